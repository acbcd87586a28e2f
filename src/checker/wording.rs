//! A statement in full, in words. Its formulas are written much as `--reach` takes them.

use super::certificate::{Statement, Term, TermNumber, Terms};

/// A part of a formula that is longer than this, or is used twice, is given a number and written after the rest.
const LONGEST_PART: usize = 2_000;

pub(super) fn in_words(statement: &Statement) -> String {
    let no_deadlock = |end: &Option<Terms>| match end {
        None => "every reachable marking enables a transition".to_owned(),
        Some(end) => format!("every reachable marking enables a transition or satisfies {}", formula(end)),
    };
    match statement {
        Statement::DeadlockFree { end } => no_deadlock(end),
        Statement::Safe => "no place ever holds two tokens".into(),
        Statement::Bounded => "the reachable markings are finitely many".into(),
        Statement::Bound(places) => format!("the tokens on {{{}}} together have a maximum", list(places)),
        Statement::NoDeadTransitions => "every transition can fire in some run".into(),
        Statement::Cover(places) => format!("some reachable marking has all of {{{}}} marked", list(places)),
        Statement::Mutex(places) => format!("no reachable marking has two of {{{}}} marked", list(places)),
        Statement::Reach(terms) => format!("some reachable marking satisfies {}", formula(terms)),
        Statement::Never(terms) => format!("no reachable marking satisfies {}", formula(terms)),
        Statement::Precedes(a, b) => format!(
            "in every run, one of {{{}}} fires before the first of {{{}}} and between any two of those, where a \
             transition in both lists counts only for the second",
            list(a),
            list(b)
        ),
        Statement::Concurrent(a, b) => format!(
            "some reachable marking enables one of {{{}}} and one of {{{}}}, and neither takes a token that the \
             other needs",
            list(a),
            list(b)
        ),
        Statement::Progress { transitions, end } => {
            format!(
                "every endless run fires one of {{{}}} again and again, and {}",
                list(transitions),
                no_deadlock(end)
            )
        }
        Statement::Home(terms) => format!("every reachable marking can reach one that satisfies {}", formula(terms)),
        Statement::Reversible => "every reachable marking can reach the initial one".into(),
        Statement::Live => "from every reachable marking, every transition can still fire".into(),
        Statement::Sound => "a final marking of the net stays reachable, is never reached with tokens to spare, and \
                             every transition can fire; a net with no tokens starts from one on its only source, and \
                             a net with no final marking ends at one on its only sink"
            .into(),
    }
}

/// In quotation marks, unless it can be taken for nothing else.
fn name(name: &str) -> String {
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "._=".contains(c))
        && name.starts_with(|c: char| c.is_ascii_alphabetic())
        && !["deadlock", "overfull", "true", "false", "where"].contains(&name);
    if is_plain { name.to_owned() } else { format!("{name:?}") }
}

fn list(names: &[String]) -> String {
    Vec::from_iter(names.iter().map(|each| name(each))).join(", ")
}

fn formula(terms: &Terms) -> String {
    let mut uses = vec![0usize; terms.len()];
    for part in terms.iter().flat_map(Term::parts) {
        if let Some(uses) = uses.get_mut(part.index()) {
            *uses += 1;
        }
    }
    let mut texts: Vec<String> = Vec::new();
    let mut definitions = String::new();
    for (number, term) in terms.iter().enumerate() {
        let text_of = |part: &TermNumber| texts.get(part.index()).map_or("?", String::as_str);
        let text = term_text(term, &Vec::from_iter(term.parts().iter().map(text_of)));
        if number + 1 < terms.len() && (uses[number] > 1 || text.len() > LONGEST_PART) {
            definitions += &format!(", where #{number} is {text}");
            texts.push(format!("#{number}"));
        } else {
            texts.push(text);
        }
    }
    texts.pop().unwrap_or_default() + &definitions
}

fn term_text(term: &Term, parts: &[&str]) -> String {
    match (term, parts) {
        (Term::Marked(place), _) => name(place),
        (Term::TwoMarked(places), _) => format!("at_least(2 of {})", list(places)),
        (Term::Enabled(transition), _) => format!("enabled({})", name(transition)),
        (Term::Deadlock, _) => "deadlock".into(),
        (Term::Overfull, _) => "overfull".into(),
        (Term::AtMost(weights, bound), _) => {
            let mut sum = if weights.is_empty() { "0".to_owned() } else { String::new() };
            for (place, weight) in weights {
                let sign = if *weight < 0 { " - " } else { " + " };
                let factor =
                    if weight.unsigned_abs() == 1 { String::new() } else { format!("{} ", weight.unsigned_abs()) };
                sum += &format!("{sign}{factor}count({})", name(place));
            }
            format!("({} <= {bound})", sum.trim_start_matches([' ', '+']))
        }
        (Term::Not(_), _) => format!("!{}", parts.concat()),
        (Term::All(_), []) => "true".into(),
        (Term::Any(_), []) => "false".into(),
        (Term::All(_) | Term::Any(_), [only]) => (*only).to_owned(),
        (Term::All(_), _) => format!("({})", parts.join(" & ")),
        (Term::Any(_), _) => format!("({})", parts.join(" | ")),
        (Term::AtLeast(least, _), _) => format!("at_least({least} of {})", parts.join(", ")),
        (Term::Odd(_), _) => format!("odd({})", parts.join(", ")),
    }
}
