//! Verdicts on a BNN that is not built.

use serde::Serialize;

use super::file::FindingsFormat;
use super::json::{AnswersJson, PrefixJson, ResultJson, SearchJson, WitnessJson};
use super::outline::{Entry, Outline};
use super::{Asked, CERTIFIED, Opening, advice, choices, prefix_line};
use crate::bnn::contracts::Verdict;
use crate::bnn::explain::Choices;
use crate::bnn::hierarchy::{FlatTransition, Game, Hierarchy};
use crate::check::{Method, PrefixSize};
use crate::prefix::{PrefixKind, Size};
use crate::report::json::{List, Names};
use crate::report::position::Position;
use crate::report::{Heading, MOST_NAMES, Report, net_line, run_text_by};

const NO_SEARCH: &str = "the net is not built, so no shorter or other run is looked for";

pub(crate) struct Answered {
    pub property: String,
    pub arguments: String,
    pub verdict: Verdict,
}

impl Answered {
    fn opening(&self) -> Opening<'_> {
        let Self { property, arguments, verdict: Verdict { holds, explanation, .. } } = self;
        Opening { property, arguments, holds: *holds, method: holds.map(|_| Method::Contracts), explanation }
    }
}

/// The verdicts by contracts.
pub(crate) struct ContractFindings<'a> {
    pub hierarchy: &'a Hierarchy,
    /// That of the skeleton, or why there is none if it was asked for.
    pub prefix: &'a Result<Size, Option<String>>,
    pub results: &'a [Answered],
    pub asked: Asked,
}

impl<'a> ContractFindings<'a> {
    pub fn write(&self, format: FindingsFormat) -> String {
        let heading = self.heading() + "the net is not built, so it is not drawn";
        format.write_outline(Outline {
            name: self.hierarchy.spec.name.clone(),
            heading: heading.lines().map(str::to_owned).collect(),
            entries: self.results.iter().map(|each| Entry::new(each.opening(), self.lines(each))).collect(),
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

    fn end_of(&self, run: &[FlatTransition]) -> Game<'a> {
        let mut end = Game::new(self.hierarchy);
        end.replay(run);
        end
    }

    fn choices(&self, run: &[FlatTransition]) -> Option<Choices> {
        self.hierarchy.spec.choices(run.iter().map(|&fired| self.hierarchy.transition_name(fired)))
    }

    fn advice(&self, Answered { property, verdict, .. }: &Answered) -> Option<String> {
        advice::on_toggles(property, verdict.cycle.as_ref()?.iter().map(|&fired| self.hierarchy.transition_name(fired)))
    }

    fn lines(&self, answered: &Answered) -> Vec<String> {
        let Verdict { run, cycle, advice, certified, .. } = &answered.verdict;
        let Some(run) = run else {
            return certified.then(|| CERTIFIED.to_owned()).into_iter().chain(advice.clone()).collect();
        };
        let end = self.end_of(run);
        let text = |run: &[FlatTransition]| run_text_by(run, |fired| end.name(fired));
        let mut lines = Vec::from_iter(self.asked.is_any().then(|| NO_SEARCH.to_owned()));
        lines.push(format!("run: {}", text(run)));
        lines.push(format!("{}marking: {}", if end.is_dead() { "dead " } else { "" }, end.marking_text(MOST_NAMES)));
        lines.extend(end.overfull().map(|place| format!("{} holds 2 tokens", self.hierarchy.place_name(place))));
        lines.extend(cycle.as_ref().map(|cycle| format!("loop: {}", text(cycle))));
        lines.extend(self.choices(run).into_iter().flat_map(choices::lines));
        lines.extend(self.advice(answered));
        lines
    }

    fn names(&self, run: &'a [FlatTransition]) -> Names<'a> {
        let hierarchy = self.hierarchy;
        List::of(move || run.iter().map(|&fired| hierarchy.transition_name(fired).into()))
    }

    fn result_json(&self, answered: &'a Answered) -> ResultJson<'a> {
        let Verdict { holds, run, cycle, advice, certified, .. } = &answered.verdict;
        let Some(run) = run else {
            let search = SearchJson::without_run(self.asked, *holds);
            return ResultJson { search, advice: advice.clone(), certified: *certified, ..answered.opening().into() };
        };
        let witness = || WitnessJson {
            trace: Some(self.names(run)),
            marking: Some(self.end_of(run).tokens()),
            cycle: cycle.as_ref().map(|cycle| self.names(cycle)),
            choices: self.choices(run).map(Into::into),
            ..WitnessJson::default()
        };
        let search = SearchJson::of(self.asked, false, std::iter::once_with(witness), false, NO_SEARCH);
        ResultJson { witness: witness(), advice: self.advice(answered), search, ..answered.opening().into() }
    }
}

impl Report for ContractFindings<'_> {
    fn text(&self) -> String {
        let results = self.results.iter().map(|each| each.opening().text(&self.lines(each)));
        self.heading() + &results.collect::<String>()
    }

    fn json(&self) -> impl Serialize {
        let spec = &self.hierarchy.spec;
        let size = PrefixSize::of(self.prefix.clone().unwrap_or_default(), PrefixKind::Skeleton);
        let reason = self.prefix.clone().err().flatten();
        AnswersJson {
            net: Heading::from(spec),
            prefix: PrefixJson { size, skeleton: self.prefix.is_ok() || reason.is_some(), reason },
            results: self.results.iter().map(|each| self.result_json(each)).collect(),
            scope: Some(spec.scope()),
            advice: None,
        }
    }
}
