//! A run of the flat net that is made part by part.

use crate::bnn::hierarchy::{Content, FlatTransition, Game, Hierarchy, InstanceId};
use crate::bnn::model::{Domain, WeightId};
use crate::net::{PlaceId, TransitionId};

/// No witness is longer than this.
pub(super) const MOST_FIRINGS: usize = 10_000_000;

/// So many settings of the weights are tried for a witness that depends on values.
pub(super) const ATTEMPTS: u64 = 8;

/// What a set-up chooses where it is free to.
#[derive(Clone, Copy)]
pub(super) struct Choices<'a> {
    pub weight: &'a dyn Fn(WeightId) -> f32,
    /// Its number. A net with fewer rates takes its last.
    pub rate: i32,
}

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
        let hierarchy = self.game.hierarchy;
        let template = hierarchy.template_of(instance);
        if !template.has_set_up() {
            return;
        }
        let optimiser = hierarchy.spec.optimiser;
        let weight = optimiser.pattern(hierarchy.instances[instance].stored().map_or(0.0, self.choices.weight));
        let rate = self.choices.rate;
        let is_wanted = |place: PlaceId| {
            let offset = template.locations[place].offset;
            match template.port_of(place).content {
                Content::Bits => {
                    optimiser.bits().nth(offset as usize / 2).map(|bit| weight >> bit & 1) == Some(offset % 2)
                }
                Content::Value(Domain::Steps { rates, .. }) => {
                    template.value_of(place) == Some(rate.min(rates.count()))
                }
                _ => true,
            }
        };
        self.game.enabled_in(instance, &mut self.enabled);
        let mut wanted = self.enabled.clone();
        wanted.retain(|&id| template.stages[id].is_set_up && template.net.transition(id).postset().all(is_wanted));
        wanted.sort_by_key(|&id| template.ends_set_up(id));
        for transition in wanted {
            self.fire(FlatTransition { instance, transition });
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
