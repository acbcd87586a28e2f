//! Filling the tables: the order of the ways, how they share the work, and what follows from the cells that are settled.

use std::cmp::Reverse;
use std::sync::Arc;

use fastrand::Rng;
use fixedbitset::FixedBitSet;

use super::flow::{Bounds, Flow};
use super::names::{NameId, Names};
use super::observer::Observer;
use super::occurrence::exclude_reveals;
use super::prefix;
use super::queries::Poser;
use super::random;
use super::tables::{Cell, Relation, Tables, members};
use crate::check::{Options, check_guarded};
use crate::id::IdVec;
use crate::limits::{Limits, Stop, Work};
use crate::net::{Net, Pairs, PlaceId};
use crate::prefix::{Outcome, Unfolder};
use crate::setting::TIMEOUT;
use crate::words::counted;

/// The prefix has so much work to be built, and so much to be read, before the other ways begin. It then gets as much as
/// the queries do.
const LEAD_OF_THE_PREFIX: Work = Work::millions(150);
const LEAD_OF_READING: Work = Work::millions(1_000);
const WORK_FOR_PAIRS: Work = Work::millions(1_000);
/// Random runs, and the clauses about a fair run, each get so much work, and so much more for each open cell.
const BULK_WORK: Work = Work::millions(200);
const RUNS_PER_CELL: Work = Work(200);
const CLAUSES_PER_CELL: Work = Work(1_000);
/// Each batch of queries gets so much work at first, and so many times more in each further round.
const FIRST_ALLOWANCE: Work = Work::millions(30);
const GROWTH: usize = 4;
/// Without a timeout, `reveals` is given up after so much work on claims that stay open. The other tables are not.
const PATIENCE_WITH_REVEALS: Work = Work::millions(2_000);

/// What is settled of one table helps with those after it.
const ORDER_OF_QUERIES: [Relation; 6] = [
    Relation::Before,
    Relation::MayPrecede,
    Relation::Precedes,
    Relation::Excludes,
    Relation::Concurrent,
    Relation::Reveals,
];

/// How cells were settled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Way {
    /// By the caller, who knows how the net is composed.
    Known,
    /// On the complete prefix of so many events.
    Prefix(usize),
    Arcs,
    Runs,
    Queries,
    /// By what follows from other cells.
    Inference,
}

/// Cells with whether the relation holds in them.
pub(crate) type Known = Vec<(Cell, bool)>;

pub(crate) struct Findings {
    pub tables: Tables,
    /// The number of cells that each way has settled, in the order of their first use.
    pub ways: Vec<(Way, usize)>,
    /// Why some cells are open.
    pub reason: Option<String>,
}

impl Findings {
    /// Tables for so many `names`, with every cell open.
    pub fn new(relations: &[Relation], names: usize, keeps_runs: bool, limits: &Limits) -> Result<Self, Stop> {
        Ok(Self { tables: Tables::new(relations, names, keeps_runs, limits)?, ways: Vec::new(), reason: None })
    }

    /// Takes the cells that are `known`, with no runs.
    pub fn take(&mut self, known: impl IntoIterator<Item = (Cell, bool)>) {
        self.by(Way::Known, |tables| {
            for (cell, holds) in known {
                if holds == cell.relation.holds_by_a_run() { tables.show(cell, || None) } else { tables.exclude(cell) }
            }
        });
    }

    /// Does `work`, and counts the cells that it settles for `way`.
    fn by<T>(&mut self, way: Way, work: impl FnOnce(&mut Tables) -> T) -> T {
        let open = self.tables.open_count();
        let outcome = work(&mut self.tables);
        let settled = open - self.tables.open_count();
        match self.ways.iter_mut().find(|(known, _)| *known == way) {
            Some((_, count)) => *count += settled,
            None => self.ways.extend((settled > 0).then_some((way, settled))),
        }
        outcome
    }
}

