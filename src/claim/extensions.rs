//! Which events of a prefix can occur next, perhaps after dummies, as a formula about a configuration.

use super::formula::Formula;
use super::logic::{Logic, Truth};
use super::observables::{CodedPrefix, Observables};
use crate::id::Lists;
use crate::net::TransitionId;
use crate::prefix::EventId;

/// Builds the conditions under which events extend a configuration. It must be used with one [`Logic`] only.
pub(crate) struct Extensions<'a> {
    coded: CodedPrefix<'a>,
    through_dummies: bool,
    events: Lists<TransitionId, EventId>,
    /// For each event from the first, as far as it is known.
    extends: Vec<Truth>,
}

impl<'a> Extensions<'a> {
    pub fn new(coded: CodedPrefix<'a>, through_dummies: bool) -> Self {
        Self { coded, through_dummies, events: coded.events_by_transition(), extends: Vec::new() }
    }

    /// The condition that each input of `event` is in the cut, or comes from a dummy of which the same is true.
    pub fn by_event(&mut self, event: EventId, logic: &mut Logic) -> Truth {
        let CodedPrefix { net, prefix, .. } = self.coded;
        for next in prefix.events().take(event.index()).skip(self.extends.len()) {
            let mut inputs = Vec::new();
            for &input in prefix.preset(next) {
                let is_dummy = |&producer: &EventId| net.transition(self.coded.transition(producer)).edge.is_none();
                let dummy = prefix.producer(input).filter(is_dummy).filter(|_| self.through_dummies);
                let after_dummy = dummy.map_or(Truth::Constant(false), |dummy| self.extends[dummy.index() - 1]);
                let in_cut = logic.atom(Formula::Marked(Observables::of(net).in_cut(input)));
                inputs.push(logic.any(&[in_cut, after_dummy]));
            }
            self.extends.push(logic.all(&inputs));
        }
        self.extends[event.index() - 1]
    }

    /// The condition of [`Self::by_event`] for some event of `transition`. If no dummy is a cut-off, it holds exactly where
    /// the transition is enabled.
    pub fn by_transition(&mut self, transition: TransitionId, logic: &mut Logic) -> Truth {
        let mut ways = Vec::new();
        for at in 0..self.events[transition].len() {
            ways.push(self.by_event(self.events[transition][at], logic));
        }
        logic.any(&ways)
    }
}
