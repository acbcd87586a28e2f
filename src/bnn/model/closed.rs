//! Segments and components as nets of their own, closed by an environment that offers every input.

use smallvec::smallvec;

use super::Composed;
use super::blueprint::Draft;
use super::part::{Blueprint, Part};
use super::unit::Unit;
use super::wire::{Domain, Wire};
use crate::hash::NameSet;
use crate::net::{Net, NetBuilder};

/// The segment of the transitions that close a net.
pub(crate) const ENVIRONMENT: &str = "environment";

impl Composed {
    /// The parts of each instance of a segment or component.
    pub(crate) fn instances(&self, unit: Unit) -> Vec<Vec<&Part>> {
        unit.instances(&self.spec.shape, self.parts.iter().map(|part| (part, part.kind, part.owner.as_str())))
    }

    /// The transitions that `parts` have in the composed net, with their places and all their wires.
    pub(crate) fn cut_out(&self, parts: &[&Part]) -> Draft<'_> {
        let mut draft = Draft::new(NetBuilder::new(&self.spec.name), &self.spec);
        for part in parts {
            draft.builder.segment(&part.name);
            for wire in [&part.inputs, &part.reads, &part.holds, &part.outputs].into_iter().flatten() {
                draft.port(wire);
            }
            for transition in self.transitions_of(part).iter().map(|&id| self.net.transition(id)) {
                let copy = draft.builder.transition(&transition.name);
                for arc in transition.arcs() {
                    let place = draft.builder.place(&self.net.place(arc.place).name);
                    draft.builder.arc(copy, arc.kind, place, arc.weight);
                }
            }
        }
        let builder = &mut draft.builder;
        for variable in self.net.variables() {
            let places = variable.places.iter().map_while(|&place| builder.find_place(&self.net.place(place).name));
            builder.variable(&variable.name, places.collect::<Vec<_>>());
        }
        draft
    }

    /// `parts` with an environment that, round after round, offers any inputs and takes the outputs.
    pub(crate) fn closed(&self, parts: &[&Part]) -> Net {
        let wires = |side: fn(&Part) -> &Vec<Wire>| parts.iter().flat_map(move |part| side(part));
        let names = |side| wires(side).map(|wire| &wire.name).collect::<NameSet<_>>();
        let (taken, given, mut held) = (names(|p| &p.inputs), names(|p| &p.outputs), names(|p| &p.holds));
        let lent: Vec<_> = wires(|part| &part.reads).filter(|wire| held.insert(&wire.name)).collect();
        let results: Vec<_> = wires(|part| &part.outputs).filter(|wire| !taken.contains(&wire.name)).collect();
        // These parts start by themselves, and get their token back after each round.
        let starts_itself = |part: &Part| {
            matches!(part.blueprint, Blueprint::Rows { .. } | Blueprint::Choice | Blueprint::Weight { .. })
        };
        let inputs = |own_start: bool| {
            let inputs =
                parts.iter().filter(move |part| starts_itself(part) == own_start).flat_map(|part| &part.inputs);
            inputs.filter(|wire| !given.contains(&wire.name))
        };

        let mut draft = self.cut_out(parts);
        for (_, place) in self.net.places().filter(|(_, place)| place.tokens > 0) {
            if let Some(id) = draft.builder.find_place(&place.name) {
                draft.builder.mark(id, place.tokens);
            }
        }
        for place in lent.iter().chain(&results).flat_map(|wire| draft.port(wire).places).collect::<Vec<_>>() {
            draft.builder.mark(place, 0);
        }
        let mut moves: Vec<_> = lent.iter().copied().chain(inputs(false)).map(|wire| (Move::Offer, wire)).collect();
        moves.extend(results.iter().chain(&lent).map(|&wire| (Move::Take, wire)));
        moves.extend(inputs(true).map(|wire| (Move::Offer, wire)));
        if moves.is_empty() {
            moves.extend(wires(|part| &part.holds).map(|wire| (Move::Read, wire)));
        }
        environment(&mut draft, &moves);
        draft.builder.build()
    }
}

#[derive(Clone, Copy)]
enum Move {
    Offer,
    Take,
    Read,
}

fn environment(draft: &mut Draft, moves: &[(Move, &Wire)]) {
    draft.builder.segment(ENVIRONMENT);
    let controls: Vec<_> =
        (0..moves.len()).map(|at| draft.port(&Wire::new("environment", at, Domain::Signal))).collect();
    for (at, (kind, wire)) in moves.iter().enumerate() {
        let (port, control, next) = (draft.port(wire), &controls[at], &controls[(at + 1) % moves.len()]);
        draft.builder.mark(control.at(0), (at == 0).into());
        let onward = |_: &[i32]| smallvec![next.at(0)];
        match kind {
            Move::Offer => draft.choice(&format!("offer.{}", wire.name), control.at(0), &[port, next.clone()]),
            Move::Take => draft.table(&format!("take.{}", wire.name), &[control, &port], &[], onward),
            Move::Read => draft.table(&format!("read.{}", wire.name), &[control], &[&port], onward),
        }
    }
}
