//! The fast token game.
//!
//! Invariant: `blockers[t]` counts the arcs of `t` that forbid it to fire, and `enabled` lists the
//! transitions with none. Changing a place disturbs only the transitions that watch it.

use super::{ArcKind, Marking, Net, PlaceId, TransitionId};
use crate::id::{IdVec, Lists};
use crate::limits::Unit;

/// A marking that keeps its set of enabled transitions up to date.
#[derive(Clone, Debug)]
pub struct Game {
    changes: Lists<TransitionId, (PlaceId, i64)>,
    /// The transitions that need one token on a place: nearly all arcs, so they get a tight loop.
    takers: Lists<PlaceId, TransitionId>,
    thresholds: Lists<PlaceId, (TransitionId, super::Arc)>,
    marking: Marking,
    blockers: IdVec<TransitionId, u32>,
    enabled: Vec<TransitionId>,
    position: IdVec<TransitionId, u32>,
    overfull_places: usize,
}

impl Game {
    /// Starts at the initial marking of `net`.
    pub fn new(net: &Net) -> Self {
        let mut changes = Lists::default();
        for (_, transition) in net.transitions() {
            changes.push(transition.changes());
        }
        let guards = net.transitions().flat_map(|(id, transition)| {
            transition.arcs().iter().filter(|arc| arc.kind != ArcKind::Produce).map(move |&arc| (id, arc))
        });
        let ordinary = |(_, arc): &(_, super::Arc)| arc.weight == 1 && arc.kind != ArcKind::Inhibit;
        let places = net.places().len();
        let marking = net.initial_marking();
        let mut game = Self {
            changes,
            takers: Lists::grouped(places, guards.clone().filter(ordinary).map(|(id, arc)| (arc.place, id))),
            thresholds: Lists::grouped(
                places,
                guards.clone().filter(|guard| !ordinary(guard)).map(|guard| (guard.1.place, guard)),
            ),
            blockers: net.per_transition(1),
            enabled: Vec::new(),
            position: net.per_transition(0),
            overfull_places: marking.0.values().filter(|&&tokens| tokens > 1).count(),
            marking,
        };
        for (id, arc) in guards {
            game.blockers[id] += u32::from(!arc.allows(game.marking.tokens(arc.place)));
        }
        for id in net.transition_ids() {
            Enabled::of(&mut game).0.unblock(id);
        }
        game
    }

    /// The current marking.
    pub fn marking(&self) -> &Marking {
        &self.marking
    }

    /// The enabled transitions, in an order that depends only on the moves so far.
    pub fn enabled(&self) -> &[TransitionId] {
        &self.enabled
    }

    /// Whether `transition` can fire now.
    #[inline]
    pub fn enables(&self, transition: TransitionId) -> bool {
        self.blockers[transition] == 0
    }

    /// Fires `transition`. Panics if it is not enabled.
    #[inline]
    pub fn fire(&mut self, transition: TransitionId) {
        assert!(self.enables(transition), "only an enabled transition fires");
        self.apply(transition, 1);
    }

    /// Takes back the last firing, which was of `transition`.
    pub(crate) fn unfire(&mut self, transition: TransitionId) {
        self.apply(transition, -1);
    }

    /// Fires an enabled transition chosen by `rng`, if there is one.
    #[inline]
    pub(crate) fn fire_any(&mut self, rng: &mut fastrand::Rng) -> Option<TransitionId> {
        let transition = *rng.choice(&self.enabled)?;
        self.apply(transition, 1);
        Some(transition)
    }

    /// Whether no place holds two tokens now.
    pub(crate) fn is_safe(&self) -> bool {
        self.overfull_places == 0
    }

    /// The places whose tokens `transition` changes, and by how much.
    pub(crate) fn changes(&self, transition: TransitionId) -> &[(PlaceId, i64)] {
        &self.changes[transition]
    }

    pub(crate) fn reset(&mut self, marking: &Marking) {
        Unit::Entry.charge(marking.0.len());
        for (place, &tokens) in marking.0.iter() {
            if self.marking.tokens(place) != tokens {
                self.set(place, tokens);
            }
        }
    }

    #[inline]
    fn apply(&mut self, transition: TransitionId, sign: i64) {
        let mut watchers = 0;
        for at in 0..self.changes[transition].len() {
            let (place, change) = self.changes[transition][at];
            watchers += self.update(place, self.marking.tokens(place).saturating_add_signed(sign * change));
        }
        Unit::Firing.charge(1);
        Unit::Watcher.charge(watchers);
    }

    #[inline]
    pub(crate) fn set(&mut self, place: PlaceId, tokens: u64) {
        Unit::Watcher.charge(self.update(place, tokens));
    }

    /// Gives about how many arcs it has visited.
    #[inline(always)]
    fn update(&mut self, place: PlaceId, tokens: u64) -> usize {
        let before = std::mem::replace(&mut self.marking.0[place], tokens);
        self.overfull_places = self.overfull_places + usize::from(tokens > 1) - usize::from(before > 1);
        let (mut enabled, takers, thresholds) = Enabled::of(self);
        match (before, tokens) {
            (0, 1..) => {
                for &taker in &takers[place] {
                    enabled.unblock(taker);
                }
            }
            (1.., 0) => {
                for &taker in &takers[place] {
                    enabled.block(taker);
                }
            }
            _ => {}
        }
        for (watcher, arc) in &thresholds[place] {
            match (arc.allows(before), arc.allows(tokens)) {
                (false, true) => enabled.unblock(*watcher),
                (true, false) => enabled.block(*watcher),
                _ => {}
            }
        }
        2 + thresholds[place].len() + if (before == 0) == (tokens == 0) { 0 } else { takers[place].len() }
    }
}

/// The part of a game that changes while its watch lists are read.
struct Enabled<'a> {
    blockers: &'a mut IdVec<TransitionId, u32>,
    list: &'a mut Vec<TransitionId>,
    position: &'a mut IdVec<TransitionId, u32>,
}

type Watchers<'a, T> = &'a Lists<PlaceId, T>;

impl<'a> Enabled<'a> {
    #[inline]
    fn of(game: &'a mut Game) -> (Self, Watchers<'a, TransitionId>, Watchers<'a, (TransitionId, super::Arc)>) {
        let Game { blockers, enabled, position, takers, thresholds, .. } = game;
        (Self { blockers, list: enabled, position }, takers, thresholds)
    }

    #[inline(always)]
    fn unblock(&mut self, transition: TransitionId) {
        self.blockers[transition] -= 1;
        if self.blockers[transition] == 0 {
            self.position[transition] = self.list.len() as u32;
            self.list.push(transition);
        }
    }

    #[inline(always)]
    fn block(&mut self, transition: TransitionId) {
        self.blockers[transition] += 1;
        if self.blockers[transition] == 1 {
            let at = self.position[transition];
            self.list.swap_remove(at as usize);
            if let Some(&moved) = self.list.get(at as usize) {
                self.position[moved] = at;
            }
        }
    }
}
