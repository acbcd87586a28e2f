//! The markings that satisfy a formula, nearest first, on any net.
//!
//! A stubborn set only reorders a run to the formula, so the search keeps every such marking, and its distance.

use crate::claim::{Evidence, Formula, Linear, Method};
use crate::id::Id;
use crate::limits::{Limits, Stop};
use crate::method::tools::{Cursor, Enumeration, Sought, StateId, Store, StubbornSets, is_too_wide};
use crate::net::{Marking, Net, TransitionId};
use crate::words::counted;

/// The search gives up here.
const MOST_STATES: usize = 30_000_000;

pub(crate) struct BreadthFirst {
    sets: StubbornSets,
    goal: Linear,
    store: Store,
    /// The marking in hand, in both forms.
    marking: Marking,
    current: Cursor,
    visited: usize,
    /// The distance of the next marking to visit, and the first marking that is further.
    distance: usize,
    first_further: usize,
}

impl BreadthFirst {
    pub fn new(net: &Net, formula: &Formula) -> Self {
        Self {
            sets: StubbornSets::new(net),
            goal: Linear::of(formula, net),
            store: Store::new(net),
            current: Cursor::at_start(net),
            marking: net.initial_marking(),
            visited: 0,
            distance: 0,
            first_further: 1,
        }
    }

    /// Visits the next marking, unless it has too many successors.
    fn visit(&mut self, net: &Net, enabled: &mut Vec<TransitionId>) -> Option<StateId> {
        let state = StateId::new(self.visited);
        self.current.go_to(&self.store, state, |place, tokens| self.marking.set(place, tokens));
        self.sets.enabled(net, &self.goal, &self.marking, enabled);
        if is_too_wide(self.current.0.len(), enabled.len()) {
            return None;
        }
        for &transition in enabled.iter() {
            self.store.enter(&self.current.0, &self.sets.changes[transition], Some((state, transition)));
        }
        self.visited += 1;
        if self.visited == self.first_further {
            self.first_further = self.store.len();
            self.distance = if self.visited == self.store.len() { usize::MAX } else { self.distance + 1 };
        }
        Some(state)
    }
}

impl Enumeration for BreadthFirst {
    fn next(&mut self, sought: Sought, limits: &Limits) -> Result<Option<Vec<TransitionId>>, Stop> {
        let mut enabled = Vec::new();
        while self.distance < sought.below && self.store.len() <= MOST_STATES {
            limits.check()?;
            let Some(state) = self.visit(sought.net, &mut enabled) else { break };
            if sought.formula.holds(sought.net, &self.marking) {
                return Ok(Some(self.store.run_to(state)));
            }
        }
        Ok(None)
    }

    fn floor(&self) -> usize {
        self.distance
    }

    fn evidence(&self) -> Evidence {
        Method::GuidedSearch.by(format!("by a breadth-first search of {}", counted(self.visited, "marking")))
    }
}
