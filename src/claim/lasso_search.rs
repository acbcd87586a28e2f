//! Finding a lasso in a run, and a shorter one in that.

use super::formula::Formula;
use super::lasso::Lasso;
use super::witness::{marking_hashes, shorten};
use crate::hash::Map;
use crate::limits::Limits;
use crate::net::{Footprint, Net, TransitionId, influence_groups};

/// In a loop up to this long, every stretch is tried as a loop, and every step as the way in.
const LONGEST_LOOP_TO_SEARCH: usize = 48;

impl Lasso {
    /// `run` up to where it first comes back to a marking. That is found by a hash, so it must be
    /// [replayed](Self::replays).
    pub fn first_in(net: &Net, run: &[TransitionId]) -> Option<Self> {
        let mut first_visit = Map::default();
        for (end, hash) in marking_hashes(net, run).into_iter().enumerate() {
            if let Some(start) = first_visit.insert(hash, end) {
                return Some(Self { stem: run[..start].to_vec(), cycle: run[start..end].to_vec() });
            }
        }
        None
    }

    /// A lasso that `serves`, as this one must, and whose loop has only transitions of this one's, with as few steps as
    /// are quickly found.
    pub fn shortened_while(&self, net: &Net, limits: &Limits, serves: impl Fn(&Self) -> bool) -> Self {
        let mut best = self.clone();
        while let Some(tighter) = best.with_shorter_loop(net, &serves) {
            best = tighter;
        }
        best.with_shorter_stem(net, limits).filter(serves).unwrap_or(best)
    }

    fn with_shorter_loop(&self, net: &Net, serves: impl Fn(&Self) -> bool) -> Option<Self> {
        let Self { stem, cycle } = self;
        let after = |skipped: &[TransitionId], inner: &[TransitionId]| Self {
            stem: [stem, skipped].concat(),
            cycle: inner.to_vec(),
        };
        let mut candidates = Vec::new();
        candidates.extend(Self::first_in(net, cycle).map(|inner| after(&inner.stem, &inner.cycle)));
        candidates
            .extend(influence_groups(net, cycle).iter().take(LONGEST_LOOP_TO_SEARCH).map(|group| after(&[], group)));
        if cycle.len() <= LONGEST_LOOP_TO_SEARCH {
            for start in 0..cycle.len() {
                let mut stretches = (start + 1..=cycle.len()).map(|end| &cycle[start..end]);
                let shortest = stretches.find(|stretch| Footprint::of(net, stretch).repeats());
                candidates.extend(shortest.map(|stretch| after(&cycle[..start], stretch)));
            }
        }
        candidates.retain(|candidate| candidate.cycle.len() < cycle.len());
        candidates.sort_by_key(|candidate| candidate.cycle.len());
        candidates.into_iter().find(serves)
    }

    fn with_shorter_stem(&self, net: &Net, limits: &Limits) -> Option<Self> {
        let entries = if self.cycle.len() <= LONGEST_LOOP_TO_SEARCH { self.cycle.len() } else { 1 };
        let rotations: Vec<_> = (0..entries).map(|at| [&self.cycle[at..], &self.cycle[..at]].concat()).collect();
        let can_enter = Formula::Any(rotations.iter().map(|cycle| Formula::can_fire(net, cycle)).collect());
        let stem = shorten(net, &can_enter, &self.stem, limits);
        let end = net.replay(&stem).ok()?;
        let cycle = rotations.into_iter().find(|cycle| net.repeats_for_ever(&end, cycle))?;
        Some(Self { stem, cycle })
    }
}
