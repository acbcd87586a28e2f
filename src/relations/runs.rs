//! Cells that are shown by runs of the user's net. One run shows every order and every overlap in it.

use std::cell::LazyCell;
use std::sync::Arc;

use fastrand::Rng;

use super::names::{NameId, Names};
use super::tables::{Relation, Tables, members};
use crate::claim::{Lasso, side_by_side};
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop, Unit};
use crate::net::{Game, Net, TransitionId};

/// A random run has so many firings for each transition, within these bounds.
const FIRINGS_PER_TRANSITION: usize = 4;
const FEWEST_FIRINGS: usize = 60;
const MOST_FIRINGS: usize = 100_000;
/// Random runs end once so many in a row have shown nothing new.
const MOST_RUNS_IN_VAIN: usize = 48;
/// A run draws again up to so many times, if it has drawn a transition that it shuns.
const MOST_DRAWS: usize = 6;

/// Follows one run at a time. Its *time* is the number of firings so far, and one more.
pub(super) struct Observer<'a> {
    net: &'a Net,
    names: &'a Names,
    game: Game,
    run: Vec<TransitionId>,
    /// The time before each activity's last firing, or 0 if it has not fired.
    fired_at: IdVec<NameId, usize>,
    /// For each transition, the first and the last time of the stretch in which it has been enabled and has not fired.
    waited: IdVec<TransitionId, (usize, usize)>,
}

impl<'a> Observer<'a> {
    pub fn new(net: &'a Net, names: &'a Names) -> Self {
        Self { net, names, game: Game::new(net), run: Vec::new(), fired_at: IdVec::default(), waited: IdVec::default() }
    }

    /// Takes what `witness` shows, if it fires. A loop that it has must be weakly fair to every transition.
    pub fn follow(&mut self, witness: &Lasso, tables: &mut Tables, limits: &Limits) -> Result<(), Stop> {
        self.restart(tables);
        for &transition in witness.stem.iter().chain(&witness.cycle) {
            limits.check()?;
            if !self.game.enables(transition) {
                return Ok(());
            }
            self.fire(transition, tables);
        }
        if !witness.cycle.is_empty() || self.game.enabled().is_empty() {
            self.show_what_is_missing(witness.stem.len(), tables);
        }
        Ok(())
    }

    /// Plays random runs until they show nothing new.
    pub fn play(&mut self, tables: &mut Tables, limits: &Limits) -> Result<(), Stop> {
        let mut rng = Rng::with_seed(0);
        let mut in_vain = 0;
        while in_vain < MOST_RUNS_IN_VAIN && tables.open_count() > 0 {
            let open = tables.open_count();
            self.play_one(&mut rng, tables, limits)?;
            in_vain = if tables.open_count() < open { 0 } else { in_vain + 1 };
        }
        Ok(())
    }

    /// Each run shuns some transitions, and may favour the one that was enabled last. So one process can get far ahead of
    /// another, which it seldom does if all choices are even.
    fn play_one(&mut self, rng: &mut Rng, tables: &mut Tables, limits: &Limits) -> Result<(), Stop> {
        let net = self.net;
        let [shunning, favouring] = [[0, 1, 2, 4], [0, 0, 6, 8]].map(|eighths| eighths[rng.usize(..4)]);
        let is_shunned: IdVec<TransitionId, _> = net.transition_ids().map(|_| rng.u8(..8) < shunning).collect();
        // For each hash of a marking, the time at which it was first seen.
        let mut first_seen = Map::from_iter([(0u64, 1)]);
        let mut hash = 0u64;
        let mut may_show_more = true;
        self.restart(tables);
        for _ in 0..(FIRINGS_PER_TRANSITION * net.transitions().len()).clamp(FEWEST_FIRINGS, MOST_FIRINGS) {
            limits.check()?;
            let enabled = self.game.enabled();
            let Some(&newest) = enabled.last() else { break };
            let mut chosen = if rng.u8(..8) < favouring { newest } else { enabled[rng.usize(..enabled.len())] };
            for _ in 0..MOST_DRAWS {
                if is_shunned[chosen] {
                    chosen = enabled[rng.usize(..enabled.len())];
                }
            }
            self.fire(chosen, tables);

            // One fair loop is taken from each run, as each is replayed.
            if may_show_more && tables.open_in(Relation::Reveals) > 0 {
                Unit::Lookup.charge(1);
                hash = hash.wrapping_add(net.transition(chosen).hash_of_changes());
                let start = *first_seen.entry(hash).or_insert(self.time());
                if start < self.time()
                    && self.game.enabled().iter().all(|&id| self.waited[id].0 > start)
                    && net.replay(&self.run[..start - 1]).is_ok_and(|earlier| earlier == *self.game.marking())
                {
                    self.show_what_is_missing(start - 1, tables);
                    may_show_more = false;
                }
            }
        }
        if self.game.enabled().is_empty() {
            self.show_what_is_missing(self.run.len(), tables);
        }
        Ok(())
    }

