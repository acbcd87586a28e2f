//! The answers as a JSON document. Its names are released, and `docs/scripts.md` gives their meanings.

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::choices::ChoicesJson;
use super::{Answers, Finding};
use crate::check::{Answer, Bound, Disorder, Method, PrefixSize, Unsoundness};
use crate::claim::Title;
use crate::net::TransitionId;
use crate::report::Heading;
use crate::report::json::{Names, Numbers, drawn_names};

#[skip_serializing_none]
#[derive(Serialize)]
pub(super) struct AnswersJson<'a> {
    net: NetJson<'a>,
    prefix: PrefixJson<'a>,
    results: Vec<ResultJson<'a>>,
    scope: Option<&'a str>,
    advice: Option<String>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum NetJson<'a> {
    Read(Heading<'a>),
    Unread { name: &'a str, places: (), transitions: (), arcs: () },
}

#[skip_serializing_none]
#[derive(Serialize)]
struct PrefixJson<'a> {
    #[serde(flatten)]
    size: PrefixSize,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    skeleton: bool,
    /// Why the prefix is incomplete, if it was asked for.
    reason: Option<&'a str>,
}

#[skip_serializing_none]
#[derive(Serialize)]
struct ResultJson<'a> {
    property: &'a str,
    #[serialize_always]
    holds: Option<bool>,
    #[serde(skip_serializing_if = "str::is_empty")]
    arguments: &'a str,
    argument_list: Option<&'a [String]>,
    #[serde(rename = "final")]
    proper_end: Option<&'a str>,
    weak_fair: Option<&'a [String]>,
    strong_fair: Option<&'a [String]>,
    weak_fair_groups: Option<&'a [Vec<String>]>,
    strong_fair_groups: Option<&'a [Vec<String>]>,
    method: Option<Method>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    certified: bool,
    explanation: Option<&'a str>,
    reason: Option<&'a str>,
    bound: Option<BoundJson>,
    initial_marking: Option<Numbers>,
    #[serde(flatten)]
    witness: WitnessJson<'a>,
    advice: Option<String>,
    open: Option<Names<'a>>,
    shortest: Option<bool>,
    witnesses: Option<Vec<WitnessJson<'a>>>,
    all_witnesses: Option<bool>,
    witness_search: Option<&'a str>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum BoundJson {
    Unbounded,
    #[serde(untagged)]
    Tokens(u64),
}

#[skip_serializing_none]
#[derive(Default, Serialize)]
struct WitnessJson<'a> {
    trace: Option<Names<'a>>,
    trace_labels: Option<Names<'a>>,
    marking: Option<Numbers>,
    code: Option<Numbers>,
    other_trace: Option<Names<'a>>,
    other_trace_labels: Option<Names<'a>>,
    other_marking: Option<Numbers>,
    other_code: Option<Numbers>,
    signals: Option<&'a [String]>,
    #[serde(rename = "loop")]
    cycle: Option<Names<'a>>,
    loop_labels: Option<Names<'a>>,
    lost_at: Option<usize>,
    no_return: Option<Names<'a>>,
    no_return_proof: Option<&'a str>,
    disorder: Option<Disorder>,
    /// The condition of soundness that fails.
    condition: Option<&'static str>,
    spare: Option<Numbers>,
    dead: Option<Names<'a>>,
    /// What the run of a frozen network has chosen for each input.
    input: Option<Vec<Option<u8>>>,
    #[serde(flatten)]
    choices: Option<ChoicesJson>,
}

fn unless_empty<T>(list: &[T]) -> Option<&[T]> {
    Some(list).filter(|list| !list.is_empty())
}

impl<'a> AnswersJson<'a> {
    pub fn of(answers: &'a Answers) -> Self {
        let Answers { prefix, incomplete, findings, scope, .. } = answers;
        Self {
            net: match &answers.net {
                Ok(played) => NetJson::Read(played.heading()),
                Err(name) => NetJson::Unread { name, places: (), transitions: (), arcs: () },
            },
            prefix: PrefixJson { size: *prefix, skeleton: answers.has_skeleton(), reason: incomplete.as_deref() },
            results: findings.iter().map(|finding| ResultJson::of(answers, finding)).collect(),
            scope: scope.as_deref(),
            advice: answers.advice_on_marking(),
        }
    }
}

