//! Single configurations of a prefix: the one that stands for a run, and a maximal one.

use std::collections::BTreeSet;

use super::{EventId, Prefix};
use crate::hash::{Map, Set};
use crate::id::IdVec;
use crate::net::TransitionId;

pub(crate) struct Configuration {
    pub events: BTreeSet<EventId>,
    /// The run goes on beyond a cut-off, so these are other events that end in its marking.
    pub is_shifted: bool,
}

impl Prefix {
    /// A firing sequence of one configuration to which only cut-offs can be added. The first event wins each conflict.
    pub(crate) fn maximal_run(&self) -> Vec<TransitionId> {
        let mut is_in_cut: IdVec<_, _> =
            self.conditions().map(|condition| self.producer(condition).is_none()).collect();
        let mut run = Vec::new();
        for event in self.events() {
            if self.is_cutoff(event) || !self.preset(event).iter().all(|&input| is_in_cut[input]) {
                continue;
            }
            for &input in self.preset(event) {
                is_in_cut[input] = false;
            }
            for output in self.postset(event) {
                is_in_cut[output] = true;
            }
            run.push(self.transition(event));
        }
        run
    }

    /// The configuration that ends as `run` does. There is none if the prefix ends too soon. Each shift makes the
    /// configuration smaller in the adequate order.
    pub(crate) fn configuration_of(&self, run: &[TransitionId]) -> Option<Configuration> {
        let mut labelled = Map::<_, Vec<_>>::default();
        for event in self.events() {
            labelled.entry(self.transition(event)).or_default().push(event);
        }
        let mut to_fire: Vec<_> = run.iter().rev().copied().collect();
        let mut configuration = Configuration { events: BTreeSet::new(), is_shifted: false };
        let mut cut: Set<_> = self.postset(EventId::INITIAL).collect();
        while let Some(transition) = to_fire.last() {
            let is_enabled = |&&event: &&EventId| self.preset(event).iter().all(|input| cut.contains(input));
            if let Some(&event) = labelled.get(transition)?.iter().find(is_enabled) {
                cut.retain(|condition| !self.preset(event).contains(condition));
                cut.extend(self.postset(event));
                configuration.events.insert(event);
                to_fire.pop();
                continue;
            }
            let cutoff = configuration.events.iter().copied().find(|&event| self.is_cutoff(event))?;
            let past: Set<_> = self.with_causes([cutoff]).into_iter().collect();
            let beyond = configuration.events.iter().rev().filter(|event| !past.contains(event));
            to_fire.extend(beyond.map(|&event| self.transition(event)));
            to_fire.extend(self.run_to([self.partner(cutoff)]).into_iter().rev());
            configuration = Configuration { events: BTreeSet::new(), is_shifted: true };
            cut = self.postset(EventId::INITIAL).collect();
        }
        Some(configuration)
    }
}
