//! Verdicts and prefix sizes.

use std::fmt::Write;

use serde_json::{Value, json};

use super::{Form, Report, firing, marking_json, merged, names_json, net_json, net_line, verdict, witness};
use crate::check::{Answer, Bound, Method, PrefixSize, Query, Witnesses};
use crate::net::{Marking, Net};
use crate::prefix::{PrefixKind, Size};
use crate::words::{counted, grouped};

/// The text has so many witnesses of a claim.
const MOST_WITNESSES: usize = 10;

pub(crate) struct Findings<'a> {
    pub net: &'a Net,
    /// Which runs the net has, for a BNN or a net whose timing is ignored.
    pub scope: Option<String>,
    pub prefix: PrefixSize,
    /// Why the prefix that was asked for is incomplete.
    pub incomplete: Option<String>,
    pub results: Vec<Finding<'a>>,
    pub asked: Asked,
}

/// Which of `--shortest` and `--witnesses` were given.
#[derive(Clone, Copy)]
pub(crate) struct Asked {
    pub shortest: bool,
    pub list: bool,
}

pub(crate) struct Finding<'a> {
    pub query: &'a Query,
    /// It is the first of the `witnesses`, if those were looked for.
    pub answer: &'a Answer,
    pub witnesses: Option<&'a Witnesses>,
}

impl Finding<'_> {
    /// One for each witness, or the only one.
    pub(super) fn answers(&self) -> &[Answer] {
        self.witnesses.map_or(std::slice::from_ref(self.answer), |witnesses| &witnesses.answers)
    }

    /// What is said of the claim, between its verdict and its first witness.
    pub(super) fn lines(&self, net: &Net) -> Vec<String> {
        let mut lines = Vec::new();
        lines.extend(self.answer.bound.map(|bound| match bound {
            Bound::Tokens(tokens) => format!("bound: {}", counted(tokens, "token")),
            Bound::Unbounded => "bound: unbounded".into(),
        }));
        let source = self.answer.source.map(|source| &net.place(source).name);
        lines.extend(source.map(|source| format!("the net has no tokens, so it starts from --mark {source}")));
        lines.extend(self.witnesses.map(|witnesses| witnesses.explanation.clone()).filter(|line| !line.is_empty()));
        lines
    }

    /// What is said after its witnesses.
    pub(super) fn last_lines(&self, net: &Net) -> impl Iterator<Item = String> {
        let open = self.answer.open_transitions.as_ref().map(|_| firing::summary(net, self.answer));
        self.advice(net).into_iter().chain(open)
    }

    fn advice(&self, net: &Net) -> Option<String> {
        let end = net.replay(self.answer.trace.as_ref().filter(|_| self.query.forbids_deadlock())?).ok()?;
        advice_on_ending(net, &end).filter(|_| net.is_dead(&end))
    }

    fn text(&self, net: &Net) -> String {
        let mut lines = self.lines(net);
        let started = net.starting_at(self.answer.source);
        let answers = self.answers();
        for (number, answer) in (1..).zip(answers).take(MOST_WITNESSES) {
            let own = witness::lines(&started, self.query, answer);
            if answers.len() == 1 {
                lines.extend(own);
                continue;
            }
            let is_explained = answer.explanation == self.answer.explanation;
            lines.push(format!(
                "witness {number}:{}",
                if is_explained { String::new() } else { format!(" {}", answer.explanation) }
            ));
            lines.extend(own.iter().map(|line| format!("  {line}")));
        }
        if answers.len() > MOST_WITNESSES {
            lines.push(format!("and {} more; --json lists them all", grouped(answers.len() - MOST_WITNESSES)));
        }
        lines.into_iter().chain(self.last_lines(net)).map(|line| format!("  {line}\n")).collect()
    }

    fn json(&self, net: &Net, asked: Asked) -> Value {
        let answer = self.answer;
        let mut json = json!({});
        match answer.bound {
            None => {}
            Some(Bound::Tokens(tokens)) => json["bound"] = json!(tokens),
            Some(Bound::Unbounded) => json["bound"] = json!("unbounded"),
        }
        let started = net.starting_at(answer.source);
        if answer.source.is_some() {
            json["initial_marking"] = marking_json(net, &started.initial_marking());
        }
        json = merged(json, witness::json(&started, answer));
        if let Some(advice) = self.advice(net) {
            json["advice"] = json!(advice);
        }
        if let Some(open) = &answer.open_transitions {
            json["open"] = names_json(net, open);
        }
        let Some(witnesses) = self.witnesses else { return merged(json, asked.without_run(answer.holds)) };
        let list = || witnesses.answers.iter().map(|answer| witness::json(&started, answer)).collect();
        merged(json, asked.fields(witnesses.is_shortest, list, witnesses.are_all, &witnesses.explanation))
    }
}

impl Asked {
    pub fn is_any(self) -> bool {
        self.shortest || self.list
    }

