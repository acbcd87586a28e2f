//! Verdicts on a BNN that is not built.

use serde_json::{Value, json};

use super::answers::{Asked, claim_title, prefix_line, verdict_of};
use super::findings_file::FindingsFormat;
use super::outline::{Entry, Outline};
use super::position::Position;
use super::{Form, MOST_NAMES, Report, merged, net_json, net_line, run_text_by};
use crate::bnn::contracts::Verdict;
use crate::bnn::hierarchy::{FlatTransition, Game, Hierarchy};
use crate::check::Method;
use crate::prefix::{PrefixKind, Size};

const NO_SEARCH: &str = "the net is not built, so no shorter or other run is looked for";

pub(crate) struct Answered {
    pub property: String,
    pub arguments: String,
    pub verdict: Verdict,
}

/// The verdicts by contracts.
pub(crate) struct ContractFindings<'a> {
    pub hierarchy: &'a Hierarchy,
    /// That of the skeleton, or why there is none if it was asked for.
    pub prefix: &'a Result<Size, Option<String>>,
    pub results: &'a [Answered],
    pub asked: Asked,
}

impl ContractFindings<'_> {
    pub fn report(&self, form: Form) -> Report {
        let spec = &self.hierarchy.spec;
        let mut text = self.heading();
        let prefix = match self.prefix {
            Ok(size) => merged(json!(size), json!({ "skeleton": true })),
            Err(None) => json!(Size::default()),
            Err(Some(reason)) => merged(json!(Size::default()), json!({ "skeleton": true, "reason": reason })),
        };
        let mut results = Vec::new();
        for Answered { property, arguments, verdict } in self.results {
            let method = verdict.holds.map(|_| Method::Contracts);
            let json = verdict_of([property, arguments], verdict.holds, method, &verdict.explanation, &mut text);
            match form {
                Form::Text => text.extend(self.lines(verdict).iter().map(|line| format!("  {line}\n"))),
                Form::Json => results.push(merged(json, self.json(verdict))),
            }
        }
        let mut fields = json!({ "net": net_json(spec), "prefix": prefix });
        fields["results"] = results.into();
        fields["scope"] = json!(spec.scope());
        Report::new(text, fields)
    }

    pub fn write(&self, format: FindingsFormat) -> String {
        let entry = |Answered { property, arguments, verdict }: &Answered| Entry {
            claim: claim_title(property, arguments),
            holds: verdict.holds,
            lines: [verdict.explanation.clone()].into_iter().chain(self.lines(verdict)).collect(),
            witnesses: Vec::new(),
        };
        format.write_outline(Outline {
            name: self.hierarchy.spec.name.clone(),
            heading: self
                .heading()
                .lines()
                .chain(["the net is not built, so it is not drawn"])
                .map(str::to_owned)
                .collect(),
            entries: self.results.iter().map(entry).collect(),
            net: None,
        })
    }

    fn heading(&self) -> String {
        let spec = &self.hierarchy.spec;
        let prefix = match self.prefix {
            Ok(size) => prefix_line(PrefixKind::Skeleton, *size, None),
            Err(None) => String::new(),
            Err(Some(reason)) => prefix_line(PrefixKind::Skeleton, Size::default(), Some(reason)),
        };
        format!("{}\ncovers: {}\n{prefix}", net_line(spec), spec.scope())
    }

    fn end_of(&self, run: &[FlatTransition]) -> Game<'_> {
        let mut end = Game::new(self.hierarchy);
        end.replay(run);
        end
    }

    fn lines(&self, Verdict { run, cycle, .. }: &Verdict) -> Vec<String> {
        let Some(run) = run else { return Vec::new() };
        let end = self.end_of(run);
        let text = |run: &[FlatTransition]| run_text_by(run, |fired| end.name(fired));
        let mut lines = Vec::from_iter(self.asked.is_any().then(|| NO_SEARCH.to_owned()));
        lines.push(format!("run: {}", text(run)));
        lines.push(format!("{}marking: {}", if end.is_dead() { "dead " } else { "" }, end.marking_text(MOST_NAMES)));
        lines.extend(end.overfull().map(|place| format!("{} holds 2 tokens", self.hierarchy.place_name(place))));
        lines.extend(cycle.as_ref().map(|cycle| format!("loop: {}", text(cycle))));
        lines
    }

    fn json(&self, Verdict { holds, run, cycle, .. }: &Verdict) -> Value {
        let Some(run) = run else { return self.asked.without_run(*holds) };
        let end = self.end_of(run);
        let mut witness = json!({});
        witness["trace"] = end.names_json(run);
        witness["marking"] = end.marking_json();
        if let Some(cycle) = cycle {
            witness["loop"] = end.names_json(cycle);
        }
        let fields =
            self.asked.fields(false, || json!([witness]), false, if self.asked.is_any() { NO_SEARCH } else { "" });
        merged(witness, fields)
    }
}
