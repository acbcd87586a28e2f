//! The templates against the net that is built in full.

use std::collections::BTreeSet;

use super::{Excerpt, FlatTransition, Game, Hierarchy, Order, Player};
use crate::bnn::Spec;
use crate::bnn::planted::{Fault, trained};
use crate::bnn::train::{Instrumented, Sink, Validation};
use crate::limits::Limits;
use crate::net::{self, Net};

/// Free and pinned networks of random shapes and rules.
fn specs(count: u64) -> impl Iterator<Item = Spec> {
    let mut rng = fastrand::Rng::with_seed(7);
    (0..count).map(move |seed| {
        let mut spec = Spec::random(&mut rng, [3, 4, 23][seed as usize % 3]);
        if seed % 5 > 1 {
            spec = Spec::with_random_rule(&mut rng, &spec.shape.layers);
        }
        if seed % 2 == 0 { spec } else { spec.pinned_by(seed) }
    })
}

fn transitions(hierarchy: &Hierarchy) -> impl Iterator<Item = FlatTransition> {
    hierarchy.instances.ids().flat_map(|instance| {
        hierarchy
            .template_of(instance)
            .net
            .transition_ids()
            .map(move |transition| FlatTransition { instance, transition })
    })
}

/// All that a net is, but for the order of its places.
fn contents(net: &Net) -> BTreeSet<String> {
    let name = |place| &net.place(place).name;
    let places = net.places().map(|(_, place)| format!("{} {}", place.name, place.tokens));
    let variables = net
        .variables()
        .iter()
        .map(|each| format!("{} {:?}", each.name, Vec::from_iter(each.places.iter().copied().map(name))));
    let transitions = net.transitions().map(|(id, each)| {
        let arcs = BTreeSet::from_iter(each.arcs().iter().map(|arc| (name(arc.place), arc.kind, arc.weight)));
        format!("{id:?} {} {:?} {arcs:?}", each.name, net.segment_of(id))
    });
    places.chain(variables).chain(transitions).collect()
}

#[test]
fn the_instances_together_are_the_net_that_is_built_in_full() {
    for spec in specs(12) {
        let hierarchy = spec.hierarchy();
        let start = Game::new(&hierarchy);
        let mut excerpt = Excerpt::new(&start);
        for instance in hierarchy.instances.ids() {
            excerpt.instance(instance, |_| true);
        }
        let [flat, built] = [&excerpt.builder.build(), &spec.build()].map(contents);
        assert_eq!(flat.symmetric_difference(&built).next(), None);
        assert!(hierarchy.misfit.is_none());
    }
}

#[test]
fn the_game_enables_and_marks_what_the_plain_game_does() {
    for (spec, seed) in specs(8).zip(0..) {
        let net = spec.build();
        let hierarchy = spec.hierarchy();
        let mut plain = net::Game::new(&net);
        let mut player = Player::new(Game::new(&hierarchy), Order::Random(seed));
        let mut own = Vec::new();
        for firing in 0..20_000 {
            plain.fire(net.transition_named(&hierarchy.transition_name(player.fire_next().unwrap())).unwrap());
            if firing % 97 == 0 {
                let mut enabled = BTreeSet::new();
                for instance in hierarchy.instances.ids() {
                    player.game().enabled_in(instance, &mut own);
                    enabled.extend(
                        own.iter()
                            .map(|&transition| hierarchy.transition_name(FlatTransition { instance, transition })),
                    );
                }
                assert_eq!(enabled, plain.enabled().iter().map(|&id| net.transition(id).name.clone()).collect());
                let marked = BTreeSet::from_iter(player.game().marked().map(|place| hierarchy.place_name(place)));
                assert_eq!(marked, plain.marking().marked().map(|id| net.place(id).name.clone()).collect());
            }
        }
    }
}