pub(crate) struct Survey<'a> {
    poser: Poser<'a>,
    options: Options,
    limits: Limits,
    findings: Findings,
    observer: Observer<'a>,
    rng: Rng,
    /// The unfolding, while it may still become complete or waits to be read.
    unfolder: Option<Unfolder>,
    /// The work that has been put aside for reading it.
    savings: Work,
    /// For each column, the rows that are known to fire between any two of its firings.
    between: IdVec<NameId, Vec<NameId>>,
    /// The work that has gone to claims about `reveals` which stayed open.
    wasted_on_reveals: Work,
}

impl<'a> Survey<'a> {
    /// Fills the tables of `findings` as far as the limits allow. The `known` cells that a run would show are taken last,
    /// so that they can get one.
    pub fn fill(
        net: &'a Arc<Net>,
        names: &'a Names,
        mut findings: Findings,
        known: &Known,
        options: &Options,
    ) -> Findings {
        if let Some(cause) = net.saturated_arc() {
            return Findings { reason: Some(cause), ..findings };
        }
        findings.take(known.iter().copied().filter(|&(cell, holds)| holds != cell.relation.holds_by_a_run()));
        let options = options.starting_now();
        let mut survey = Self {
            poser: Poser { net, names },
            limits: options.unfolding.limits.clone(),
            rng: Rng::with_seed(0),
            unfolder: None,
            savings: LEAD_OF_READING,
            options,
            findings,
            observer: Observer::new(net, names),
            between: IdVec::filled(Vec::new(), names.all.len()),
            wasted_on_reveals: Work::ZERO,
        };
        let outcome = survey.work(known);
        survey.infer();
        let reason = match outcome {
            Err(stop) => stop.to_string(),
            Ok(()) if survey.has_patience() => "no method could settle them".into(),
            Ok(()) => format!("`reveals` has had its share of work; {TIMEOUT} gives it longer"),
        };
        let (mut findings, limits) = (survey.findings, survey.limits.with_grace());
        findings.take(known.iter().copied());
        findings.by(Way::Inference, |tables| {
            // Every run can go on to a fair one, and a run with an A cannot have what A excludes.
            for column in tables.names().take_while(|_| limits.check_while_waiting().is_ok()) {
                for row in members(tables.open(Relation::Reveals, column)) {
                    if tables.fires(row) == Some(true) && tables.is_excluded(Relation::Excludes.at(row, column)) {
                        tables.show(Relation::Reveals.at(row, column), || None);
                    }
                }
            }
        });
        Findings { reason: (findings.tables.open_count() > 0).then_some(reason), ..findings }
    }

    fn work(&mut self, known: &Known) -> Result<(), Stop> {
        // What is known of a composed net leaves too little for its prefix to be worth the wait.
        if known.is_empty() {
            self.unfolder = Some(Unfolder::new(self.poser.net, &self.options.unfolding));
            if !self.unfold(LEAD_OF_THE_PREFIX)? {
                self.play(BULK_WORK)?;
                self.bound_by_pairs()?;
            }
        }
        self.play(BULK_WORK + RUNS_PER_CELL * self.findings.tables.open_count())?;
        self.findings.take(known.iter().copied());

        if let open @ 1.. = self.findings.tables.open_in(Relation::Reveals) {
            let Poser { net, names } = self.poser;
            let allowance = self.limits.within(BULK_WORK + CLAUSES_PER_CELL * open);
            let solved = self.findings.by(Way::Arcs, |tables| exclude_reveals(net, names, tables, &allowance));
            solved.or_else(|_| self.limits.check())?;
        }

        let mut allowance = FIRST_ALLOWANCE;
        while self.round(allowance)? {
            allowance = allowance * GROWTH;
        }
        Ok(())
    }

    /// Plays random runs for at most so much `work`.
    fn play(&mut self, work: Work) -> Result<(), Stop> {
        let allowance = self.limits.within(work);
        let play = |tables: &mut _| random::play(self.poser.net, &mut self.rng, &mut self.observer, tables, &allowance);
        self.findings.by(Way::Runs, play).or_else(|_| self.limits.check())
    }

