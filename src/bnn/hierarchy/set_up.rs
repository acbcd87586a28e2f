//! Steering the set-up, in which a net toggles its free weights and picks its rate, to given values.

use super::{Content, FlatTransition, Game, InstanceId};
use crate::bnn::model::{Domain, WeightId};
use crate::id::IdVec;
use crate::net::PlaceId;

/// What a set-up chooses where it is free to.
#[derive(Clone, Copy)]
pub(crate) struct Choices<'a> {
    pub weight: &'a dyn Fn(WeightId) -> f32,
    /// The number of the learning rate. A net with fewer rates takes its last.
    pub rate: i32,
}

impl Game<'_> {
    /// The transitions to try, in order, to end the set-up of `instance`. Where there are several ways to toggle a bit,
    /// only the first that is still enabled fires.
    pub fn set_up_of(&self, instance: InstanceId, choices: Choices) -> Vec<FlatTransition> {
        let hierarchy = self.hierarchy;
        let template = hierarchy.template_of(instance);
        let optimiser = hierarchy.spec.optimiser;
        let weight = optimiser.pattern(hierarchy.instances[instance].stored().map_or(0.0, choices.weight));
        let is_wanted = |place: PlaceId| {
            let offset = template.locations[place].offset;
            match template.port_of(place).content {
                Content::Bits => {
                    optimiser.bits().nth(offset as usize / 2).map(|bit| weight >> bit & 1) == Some(offset % 2)
                }
                Content::Value(Domain::Steps { rates, .. }) => {
                    template.value_of(place) == Some(choices.rate.min(rates.count()))
                }
                _ => true,
            }
        };
        let mut wanted = Vec::new();
        self.enabled_in(instance, &mut wanted);
        wanted.retain(|&id| template.stages[id].is_set_up && template.net.transition(id).postset().all(is_wanted));
        wanted.sort_by_cached_key(|&id| template.ends_set_up(id));
        wanted.into_iter().map(|transition| FlatTransition { instance, transition }).collect()
    }

    /// Ends every set-up with the values that `Spec::pinned_by` draws from `seed`, and gives the number of firings.
    ///
    /// Toggling at random would not do for learning: it leaves two in three weights positive, and so most sums far from 0.
    pub fn set_up(&mut self, seed: u64) -> u64 {
        let hierarchy = self.hierarchy;
        let pinned = hierarchy.spec.clone().pinned_by(seed);
        let weights = pinned.weights.as_deref().unwrap_or_default();
        let choices = Choices { weight: &|id| weights[id.index()], rate: pinned.rate_number().unwrap_or(1) };
        let has_set_up: IdVec<_, _> = hierarchy.templates.values().map(|template| template.has_set_up()).collect();
        let mut firings = 0;
        for (instance, _) in hierarchy.instances.iter().filter(|(_, part)| has_set_up[part.template]) {
            for transition in self.set_up_of(instance, choices) {
                firings += u64::from(self.fire(transition));
            }
        }
        firings
    }
}
