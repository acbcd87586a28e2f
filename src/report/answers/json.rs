//! The JSON document of the main command. Its names are released, and `docs/queries.md` gives their meanings.

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::choices::ChoicesJson;
use super::{Asked, Opening};
use crate::check::{Answer, Bound, Method, PrefixSize, Unsoundness};
use crate::net::Net;
use crate::report::json::{Names, Numbers, drawn_names, names};

#[skip_serializing_none]
#[derive(Serialize)]
pub(super) struct AnswersJson<'a, N> {
    pub net: N,
    pub prefix: PrefixJson,
    pub results: Vec<ResultJson<'a>>,
    pub scope: Option<String>,
    pub advice: Option<String>,
}

#[skip_serializing_none]
#[derive(Default, Serialize)]
pub(super) struct PrefixJson {
    #[serde(flatten)]
    pub size: PrefixSize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub skeleton: bool,
    /// Why it is incomplete, if it was asked for.
    pub reason: Option<String>,
}

#[skip_serializing_none]
#[derive(Default, Serialize)]
pub(super) struct ResultJson<'a> {
    pub property: &'a str,
    #[serialize_always]
    pub holds: Option<bool>,
    #[serde(skip_serializing_if = "str::is_empty")]
    pub arguments: &'a str,
    pub method: Option<Method>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub certified: bool,
    pub explanation: Option<&'a str>,
    pub reason: Option<&'a str>,
    pub bound: Option<BoundJson>,
    pub initial_marking: Option<Numbers>,
    #[serde(flatten)]
    pub witness: WitnessJson<'a>,
    pub advice: Option<String>,
    pub open: Option<Names<'a>>,
    #[serde(flatten)]
    pub search: SearchJson<'a>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum BoundJson {
    Unbounded,
    #[serde(untagged)]
    Tokens(u64),
}

#[skip_serializing_none]
#[derive(Default, Serialize)]
pub(super) struct WitnessJson<'a> {
    pub trace: Option<Names<'a>>,
    pub marking: Option<Numbers>,
    pub code: Option<Numbers>,
    pub other_trace: Option<Names<'a>>,
    pub other_marking: Option<Numbers>,
    pub other_code: Option<Numbers>,
    pub signals: Option<&'a [String]>,
    #[serde(rename = "loop")]
    pub cycle: Option<Names<'a>>,
    pub lost_at: Option<usize>,
    pub condition: Option<Condition>,
    pub spare: Option<Numbers>,
    pub dead: Option<Names<'a>>,
    #[serde(flatten)]
    pub choices: Option<ChoicesJson>,
}

/// The condition of soundness that fails.
#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Condition {
    OptionToComplete,
    ProperCompletion,
    NoDeadTransitions,
}

/// What `--shortest` and `--witnesses` add.
#[skip_serializing_none]
#[derive(Default, Serialize)]
pub(super) struct SearchJson<'a> {
    shortest: Option<bool>,
    witnesses: Option<Vec<WitnessJson<'a>>>,
    all_witnesses: Option<bool>,
    witness_search: Option<&'a str>,
}

impl<'a> From<Opening<'a>> for ResultJson<'a> {
    fn from(Opening { property, arguments, holds, method, explanation }: Opening<'a>) -> Self {
        let (explanation, reason) = if holds.is_some() { (Some(explanation), None) } else { (None, Some(explanation)) };
        Self { property, holds, arguments, method, explanation, reason, ..Self::default() }
    }
}

impl From<Bound> for BoundJson {
    fn from(bound: Bound) -> Self {
        match bound {
            Bound::Tokens(tokens) => Self::Tokens(tokens),
            Bound::Unbounded => Self::Unbounded,
        }
    }
}

impl<'a> WitnessJson<'a> {
    pub fn of(net: &'a Net, answer: &'a Answer) -> Self {
        let started = net.starting_at(answer.source);
        let run = |run: &'a Option<Vec<_>>, position: usize| {
            let Some((run, Ok(end))) = run.as_ref().map(|run| (run, started.replay(run))) else {
                return (None, None, None);
            };
            let values =
                |code: &Vec<(String, bool)>| code.iter().map(|(name, high)| (name.clone(), (*high).into())).collect();
            (
                Some(names(net, run)),
                Some(Numbers::of_marking(net, &end)),
                answer.codes.get(position).map(values).map(Numbers),
            )
        };
        let (trace, marking, code) = run(&answer.trace, 0);
        let (other_trace, other_marking, other_code) = run(&answer.other_trace, 1);
        let (condition, spare) = match &answer.unsoundness {
            None => (None, None),
            Some(Unsoundness::NoOptionToComplete) => (Some(Condition::OptionToComplete), None),
            Some(Unsoundness::DeadTransitions) => (Some(Condition::NoDeadTransitions), None),
            Some(Unsoundness::ImproperCompletion(spare)) => (Some(Condition::ProperCompletion), Some(spare)),
        };
        Self {
            trace,
            marking,
            code,
            other_trace,
            other_marking,
            other_code,
            signals: (!answer.signals.is_empty()).then_some(&answer.signals),
            cycle: answer.cycle.as_ref().map(|cycle| names(net, cycle)),
            lost_at: answer.lost_at,
            condition,
            spare: spare.map(|spare| Numbers::of_marking(net, spare)),
            choices: None,
            dead: (!answer.dead_transitions.is_empty()).then(|| drawn_names(net, &answer.dead_transitions)),
        }
    }
}

impl<'a> SearchJson<'a> {
    /// For a claim that has a run.
    pub fn of(
        asked: Asked,
        is_shortest: bool,
        witnesses: impl Iterator<Item = WitnessJson<'a>>,
        are_all: bool,
        explanation: &'a str,
    ) -> Self {
        Self {
            shortest: asked.shortest.then_some(is_shortest),
            witnesses: asked.list.then(|| witnesses.collect()),
            all_witnesses: asked.list.then_some(are_all),
            witness_search: (asked.is_any() && !explanation.is_empty()).then_some(explanation),
        }
    }

    pub fn without_run(asked: Asked, holds: Option<bool>) -> Self {
        Self::of(Asked { shortest: false, ..asked }, false, std::iter::empty(), holds.is_some(), "")
    }
}
