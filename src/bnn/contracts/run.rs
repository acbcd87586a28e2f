//! A run of the flat net that is made part by part.

use crate::bnn::hierarchy::{Choices, FlatTransition, Game, Hierarchy, InstanceId};
use crate::bnn::model::WeightId;
use crate::net::TransitionId;

/// No witness is longer than this.
pub(super) const MOST_FIRINGS: usize = 10_000_000;

/// So many settings of the weights are tried for a witness that depends on values.
pub(super) const ATTEMPTS: u64 = 8;

/// A generator for one weight, so that its value does not depend on the order of the set-ups.
pub(super) fn generator(seed: u64, weight: WeightId) -> fastrand::Rng {
    fastrand::Rng::with_seed(seed << 32 | weight.index() as u64)
}

/// A weight of any sign whose update is short. The STE holds a binary32 still, so that its update takes one firing.
pub(super) fn frozen(hierarchy: &Hierarchy, seed: u64, weight: WeightId) -> f32 {
    let magnitude = hierarchy.spec.optimiser.saturated();
    if generator(seed, weight).bool() { magnitude } else { -magnitude }
}

/// Each method fails where the net does not do as asked.
pub(super) struct Run<'a> {
    pub game: Game<'a>,
    pub fired: Vec<FlatTransition>,
    choices: Choices<'a>,
    enabled: Vec<TransitionId>,
}

impl<'a> Run<'a> {
    pub fn new(hierarchy: &'a Hierarchy, choices: Choices<'a>) -> Self {
        Self { game: Game::new(hierarchy), fired: Vec::new(), choices, enabled: Vec::new() }
    }

    pub fn fire(&mut self, transition: FlatTransition) -> Option<()> {
        (self.fired.len() < MOST_FIRINGS && self.game.fire(transition)).then(|| self.fired.push(transition))
    }

    /// Sets up the parts that have no work in a step and pass `test`.
    pub fn set_up_constants(&mut self, test: impl Fn(InstanceId) -> bool) {
        let hierarchy = self.game.hierarchy;
        for instance in hierarchy.instances.ids().filter(|&id| !hierarchy.template_of(id).recurs() && test(id)) {
            self.set_up(instance);
        }
    }

    /// Ends the set-up of `instance`, if that is still going on and can end.
    pub fn set_up(&mut self, instance: InstanceId) {
        if self.game.hierarchy.template_of(instance).has_set_up() {
            for transition in self.game.set_up_of(instance, self.choices) {
                self.fire(transition);
            }
        }
    }

    /// Sets `instance` up if need be, and fires its first enabled transition.
    pub fn advance(&mut self, instance: InstanceId) -> Option<FlatTransition> {
        self.set_up(instance);
        self.game.enabled_in(instance, &mut self.enabled);
        let first = FlatTransition { instance, transition: *self.enabled.first()? };
        self.fire(first).map(|()| first)
    }

    /// Fires `instance` until it has given its outputs.
    pub fn complete(&mut self, instance: InstanceId) -> Option<()> {
        while !self.game.hierarchy.stage(self.advance(instance)?).is_finish {}
        Some(())
    }
}
