//! Which parts make up each instance of the paper's segments and components.

use super::kind::{Component, Facts, Kind};
use super::shape::Shape;
use super::wire::Name;
use crate::hash::NameMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    Segment(Kind),
    Component(Component),
}

impl Unit {
    pub fn facts(self) -> Facts {
        match self {
            Self::Segment(kind) => kind.facts(),
            Self::Component(component) => component.facts(),
        }
    }

    /// The members of each instance. `parts` come with their kinds and owners.
    pub(crate) fn instances<'a, P: Copy>(
        self,
        shape: &Shape,
        parts: impl Iterator<Item = (P, Kind, &'a str)>,
    ) -> Vec<Vec<P>> {
        match self {
            Self::Segment(own) => {
                let mut instances = Vec::<Vec<_>>::new();
                let mut positions = NameMap::default();
                for (part, _, owner) in parts.filter(|&(_, kind, _)| kind == own) {
                    let position = *positions.entry(owner).or_insert(instances.len());
                    instances.resize(instances.len().max(position + 1), Vec::new());
                    instances[position].push(part);
                }
                instances
            }
            Self::Component(Component::HiddenNeuron) => {
                let mut instances = Vec::new();
                // A weight between two hidden neurons belongs to both.
                let mut positions = NameMap::<Name, Vec<usize>>::default();
                for neuron in shape.neurons().filter(|neuron| !neuron.is_output()) {
                    let incoming = (0..neuron.fan_in()).map(|at| neuron.weight_name(at));
                    let outgoing = shape.layer(neuron.layer + 1).map(|next| next.weight_name(neuron.position));
                    for owner in incoming.chain(outgoing).chain([neuron.name()]) {
                        positions.entry(owner).or_default().push(instances.len());
                    }
                    instances.push(Vec::new());
                }
                for (part, _, owner) in parts.filter(|(_, kind, _)| kind.is_in_hidden_neuron()) {
                    for &position in positions.get(owner).into_iter().flatten() {
                        instances[position].push(part);
                    }
                }
                instances
            }
            Self::Component(component) => {
                let members = parts.filter(|(_, kind, _)| kind.is_inference() == (component == Component::Inference));
                vec![members.map(|(part, ..)| part).collect()]
            }
        }
    }
}
