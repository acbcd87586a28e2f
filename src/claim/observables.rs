//! What a formula about a configuration can name beside the net's places: signals that are high, events that have
//! occurred and conditions in the cut. Each is a place of its own, numbered after those of the net.

use super::formula::Formula;
use crate::id::{Id, IdVec, Lists};
use crate::net::{Net, PlaceId, SignalId, TransitionId};
use crate::prefix::{ConditionId, EventId, Prefix, Role};

#[derive(Clone, Copy)]
pub(crate) struct Observables {
    places: usize,
    signals: usize,
}

#[derive(Clone, Copy)]
pub(crate) enum Observable {
    Marked(PlaceId),
    High(SignalId),
    Occurs(EventId),
    InCut(ConditionId),
}

impl Observables {
    pub fn of(net: &Net) -> Self {
        Self { places: net.places().len(), signals: net.signals().all.len() }
    }

    /// The net with a place for each value of each signal has this very place.
    pub fn high(self, signal: SignalId) -> PlaceId {
        PlaceId::new(self.places + signal.index())
    }

    pub fn occurs(self, event: EventId) -> PlaceId {
        PlaceId::new(self.places + self.signals + 2 * event.index())
    }

    pub fn in_cut(self, condition: ConditionId) -> PlaceId {
        PlaceId::new(self.places + self.signals + 2 * condition.index() + 1)
    }

    pub fn meaning(self, place: PlaceId) -> Observable {
        let Some(beyond_places) = place.index().checked_sub(self.places) else { return Observable::Marked(place) };
        match beyond_places.checked_sub(self.signals) {
            None => Observable::High(Id::new(beyond_places)),
            Some(beyond) if beyond % 2 == 0 => Observable::Occurs(Id::new(beyond / 2)),
            Some(beyond) => Observable::InCut(Id::new(beyond / 2)),
        }
    }
}

impl Formula {
    /// Whether it names more than the places and transitions of `net`.
    pub fn names_observables(&self, net: &Net) -> bool {
        net.has_signals() && self.support(net).last().is_some_and(|place| place.index() >= net.places().len())
    }
}

/// The complete prefix of a consistent STG, whose cut-offs keep the code. A net with no signals is one too.
#[derive(Clone, Copy)]
pub(crate) struct CodedPrefix<'a> {
    pub net: &'a Net,
    pub prefix: &'a Prefix,
    /// The transition of `net` for each of the net that was unfolded.
    pub origins: &'a IdVec<TransitionId, TransitionId>,
    pub initial: &'a IdVec<SignalId, bool>,
    /// No dummy is a cut-off.
    pub spares_dummies: bool,
}

impl CodedPrefix<'_> {
    pub fn transition(self, event: EventId) -> TransitionId {
        self.origins[self.prefix.transition(event)]
    }

    pub fn events_by_transition(self) -> Lists<TransitionId, EventId> {
        let events = self.prefix.events().map(move |event| (self.transition(event), event));
        Lists::grouped(self.net.transitions().len(), events)
    }

    /// The signals of which no edge ever fires.
    pub fn dead_signals(self) -> Vec<SignalId> {
        let mut changes = IdVec::filled(false, self.initial.len());
        for edge in self.prefix.events().filter_map(|event| self.net.transition(self.transition(event)).edge) {
            changes[edge.signal] = true;
        }
        changes.ids().filter(|&signal| !changes[signal]).collect()
    }

    /// A formula which says that each dummy in a configuration has an event after it.
    pub fn no_dummy_is_last(self) -> Formula {
        let observables = Observables::of(self.net);
        let is_dummy = |&event: &EventId| self.net.transition(self.transition(event)).edge.is_none();
        let is_not_last = |event| {
            let outputs = self.prefix.postset(event).map(|output| observables.in_cut(output));
            !Formula::All(outputs.chain([observables.occurs(event)]).map(Formula::Marked).collect())
        };
        Formula::All(self.prefix.events().filter(is_dummy).map(is_not_last).collect())
    }

    /// The STG's place that `condition` is on. There is none for the conditions that hold the code, or say that a place is
    /// empty.
    pub fn place(self, condition: ConditionId) -> Option<PlaceId> {
        match self.prefix.roles()[self.prefix.role_of(condition)] {
            Role::Token(place) | Role::Replica(place) => {
                Some(place).filter(|place| place.index() < self.net.places().len())
            }
            Role::Complement(_) => None,
        }
    }
}
