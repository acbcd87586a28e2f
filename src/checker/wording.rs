//! A statement in full, in words. Its formulas are written much as `--reach` takes them.

use super::certificate::{Atom, Claimed, LtlStatement, Statement, Term, TermNumber, Terms};
use crate::claim::temporal::{Edge, Part, PartId};
use crate::setting::PROPER_END;

/// A part of a formula that is longer than this, or is used twice, is given a number and written after the rest.
const LONGEST_PART: usize = 2_000;
/// An atom up to this long is written out wherever it is used.
const LONGEST_REPEATED_ATOM: usize = 40;

/// What a reader who skips the claim must still see: its kind, and whatever makes it say less than that kind suggests.
pub(super) fn title(Claimed { id, statement, .. }: &Claimed) -> String {
    let mut limitations = Vec::new();
    let end = match statement {
        Statement::DeadlockFree { end }
        | Statement::Progress { end, .. }
        | Statement::Ltl(LtlStatement { end, .. }) => end,
        _ => &None,
    };
    let except_at_ends = format!("except at the dead markings of {PROPER_END}");
    limitations.extend(end.as_ref().map(|_| &*except_at_ends));
    match statement {
        Statement::Ltl(ltl) => {
            for ((_, single, groups), words) in
                ltl.fairness().iter().zip(["under weak fairness", "under strong fairness"])
            {
                limitations.extend((single.len() + groups.len() > 0).then_some(words));
            }
        }
        Statement::Cover(places) | Statement::Bound(places) | Statement::Mutex(places) if places.is_empty() => {
            limitations.push("of no places");
        }
        Statement::Mutex(places) if places.len() == 1 => limitations.push("of only one place"),
        Statement::Precedes(_, later) if later.is_empty() => limitations.push("with nothing to precede"),
        _ => {}
    }
    let mut title = statement.property().to_owned();
    if !limitations.is_empty() {
        title += &format!(" ({})", limitations.join(", "));
    }
    // A stranger has chosen the id, so it must pass neither for the kind nor for a line of the report.
    title.extend(id.as_ref().map(|id| format!(", with the id {id:?}")));
    title
}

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
        Statement::Ltl(statement) => ltl(statement),
        Statement::Signals(property) => {
            format!("the STG has {}, with the signals, mutexes and waivers that its file declares", property.name())
        }
        Statement::Reversible => "every reachable marking can reach the initial one".into(),
        Statement::Live => "from every reachable marking, every transition can still fire".into(),
        Statement::Sound => "a final marking of the net stays reachable, is never reached with tokens to spare, and \
                             every transition can fire; a net with no tokens starts from one on its only source, and \
                             a net with no final marking ends at one on its only sink"
            .into(),
    }
}

/// `name` in quotation marks, unless it can be taken for nothing else.
fn name(name: &str) -> String {
    let is_plain = name.chars().all(|c| c.is_ascii_alphanumeric() || "._=".contains(c))
        && name.starts_with(|c: char| c.is_ascii_alphabetic())
        && !["deadlock", "overfull", "true", "false", "where", "G", "F", "X", "U", "W", "R"].contains(&name);
    if is_plain { name.to_owned() } else { format!("{name:?}") }
}

fn list(names: &[String]) -> String {
    Vec::from_iter(names.iter().map(|each| name(each))).join(", ")
}

fn ltl(statement @ LtlStatement { propositions, parts, automaton, end, .. }: &LtlStatement) -> String {
    let atom = |atom: &Atom| match atom {
        Atom::State(terms)
            if let text = formula(terms)
                && text.contains(", where #") =>
        {
            format!("({text})")
        }
        Atom::State(terms) => formula(terms),
        Atom::Fired(names) => format!("fired({})", list(names)),
    };
    // The propositions come first, as parts with no operands.
    let mut operands = vec![Vec::new(); propositions.len()];
    let position = |operand: &PartId| propositions.len() + operand.index();
    operands.extend(parts.iter().map(|part| match part {
        Part::Atom(id) => vec![id.index()],
        _ => part.operands().iter().map(position).collect(),
    }));
    let text = |number: usize, texts: &[&str]| match number.checked_sub(propositions.len()) {
        None => atom(&propositions[number]),
        Some(number) => part_text(&parts[number], texts),
    };
    let mut words = match automaton {
        None => format!("every run satisfies {}", with_definitions(&operands, "#f", text)),
        Some(edges) => automaton_text(edges, &Vec::from_iter(propositions.iter().map(atom))),
    };
    words.extend(end.as_ref().map(|end| format!(", or ends at a dead marking that satisfies {}", formula(end))));
    for ((_, single, groups), how) in statement.fairness().into_iter().zip(["weakly", "strongly"]) {
        let single = single.first().map(|_| ("each of", single));
        for (whom, names) in single.into_iter().chain(groups.iter().map(|group| ("the group", group))) {
            words += &format!("; only runs count that are {how} fair to {whom} {{{}}}", list(names));
        }
    }
    words
}

