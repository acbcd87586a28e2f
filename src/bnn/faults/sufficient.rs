//! Inputs whose values alone force a row's prediction.
//!
//! One input after another is set free, if it is proved that the free ones cannot change the prediction together. If
//! they can, the input is *needed*, and it stays so as more are set free. An input for which neither is shown is kept,
//! and is tried again with more work.

use super::obstacle::Obstacle;
use super::predictor::Predictor;
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::{Breach, Hierarchy};
use crate::bnn::search::{Region, Search, in_a_turn};
use crate::limits::{Limits, Stop, Work};
use crate::words::counted;

const FIRST_TURN: Work = Work::thousands(500);
/// The work for all the inputs.
const ALLOWANCE: Work = Work::millions(6_000);

pub(crate) struct Sufficient {
    /// Their positions, in order.
    pub inputs: Vec<usize>,
    /// How many of them are not known to be needed.
    pub open: usize,
    /// The limit that has cut the search short, if one has.
    pub stop: Option<Stop>,
}

impl Hierarchy {
    /// The weights must be pinned. `row` is a position in the data.
    pub(crate) fn sufficient(&self, row: usize, limits: &Limits, helpers: &Helpers) -> Result<Sufficient, Obstacle> {
        let mut predictor = Predictor::new(self, limits, helpers)?;
        let centre = self.spec.rows[row].bits();
        let mut region = Region::around(centre.into(), centre.len());
        let mut open = Search::new(&predictor.network.arithmetic, &region, &[]).harmless_first(limits)?;
        region.free.fill(false);
        let stop = match predictor.set_free(&mut region, &mut open, &limits.within(ALLOWANCE)) {
            Ok(()) => None,
            Err(Obstacle::Stopped(_)) => limits.check().err(),
            Err(breach) => return Err(breach),
        };
        Ok(Sufficient { inputs: (0..centre.len()).filter(|&at| !region.free[at]).collect(), open: open.len(), stop })
    }
}

impl Predictor<'_> {
    /// Takes each input out of `open` once it is free in `region`, or needed.
    fn set_free(&mut self, region: &mut Region, open: &mut Vec<usize>, limits: &Limits) -> Result<(), Obstacle> {
        let (_, prediction) = self.fire(&region.centre)?;
        let goals = self.network.arithmetic.changes(&region.centre);
        let mut work = FIRST_TURN;
        while !open.is_empty() {
            for input in open.clone() {
                limits.progress(|| format!("setting inputs free: {} open", counted(open.len(), "input")));
                // The region is known to be harmless with this input as it is, so only its other value is left to
                // search.
                let beyond = Region { centre: region.flipped(&[input]), ..region.clone() };
                let search = Search::new(&self.network.arithmetic, &beyond, &goals);
                match in_a_turn(limits, work, |turn| search.run(0, turn))? {
                    None => continue,
                    Some(None) => region.free[input] = true,
                    Some(Some(flips)) if self.fire(&beyond.flipped(&flips))?.1 != prediction => {}
                    Some(Some(_)) => {
                        return Err(Breach(format!("firing the net does not confirm that a{input} is needed")).into());
                    }
                }
                open.retain(|&other| other != input);
            }
            work = work * 4;
        }
        Ok(())
    }
}
