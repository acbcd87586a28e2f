//! Verdicts on a BNN that is not built.

use std::fmt::Write;

use serde_json::{Value, json};

use super::answers::{Asked, prefix_line, verdict_of};
use super::position::Position;
use super::{Form, MOST_NAMES, Report, merged, net_json, net_line, run_text_by};
use crate::bnn::contracts::Verdict;
use crate::bnn::hierarchy::{Game, Hierarchy};
use crate::check::Method;
use crate::prefix::Size;

pub(crate) struct Answered {
    pub property: String,
    pub arguments: String,
    pub verdict: Verdict,
}

/// `prefix` is that of the skeleton, or why there is none if it was asked for.
pub(crate) fn findings(
    hierarchy: &Hierarchy,
    prefix: Result<Size, Option<String>>,
    results: &[Answered],
    asked: Asked,
    form: Form,
) -> Report {
    let spec = &hierarchy.spec;
    let mut text = format!("{}\ncovers: {}\n", net_line(spec), spec.scope());
    let prefix = match prefix {
        Ok(size) => {
            text += &prefix_line("skeleton", size, None);
            merged(json!(size), json!({ "skeleton": true }))
        }
        Err(None) => json!(Size::default()),
        Err(Some(reason)) => {
            text += &prefix_line("skeleton", Size::default(), Some(&reason));
            merged(json!(Size::default()), json!({ "skeleton": true, "reason": reason }))
        }
    };
    let results: Value = results.iter().map(|answered| result(hierarchy, answered, asked, &mut text, form)).collect();
    let mut fields = json!({ "net": net_json(spec), "prefix": prefix });
    fields["results"] = results;
    fields["scope"] = json!(spec.scope());
    Report::new(text, fields)
}

fn result(hierarchy: &Hierarchy, answered: &Answered, asked: Asked, text: &mut String, form: Form) -> Value {
    let Answered { property, arguments, verdict: Verdict { holds, explanation, run, cycle } } = answered;
    let json = verdict_of([property, arguments], *holds, holds.map(|_| Method::Contracts), explanation, text);
    let Some(run) = run else { return merged(json, asked.without_run(*holds)) };
    let note = if asked.is_any() { "the net is not built, so no shorter or other run is looked for" } else { "" };
    if asked.is_any() {
        _ = writeln!(text, "  {note}");
    }
    let mut witness = json!({});
    let mut end = Game::new(hierarchy);
    end.replay(run);
    let kind = if end.is_dead() { "dead marking" } else { "marking" };
    _ = writeln!(
        text,
        "  run: {}\n  {kind}: {}",
        run_text_by(run, |fired| end.name(fired)),
        end.marking_text(MOST_NAMES)
    );
    if let Some(place) = end.overfull() {
        _ = writeln!(text, "  {} holds 2 tokens", hierarchy.place_name(place));
    }
    if form == Form::Json {
        witness["trace"] = end.names_json(run);
        witness["marking"] = end.marking_json();
    }
    if let Some(cycle) = cycle {
        _ = writeln!(text, "  loop: {}", run_text_by(cycle, |fired| end.name(fired)));
        witness["loop"] = end.names_json(cycle);
    }
    let fields = asked.fields(false, || json!([witness]), false, note);
    merged(merged(json, witness), fields)
}
