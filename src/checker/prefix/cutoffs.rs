//! Each cut-off has the marking of its corresponding event, whose local configuration comes earlier in the order.
//!
//! The order is that of Esparza, Römer and Vogler: by size, then by the sorted variants, then level by level.

use super::counters::SafeNet;
use super::events::Events;
use crate::checker::certificate::{EventNumber, PlaceNumber, TransitionNumber};
use crate::checker::failure::{Failure, require};
use crate::id::IdVec;

/// The level and the variant of each event in a configuration.
type Configuration = Vec<(u32, TransitionNumber)>;

/// Room to work in. Between two checks, nothing is visited and every difference is 0.
pub(super) struct Cutoffs {
    is_visited: IdVec<EventNumber, bool>,
    difference: IdVec<PlaceNumber, i64>,
}

impl Cutoffs {
    pub fn new(net: &SafeNet, events: &Events) -> Self {
        Self { is_visited: IdVec::filled(false, events.list.len()), difference: IdVec::filled(0, net.places.len()) }
    }

    pub fn check(&mut self, net: &SafeNet, events: &Events, event: EventNumber) -> Result<(), Failure> {
        let Some(corresponding) = events.list[event].corresponding else { return Ok(()) };
        let own = self.local_configuration(events, event);
        let other = self.local_configuration(events, corresponding);
        let mut touched = Vec::new();
        for (configuration, sign) in [(&own, 1), (&other, -1)] {
            for variant in configuration.iter().map(|&(_, variant)| &net.transitions[variant]) {
                for (places, change) in [(&variant.takes, -sign), (&variant.gives, sign)] {
                    places.iter().for_each(|&place| self.difference[place] += change);
                    touched.extend_from_slice(places);
                }
            }
        }
        let is_equal = touched.iter().all(|&place| self.difference[place] == 0);
        require!(is_equal, "another marking than its corresponding event's is reached by cut-off {}", event.index());
        let is_later = own.len().cmp(&other.len()).then_with(|| key(own).cmp(&key(other))).is_gt();
        require!(is_later, "its corresponding event does not come before cut-off {}", event.index());
        Ok(())
    }

    /// The event and all its causes, without event 0.
    fn local_configuration(&mut self, events: &Events, event: EventNumber) -> Configuration {
        let mut members = vec![event];
        let mut next = 0;
        while let Some(&member) = members.get(next) {
            next += 1;
            for &input in &events.list[member].inputs {
                let cause = events.conditions[input].producer;
                if !std::mem::replace(&mut self.is_visited[cause], true) {
                    members.push(cause);
                }
            }
        }
        let mut configuration = Vec::new();
        for member in members {
            self.is_visited[member] = false;
            configuration.extend(events.list[member].transition.map(|variant| (events.list[member].level, variant)));
        }
        configuration
    }
}

/// The sorted variants, and then for each level its size and its sorted variants.
fn key(mut configuration: Configuration) -> (Vec<TransitionNumber>, Vec<(usize, Configuration)>) {
    let mut variants: Vec<_> = configuration.iter().map(|&(_, variant)| variant).collect();
    variants.sort_unstable();
    configuration.sort_unstable();
    let levels = configuration.chunk_by(|one, other| one.0 == other.0);
    (variants, levels.map(|level| (level.len(), level.to_vec())).collect())
}
