//! The wide game against the plain one.

use std::num::NonZeroUsize;

use super::{Breach, WideGame};
use crate::bnn::Spec;
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::{Game, Hierarchy, Order, Player, Role, WireId};
use crate::bnn::model::Kind;
use crate::bnn::planted::{Fault, Miswiring};
use crate::net::ArcKind;
use crate::vectors::Vectors;

/// Plays a step in a random order. Gives its firings, and the value that each output wire has carried.
fn plain_step(game: &mut Game, seed: u64) -> (u64, Vec<(WireId, i32)>) {
    let hierarchy = game.hierarchy;
    let mut player = Player::new(game.clone(), Order::Random(seed));
    let mut values = Vec::new();
    for firings in 1.. {
        let fired = player.fire_next().unwrap();
        if hierarchy.stage(fired).is_finish {
            let outputs = hierarchy.side(fired.instance, Role::Output);
            values.extend(outputs.map(|wire| (wire, player.game().value(wire).unwrap())));
        }
        if hierarchy.instances[fired.instance].kind == Kind::NextVector {
            *game = player.game().clone();
            return (firings, values);
        }
    }
    unreachable!()
}

fn compare(spec: &Spec, seed: u64) {
    let hierarchy = spec.hierarchy();
    let mut plain = Game::new(&hierarchy);
    plain.set_up(seed);
    let drawn = spec.clone().pinned_by(seed).weights.unwrap();
    assert!(hierarchy.registers.ids().all(|id| plain.weight(id) == Some(drawn[id.index()])));
    // Weights of every size, subnormal ones too, and counters that are out of range.
    let mut rng = fastrand::Rng::with_seed(seed);
    for weight in hierarchy.registers.ids().filter(|_| spec.weights.is_none()) {
        plain.set_pattern(weight, rng.u32(..));
    }
    let start = plain.clone();
    let helpers = Helpers::new(NonZeroUsize::new(1 + seed as usize % 3).unwrap());
    let mut games: Vec<_> = Vectors::available().map(|it| WideGame::new(&start, &helpers, it).unwrap()).collect();
    for row in spec.rows.iter().cycle().take(5) {
        let (firings, values) = plain_step(&mut plain, seed);
        for wide in &mut games {
            wide.infer(row.inputs()).unwrap();
            let predictions = hierarchy.predictions();
            assert!(values.iter().all(|&(wire, value)| !predictions.contains(&wire) || wide.value(wire) == value));

            assert_eq!(wide.step().unwrap(), firings, "{spec:?}");
            let mut read = vec![i32::MIN; values.len()];
            wide.read(&wide.probe(values.iter().map(|&(wire, _)| wire).enumerate().collect()), &mut read, |_, it| it);
            for (&(wire, value), read) in values.iter().zip(read) {
                assert_eq!([wide.value(wire), read], [value; 2], "{}", hierarchy.wire_names[wire]);
            }
            let mut end = start.clone();
            wide.copy_state_to(&mut end);
            assert!(end == plain, "{spec:?}");
        }
    }
}

#[test]
fn small_networks_of_every_rule_end_each_step_in_the_plain_games_marking() {
    let mut rng = fastrand::Rng::with_seed(1);
    for seed in 0..60 {
        let layers: Vec<_> = (0..rng.usize(2..5)).map(|_| rng.usize(1..8)).collect();
        let spec = Spec::with_random_rule(&mut rng, &layers);
        compare(&if seed % 2 == 0 { spec } else { spec.pinned_by(seed) }, seed);
    }
}

/// Some have several batches, some fill whole words, and most do not.
#[test]
fn so_do_banks_of_any_number_of_lanes() {
    let mut rng = fastrand::Rng::with_seed(2);
    let shapes: [&[usize]; 7] =
        [&[37, 67, 3], &[33, 64, 2], &[3, 129, 5], &[65, 2], &[2, 63, 35, 2], &[1, 128, 1], &[70, 31, 2]];
    for (layers, seed) in shapes.into_iter().zip(0..) {
        compare(&Spec::with_random_rule(&mut rng, layers).pinned_by(seed), seed);
    }
}

