//! Verdicts and prefix sizes.

use std::fmt::Write;

use serde_json::{Value, json};

use super::{
    Report, firing, marking_json, marking_text, merged, names_json, net_json, net_line, run_text, transition_shown,
    verdict,
};
use crate::check::{Answer, Bound, Method, PrefixSize, Query, Unsoundness};
use crate::limits::Stop;
use crate::net::{Marking, Net};
use crate::prefix::Size;
use crate::words::{counted, listed};

pub(super) const MOST_NAMES: usize = 16;

pub(crate) struct Findings<'a> {
    pub net: &'a Net,
    /// Which runs the net has, for a BNN or a net whose timing is ignored.
    pub scope: Option<String>,
    pub prefix: PrefixSize,
    /// Why the prefix that was asked for is incomplete.
    pub incomplete: Option<String>,
    pub results: Vec<(&'a Query, &'a Answer)>,
}

impl Findings<'_> {
    pub fn report(&self) -> Report {
        let PrefixSize { size, folded, binary } = self.prefix;
        let mut text = net_line(self.net) + "\n";
        if let Some(scope) = &self.scope {
            _ = writeln!(text, "covers: {scope}");
        }
        if size.conditions + size.events > 0 || self.results.is_empty() {
            let kind = match (folded, binary) {
                (true, _) => "folded",
                (_, true) => "binary",
                _ => "exact",
            };
            text += &prefix_line(kind, size, self.incomplete.as_deref());
            if binary && self.results.is_empty() {
                text += "the net is bounded but not 1-safe, so this unfolds a safe net that counts each place's tokens in binary\n";
            }
        }
        let results: Vec<_> =
            self.results.iter().map(|(query, answer)| self.result(query, answer, &mut text)).collect();
        let mut prefix = json!(self.prefix);
        if let Some(why) = &self.incomplete {
            prefix["reason"] = json!(why);
        }
        let mut fields = json!({ "net": net_json(self.net), "prefix": prefix, "results": results });
        if let Some(scope) = &self.scope {
            fields["scope"] = json!(scope);
        }
        if let Some(advice) = self.advice_on_marking() {
            _ = writeln!(text, "\n{advice}");
            fields["advice"] = json!(advice);
        }
        Report::new(text, fields)
    }

    fn result(&self, query: &Query, answer: &Answer, text: &mut String) -> Value {
        let net = self.net;
        let mut json =
            verdict_of([query.property(), query.arguments()], answer.holds, answer.method, &answer.explanation, text);
        if let Some(bound) = answer.bound {
            let (shown, value) = match bound {
                Bound::Tokens(tokens) => (counted(tokens, "token"), json!(tokens)),
                Bound::Unbounded => ("unbounded".into(), json!("unbounded")),
            };
            _ = writeln!(text, "  bound: {shown}");
            json["bound"] = value;
        }
        let started = net.starting_at(answer.source);
        if let Some(source) = answer.source {
            _ = writeln!(text, "  the net has no tokens, so it starts from --mark {}", net.place(source).name);
            json["initial_marking"] = marking_json(net, &started.initial_marking());
        }
        if let Some((run, Ok(marking))) = answer.trace.as_ref().map(|run| (run, started.replay(run))) {
            let is_dead = net.is_dead(&marking);
            let kind = if is_dead { "dead marking" } else { "marking" };
            _ = writeln!(text, "  run: {}\n  {kind}: {}", run_text(net, run), marking_text(net, &marking, MOST_NAMES));
            if let Some(place) = marking.overfull().filter(|_| answer.bound.is_none()) {
                _ = writeln!(text, "  {} holds {}", net.place(place).name, counted(marking.tokens(place), "token"));
            }
            json = merged(json, json!({ "trace": names_json(net, run), "marking": marking_json(net, &marking) }));
            if let Some(advice) = advice_on_ending(net, &marking).filter(|_| is_dead && query.forbids_deadlock()) {
                _ = writeln!(text, "  {advice}");
                json["advice"] = json!(advice);
            }
        }
        json = merged(json, self.signals(answer, text));
        if let Some(cycle) = &answer.cycle {
            _ = writeln!(text, "  loop: {}", run_text(net, cycle));
            json["loop"] = names_json(net, cycle);
        }
        match &answer.unsoundness {
            None => {}
            Some(Unsoundness::NoOptionToComplete) => json["condition"] = json!("option-to-complete"),
            Some(Unsoundness::DeadTransitions) => json["condition"] = json!("no-dead-transitions"),
            Some(Unsoundness::ImproperCompletion(spare)) => {
                _ = writeln!(text, "  spare tokens: {}", marking_text(net, spare, MOST_NAMES));
                json = merged(json, json!({ "condition": "proper-completion", "spare": marking_json(net, spare) }));
            }
        }
        if !answer.dead_transitions.is_empty() {
            let dead = answer.dead_transitions.iter().map(|&id| transition_shown(net, id));
            let is_after_run = answer.unsoundness.is_none() && answer.trace.as_ref().is_some_and(|run| !run.is_empty());
            _ = writeln!(
                text,
                "  never fire{}: {}",
                if is_after_run { " again" } else { "" },
                listed(dead, MOST_NAMES)
            );
            json["dead"] = names_json(net, &answer.dead_transitions);
        }
        if let Some(open) = &answer.open_transitions {
            _ = writeln!(text, "  {}", firing::summary(net, answer));
            json["open"] = names_json(net, open);
        }
        json
    }

    /// What an answer about an STG has beside its first run.
    fn signals(&self, answer: &Answer, text: &mut String) -> Value {
        let net = self.net;
        let mut json = json!({});
        let mut add_code = |at: usize, field: &str, text: &mut String| {
            let Some(code) = answer.codes.get(at) else { return };
            let values = code.iter().map(|(name, value)| format!("{name}={}", u8::from(*value)));
            _ = writeln!(text, "  {}: {}", field.replace('_', " "), listed(values, MOST_NAMES));
            json[field] = code.iter().map(|(name, value)| (name.clone(), u8::from(*value))).collect();
        };
        add_code(0, "code", text);
        if let Some((run, Ok(marking))) = answer.other_trace.as_ref().map(|run| (run, net.replay(run))) {
            let shown = marking_text(net, &marking, MOST_NAMES);
            _ = writeln!(text, "  other run: {}\n  other marking: {shown}", run_text(net, run));
            add_code(1, "other_code", text);
            json["other_trace"] = names_json(net, run);
            json["other_marking"] = marking_json(net, &marking);
        }
        if !answer.signals.is_empty() {
            json["signals"] = json!(answer.signals);
        }
        json
    }

    /// Soundness finds a start for itself. Every other answer is about the empty marking.
    fn advice_on_marking(&self) -> Option<String> {
        let net = self.net;
        let chose_start = !self.results.is_empty() && self.results.iter().all(|(_, answer)| answer.source.is_some());
        if net.has_tokens() || net.places().len() == 0 || chose_start {
            return None;
        }
        let example = net.sources().first().map_or("P,Q:2", |&source| &net.place(source).name);
        Some(format!("the net has no tokens; to give it some, use --mark, as in --mark {example}"))
    }
}

