//! Consistency, and the initial values that it settles.
//!
//! A rise after an even number of its signal's edges says that the signal starts low, and so on. An STG is
//! consistent exactly if all the events of each signal in a complete prefix say the same, and agree with the file.

use super::coded::CodedNet;
use crate::claim::{Answer, Method};
use crate::id::IdVec;
use crate::net::{Direction, Net, SignalId, TransitionId};
use crate::prefix::{EventId, Prefix};

#[derive(Clone)]
pub(crate) struct Inconsistency {
    pub signal: SignalId,
    pub run: Vec<TransitionId>,
    pub clash: Clash,
}

/// What the last edge of the run contradicts.
#[derive(Clone)]
pub(crate) enum Clash {
    EarlierEdge,
    DeclaredValue(bool),
    OtherRun(Vec<TransitionId>),
}

pub(super) struct InitialValues {
    /// What the first event that says anything says of each signal.
    implied: IdVec<SignalId, Option<(bool, EventId)>>,
    events_seen: usize,
}

/// The initial value that an edge implies, if it finds its signal flipped or not.
fn implied_by(direction: Direction, is_flipped: bool) -> Option<bool> {
    match direction {
        Direction::Rise => Some(is_flipped),
        Direction::Fall => Some(!is_flipped),
        Direction::Toggle => None,
    }
}

impl InitialValues {
    pub fn new(stg: &Net) -> Self {
        Self { implied: IdVec::filled(None, stg.signals().all.len()), events_seen: 0 }
    }

    /// Takes in the new events of a prefix of `coded`, in which all signals start low.
    pub fn scan(&mut self, stg: &Net, coded: &CodedNet, prefix: &Prefix) -> Result<(), Inconsistency> {
        let run_to = |event| prefix.run_to([event]).into_iter().map(|copy| coded.origins[copy]).collect::<Vec<_>>();
        for event in prefix.events().skip(std::mem::replace(&mut self.events_seen, prefix.size().events)) {
            let copy = prefix.transition(event);
            let Some(edge) = coded.net.transition(copy).edge else { continue };
            let Some(value) = implied_by(edge.direction, coded.finds_high[copy]) else { continue };
            let signal = edge.signal;
            let (first_value, first_event) = *self.implied[signal].get_or_insert((value, event));
            let declared = stg.signal(signal).initial;
            if value == first_value && declared != Some(!value) {
                continue;
            }
            let run = run_to(event);
            let clash = match declared {
                _ if implies(stg, &run, signal, !value) => Clash::EarlierEdge,
                Some(declared) => Clash::DeclaredValue(declared),
                None => Clash::OtherRun(run_to(first_event)),
            };
            return Err(Inconsistency { signal, run, clash });
        }
        Ok(())
    }

    /// The events that say that a signal starts high.
    pub fn events_that_imply_high(&self) -> impl Iterator<Item = EventId> {
        self.implied.values().flatten().filter(|&&(is_high, _)| is_high).map(|&(_, event)| event)
    }

    /// A signal of which nothing is said starts low.
    pub fn values(&self, stg: &Net) -> IdVec<SignalId, bool> {
        let value = |(signal, implied): (_, &Option<(bool, _)>)| {
            implied.map(|(value, _)| value).or(stg.signal(signal).initial).unwrap_or(false)
        };
        self.implied.iter().map(value).collect()
    }
}

/// Whether some edge of `signal` in `run` implies that it starts at `value`.
fn implies(stg: &Net, run: &[TransitionId], signal: SignalId, value: bool) -> bool {
    implied_values(stg, run, signal).any(|implied| implied == value)
}

/// The initial value that each rise and fall of `signal` in `run` implies.
pub(crate) fn implied_values(stg: &Net, run: &[TransitionId], signal: SignalId) -> impl Iterator<Item = bool> {
    let edges = run.iter().filter_map(|&id| stg.transition(id).edge).filter(move |edge| edge.signal == signal);
    edges.enumerate().filter_map(|(earlier, edge)| implied_by(edge.direction, earlier % 2 == 1))
}

impl Inconsistency {
    /// Whether its runs fire, and contradict each other or the file, by the plain firing rule.
    pub fn replays(&self, stg: &Net) -> bool {
        let says = |run: &[TransitionId], value| stg.replay(run).is_ok() && implies(stg, run, self.signal, value);
        let is_contradicted = |value| match &self.clash {
            Clash::EarlierEdge => says(&self.run, value),
            Clash::DeclaredValue(declared) => *declared == value,
            Clash::OtherRun(other) => says(other, value),
        };
        [false, true].into_iter().any(|value| says(&self.run, value) && is_contradicted(!value))
    }

    /// The transitions of `coded`, in which all signals start low, that imply the value that the last edge does.
    pub fn like_last_edge(&self, coded: &CodedNet, stg: &Net) -> Vec<TransitionId> {
        let last_value = self.last_value(stg);
        let is_alike = |&copy: &TransitionId| {
            let edge = coded.net.transition(copy).edge.filter(|edge| edge.signal == self.signal);
            edge.is_some_and(|edge| implied_by(edge.direction, coded.finds_high[copy]) == last_value)
        };
        coded.net.transition_ids().filter(is_alike).collect()
    }

    /// This inconsistency, shown by another run that ends with an edge like its last.
    pub fn shown_by(&self, stg: &Net, run: Vec<TransitionId>) -> Self {
        let other_value = self.last_value(stg) == Some(false);
        let contradicts = |run: &[TransitionId]| implies(stg, run, self.signal, other_value);
        let clash = match &self.clash {
            _ if contradicts(&run) => Clash::EarlierEdge,
            Clash::EarlierEdge => {
                let mut starts = (0..self.run.len()).map(|length| &self.run[..length]);
                Clash::OtherRun(starts.find(|start| contradicts(start)).unwrap_or_default().to_vec())
            }
            clash => clash.clone(),
        };
        Self { signal: self.signal, run, clash }
    }

    fn last_value(&self, stg: &Net) -> Option<bool> {
        implied_values(stg, &self.run, self.signal).last()
    }

    pub fn answer(&self, stg: &Net) -> Answer {
        let name = &stg.signal(self.signal).name;
        let (how, other_trace) = match &self.clash {
            Clash::EarlierEdge => (format!("the rises and falls of {name} do not alternate in this run"), None),
            Clash::DeclaredValue(value) => (
                format!("{name} is declared to start at {}, and this run needs the other value", u8::from(*value)),
                None,
            ),
            Clash::OtherRun(other) => {
                (format!("the two runs need different initial values of {name}"), Some(other.clone()))
            }
        };
        let answer = Answer::settled(false, &Method::Prefix.by(how), Some(self.run.clone()));
        Answer { other_trace, signals: vec![name.clone()], ..answer }
    }
}
