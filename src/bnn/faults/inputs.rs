//! The least sets of inputs whose flips change a prediction, and their number.
//!
//! A row has two bounds: the flips that it is proved to withstand, and the smallest set that is known to change it. An
//! attack lowers the one, and then a search raises the other. The rows take turns, so that a hard one keeps no other
//! waiting.

use std::ops::Range;

use super::Resilience;
use super::obstacle::Obstacle;
use super::predictor::Predictor;
use crate::bnn::hierarchy::Breach;
use crate::bnn::model::Flip;
use crate::bnn::search::{Arithmetic, Flips, Region, Search, in_a_turn};
use crate::limits::{Limits, Stop, Work};
use crate::words::{bar, counted};

const FIRST_TURN: Work = Work::millions(4);
/// A set counts once it is confirmed, so few rows are searched at a time.
const ROWS_AT_A_TIME: usize = 64;

/// What one turn has found out about a row.
struct Bounds {
    withstands: usize,
    /// A set that changes the prediction, and is smaller than any that was known.
    flips: Option<Flips>,
}

/// Narrows the `bounds` of `centre`, which `known` flips are known to change, until they meet or pass `most`.
fn narrow(
    (arithmetic, centre): (&Arithmetic, &[bool]),
    (most, known): (usize, Option<usize>),
    bounds: &mut Bounds,
    (limits, work): (&Limits, Work),
) -> Result<(), Stop> {
    let goals = arithmetic.changes(centre);
    let search = |flips| Search::new(arithmetic, &Region::around(centre.into(), flips), &goals);
    let mut most = known.map_or(most, |known| known - 1);
    while most > bounds.withstands + 1
        && let Some(flips) = search(most).attack(work / 8, limits)?
    {
        most = flips.len() - 1;
        bounds.flips = Some(flips);
    }
    let prove = |turn: &Limits| {
        while bounds.withstands < most {
            let count = bounds.withstands + 1;
            if let Some(flips) = search(count).run(count, turn)? {
                bounds.flips = Some(flips);
                break;
            }
            bounds.withstands = count;
        }
        Ok(())
    };
    in_a_turn(limits, work, prove).map(drop)
}

impl Predictor<'_> {
    pub fn least_sets(&mut self, most: usize, rows: Range<usize>, results: &mut [Resilience]) -> Result<(), Obstacle> {
        for result in results.iter_mut() {
            result.prediction = Some(self.fire_row(result.row, &rows, "predicting")?.1);
        }
        let mut open = Vec::from_iter(results);
        let mut work = FIRST_TURN;
        while !open.is_empty() {
            let all = open.len();
            for (batch, some) in open.chunks_mut(ROWS_AT_A_TIME).enumerate() {
                let Self { spec, limits, network, .. } = self;
                let turns = self.helpers.map(some.len(), |at| {
                    let done = (batch * ROWS_AT_A_TIME + at) as u64;
                    limits.progress(|| format!("searching {}: {} open", bar(done, all as u64), counted(all, "row")));
                    let Resilience { row, withstands, flips, .. } = &*some[at];
                    let mut bounds = Bounds { withstands: *withstands, flips: None };
                    let known = Some(flips.len()).filter(|&count| count > 0);
                    let own = (&network.arithmetic, spec.rows[*row].bits());
                    let outcome = narrow(own, (most, known), &mut bounds, (limits, work));
                    (bounds, outcome)
                });
                let mut outcome = Ok(());
                for (result, (bounds, own)) in some.iter_mut().zip(turns) {
                    result.withstands = bounds.withstands;
                    bounds.flips.map_or(Ok(()), |flips| self.confirm(&flips, result))?;
                    outcome = outcome.and(own);
                }
                outcome?;
            }
            open.retain(|result| !result.is_settled(super::Faults::Inputs(most)));
            work = work * 4;
        }
        Ok(())
    }

    fn confirm(&mut self, set: &[usize], result: &mut Resilience) -> Result<(), Breach> {
        let clean = Region::around(self.spec.rows[result.row].bits().into(), set.len());
        let ((sums, _), (faulty_sums, faulty)) = (self.fire(&clean.centre)?, self.fire(&clean.flipped(set))?);
        if result.prediction.as_ref() == Some(&faulty) || set.len() <= result.withstands {
            return Err(Breach(format!("firing the net does not confirm the flips found for row {}", result.row + 1)));
        }
        let hidden = self.spec.shape.neurons().filter(|neuron| !neuron.is_output());
        let flipped =
            hidden.filter(|&it| sums.output(it.layer, it.position) != faulty_sums.output(it.layer, it.position));
        result.neurons = flipped.map(|neuron| neuron.id()).collect();
        result.flips = set.iter().copied().map(Flip::Input).collect();
        result.faulty_prediction = Some(faulty);
        Ok(())
    }

    /// Counts the sets of each size that change a row. Every row is counted for one flip before any is for two.
    pub fn count_sets(&self, most: usize, results: &mut [Resilience]) -> Result<(), Stop> {
        let Self { spec, limits, network, .. } = self;
        for flips in 1..=most {
            let counts = self.helpers.map(results.len(), |at| {
                let progress = bar(at as u64, results.len() as u64);
                limits.progress(|| format!("counting the sets of {} {progress}", counted(flips, "flip")));
                let Resilience { row, withstands, ref counts, .. } = results[at];
                if flips <= withstands || counts.len() + 1 < flips {
                    return Ok(None);
                }
                limits.check()?;
                let region = Region::around(spec.rows[row].bits().into(), flips);
                Search::new(&network.arithmetic, &region, &network.arithmetic.changes(&region.centre))
                    .count(flips, limits)
            });
            for (result, count) in results.iter_mut().zip(&counts) {
                result.counts.extend(count.ok().flatten());
            }
            counts.into_iter().try_for_each(|count| count.map(drop))?;
        }
        Ok(())
    }
}