pub(super) fn prefix_line(kind: &str, size: Size, why_incomplete: Option<&str>) -> String {
    let counts = [(size.events, "event"), (size.conditions, "condition"), (size.cutoffs, "cut-off")];
    let counts = counts.map(|(count, noun)| counted(count, noun)).join(", ");
    let state = if size.complete { "complete" } else { "incomplete" };
    let why = why_incomplete.map(|why| format!(": {why}")).unwrap_or_default();
    format!("{kind} prefix: {counts}, {state}{why}\n")
}

/// Adds the lines that every result opens with to `text`, and gives the same as JSON.
pub(super) fn verdict_of(
    [property, arguments]: [&str; 2],
    holds: Option<bool>,
    method: Option<Method>,
    explanation: &str,
    text: &mut String,
) -> Value {
    let claim = format!("{property} {arguments}");
    _ = writeln!(text, "\n{}: {}\n  {explanation}", claim.trim_end(), verdict(holds));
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

/// The report on a net that was not read or composed to its end.
pub(crate) fn unread(name: &str, properties: &[String], stop: Stop) -> Report {
    let reason = format!("{stop} while the net was being loaded");
    let mut text = format!("{name}: {reason}\n");
    let mut results = Vec::new();
    for property in properties {
        _ = writeln!(text, "\n{property}: {}\n  {reason}", verdict(None));
        results.push(json!({ "property": property, "holds": null, "reason": reason }));
    }
    let net = json!({ "name": name, "places": null, "transitions": null, "arcs": null });
    let prefix = merged(json!(PrefixSize::default()), json!({ "reason": reason }));
    Report::new(text, json!({ "net": net, "prefix": prefix, "results": results }))
}