fn automaton_text(edges: &[Vec<Edge>], propositions: &[String]) -> String {
    let mut words =
        "no run is accepted by the automaton that starts in state 0, and needs each mark again and again".to_owned();
    for (from, edge) in edges.iter().enumerate().flat_map(|(from, own)| own.iter().map(move |edge| (from, edge))) {
        let literals =
            edge.guard.iter().map(|it| format!(" {}#p{}", if it.value { "" } else { "!" }, it.proposition.index()));
        let guard = if edge.guard.is_empty() { " true".into() } else { Vec::from_iter(literals).join(" &") };
        let lacked = Vec::from_iter(edge.lacks.each().map(|mark| mark.0.ilog2().to_string()));
        let marks = if lacked.is_empty() { String::new() } else { format!(" but {{{}}}", lacked.join(", ")) };
        words += &format!("; {from} to {} on{guard} has all marks{marks}", edge.to.index());
    }
    words.extend(propositions.iter().enumerate().map(|(number, text)| format!(", where #p{number} is {text}")));
    words
}

fn part_text(part: &Part, operands: &[&str]) -> String {
    let prefixed = |operator| format!("{operator}{}", operands.concat());
    let joined = |operator| format!("({})", operands.join(operator));
    match part {
        Part::Atom(_) => prefixed(""),
        Part::Not(_) => prefixed("!"),
        Part::Next(_) => prefixed("X "),
        Part::Finally(_) => prefixed("F "),
        Part::Globally(_) => prefixed("G "),
        Part::All(_) if operands.is_empty() => "true".into(),
        Part::Any(_) if operands.is_empty() => "false".into(),
        Part::All(_) => joined(" & "),
        Part::Any(_) => joined(" | "),
        Part::Implies(..) => joined(" -> "),
        Part::Equivalent(..) => joined(" <-> "),
        Part::Until(..) => joined(" U "),
        Part::WeakUntil(..) => joined(" W "),
        Part::Release(..) => joined(" R "),
    }
}

fn formula(terms: &Terms) -> String {
    let parts: Vec<_> =
        terms.iter().map(|term| term.parts().iter().copied().map(TermNumber::index).collect()).collect();
    with_definitions(&parts, "#", |number, texts| term_text(&terms[number], texts))
}

/// The last of some pieces, of which each has earlier ones for its `parts`. A definition's number follows `sign`.
fn with_definitions(parts: &[Vec<usize>], sign: &str, text: impl Fn(usize, &[&str]) -> String) -> String {
    let mut uses = vec![0usize; parts.len()];
    for &part in parts.iter().flatten() {
        if let Some(uses) = uses.get_mut(part) {
            *uses += 1;
        }
    }
    let mut texts: Vec<String> = Vec::new();
    let mut definitions = String::new();
    for (number, own) in parts.iter().enumerate() {
        let text_of = |&part: &usize| texts.get(part).map_or("?", String::as_str);
        let text = text(number, &Vec::from_iter(own.iter().map(text_of)));
        let is_repeated = uses[number] > 1 && (!own.is_empty() || text.len() > LONGEST_REPEATED_ATOM);
        if number + 1 < parts.len() && (is_repeated || text.len() > LONGEST_PART) {
            definitions += &format!(", where {sign}{number} is {text}");
            texts.push(format!("{sign}{number}"));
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
