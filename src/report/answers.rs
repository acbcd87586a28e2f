//! Verdicts and prefix sizes.

use std::fmt::Write;

use serde_json::{Value, json};

use super::{
    Report, marking_json, marking_text, merged, names_json, net_json, net_line, run_text, transition_shown, verdict,
};
use crate::check::{Answer, PrefixSize, Query};
use crate::limits::Stop;
use crate::net::Net;
use crate::words::{counted, listed};

const MOST_NAMES: usize = 16;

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
        let PrefixSize { size, folded, .. } = self.prefix;
        let mut text = net_line(self.net) + "\n";
        if let Some(scope) = &self.scope {
            _ = writeln!(text, "covers: {scope}");
        }
        if size.conditions + size.events > 0 || self.results.is_empty() {
            let counts = [(size.events, "event"), (size.conditions, "condition"), (size.cutoffs, "cut-off")];
            let counts = counts.map(|(count, noun)| counted(count, noun)).join(", ");
            let state = if size.complete { "complete" } else { "incomplete" };
            let why = self.incomplete.as_ref().map(|why| format!(": {why}")).unwrap_or_default();
            _ = writeln!(text, "{} prefix: {counts}, {state}{why}", if folded { "folded" } else { "exact" });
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
        Report::new(text, fields)
    }

    fn result(&self, query: &Query, answer: &Answer, text: &mut String) -> Value {
        let net = self.net;
        let claim = format!("{} {}", query.property(), query.arguments());
        _ = writeln!(text, "\n{}: {}\n  {}", claim.trim_end(), verdict(answer.holds), answer.explanation);
        let mut json = json!({ "property": query.property(), "holds": answer.holds });
        if !query.arguments().is_empty() {
            json["arguments"] = json!(query.arguments());
        }
        json = merged(
            json,
            match answer.method {
                Some(method) => json!({ "method": method, "explanation": answer.explanation }),
                None => json!({ "reason": answer.explanation }),
            },
        );
        if let Some((run, Ok(marking))) = answer.trace.as_ref().map(|run| (run, net.replay(run))) {
            let kind = if net.is_dead(&marking) { "dead marking" } else { "marking" };
            _ = writeln!(text, "  run: {}\n  {kind}: {}", run_text(net, run), marking_text(net, &marking, MOST_NAMES));
            if let Some(place) = marking.overfull() {
                _ = writeln!(text, "  {} holds {}", net.place(place).name, counted(marking.tokens(place), "token"));
            }
            json = merged(json, json!({ "trace": names_json(net, run), "marking": marking_json(net, &marking) }));
        }
        if !answer.dead_transitions.is_empty() {
            let dead = answer.dead_transitions.iter().map(|&id| transition_shown(net, id));
            _ = writeln!(text, "  never fire: {}", listed(dead, MOST_NAMES));
            json["dead"] = names_json(net, &answer.dead_transitions);
        }
        json
    }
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
