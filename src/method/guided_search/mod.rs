//! `guided-search`: a search of the markings for each target, which leaves out what cannot matter to it.
//!
//! **Idea.** It visits by turns the marking that is fewest tokens from the target, and the oldest. From each it fires only a
//! *stubborn set*. That starts from transitions of which one must fire before the target holds. For a disabled member it
//! adds all that could remove one cause, and for an enabled member all that it could disable.
//!
//! **Papers.** Valmari, "Stubborn sets for reduced state space generation" (1990); Schmidt, "Stubborn sets for standard
//! properties" (1999).
//!
//! **Why a proof counts.** Every run to the target fires a member, and the first that it fires can move to the front. So a
//! search that has visited all its markings without meeting the target excludes it. One that gives up proves nothing.
//!
//! **Price.** Each target has its own store of markings, and gives up at 5 million.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::tools::{Cursor, StateId, Store, StubbornSets, is_too_wide};
use crate::claim::{Formula, Linear, Method};
use crate::id::Id;
use crate::limits::{Limits, Stop};
use crate::net::{Marking, Net, TransitionId};
use crate::targets::{Finished, SHORTEST_TURN_OF_A_SEARCH, Shares, Strategy, StrategyEntry, Target, Targets};
use crate::words::counted;

pub(super) const STRATEGY: StrategyEntry =
    StrategyEntry::new(Targets::awaits_reachability, |net, _, _| Box::new(GuidedSearches::new(net)));

/// One search gives up here.
const MOST_STATES: usize = 5_000_000;
/// The net may be unbounded, so the searches are not waited for beyond this many visits in all.
const VISITS_WORTH_WAITING_FOR: usize = 300_000;
/// With a larger formula, a marking is taken to be as near as the one before it until it is visited.
const MOST_TERMS_TO_LOOK_AHEAD: usize = 300;
const SEARCHES_FOR_TRANSITIONS: usize = 8;

struct GuidedSearches(Guide, Shares<Target, Option<Search>>);

struct Guide {
    sets: StubbornSets,
    /// The marking in hand, in both forms.
    marking: Marking,
    current: Cursor,
    enabled: Vec<TransitionId>,

    visits: usize,
}

struct Search {
    target: Target,
    formula: Formula,
    goal: Linear,
    looks_ahead: bool,
    store: Store,
    /// The markings to visit: the nearest first, and of those the newest.
    frontier: BinaryHeap<(Reverse<u64>, StateId)>,
    /// Every other visit goes to the oldest instead, so that no wrong turn is followed for ever.
    oldest: usize,
    is_visited: Vec<bool>,
    visits: usize,
}

impl Search {
    fn new(net: &Net, targets: &Targets, target: Target) -> Self {
        let formula = targets.formula(target).into_owned();
        let goal = Linear::of(&formula, net);
        Self {
            target,
            formula,
            looks_ahead: goal.size() <= MOST_TERMS_TO_LOOK_AHEAD,
            goal,
            store: Store::new(net),
            frontier: [(Reverse(0), StateId::new(0))].into(),
            oldest: 0,
            is_visited: vec![false],
            visits: 0,
        }
    }

    fn next(&mut self) -> Option<StateId> {
        self.visits += 1;
        loop {
            let state = if self.visits.is_multiple_of(2) {
                self.oldest += self.is_visited[self.oldest..].iter().position(|is_visited| !is_visited)?;
                StateId::new(self.oldest)
            } else {
                self.frontier.pop()?.1
            };
            if !std::mem::replace(&mut self.is_visited[state.index()], true) {
                return Some(state);
            }
        }
    }
}

impl GuidedSearches {
    pub fn new(net: &Net) -> Self {
        let guide = Guide {
            sets: StubbornSets::new(net),
            current: Cursor::at_start(net),
            marking: net.initial_marking(),
            enabled: Vec::new(),
            visits: 0,
        };
        let jobs = Shares::new(|targets| targets.asked_targets().collect(), SHORTEST_TURN_OF_A_SEARCH);
        Self(guide, jobs.with_room_for(SEARCHES_FOR_TRANSITIONS))
    }
}

impl Guide {
    fn advance(&mut self, net: &Net, search: &mut Search, targets: &mut Targets, limits: &Limits) -> Result<(), Stop> {
        while let Some(state) = search.next() {
            self.visits += 1;
            self.current.go_to(&search.store, state, |place, tokens| self.marking.set(place, tokens));
            let distance = search.goal.distance(&self.marking);
            if distance == 0 && search.formula.holds(net, &self.marking) {
                targets.offer(
                    net,
                    search.target,
                    &search.store.run_to(state),
                    Method::GuidedSearch.by("found by a guided search"),
                );
                return Ok(());
            }
            self.sets.enabled(net, &search.goal, &self.marking, &mut self.enabled);
            if is_too_wide(self.current.0.len(), self.enabled.len()) {
                return Ok(());
            }
            for at in 0..self.enabled.len() {
                let transition = self.enabled[at];
                targets.saw_enabled(transition, Method::GuidedSearch, || Some(search.store.run_to(state)));
                let successor =
                    search.store.enter(&self.current.0, &self.sets.changes[transition], Some((state, transition)));
                if successor.index() == search.is_visited.len() {
                    let distance =
                        if search.looks_ahead { self.distance_after(&search.goal, transition) } else { distance };
                    search.frontier.push((Reverse(distance), successor));
                    search.is_visited.push(false);
                }
            }
            if search.store.len() > MOST_STATES {
                return Ok(());
            }
            limits.check()?;
        }
        let markings = counted(search.store.len(), "marking");
        targets.exclude(
            search.target,
            &Method::GuidedSearch.by(format!("proved by visiting the {markings} that stubborn sets leave")),
        );
        Ok(())
    }

    fn distance_after(&mut self, goal: &Linear, transition: TransitionId) -> u64 {
        let apply = |marking: &mut Marking, sign: i64| {
            for &(place, change) in &self.sets.changes[transition] {
                marking.set(place, marking.tokens(place).wrapping_add_signed(sign * change));
            }
        };
        apply(&mut self.marking, 1);
        let distance = goal.distance(&self.marking);
        apply(&mut self.marking, -1);
        distance
    }
}

impl Strategy for GuidedSearches {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        limits.progress(|| "searching toward each claim".into());
        self.1.run(targets, limits, |targets, target, search, limits| {
            self.0.advance(net, search.get_or_insert_with(|| Search::new(net, targets, target)), targets, limits)
        })?;
        Finished::because("found too many markings")
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.0.visits < VISITS_WORTH_WAITING_FOR
    }

    /// On a net that is not safe, few other methods can prove what the state equation cannot.
    fn is_favoured(&self, _: &Net, targets: &Targets) -> bool {
        targets.is_safe() == Some(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_search_that_gives_up_proves_nothing() {
        let net = crate::format::parse(b"pl a (4000000000) tr take a ->", "long.net", None).unwrap();
        let mut targets = Targets::default();
        let goal = targets.ask(&Formula::Deadlock);
        GuidedSearches::new(&net).turn(&net, &mut targets, &Limits::default()).unwrap();
        assert!(targets.is_open(Target::Goal(goal)));
    }
}