/// With one row, all the inputs that are 0 have the same arcs.
#[test]
fn any_inputs_can_be_put_in_place_of_a_row() {
    let (hierarchy, helpers) = (with_one_input().hierarchy(), Helpers::default());
    let mut game = WideGame::new(&Game::new(&hierarchy), &helpers, Vectors::widest()).unwrap();
    let z = hierarchy.wires_matching("out.z=0").unwrap()[0];
    for ones in [0, 5, 69] {
        game.infer((0..70).map(|at| (at < ones).into())).unwrap();
        assert_eq!(game.value(z), ones);
    }
}

fn first_breach(hierarchy: &Hierarchy, vectors: Vectors) -> Breach {
    let helpers = Helpers::default();
    let game = WideGame::new(&Game::new(hierarchy), &helpers, vectors);
    game.and_then(|mut game| (0..4).try_for_each(|_| game.step().map(drop))).unwrap_err()
}

/// Only the row's input `a66` is 1, so only `out.w66` moves.
fn with_one_input() -> Spec {
    let row = Vec::from_iter((0..71).map(|at| u8::from(at == 66)));
    let spec = Spec::parse(&format!("version = 1\nlayers = [70, 1]\nrate = 0.1\ndata = [{row:?}]"), "one.toml");
    spec.unwrap().with_weights(&[0.75; 70]).unwrap()
}

#[test]
fn a_second_token_or_a_stuck_part_is_named() {
    let cases = [
        (Fault::Remove("out.w0.update.0.1"), "out.w66.update is stuck with out.w66.J=0.1"),
        (Fault::Remove("out.w0.arithmetic.start.1"), "out.w66.update is stuck with out.w66."),
        (Fault::Remove("out.w0.mult.1_1"), "out.w66.mult is stuck with out.w66."),
        (Fault::Remove("out.sum.1_0"), "out.sum is stuck with out.sum_of69=1, out.w69.product=0"),
        (
            Fault::Add("out.w0.update.0.1", ArcKind::Produce, "out.w0.done"),
            "out.w66.new_exponent.0_1_1 puts a second token on out.w66.done",
        ),
        (
            Fault::Add("out.w0.mult.1_1", ArcKind::Produce, "out.w0.product=0"),
            "out.w66.mult leaves no token, or a second token, on out.w66.product",
        ),
        (
            Fault::Add("out.w0.ste.below23", ArcKind::Consume, "out.w0.b31=0"),
            "out.w0.ste leaves no token, or a second token, on out.w0.b31",
        ),
        (
            Fault::Add("out.sum.1_0", ArcKind::Produce, "out.z=0"),
            "out.sum leaves no token, or a second token, on out.z",
        ),
        (
            Fault::Move("out.w0.align_j.is.2", "out.w0.align_j.queue=1", "out.w0.align_j.queue=2"),
            "out.w66.update fires on and on",
        ),
        (Fault::Add("out.w0.mult.1_1", ArcKind::Inhibit, "out.w0.product=0"), "has an arc that is not plain"),
        (Fault::Add("load.1", ArcKind::Produce, "a0=1"), "load leaves no token, or a second token, on a0"),
    ];
    for (fault, message) in cases {
        let mut hierarchy = with_one_input().hierarchy();
        hierarchy.plant(&[fault]);
        for vectors in Vectors::available() {
            let breach = first_breach(&hierarchy, vectors).0;
            assert!(breach.contains(message), "{fault:?}: {breach}");
        }
    }
}

#[test]
fn a_fault_in_the_wiring_is_named() {
    let cases = [
        (
            Miswiring::AlsoTakes("out.w1.mult", "out.w2.mult"),
            "out.w2.input does not have one producer and one consumer",
        ),
        (Miswiring::Withholds("out.predict", "out.prediction"), "out.prediction does not have one producer"),
        (Miswiring::HoldsUp("out.loss", "out.predict"), "never gets its inputs"),
    ];
    for (fault, message) in cases {
        let breach = first_breach(&with_one_input().miswired(&[fault]), Vectors::Baseline).0;
        assert!(breach.contains(message), "{fault:?}: {breach}");
    }
}
