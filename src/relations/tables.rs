//! The tables, as two bits for each cell.

use std::sync::Arc;

use fixedbitset::{Block, FixedBitSet};

use super::names::NameId;
use crate::claim::Lasso;
use crate::hash::Map;
use crate::id::{Id, IdVec};
use crate::limits::{Limits, Stop, Unit};

/// Tables with no more rows are made whatever the limits, so that there is a report.
const FEW_NAMES: usize = 2_000;

/// What a table says of the activity A in a row, and B in a column.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Relation {
    /// In every run, an A fires before the first B.
    Before,
    /// An A also fires between any two Bs, as [`Query::precedes`](crate::check::Query::precedes) has it.
    Precedes,
    /// In some run an A fires, and later a B.
    MayPrecede,
    /// No run has both.
    Excludes,
    /// Some reachable marking lets an A and a B fire side by side. Of two places, some reachable marking has both marked.
    Concurrent,
    /// Every run that has an A, and is weakly fair to every transition, has a B.
    Reveals,
}

impl Relation {
    /// Every relation.
    pub const ALL: &[Self] =
        &[Self::Before, Self::Precedes, Self::MayPrecede, Self::Excludes, Self::Concurrent, Self::Reveals];

    /// The name in JSON, such as `may_precede`.
    pub fn name(self) -> &'static str {
        ["before", "precedes", "may_precede", "excludes", "concurrent", "reveals"][self as usize]
    }

    /// Whether a run shows that it holds. A run shows of the others that they fail.
    pub(crate) fn holds_by_a_run(self) -> bool {
        matches!(self, Self::MayPrecede | Self::Concurrent)
    }

    pub(crate) fn at(self, row: NameId, column: NameId) -> Cell {
        Cell { relation: self, row, column }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cell {
    pub relation: Relation,
    pub row: NameId,
    pub column: NameId,
}

/// The rows of one column that are open, and those that are excluded. The others are shown.
#[derive(Clone, Default)]
struct Column {
    open: FixedBitSet,
    excluded: FixedBitSet,
}

pub(crate) struct Tables {
    pub relations: Vec<Relation>,
    /// For every relation. The columns of one that is not wanted have no rows.
    columns: Vec<IdVec<NameId, Column>>,
    open_counts: Vec<usize>,
    /// The run that has shown each cell, if those are kept.
    pub(super) runs: Option<Map<Cell, Arc<Lasso>>>,
}

/// The names in a set of rows.
pub(super) fn members(rows: &FixedBitSet) -> Vec<NameId> {
    Unit::Entry.charge(rows.len() / 64 + 1);
    rows.ones().map(NameId::new).collect()
}

impl Tables {
    /// Tables for so many `names`, with every cell open.
    pub(super) fn new(relations: &[Relation], names: usize, keeps_runs: bool, limits: &Limits) -> Result<Self, Stop> {
        let mut columns = Vec::new();
        let mut open_counts = Vec::new();
        for relation in Relation::ALL {
            let rows = if relations.contains(relation) { names } else { 0 };
            let mut open = FixedBitSet::with_capacity(rows);
            open.insert_range(..);
            let column = Column { open, excluded: FixedBitSet::with_capacity(rows) };
            let heed = || if rows > FEW_NAMES { limits.check_while_waiting() } else { Ok(()) };
            let copies = (0..names).map(|_| heed().map(|()| column.clone()));
            columns.push(copies.collect::<Result<_, _>>()?);
            open_counts.push(rows * rows);
        }
        Ok(Self { relations: relations.to_vec(), columns, open_counts, runs: keeps_runs.then(Map::default) })
    }

    pub fn names(&self) -> impl DoubleEndedIterator<Item = NameId> + Clone + use<> {
        self.columns[0].ids()
    }

    /// Whether the relation holds in `cell`, if it is wanted and that is known.
    #[inline]
    pub fn holds(&self, cell: Cell) -> Option<bool> {
        let Column { open, excluded } = &self.columns[cell.relation as usize][cell.column];
        let row = cell.row.index();
        (row < open.len() && !open.contains(row)).then(|| excluded.contains(row) != cell.relation.holds_by_a_run())
    }

    /// The rows of a table, with `1`, `0` or `?` for each column.
    pub fn rows(&self, relation: Relation) -> impl Iterator<Item = String> {
        const BITS: usize = Block::BITS as usize;
        let columns = &self.columns[relation as usize];
        let (shown, excluded) = if relation.holds_by_a_run() { ('1', '0') } else { ('0', '1') };
        // One block of each column serves many rows, where a bit at a time would miss the cache.
        (0..columns.len().div_ceil(BITS)).flat_map(move |block| {
            let blocks =
                Vec::from_iter(columns.values().map(|it| (it.open.as_slice()[block], it.excluded.as_slice()[block])));
            (0..BITS.min(columns.len() - BITS * block)).map(move |bit| {
                let symbol = |&(open, out): &(Block, Block)| match (open >> bit & 1, out >> bit & 1) {
                    (1, _) => '?',
                    (_, 1) => excluded,
                    _ => shown,
                };
                blocks.iter().map(symbol).collect()
            })
        })
    }

    #[inline]
    pub(super) fn is_open(&self, cell: Cell) -> bool {
        self.open(cell.relation, cell.column).contains(cell.row.index())
    }

    #[inline]
    pub fn is_excluded(&self, cell: Cell) -> bool {
        self.excluded(cell.relation, cell.column).contains(cell.row.index())
    }

    #[inline]
    pub(super) fn open(&self, relation: Relation, column: NameId) -> &FixedBitSet {
        &self.columns[relation as usize][column].open
    }

    #[inline]
    pub fn excluded(&self, relation: Relation, column: NameId) -> &FixedBitSet {
        &self.columns[relation as usize][column].excluded
    }

    pub fn open_in(&self, relation: Relation) -> usize {
        self.open_counts[relation as usize]
    }

    pub fn open_count(&self) -> usize {
        self.open_counts.iter().sum()
    }

    /// Whether the activity can fire, if that is known. No A fires before the first A, unless there is none.
    pub fn fires(&self, activity: NameId) -> Option<bool> {
        self.holds(Relation::Before.at(activity, activity)).map(|is_dead| !is_dead)
    }

    /// Records that `run` shows `cell`, and so the cells that follow from that. It is called only if runs are kept.
    #[inline]
    pub(super) fn show(&mut self, cell: Cell, run: impl FnOnce() -> Option<Arc<Lasso>>) {
        if !self.is_open(cell) {
            return;
        }
        let Cell { row, column, .. } = cell;
        let following: &[Cell] = match cell.relation {
            Relation::Before => &[Relation::Precedes.at(row, column)],
            Relation::MayPrecede => &[Relation::Excludes.at(row, column), Relation::Excludes.at(column, row)],
            Relation::Excludes | Relation::Concurrent => &[cell.relation.at(column, row)],
            Relation::Precedes | Relation::Reveals => &[],
        };
        let run = self.runs.as_ref().and_then(|_| run());
        for &shown in [cell].iter().chain(following) {
            if self.close(shown)
                && let Some((runs, run)) = self.runs.as_mut().zip(run.as_ref())
            {
                runs.insert(shown, Arc::clone(run));
            }
        }
    }

    #[inline]
    pub(super) fn exclude(&mut self, cell: Cell) {
        if self.close(cell) {
            self.columns[cell.relation as usize][cell.column].excluded.insert(cell.row.index());
        }
    }

    /// Excludes `cell`, whose claim is proved. An overlap is excluded both ways round. The claim for `excludes` is only
    /// about the transitions that the two activities share, so that cell must wait for the two orders.
    pub(super) fn exclude_proved(&mut self, Cell { relation, row, column }: Cell) {
        let [one_way, other_way] = [(row, column), (column, row)].map(|(a, b)| Relation::MayPrecede.at(a, b));
        if relation == Relation::Excludes && !(self.is_excluded(one_way) && self.is_excluded(other_way)) {
            return;
        }
        self.exclude(relation.at(row, column));
        if matches!(relation, Relation::Excludes | Relation::Concurrent) {
            self.exclude(relation.at(column, row));
        }
    }

    /// Excludes the open cells of a column whose rows pass `test`.
    pub(super) fn exclude_where(&mut self, relation: Relation, column: NameId, test: impl Fn(&Self, NameId) -> bool) {
        for row in members(self.open(relation, column)) {
            Unit::Term.charge(1);
            if test(self, row) {
                self.exclude(relation.at(row, column));
            }
        }
    }

    /// Says whether `cell` was open.
    #[inline]
    fn close(&mut self, cell: Cell) -> bool {
        let was_open = self.is_open(cell);
        if was_open {
            self.columns[cell.relation as usize][cell.column].open.remove(cell.row.index());
            self.open_counts[cell.relation as usize] -= 1;
        }
        was_open
    }
}