impl<'a> ResultJson<'a> {
    fn of(answers: &'a Answers, finding: &'a Finding) -> Self {
        let (answer, found, net) = (&finding.answer, finding.witnesses.as_ref(), answers.net());
        let Title { property, arguments, argument_list, proper_end, weak_fair, strong_fair, .. } = &finding.title;
        let is_listed = answers.include.witnesses.is_some();
        let all_found = found.into_iter().flat_map(|found| &found.answers);
        Self {
            property,
            holds: answer.holds,
            arguments,
            argument_list: unless_empty(argument_list),
            proper_end: proper_end.as_deref(),
            weak_fair: unless_empty(weak_fair),
            strong_fair: unless_empty(strong_fair),
            weak_fair_groups: unless_empty(&finding.title.weak_fair_groups),
            strong_fair_groups: unless_empty(&finding.title.strong_fair_groups),
            method: answer.method,
            certified: answer.certified,
            explanation: answer.holds.is_some().then_some(&answer.explanation),
            reason: answer.holds.is_none().then_some(&answer.explanation),
            bound: answer.bound.map(|bound| match bound {
                Bound::Tokens(tokens) => BoundJson::Tokens(tokens),
                Bound::Unbounded => BoundJson::Unbounded,
            }),
            initial_marking: net.zip(answer.source).map(|(net, id)| Numbers(vec![(net.place(id).name.clone(), 1)])),
            witness: WitnessJson::of(answers, answer),
            advice: answers.advice_on(finding),
            open: net.zip(answer.open_transitions.as_ref()).map(|(net, open)| drawn_names(net, open)),
            shortest: found.filter(|_| answers.include.shortest).map(|found| found.is_shortest),
            witnesses: is_listed.then(|| all_found.map(|answer| WitnessJson::of(answers, answer)).collect()),
            all_witnesses: is_listed.then(|| found.map_or(answer.holds.is_some(), |found| found.are_all)),
            witness_search: found.map(|found| &*found.explanation).filter(|text| !text.is_empty()),
        }
    }
}

impl<'a> WitnessJson<'a> {
    fn of(answers: &'a Answers, answer: &'a Answer) -> Self {
        let (Ok(played), net) = (&answers.net, answers.net()) else { return Self::default() };
        let names = |run: &'a Option<Vec<TransitionId>>| run.as_ref().map(|run| played.names(run));
        let labels = |run: &'a Option<Vec<TransitionId>>| played.labels(run.as_ref()?);
        let end = |run: &Option<Vec<TransitionId>>| match (net, run.as_ref()?) {
            (Some(net), run) => Some(Numbers::of_marking(net, &net.starting_at(answer.source).replay(run).ok()?)),
            (None, run) => answers.end_on_templates(run).map(|(end, _)| (end.tokens)()),
        };
        let code = |position: usize| {
            let values = answer.codes.get(position)?.iter().map(|(name, is_high)| (name.clone(), u64::from(*is_high)));
            Some(Numbers(values.collect()))
        };
        let (condition, spare) = match &answer.unsoundness {
            None => (None, None),
            Some(Unsoundness::NoOptionToComplete) => (Some("option-to-complete"), None),
            Some(Unsoundness::DeadTransitions) => (Some("no-dead-transitions"), None),
            Some(Unsoundness::ImproperCompletion(spare)) => (Some("proper-completion"), Some(spare)),
        };
        Self {
            trace: names(&answer.trace),
            trace_labels: labels(&answer.trace),
            marking: end(&answer.trace),
            code: answer.trace.as_ref().and_then(|_| code(0)),
            other_trace: names(&answer.other_trace),
            other_trace_labels: labels(&answer.other_trace),
            other_marking: end(&answer.other_trace),
            other_code: answer.other_trace.as_ref().and_then(|_| code(1)),
            signals: unless_empty(&answer.signals),
            cycle: names(&answer.cycle),
            loop_labels: labels(&answer.cycle),
            lost_at: answer.lost_at,
            no_return: answer.no_return.as_ref().map(|point| played.names(&point.firings)),
            no_return_proof: answer.no_return.as_ref().and_then(|point| point.proof.as_deref()),
            disorder: answer.disorder,
            condition,
            spare: net.zip(spare).map(|(net, spare)| Numbers::of_marking(net, spare)),
            dead: net.zip(unless_empty(&answer.dead_transitions)).map(|(net, dead)| drawn_names(net, dead)),
            input: answers.chosen_inputs(answer),
            choices: answers.choices(answer).map(Into::into),
        }
    }
}