    /// Goes on with the prefix for so much `work`. Says whether it has become complete, and has been read.
    fn unfold(&mut self, work: Work) -> Result<bool, Stop> {
        let Some(mut unfolder) = self.unfolder.take() else { return Ok(false) };
        match unfolder.advance_to(usize::MAX, &self.limits.turn(work)) {
            Outcome::Complete if self.savings < prefix::work_to_read(unfolder.prefix(), self.poser.names) => {
                self.savings += work;
                self.unfolder = Some(unfolder);
            }
            Outcome::Complete => {
                let (prefix, Poser { net, names }) = (unfolder.prefix(), &self.poser);
                let read = |tables: &mut _| prefix::read(net, prefix, names, tables, &self.limits);
                let bounds = self.findings.by(Way::Prefix(prefix.size().events), read)?;
                return self.exclude_by_flow(&bounds).map(|()| true);
            }
            Outcome::Stopped(Stop::Turn) => self.unfolder = Some(unfolder),
            Outcome::SecondToken(_) | Outcome::Stopped(_) => {}
        }
        self.limits.check().map(|()| false)
    }

    /// Bounds the runs of a net that has no complete prefix yet.
    fn bound_by_pairs(&mut self) -> Result<(), Stop> {
        let Poser { net, names } = self.poser;
        let allowance = &self.limits.within(WORK_FOR_PAIRS);
        let bounds = Pairs::for_any_tokens(net).and_then(|mut pairs| {
            pairs.finish(net, allowance).ok()?;
            self.findings.by(Way::Arcs, |tables| Bounds::of_pairs(net, &pairs, names, tables, allowance)).ok()
        });
        self.exclude_by_flow(&bounds.unwrap_or_else(|| Bounds::none(net)))
    }

    fn exclude_by_flow(&mut self, bounds: &Bounds) -> Result<(), Stop> {
        let Poser { net, names } = self.poser;
        if names.are_places {
            return Ok(());
        }
        let flow = Flow::new(net, names, &bounds.may_fire);
        let initial = FixedBitSet::from_iter(net.initial_marking().marked().map(PlaceId::index));
        self.findings.by(Way::Arcs, |tables| {
            flow.exclude_from_start(&initial, tables, &self.limits)?;
            for (activity, after) in bounds.marked_after.iter().flat_map(IdVec::iter) {
                self.between[activity] = flow.exclude_after(activity, after, tables, &self.limits)?;
            }
            Ok::<_, Stop>(())
        })?;
        self.infer();
        Ok(())
    }

    /// Excludes the cells that follow from others. It goes on for a moment past a timeout.
    fn infer(&mut self) {
        use Relation::{Before, Concurrent, Excludes, MayPrecede, Precedes, Reveals};
        let (poser, between, limits) = (&self.poser, &self.between, self.limits.with_grace());
        let columns = self
            .findings
            .tables
            .names()
            .take_while(|_| !poser.names.are_places && limits.check_while_waiting().is_ok());
        self.findings.by(Way::Inference, |tables| {
            let is_dead = |tables: &Tables, name| tables.fires(name) == Some(false);
            for b in columns.clone() {
                tables.exclude_where(Before, b, |known, _| is_dead(known, b));
                for relation in [MayPrecede, Excludes, Concurrent] {
                    tables.exclude_where(relation, b, |known, a| is_dead(known, a) || is_dead(known, b));
                }
            }
            for b in columns {
                tables.exclude_where(Precedes, b, |known, a| {
                    let is_between = known.is_excluded(MayPrecede.at(b, b)) || between[b].binary_search(&a).is_ok();
                    is_between && known.is_excluded(Before.at(a, b))
                });
                tables.exclude_where(Excludes, b, |known, a| {
                    let is_apart = known.is_excluded(MayPrecede.at(a, b)) && known.is_excluded(MayPrecede.at(b, a));
                    is_apart && poser.shared(Excludes.at(a, b)).is_empty()
                });
                tables.exclude_where(Reveals, b, |known, a| a == b || known.is_excluded(Before.at(b, a)));
            }
        });
    }

