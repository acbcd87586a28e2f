//! The most tokens that some places hold together, as far as it is known: between a run and a proof.

use crate::claim::{Evidence, Lasso};
use crate::net::{Net, PlaceId, TransitionId};

/// A maximum that has risen so often may not exist, and is no longer asked to rise by one.
const MOST_RISES: usize = 2_000;

#[derive(Clone)]
pub(crate) struct Maximum {
    /// The places whose tokens are added up, sorted.
    pub places: Vec<PlaceId>,
    /// Whether its value is asked for, and not only that there is one.
    pub wants_value: bool,
    /// The most that a run has been seen to put there.
    pub best: u64,
    pub run: Vec<TransitionId>,
    rises: usize,

    /// No run puts more there. The greatest number stands for any that is too large to keep.
    pub ceiling: Option<(u64, Evidence)>,
    /// Set if the tokens have no maximum, with a loop that gains tokens there if one was found.
    pub unbounded: Option<(Option<Lasso>, Evidence)>,
}

impl Maximum {
    pub(crate) fn new(net: &Net, places: Vec<PlaceId>, wants_value: bool) -> Self {
        let best = net.initial_marking().total(&places);
        Self { places, wants_value, best, run: Vec::new(), rises: 0, ceiling: None, unbounded: None }
    }

    pub fn is_open(&self) -> bool {
        self.unbounded.is_none()
            && self.ceiling.as_ref().is_none_or(|&(ceiling, _)| self.wants_value && self.best < ceiling)
    }

    /// Whether it is asked and not yet known if so many tokens can be there.
    pub(super) fn is_level_open(&self, tokens: u64) -> bool {
        self.is_open()
            && self.wants_value
            && self.best < tokens
            && self.ceiling.as_ref().is_none_or(|&(ceiling, _)| tokens <= ceiling)
    }

    /// The numbers of tokens that are worth asking about: one more than the best, and the ceiling.
    pub(crate) fn levels(&self) -> impl Iterator<Item = u64> {
        let next = self.best.saturating_add(1);
        let ceiling = self.ceiling.as_ref().map(|&(ceiling, _)| ceiling).filter(|&ceiling| ceiling > next);
        let is_worth_asking = self.rises < MOST_RISES
            || self.ceiling.as_ref().is_some_and(|&(ceiling, _)| ceiling - self.best < MOST_RISES as u64);
        is_worth_asking
            .then_some(next)
            .into_iter()
            .chain(ceiling)
            .filter(|&tokens| tokens < 1 << 62 && self.is_level_open(tokens))
    }

    pub(crate) fn cap(&mut self, ceiling: u64, evidence: &Evidence) {
        if self.is_open() && self.ceiling.as_ref().is_none_or(|&(known, _)| ceiling < known) {
            self.ceiling = Some((ceiling, evidence.clone()));
        }
    }

    /// Takes `run` if it replays and does better.
    pub(crate) fn raise(&mut self, net: &Net, run: &[TransitionId]) {
        if let Some(total) = net.replay(run).ok().map(|end| end.total(&self.places)).filter(|&total| total > self.best)
        {
            self.best = total;
            self.rises += 1;
            self.run = run.to_vec();
        }
    }

    /// Takes over what a copy of it has learnt.
    pub(super) fn merge(&mut self, copy: Self) {
        if copy.best > self.best {
            self.best = copy.best;
            self.run = copy.run;
        }
        self.rises = self.rises.max(copy.rises);
        if let Some((ceiling, evidence)) = &copy.ceiling {
            self.cap(*ceiling, evidence);
        }
        self.unbounded = self.unbounded.take().or(copy.unbounded);
    }

    /// Whether `lasso` can go on for ever, and each time round adds to these places.
    pub fn is_pumped_by(&self, net: &Net, lasso: &Lasso) -> bool {
        let changes = lasso.cycle.iter().flat_map(|&id| net.transition(id).changes());
        let gain: i128 = changes
            .filter(|(place, _)| self.places.binary_search(place).is_ok())
            .map(|(_, change)| i128::from(change))
            .sum();
        gain > 0 && lasso.replays(net)
    }
}
