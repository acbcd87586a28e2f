//! Faults to plant, for the tests: in one transition of a net or a template, and in the wiring of a plan.

use super::Spec;
use super::helpers::Helpers;
use super::hierarchy::{Hierarchy, Template};
use super::model::{Composed, Domain, Part, Wire};
use super::train::{TrainingRun, Validation};
use crate::limits::Limits;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

/// A change to one transition.
#[derive(Clone, Copy, Debug)]
pub(super) enum Fault<'a> {
    Remove(&'a str),
    Add(&'a str, ArcKind, &'a str),
    /// Moves an arc from the first place to the second: the one that gives, if there are two.
    Move(&'a str, &'a str, &'a str),
}

impl Fault<'_> {
    fn transition(&self) -> &str {
        let (Self::Remove(name) | Self::Add(name, ..) | Self::Move(name, ..)) = self;
        name
    }
}

fn changed(
    net: &Net,
    faults: &[Fault],
    transition: impl Fn(&str) -> TransitionId,
    place: impl Fn(&str) -> PlaceId,
) -> Net {
    let mut builder = NetBuilder::with_places_of(net);
    let faults: Vec<_> = faults.iter().map(|&fault| (transition(fault.transition()), fault)).collect();
    for (id, old) in net.transitions() {
        let own = faults.iter().filter(|&&(target, _)| target == id).map(|&(_, fault)| fault);
        if own.clone().any(|fault| matches!(fault, Fault::Remove(_))) {
            continue;
        }
        let copy = builder.transition(&old.name);
        builder.transition_mut(copy).segment = old.segment;
        let mut arcs = old.arcs().to_vec();
        for fault in own {
            match fault {
                Fault::Add(_, kind, to) => builder.arc(copy, kind, place(to), 1),
                Fault::Move(_, from, to) => {
                    arcs.iter_mut().rfind(|arc| arc.place == place(from)).unwrap().place = place(to)
                }
                Fault::Remove(_) => {}
            }
        }
        for arc in arcs {
            builder.arc(copy, arc.kind, arc.place, arc.weight);
        }
    }
    builder.build()
}

impl Composed {
    pub(super) fn with_faults(&self, faults: &[Fault]) -> Self {
        let net = &self.net;
        let net =
            changed(net, faults, |name| net.transition_named(name).unwrap(), |name| net.place_named(name).unwrap());
        Self::of(self.spec.clone(), self.parts.clone(), net)
    }
}

impl Hierarchy {
    /// The faults are named in one part, and go into its template.
    pub(super) fn plant(&mut self, faults: &[Fault]) {
        let instance = self.transition_named(faults[0].transition()).unwrap().instance;
        let Template { net, ports, .. } = self.template_of(instance);
        let place = |name: &str| {
            net.place_ids().find(|&place| self.place_name(self.place(instance, place)) == name).expect(name)
        };
        let net = changed(net, faults, |name| self.transition_named(name).unwrap().transition, place);
        self.templates[self.instances[instance].template] = Template::new(net, ports.clone());
    }
}

/// Calls `validate` with a training of so many epochs, on one thread and with no limits.
pub(super) fn trained(epochs: u32, seed: u64, validate: impl FnOnce(&TrainingRun) -> Validation) -> Validation {
    let (limits, helpers) = (&Limits::default(), &Helpers::default());
    validate(&TrainingRun { epochs, seed, test_rows: None, limits, helpers })
}

/// A change to the ports of the part that it names first.
#[derive(Clone, Copy, Debug)]
pub(super) enum Miswiring<'a> {
    /// The first part also takes the first input of the other part.
    AlsoTakes(&'a str, &'a str),
    /// The first part also gives the first input of the other part.
    AlsoGives(&'a str, &'a str),
    /// The part does not take this wire.
    Ignores(&'a str, &'a str),
    /// The part does not give this wire.
    Withholds(&'a str, &'a str),
    /// The first part gives a new bare token, for which the other part waits.
    HoldsUp(&'a str, &'a str),
}

