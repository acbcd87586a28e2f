//! Open cells as claims for the schedule. The cells of a batch share a net, and so a prefix and a solver.

use std::sync::Arc;

use super::names::{NameId, Names};
use super::tables::{Cell, Relation, Tables, members};
use crate::claim::temporal::{Fairness, LtlBuilder, Part, Strength, Temporal};
use crate::claim::{Answer, Claim, Formula, Lasso, Monitor, WayBack};
use crate::net::{Net, TransitionId};

/// The schedule takes the longer for each goal, the more it has.
const MOST_CLAIMS: usize = 256;

/// Cells that are asked together.
pub(super) struct Batch {
    pub net: Arc<Net>,
    way_back: WayBack,
    /// Each claim holds if all its cells are excluded, and its witness shows at least one.
    pub claims: Vec<(Vec<Cell>, Claim)>,
}

pub(super) struct Poser<'a> {
    pub net: &'a Arc<Net>,
    pub names: &'a Names,
}

impl Poser<'_> {
    /// The open cells in the row or the column of `name`, in the lists that make a batch each. With `merges`, a column of
    /// `reveals` is one claim.
    pub fn open_cells(&self, tables: &Tables, relation: Relation, name: NameId, merges: bool) -> Vec<Vec<Cell>> {
        let mut cells = match relation {
            Relation::Before | Relation::MayPrecede => {
                Vec::from_iter(tables.names().map(|column| relation.at(name, column)))
            }
            _ => members(tables.open(relation, name)).into_iter().map(|row| relation.at(row, name)).collect(),
        };
        cells.retain(|&cell| tables.is_open(cell));
        let most = match relation {
            Relation::Before | Relation::MayPrecede => MOST_CLAIMS,
            Relation::Excludes | Relation::Concurrent => {
                cells.retain(|cell| {
                    cell.row <= name && (relation == Relation::Concurrent || !self.shared(*cell).is_empty())
                });
                MOST_CLAIMS
            }
            Relation::Reveals if merges => usize::MAX,
            Relation::Precedes | Relation::Reveals => 1,
        };
        cells.chunks(most).map(<[_]>::to_vec).collect()
    }

    /// The batch for one of the lists of [`Self::open_cells`].
    pub fn batch(&self, cells: &[Cell]) -> Batch {
        let net = self.net;
        let Cell { relation, row, column } = cells[0];
        let of = |name| &self.names.all[name].transitions;
        let enabled = |transitions: &[_]| Formula::any_enabled(transitions).over_places(net).expect("it has only arcs");
        let mut batch = Batch { net: Arc::clone(net), way_back: WayBack::default(), claims: Vec::new() };
        let mut on = |(derived, way_back)| (batch.net, batch.way_back) = (Arc::new(derived), way_back);
        let never =
            |goal: &dyn Fn(Cell) -> Formula| cells.iter().map(|&cell| (vec![cell], Claim::Never(goal(cell)))).collect();
        batch.claims = match relation {
            Relation::Before => {
                on(Monitor::without(net, of(row)));
                never(&|cell| enabled(of(cell.column)))
            }
            Relation::MayPrecede => {
                let (monitor, derived, way_back) = Monitor::after(net, of(row));
                on((derived, way_back));
                never(&|cell| Formula::All(vec![monitor.alarm(), enabled(of(cell.column))]))
            }
            Relation::Excludes => never(&|cell| Formula::any_enabled(&self.shared(cell))),
            Relation::Concurrent if self.names.are_places => {
                never(&|cell| Formula::All([cell.row, cell.column].map(|name| Formula::Marked(name.place())).into()))
            }
            Relation::Concurrent => never(&|cell| Formula::Concurrent(of(cell.row).clone(), of(cell.column).clone())),
            Relation::Precedes => vec![(cells.to_vec(), Claim::Precedes(of(row).clone(), of(column).clone()))],
            Relation::Reveals => {
                let rows = cells.iter().flat_map(|cell| of(cell.row)).copied().collect();
                vec![(cells.to_vec(), reveals(net, rows, of(column).clone()))]
            }
        };
        batch
    }

    /// The run of the user's net in `answer`, which is to one of the claims of `batch`. A goal that enables the last firing
    /// which its cell is about gets that firing too.
    pub fn witness(&self, batch: &Batch, cell: Cell, answer: Answer) -> Option<Lasso> {
        let Answer { trace, cycle, .. } = batch.way_back.answer(self.net, answer);
        let mut stem = trace?;
        let last = match cell.relation {
            Relation::Before | Relation::MayPrecede => self.names.all[cell.column].transitions.clone(),
            Relation::Excludes => self.shared(cell),
            Relation::Precedes | Relation::Concurrent | Relation::Reveals => Vec::new(),
        };
        let end = self.net.replay(&stem).ok()?;
        stem.extend(last.into_iter().find(|&id| self.net.enables(&end, id)));
        Some(Lasso { stem, cycle: cycle.unwrap_or_default() })
    }

    /// The transitions that are in both the activities of `cell`. One firing of them is a run that has both.
    pub fn shared(&self, cell: Cell) -> Vec<TransitionId> {
        let transitions = self.names.all[cell.row].transitions.iter().copied();
        transitions.filter(|&id| self.names.has(cell.column, id)).collect()
    }
}

/// The claim that every run which is weakly fair to all transitions has one of `b`, if it has one of `a`.
fn reveals(net: &Net, mut a: Vec<TransitionId>, b: Vec<TransitionId>) -> Claim {
    a.sort_unstable();
    a.dedup();
    let mut builder = LtlBuilder::default();
    let [a, b] = [a, b].map(|transitions| {
        let fired = builder.fired(transitions);
        builder.unary(Part::Finally, fired)
    });
    let whole = builder.binary(Part::Implies, a, b);
    let fairness = Fairness::to_each(Strength::Weak, net.transition_ids());
    Claim::Temporal(Arc::new(Temporal { fairness, ..Temporal::of_formula(builder, whole) }))
}