    fn time(&self) -> usize {
        self.run.len() + 1
    }

    fn restart(&mut self, tables: &mut Tables) {
        self.game.reset(&self.net.initial_marking());
        self.run.clear();
        self.fired_at = IdVec::filled(0, self.names.all.len());
        self.waited = self.net.per_transition((0, usize::MAX));
        if self.names.are_places {
            self.show_marked_beside(self.net.marked(self.game.marking()).map(NameId::of_place), tables);
        }
        self.look_at_enabled(tables);
    }

    fn fire(&mut self, transition: TransitionId, tables: &mut Tables) {
        let (own, time) = (&self.names.of[transition], self.time());
        self.game.fire(transition);
        self.run.push(transition);
        self.waited[transition].1 = usize::MAX;
        if self.names.are_places {
            return self.show_marked_beside(own.iter().copied(), tables);
        }
        let run = LazyCell::new(|| Arc::new(Lasso::of_run(self.run.clone())));
        for &column in own {
            for relation in [Relation::Before, Relation::Precedes, Relation::MayPrecede, Relation::Excludes] {
                for row in members(tables.open(relation, column)) {
                    Unit::Entry.charge(2);
                    let is_shown = match relation {
                        Relation::Before => self.fired_at[row] == 0,
                        Relation::Precedes => self.fired_at[row] <= self.fired_at[column],
                        Relation::MayPrecede => self.fired_at[row] > 0,
                        _ => own.contains(&row),
                    };
                    if is_shown {
                        tables.show(relation.at(row, column), || Some(Arc::clone(&run)));
                    }
                }
            }
        }
        own.iter().for_each(|&name| self.fired_at[name] = time);
        self.look_at_enabled(tables);
    }

    /// Shows the places that are marked together with each of `marked`.
    fn show_marked_beside(&self, marked: impl Iterator<Item = NameId>, tables: &mut Tables) {
        let run = LazyCell::new(|| Arc::new(Lasso::of_run(self.run.clone())));
        for column in marked {
            for row in members(tables.open(Relation::Concurrent, column)) {
                Unit::Entry.charge(2);
                if self.game.marking().tokens(row.place()) > 0 {
                    tables.show(Relation::Concurrent.at(row, column), || Some(Arc::clone(&run)));
                }
            }
        }
    }

    /// Notes how long each enabled transition has waited, and shows the overlaps of those that are newly enabled.
    fn look_at_enabled(&mut self, tables: &mut Tables) {
        let (names, time, enabled) = (self.names, self.time(), self.game.enabled());
        let run = LazyCell::new(|| Arc::new(Lasso::of_run(self.run.clone())));
        Unit::Entry.charge(2 * enabled.len());
        for &id in enabled.iter().filter(|_| !names.are_places) {
            let (first, last) = self.waited[id];
            let is_new = last != time - 1;
            self.waited[id] = (if is_new { time } else { first }, time);
            if !is_new || names.of[id].iter().all(|&column| tables.open(Relation::Concurrent, column).is_clear()) {
                continue;
            }
            Unit::Term.charge(enabled.len());
            for &other in enabled {
                for &column in &names.of[id] {
                    for cell in names.of[other].iter().map(|&row| Relation::Concurrent.at(row, column)) {
                        if tables.is_open(cell) && side_by_side(self.net, self.game.marking(), id, other) {
                            tables.show(cell, || Some(Arc::clone(&run)));
                        }
                    }
                }
            }
        }
    }

    /// The run has ended, or repeats its firings from position `start` on for ever. So what has not fired never does.
    fn show_what_is_missing(&self, start: usize, tables: &mut Tables) {
        let run =
            LazyCell::new(|| Arc::new(Lasso { stem: self.run[..start].to_vec(), cycle: self.run[start..].to_vec() }));
        for column in tables.names().filter(|&column| self.fired_at[column] == 0) {
            for row in members(tables.open(Relation::Reveals, column)) {
                Unit::Entry.charge(2);
                if self.fired_at[row] > 0 {
                    tables.show(Relation::Reveals.at(row, column), || Some(Arc::clone(&run)));
                }
            }
        }
    }
}