    /// The JSON for a claim that has a run.
    pub(super) fn fields(
        self,
        is_shortest: bool,
        list: impl FnOnce() -> Value,
        are_all: bool,
        explanation: &str,
    ) -> Value {
        let mut json = json!({});
        if self.shortest {
            json["shortest"] = json!(is_shortest);
        }
        if self.list {
            json["witnesses"] = list();
            json["all_witnesses"] = json!(are_all);
        }
        if !explanation.is_empty() {
            json["witness_search"] = json!(explanation);
        }
        json
    }

    pub(super) fn without_run(self, holds: Option<bool>) -> Value {
        if self.list { json!({ "witnesses": [], "all_witnesses": holds.is_some() }) } else { json!({}) }
    }
}

impl Findings<'_> {
    pub fn report(&self, form: Form) -> Report {
        let mut text = self.heading();
        let mut results = Vec::new();
        for finding @ Finding { query, answer, .. } in &self.results {
            let claim = [query.property(), query.arguments()];
            let json = verdict_of(claim, answer.holds, answer.method, &answer.explanation, &mut text);
            match form {
                Form::Text => text += &finding.text(self.net),
                Form::Json => results.push(merged(json, finding.json(self.net, self.asked))),
            }
        }
        let mut prefix = json!(self.prefix);
        if let Some(why) = &self.incomplete {
            prefix["reason"] = json!(why);
        }
        let mut fields = json!({ "net": net_json(self.net), "prefix": prefix });
        fields["results"] = results.into();
        if let Some(scope) = &self.scope {
            fields["scope"] = json!(scope);
        }
        if let Some(advice) = self.advice_on_marking() {
            _ = writeln!(text, "\n{advice}");
            fields["advice"] = json!(advice);
        }
        Report::new(text, fields)
    }

    /// The lines about the net and its prefix.
    pub(super) fn heading(&self) -> String {
        let size = self.prefix.size;
        let mut text = net_line(self.net) + "\n";
        if let Some(scope) = &self.scope {
            _ = writeln!(text, "covers: {scope}");
        }
        if size.conditions + size.events > 0 || self.results.is_empty() {
            text += &prefix_line(self.prefix.kind(), size, self.incomplete.as_deref());
            if self.prefix.binary && self.results.is_empty() {
                text += "the net is bounded but not 1-safe, so this unfolds a safe net that counts each place's tokens in binary\n";
            }
        }
        text
    }

    /// Soundness finds a start for itself. Every other answer is about the empty marking.
    pub(super) fn advice_on_marking(&self) -> Option<String> {
        let net = self.net;
        let chose_start = !self.results.is_empty() && self.results.iter().all(|result| result.answer.source.is_some());
        if net.has_tokens() || net.places().len() == 0 || chose_start {
            return None;
        }
        let example = net.sources().first().map_or("P,Q:2", |&source| &net.place(source).name);
        Some(format!("the net has no tokens; to give it some, use --mark, as in --mark {example}"))
    }
}

pub(super) fn prefix_line(kind: PrefixKind, size: Size, why_incomplete: Option<&str>) -> String {
    let kind = format!("{kind:?}").to_lowercase();
    let counts = [(size.events, "event"), (size.conditions, "condition"), (size.cutoffs, "cut-off")];
    let counts = counts.map(|(count, noun)| counted(count, noun)).join(", ");
    let state = if size.complete { "complete" } else { "incomplete" };
    let why = why_incomplete.map(|why| format!(": {why}")).unwrap_or_default();
    format!("{kind} prefix: {counts}, {state}{why}\n")
}

pub(super) fn claim_title(property: &str, arguments: &str) -> String {
    format!("{property} {arguments}").trim_end().to_owned()
}

/// Adds the lines that every result opens with to `text`, and gives the same as JSON.
pub(super) fn verdict_of(
    [property, arguments]: [&str; 2],
    holds: Option<bool>,
    method: Option<Method>,
    explanation: &str,
    text: &mut String,
) -> Value {
    _ = writeln!(text, "\n{}: {}\n  {explanation}", claim_title(property, arguments), verdict(holds));
    let mut json = json!({ "property": property, "holds": holds });
    if !arguments.is_empty() {
        json["arguments"] = json!(arguments);
    }
    match method {
        Some(method) => merged(json, json!({ "method": method, "explanation": explanation })),
        None => merged(json, json!({ "reason": explanation })),
    }
}

/// What to say of a deadlock that looks like the net's intended end.
fn advice_on_ending(net: &Net, dead: &Marking) -> Option<String> {
    net.ends().ok().filter(|ends| ends.contains(dead))?;
    let end = if net.final_markings().is_empty() { "its only sink" } else { "its final marking" };
    let places: Vec<_> = dead.marked().map(|place| net.place(place).name.as_str()).collect();
    let is_plain = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
    let expression = match places[..] {
        [only] if is_plain(only) => only,
        _ => "EXPR",
    };
    Some(format!("the net stops at {end}; if it is meant to, ask --check sound, or add --final {expression}"))
}
