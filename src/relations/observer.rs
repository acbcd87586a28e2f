//! Cells that are shown by runs of the user's net. One run shows every order and every overlap in it.

use std::cell::LazyCell;
use std::sync::Arc;

use super::names::{NameId, Names};
use super::tables::{Relation, Tables, members};
use crate::claim::{Lasso, side_by_side};
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop, Unit};
use crate::net::{Game, Net, PlaceId, TransitionId};

/// Follows one run at a time. A *position* in it is a number of firings from its start.
pub(super) struct Observer<'a> {
    net: &'a Net,
    names: &'a Names,
    /// For each place, the transitions that its tokens can enable or disable.
    watchers: Lists<PlaceId, TransitionId>,
    game: Game,
    run: Vec<TransitionId>,
    /// The position of each activity's last firing.
    fired_at: IdVec<NameId, Option<usize>>,
    /// For each enabled transition, the position since which it has been so, and has not fired.
    waiting_since: IdVec<TransitionId, Option<usize>>,
    /// The transitions that wait since the last firing.
    newly_enabled: Vec<TransitionId>,
}

impl<'a> Observer<'a> {
    pub fn new(net: &'a Net, names: &'a Names) -> Self {
        let watchers = net.adjacent(|effect| effect.pre > 0 || effect.inhibitor.is_some());
        let (run, fired_at, waiting_since, newly_enabled) = Default::default();
        Self { net, names, watchers, game: Game::new(net), run, fired_at, waiting_since, newly_enabled }
    }

    pub fn enabled(&self) -> &[TransitionId] {
        self.game.enabled()
    }

    pub fn newly_enabled(&self) -> &[TransitionId] {
        &self.newly_enabled
    }

    pub fn waiting_since(&self, transition: TransitionId) -> Option<usize> {
        self.waiting_since[transition]
    }

    /// Takes what `witness` shows, as far as it fires.
    pub fn follow(&mut self, witness: &Lasso, tables: &mut Tables, limits: &Limits) -> Result<(), Stop> {
        self.restart(tables);
        for &transition in witness.stem.iter().chain(&witness.cycle) {
            limits.check()?;
            if !self.game.enables(transition) {
                return Ok(());
            }
            self.fire(transition, tables);
        }
        if witness.cycle.is_empty() {
            self.take_end(tables);
        } else {
            // The schedule has judged the loop, which may gain tokens.
            self.show_what_is_missing(witness.stem.len(), tables);
        }
        Ok(())
    }

    /// Takes the run as a whole one, if it has come to a dead marking.
    pub fn take_end(&self, tables: &mut Tables) {
        if self.game.enabled().is_empty() {
            self.show_what_is_missing(self.run.len(), tables);
        }
    }

    /// Takes the run as a whole one, if its firings from position `start` on are a loop that is weakly fair to every
    /// transition. Says whether they are.
    pub fn take_loop(&self, start: usize, tables: &mut Tables) -> bool {
        let is_loop = self.game.enabled().iter().all(|&id| self.waiting_since[id] > Some(start))
            && self.net.replay(&self.run[..start]).is_ok_and(|earlier| earlier == *self.game.marking());
        if is_loop {
            self.show_what_is_missing(start, tables);
        }
        is_loop
    }

    pub fn restart(&mut self, tables: &mut Tables) {
        self.game.reset(&self.net.initial_marking());
        self.run.clear();
        self.fired_at = IdVec::filled(None, self.names.all.len());
        self.waiting_since = self.net.transition_ids().map(|id| self.game.enables(id).then_some(0)).collect();
        self.newly_enabled = self.game.enabled().to_vec();
        if self.names.are_places {
            self.show_marked_beside(self.net.marked(self.game.marking()).map(NameId::of_place), tables);
        } else {
            self.show_overlaps(tables);
        }
    }

    /// Fires `transition`, which must be enabled.
    pub fn fire(&mut self, transition: TransitionId, tables: &mut Tables) {
        self.game.fire(transition);
        self.run.push(transition);
        self.waiting_since[transition] = None;
        self.newly_enabled.clear();
        let disturbed = self.game.changes(transition).iter().flat_map(|&(place, _)| &self.watchers[place]);
        for &id in disturbed.chain([&transition]) {
            Unit::Watcher.charge(1);
            if !self.game.enables(id) {
                self.waiting_since[id] = None;
            } else if self.waiting_since[id].is_none() {
                self.waiting_since[id] = Some(self.run.len());
                self.newly_enabled.push(id);
            }
        }

        let own = &self.names.of[transition];
        if self.names.are_places {
            return self.show_marked_beside(own.iter().copied(), tables);
        }
        self.show_orders(own, tables);
        own.iter().for_each(|&name| self.fired_at[name] = Some(self.run.len()));
        self.show_overlaps(tables);
    }

    /// The run so far, which is copied only if it is used.
    fn run_so_far(&self) -> LazyCell<Arc<Lasso>, impl FnOnce() -> Arc<Lasso>> {
        LazyCell::new(|| Arc::new(Lasso::of_run(self.run.clone())))
    }

    /// Shows the orders that end with the last firing, which is one of the activities `own`.
    fn show_orders(&self, own: &[NameId], tables: &mut Tables) {
        let run = self.run_so_far();
        for relation in [Relation::Before, Relation::Precedes, Relation::MayPrecede, Relation::Excludes] {
            for &column in if tables.open_in(relation) > 0 { own } else { &[] } {
                for row in members(tables.open(relation, column)) {
                    Unit::Entry.charge(2);
                    let is_shown = match relation {
                        Relation::Before => self.fired_at[row].is_none(),
                        Relation::Precedes => self.fired_at[row] <= self.fired_at[column],
                        Relation::MayPrecede => self.fired_at[row].is_some(),
                        _ => own.contains(&row),
                    };
                    if is_shown {
                        tables.show(relation.at(row, column), || Some(Arc::clone(&run)));
                    }
                }
            }
        }
    }

    /// Shows the places that are marked together with each of `marked`.
    fn show_marked_beside(&self, marked: impl Iterator<Item = NameId>, tables: &mut Tables) {
        let run = self.run_so_far();
        for column in marked {
            for row in members(tables.open(Relation::Concurrent, column)) {
                Unit::Entry.charge(2);
                if self.game.marking().tokens(row.place()) > 0 {
                    tables.show(Relation::Concurrent.at(row, column), || Some(Arc::clone(&run)));
                }
            }
        }
    }

    /// Shows the overlaps of the transitions that are newly enabled.
    fn show_overlaps(&self, tables: &mut Tables) {
        let run = self.run_so_far();
        for &id in &self.newly_enabled {
            for &column in &self.names.of[id] {
                if tables.open_in(Relation::Concurrent) == 0 || tables.open(Relation::Concurrent, column).is_clear() {
                    continue;
                }
                Unit::Term.charge(self.game.enabled().len());
                for &other in self.game.enabled() {
                    for cell in self.names.of[other].iter().map(|&row| Relation::Concurrent.at(row, column)) {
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
        for column in tables.names().filter(|&column| self.fired_at[column].is_none()) {
            for row in members(tables.open(Relation::Reveals, column)) {
                Unit::Entry.charge(2);
                if self.fired_at[row].is_some() {
                    tables.show(Relation::Reveals.at(row, column), || Some(Arc::clone(&run)));
                }
            }
        }
    }
}