impl Spec {
    pub(super) fn miswired_parts(&self, faults: &[Miswiring]) -> Vec<Part> {
        let mut parts: Vec<_> = self.parts().collect();
        let at = |parts: &[Part], name: &str| parts.iter().position(|part| part.name == name).expect(name);
        for &fault in faults {
            use Miswiring::*;
            let (AlsoTakes(name, other)
            | AlsoGives(name, other)
            | Ignores(name, other)
            | Withholds(name, other)
            | HoldsUp(name, other)) = fault;
            let own = at(&parts, name);
            let input = |parts: &[Part]| parts[at(parts, other)].inputs[0].clone();
            match fault {
                AlsoTakes(..) => {
                    let wire = input(&parts);
                    parts[own].inputs.push(wire);
                }
                AlsoGives(..) => {
                    let wire = input(&parts);
                    parts[own].outputs.push(wire);
                }
                Ignores(..) => parts[own].inputs.retain(|wire| wire.name != other),
                Withholds(..) => parts[own].outputs.retain(|wire| wire.name != other),
                HoldsUp(..) => {
                    let wire = Wire::new(name, "hold", Domain::Signal);
                    let waiting = at(&parts, other);
                    parts[own].outputs.push(wire.clone());
                    parts[waiting].inputs.push(wire);
                }
            }
        }
        parts
    }

    pub(super) fn miswired(&self, faults: &[Miswiring]) -> Hierarchy {
        Hierarchy::compose(
            self.clone(),
            self.miswired_parts(faults).into_iter(),
            &Limits::default(),
            &Helpers::default(),
        )
        .unwrap()
    }

    /// A small network of a random shape, with random rows.
    pub(super) fn random(rng: &mut fastrand::Rng, mantissa: u32) -> Self {
        let layers: Vec<usize> = (0..rng.usize(2..5)).map(|_| rng.usize(1..4)).collect();
        let columns = layers[0] + layers[layers.len() - 1];
        let data: Vec<Vec<u8>> = (0..rng.usize(1..6)).map(|_| (0..columns).map(|_| rng.u8(..2)).collect()).collect();
        let text =
            format!("version = 1\nlayers = {layers:?}\nbias = {}\nmantissa = {mantissa}\ndata = {data:?}", rng.bool());
        Self::parse(&text, "random.toml").unwrap()
    }

    /// A network with random rows, and any of the keys that choose a rule.
    pub(super) fn with_random_rule(rng: &mut fastrand::Rng, layers: &[usize]) -> Self {
        let outputs = layers[layers.len() - 1];
        let mut data = Vec::new();
        for _ in 0..rng.usize(1..6) {
            let (class, odds) = (rng.usize(..outputs), rng.u8(2..6));
            let inputs = (0..layers[0]).map(|_| u8::from(rng.u8(..odds) == 0));
            data.push(Vec::from_iter(inputs.chain((0..outputs).map(|output| u8::from(output == class)))));
        }
        let rate = ["0.3", "0.01", "0.25", "0.0007"][rng.usize(..4)];
        let keys = [
            (true, "bias = true".into()),
            (outputs > 1, "output = 'argmax'".into()),
            (outputs > 1, "loss = 'multiclass'".into()),
            (true, format!("margin = {}", rng.u8(..9))),
            (true, format!("window = {}", rng.u8(..4))),
        ];
        let mut text = format!("version = 1\nlayers = {layers:?}\ndata = {data:?}\n");
        for (_, key) in keys.into_iter().filter(|&(may, _)| may && rng.bool()) {
            text += &format!("{key}\n");
        }
        text += &match rng.u8(..4) {
            0 => String::new(),
            1 => format!("mantissa = {}\nrate = {rate}", [3, 5, 23][rng.usize(..3)]),
            _ => format!("optimiser = 'counter'\nrange = {}", [1, 2, 5, 7, 100][rng.usize(..5)]),
        };
        Self::parse(&text, "random.toml").unwrap()
    }

    pub(super) fn full_xor() -> Self {
        Self::parse(include_str!("../../nets/full_xor.toml"), "full_xor.toml").unwrap()
    }

    pub(super) fn model(&self) -> Composed {
        Composed::new(self.clone(), &Limits::default()).unwrap()
    }

    pub(super) fn hierarchy(&self) -> Hierarchy {
        Hierarchy::new(self.clone(), &Limits::default(), &Helpers::default()).unwrap()
    }
}