#[test]
fn patterns_select_what_they_do_in_the_net() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut unmatched = 0;
    for spec in specs(3) {
        let net = spec.build();
        let hierarchy = spec.hierarchy();
        let all: Vec<_> = transitions(&hierarchy).collect();
        for round in 0..120 {
            let of_places = round % 2 == 0;
            let names: Vec<_> = match of_places {
                true => net.places().map(|(_, place)| &place.name).collect(),
                false => net.transitions().map(|(_, transition)| &transition.name).collect(),
            };
            let mut pattern = (*rng.choice(names).unwrap()).clone();
            for _ in 0..rng.usize(..4) {
                let start = rng.usize(..=pattern.len());
                pattern
                    .replace_range(start..rng.usize(start..=pattern.len()), if rng.u8(..6) == 0 { "0" } else { "*" });
            }
            if of_places {
                let has_match = |wire| {
                    let offsets = 0..hierarchy.port(hierarchy.users[wire][0]).places.len() as u32;
                    offsets
                        .map(|offset| hierarchy.place_name(super::FlatPlace { wire, offset }))
                        .any(|name| net::matches(&pattern, &name))
                };
                let expected: Vec<_> = hierarchy.wire_names.ids().filter(|&wire| has_match(wire)).collect();
                assert_eq!(expected.is_empty(), net.places_matching(&pattern).is_err());
                assert_eq!(hierarchy.wires_matching(&pattern).unwrap_or_default(), expected, "{pattern}");
            } else {
                let selected = |selection: super::Selection| {
                    net.transition_ids().filter(|id| selection.contains(all[id.index()])).collect()
                };
                let expected = net.transitions_matching(&pattern).ok();
                unmatched += usize::from(expected.is_none());
                assert_eq!(hierarchy.transitions_matching(&[&pattern]).ok().map(selected), expected, "{pattern}");
                assert_eq!(
                    hierarchy.transition_named(&pattern).ok(),
                    net.transition_named(&pattern).ok().map(|id| all[id.index()])
                );
            }
        }
    }
    assert!(unmatched > 5);
}

fn with_record(validate: impl Fn(Option<Sink>) -> Validation) -> (Validation, Vec<Vec<String>>) {
    let mut record = Vec::new();
    (validate(Some(&mut |cells| record.push(cells.collect()))), record)
}

#[test]
fn training_from_templates_records_what_the_instrument_does() {
    let limits = Limits::default();
    for spec in specs(30) {
        let (tapped, tapped_record) = with_record(|sink| trained(5, 1, |it| spec.hierarchy().validate(it, sink)));
        assert_eq!((&tapped.first_mismatch, tapped.steps), (&None, 5 * spec.rows.len() as u64));
        let rate = tapped.rate.map(|rate| rate.to_string().parse().unwrap());
        let pinned = rate.into_iter().fold(spec.with_weights(&tapped.initial_weights).unwrap(), Spec::with_rate);
        let instrumented = Instrumented::new(pinned, Some(5), &limits).unwrap();
        let (whole, whole_record) = with_record(|sink| trained(5, 1, |it| instrumented.validate(it, sink)));
        assert_eq!(
            (tapped.weights, tapped.errors_per_epoch, tapped_record),
            (whole.weights, whole.errors_per_epoch, whole_record)
        );
    }
}

#[test]
fn training_from_templates_shows_a_wrong_row_and_a_missing_one() {
    let faults = [
        (Fault::Move("h0.w0.arithmetic.digit1.5_0_1", "h0.w0.result1=0", "h0.w0.result1=1"), ".after is 0x"),
        (Fault::Move("h0.tanh.2", "h0.t=1", "h0.t=0"), "h0.t is 0 in the net and 1 in the reference"),
        (Fault::Remove("h0.tanh.2"), "the net does not finish the step: h0.tanh is stuck with h0.s=2"),
    ];
    for (fault, message) in faults {
        let spec = Spec::full_xor().with_weights(&[0.23, 0.92, 0.44, 0.11, -0.54, -0.19]).unwrap();
        let mut hierarchy = spec.with_rate("0.6".parse().unwrap()).hierarchy();
        hierarchy.plant(&[fault]);
        let first = trained(10, 1, |it| hierarchy.validate(it, None)).first_mismatch.unwrap();
        assert!(first.contains(message), "{first}");
    }
}