    /// Asks about each open cell, with this `allowance` for each batch. Says whether more work could settle more.
    fn round(&mut self, allowance: Work) -> Result<bool, Stop> {
        let mut wants_more = false;
        // The activities that come last go first, as what reveals one of them reveals all that comes before it.
        let mut names = Vec::from_iter(self.findings.tables.names());
        names.sort_by_cached_key(|&name| Reverse(self.findings.tables.excluded(Relation::Before, name).count_ones(..)));
        for relation in ORDER_OF_QUERIES {
            self.infer();
            for &name in &names {
                self.limits.check()?;
                if relation == Relation::Reveals {
                    self.infer_reveals(name);
                }
                let merges = allowance == FIRST_ALLOWANCE;
                let mut pending = self.poser.open_cells(&self.findings.tables, relation, name, merges);
                while let Some(mut cells) = pending.pop() {
                    cells.retain(|&cell| self.findings.tables.is_open(cell));
                    if cells.is_empty() || relation == Relation::Reveals && !self.has_patience() {
                        continue;
                    }
                    let open = self.findings.tables.open_in(relation);
                    wants_more |= self.ask(&cells, allowance)?;
                    // A run that refutes a merged claim leaves the other rows to be asked again.
                    if relation == Relation::Reveals && self.findings.tables.open_in(relation) < open {
                        pending.push(cells);
                    }
                }
            }
        }
        let has_merged = allowance == FIRST_ALLOWANCE && self.findings.tables.open_in(Relation::Reveals) > 0;
        Ok(wants_more || has_merged)
    }

    fn has_patience(&self) -> bool {
        self.wasted_on_reveals <= PATIENCE_WITH_REVEALS || self.limits.time_left().is_some()
    }

    /// What reveals an activity that reveals `column` reveals that too.
    fn infer_reveals(&mut self, column: NameId) {
        self.findings.by(Way::Inference, |tables| {
            if !tables.open(Relation::Reveals, column).is_clear() {
                let mut rows = FixedBitSet::new();
                for middle in members(tables.excluded(Relation::Reveals, column)) {
                    rows.union_with(tables.excluded(Relation::Reveals, middle));
                }
                tables.exclude_where(Relation::Reveals, column, |_, row| rows.contains(row.index()));
            }
        });
    }

    /// Puts `cells` to the schedule. Says whether one stays open for lack of work.
    fn ask(&mut self, cells: &[Cell], allowance: Work) -> Result<bool, Stop> {
        self.limits.progress(|| format!("relations: {}", counted(self.findings.tables.open_count(), "open cell")));
        let batch = self.poser.batch(cells);
        let mut options = self.options.clone();
        options.unfolding.limits = self.limits.within(allowance).on_progress(|_| {});
        let claims = batch.claims.iter().map(|(_, claim)| claim.clone()).collect();
        let (answers, used) = Work::of(|| check_guarded(&batch.net, claims, &options));
        let is_open = answers.iter().flatten().any(|answer| answer.holds.is_none());

        self.findings.by(Way::Queries, |tables| {
            let mut witnesses = Vec::new();
            for ((cells, _), answer) in batch.claims.iter().zip(answers?) {
                if answer.holds == Some(true) {
                    cells.iter().for_each(|&cell| tables.exclude_proved(cell));
                } else if let Some(witness) = self.poser.witness(&batch, cells[0], answer).map(Arc::new) {
                    if let [cell] = cells[..] {
                        tables.show(cell, || Some(Arc::clone(&witness)));
                    }
                    witnesses.push(witness);
                }
            }
            witnesses.iter().try_for_each(|witness| self.observer.follow(witness, tables, &self.limits))
        })?;
        if cells[0].relation != Relation::Reveals {
            self.unfold(used)?;
        } else if is_open {
            self.wasted_on_reveals += used;
        }
        Ok(is_open && used >= allowance)
    }
}
