//! The run for a cell, cut down to what the cell is about and replayed.

use super::names::Names;
use super::tables::{Cell, Relation, Tables};
use crate::claim::{Formula, Lasso, breaks_order, causes_of_goal};
use crate::id::Id;
use crate::net::{Dependencies, Net, StepId, TransitionId};

impl Tables {
    /// The run that shows `cell`, if one was kept.
    pub fn witness(&self, net: &Net, names: &Names, cell: Cell) -> Option<Lasso> {
        let found = self.runs.as_ref()?.get(&cell)?;
        let [a, b] = [cell.row, cell.column].map(|name| &names.all[name].transitions[..]);
        let together = if names.are_places {
            Formula::All([cell.row, cell.column].map(|name| Formula::Marked(name.place())).into())
        } else {
            Formula::Concurrent(a.to_vec(), b.to_vec())
        };
        let shows = |run: &Vec<TransitionId>| {
            net.replay(run).is_ok_and(|end| match cell.relation {
                Relation::Concurrent => together.holds(net, &end),
                Relation::Reveals if found.cycle.is_empty() => net.is_dead(&end),
                Relation::Reveals => net.repeats_for_ever(&end, &found.cycle),
                relation => telling_steps(relation, run, a, b).is_some(),
            })
        };
        let run = Some(found.stem.clone()).filter(shows)?;
        let shorter = match cell.relation {
            Relation::Reveals => None,
            Relation::Concurrent => Some(causes_of_goal(net, &together, &run)),
            relation => telling_steps(relation, &run, a, b).map(|steps| {
                let needed =
                    Dependencies::of(net, &net.initial_marking(), &run).past(run.len(), steps.map(StepId::new));
                needed.ids().filter(|&step| needed[step]).map(|step| run[step.index()]).collect()
            }),
        };
        Some(Lasso { stem: shorter.filter(shows).unwrap_or(run), cycle: found.cycle.clone() })
    }
}

/// The positions of the one or two firings by which `run` settles an order of `a` and `b`, if it does.
fn telling_steps(
    relation: Relation,
    run: &[TransitionId],
    a: &[TransitionId],
    b: &[TransitionId],
) -> Option<[usize; 2]> {
    let next =
        |among: &[TransitionId], from: usize| (from..run.len()).find(|&at| among.binary_search(&run[at]).is_ok());
    let first_b = next(b, 0)?;
    let is_unpreceded = breaks_order(&run[..=first_b], a, b).is_some();
    match relation {
        Relation::Before | Relation::Precedes if is_unpreceded => Some([first_b; 2]),
        Relation::Precedes => {
            let each_b = std::iter::successors(Some(first_b), |&previous| next(b, previous + 1));
            let mut pairs = each_b.clone().zip(each_b.skip(1));
            pairs.find(|&(previous, late)| next(a, previous + 1).is_none_or(|at| at >= late)).map(Into::into)
        }
        Relation::MayPrecede => next(a, 0).and_then(|first_a| Some([first_a, next(b, first_a + 1)?])),
        Relation::Excludes => Some([next(a, 0)?, first_b]),
        Relation::Before | Relation::Concurrent | Relation::Reveals => None,
    }
}
