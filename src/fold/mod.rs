//! Folding: the smaller net that stands for a larger one, and the way back.
//!
//! Each variable becomes one place, and transitions that have become equal become one. Every run of
//! the net is a run of the folded net, whatever the variables are. So if the folded net is 1-safe,
//! the net is too, and each variable's places exclude each other.

mod digits;
mod discover;
mod reduce;

use smallvec::SmallVec;

use crate::hash::Map;
use crate::id::{IdVec, Lists};
use crate::net::{Effect, Net, NetBuilder, PlaceId, TransitionId, Variable};
pub(crate) use digits::Digits;
pub(crate) use discover::{coloured_variables, discover, work_of_sampling};
pub(crate) use reduce::{Keep, Reduction};

pub(crate) struct Folding {
    pub net: Net,
    /// The folded place of each place.
    pub image: IdVec<PlaceId, PlaceId>,
    /// The places of each folded place.
    pub values: Lists<PlaceId, PlaceId>,
    /// The transitions of each folded transition.
    pub members: Lists<TransitionId, TransitionId>,
}

impl Folding {
    /// Folds `variables`, which share no place. A place that inhibits is left out of its variable.
    pub fn new(net: &Net, variables: &[Variable]) -> Self {
        let mut variable_of = net.per_place(None);
        for (number, variable) in variables.iter().enumerate() {
            for &place in variable.places.iter() {
                variable_of[place] = Some(number);
            }
        }
        for effect in net.transitions().flat_map(|(_, t)| t.effects()).filter(|effect| effect.inhibitor.is_some()) {
            variable_of[effect.place] = None;
        }
        let mut builder = NetBuilder::new(net.name());
        let mut folded = vec![None; variables.len()];
        let image = net.places().map(|(id, place)| {
            let image = match variable_of[id] {
                Some(number) => *folded[number].get_or_insert_with(|| builder.new_place(&variables[number].name)),
                None => builder.new_place(&place.name),
            };
            let tokens = &mut builder.place_mut(image).tokens;
            *tokens = tokens.saturating_add(place.tokens);
            image
        });
        let image: IdVec<PlaceId, PlaceId> = image.collect();

        let mut known = Map::default();
        let transition_images = net.transitions().map(|(_, transition)| {
            let mut effects: SmallVec<[Effect; 6]> =
                transition.effects().map(|effect| Effect { place: image[effect.place], ..effect }).collect();
            effects.sort_unstable();
            // Two places of one variable on one side ask for two tokens, or give two.
            effects.dedup_by(|next, kept| {
                let same = next.place == kept.place;
                if same {
                    kept.pre = kept.pre.saturating_add(next.pre);
                    kept.post = kept.post.saturating_add(next.post);
                }
                same
            });
            *known.entry(effects).or_insert_with_key(|effects| {
                let id = builder.transition(&transition.name);
                for &effect in effects.iter() {
                    builder.effect(id, effect);
                }
                id
            })
        });
        let transition_images: Vec<_> = transition_images.collect();
        let folded = builder.build_as_named();
        let values = Lists::grouped(folded.places().len(), image.iter().map(|(place, &image)| (image, place)));
        let members = transition_images.iter().copied().zip(net.transition_ids());
        let members = Lists::grouped(folded.transitions().len(), members);
        Self { net: folded, image, values, members }
    }

    /// The run of the folded net that stands for one of the net.
    pub fn image_of(&self, run: &[TransitionId]) -> Vec<TransitionId> {
        let pairs =
            self.net.transition_ids().flat_map(|image| self.members[image].iter().map(move |&member| (member, image)));
        let images: Map<_, _> = pairs.collect();
        run.iter().map(|member| images[member]).collect()
    }

    /// Whether a folded place stands for more than one place.
    pub fn is_variable(&self, folded: PlaceId) -> bool {
        self.values[folded].len() > 1
    }

    /// The variables that are left when those in `split` are taken apart.
    pub fn variables_without(&self, split: &[PlaceId]) -> Vec<Variable> {
        let kept = self.net.places().filter(|(id, _)| self.is_variable(*id) && !split.contains(id));
        kept.map(|(id, place)| Variable { name: place.name.clone(), places: self.values[id].to_vec() }).collect()
    }
}
