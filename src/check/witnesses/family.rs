//! The witnesses of one kind: a formula that holds where they end, on a net made for it, and the way back.

use std::borrow::Cow;

use super::future::Future;
use crate::claim::{Answer, Evidence, Formula};
use crate::method::LoopSearch;
use crate::net::{Net, TransitionId};

pub(super) struct Family<'a> {
    pub net: Cow<'a, Net>,
    pub formula: Formula,
    pub condition: Condition,
    pub explain: Explain<'a>,
}

/// The answers on the user's net that something found on the family's net stands for.
pub(super) type Explain<'a> = Box<dyn Fn(&Net, Found) -> Vec<Answer> + 'a>;

/// What makes a witness of a run to the formula.
pub(super) enum Condition {
    Nothing,
    /// One more firing, which the explanation adds.
    LastStep,
    Loop(Box<LoopSearch>),
    Future(Box<Future>),
}

pub(super) struct Found {
    pub run: Vec<TransitionId>,
    pub cycle: Option<Vec<TransitionId>>,
    /// The transitions that never fire after the run, if the claim is about those.
    pub dead: Vec<TransitionId>,
    pub evidence: Evidence,
}

impl Found {
    /// The answer to a claim that this witness refutes.
    pub fn into_answer(self) -> Answer {
        let answer = Answer::settled(false, &self.evidence, Some(self.run));
        Answer { cycle: self.cycle, dead_transitions: self.dead, ..answer }
    }

    /// `answer`, with these runs for its own.
    pub fn in_place_of(self, answer: &Answer) -> Answer {
        Answer { trace: Some(self.run), cycle: self.cycle, no_return: None, ..answer.clone() }
    }

    /// The run with each of `last` that can follow it on `net`.
    pub fn continued(&self, net: &Net, last: impl Iterator<Item = TransitionId>) -> Vec<Vec<TransitionId>> {
        let Ok(end) = net.replay(&self.run) else { return Vec::new() };
        last.filter(|&last| net.enables(&end, last)).map(|last| [&self.run[..], &[last]].concat()).collect()
    }
}

impl<'a> Family<'a> {
    /// Each run to `formula` is a witness, of which `explain` makes an answer.
    pub fn reaching(net: Cow<'a, Net>, formula: Formula, explain: impl Fn(Found) -> Answer + 'a) -> Self {
        Self { net, formula, condition: Condition::Nothing, explain: Box::new(move |_, found| vec![explain(found)]) }
    }

    pub fn only_with(self, condition: Condition) -> Self {
        Self { condition, ..self }
    }

    /// The witnesses are the runs that end with one of `last`.
    pub fn ending_with(net: Net, last: Vec<TransitionId>, explain: impl Fn(&[TransitionId]) -> Answer + 'a) -> Self {
        Self {
            net: Cow::Owned(net),
            formula: Formula::Any(last.iter().copied().map(Formula::Enabled).collect()),
            condition: Condition::LastStep,
            explain: Box::new(move |net, found| {
                found.continued(net, last.iter().copied()).iter().map(|run| explain(run)).collect()
            }),
        }
    }

    /// The fewest firings that a witness has after its run to the formula.
    pub fn least_extra(&self) -> usize {
        matches!(self.condition, Condition::LastStep | Condition::Loop(_)).into()
    }
}
