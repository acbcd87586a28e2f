//! The rules beyond the paper's: each passes every row, and a fault in each of their blueprints fails one.

use super::tests::{row, row_of};
use super::{Level, Verifier};
use crate::bnn::Spec;
use crate::bnn::model::{Kind, Unit};
use crate::bnn::planted::Fault;
use crate::check::Options;
use crate::limits::Limits;
use crate::net::ArcKind;

const ALL_KEYS: &str =
    "output = 'argmax'\nloss = 'multiclass'\nmargin = 2\nwindow = 1\noptimiser = 'counter'\nrange = 5";

fn spec(layers: &str, keys: &str) -> Spec {
    let text = format!("version = 1\nlayers = {layers}\nclasses = 2\ndata = [[0, 0], [1, 1], [1, 2]]\n{keys}");
    Spec::parse(&text, "rule.toml").unwrap().free()
}

#[test]
#[ignore = "slow"]
fn every_row_holds_for_each_rule_on_the_net_and_on_its_templates() {
    let rules =
        [ALL_KEYS, "mantissa = 3\nrate = 0.01\nmargin = 3\noutput = 'argmax'", "mantissa = 3\nloss = 'multiclass'"];
    let options = Options::default();
    for spec in rules.map(|keys| spec("[1, 2, 3]", keys)) {
        let (hierarchy, model) = (spec.hierarchy(), spec.model());
        for model in [Some(&model), None] {
            for check in Verifier::new(&hierarchy, model, &options).checks() {
                let finding = (check.run)();
                assert_eq!(finding.holds, Some(true), "{}, {}: {finding:?}", check.subject, check.property);
            }
        }
    }
}

#[test]
fn a_wrong_row_in_each_new_blueprint_fails_its_propagation_and_a_missing_one_is_a_deadlock() {
    let cases = [
        ("argmax", "argmax.max1.2_0", "argmax.max1=2", "argmax.max1=0"),
        ("argmax", "argmax.lead2.2_2", "argmax.lead2=0", "argmax.lead2=2"),
        ("argmax", "argmax.leads1.0", "argmax.leads1=0", "argmax.leads1=1"),
        ("argmax", "argmax.pick2.01", "out0.winner=1", "out0.winner=0"),
        ("prediction", "out1.predict.2", "out1.prediction=-1", "out1.prediction=1"),
        ("multiclass_loss", "multiclass.other0.1_2_1", "multiclass.other0=-4", "multiclass.other0=2"),
        ("multiclass_loss", "multiclass.own1.1_0", "multiclass.own1=0", "multiclass.own1=-4"),
        ("multiclass_loss", "multiclass.gap.2", "multiclass.gap=0", "multiclass.gap=2"),
        ("loss_derivative", "out0.derivative.1_-1_1", "out0.w0.delta=1", "out0.w0.delta=0"),
        ("window", "h0.window.1", "h0.in_window=1", "h0.in_window=0"),
        ("weight_update", "h0.w0.compare.b2.3_1", "h0.w0.scan3=2", "h0.w0.scan3=0"),
        ("weight_update", "h0.w0.new_sign.1_1_1_1", "h0.w0.b31=0", "h0.w0.b31=1"),
        ("weight_update", "h0.w0.count.b1.1_1", "h0.w0.b1=0", "h0.w0.b1=1"),
        ("weights", "h0.w0.binarise.all_0s", "h0.w0.binary=1", "h0.w0.binary=-1"),
    ];
    let spec = spec("[1, 2, 3]", ALL_KEYS);
    let model = spec.model();
    for (segment, transition, from, to) in cases {
        assert_eq!(row(&model, Level::Segment, segment, "token propagation").holds, Some(true), "{segment}");
        let wrong = row(&model.with_faults(&[Fault::Move(transition, from, to)]), Level::Segment, segment, "token");
        assert_eq!(wrong.holds, Some(false), "{transition}: {wrong:?}");

        let missing = [Fault::Remove(transition)];
        let mut hierarchy = spec.hierarchy();
        hierarchy.plant(&missing);
        assert_eq!(
            row(&model.with_faults(&missing), Level::Segment, segment, "token").holds,
            Some(false),
            "{transition}"
        );
        assert_eq!(
            row_of(&hierarchy, None, Level::Segment, segment, "deadlock-free").holds,
            Some(false),
            "{transition}"
        );
    }
}

#[test]
fn a_counter_of_any_range_is_right_for_every_weight() {
    for range in [1, 2, 3, 4, 7, 100, 128, 1000, (1 << 24) - 1] {
        let model = spec("[1, 3]", &format!("optimiser = 'counter'\nrange = {range}")).model();
        for segment in ["weights", "weight_update"] {
            assert_eq!(row(&model, Level::Segment, segment, "token propagation").holds, Some(true), "{range}");
        }
    }
}

/// Powers of two have the smallest differences, and the least rates subnormal ones.
#[test]
fn the_update_is_right_for_every_weight_at_any_rate() {
    let cases = [
        (23, "0.01"),
        (23, "0.25"),
        (4, "0.89"),
        (3, "0.5000001"),
        (5, "0.0009765625"),
        (3, "1.17549435e-38"),
        (3, "3e-38"),
    ];
    for (mantissa, rate) in cases.into_iter().chain([(3, "1e-45"), (4, "5e-39")]) {
        let model = spec("[1, 3]", &format!("mantissa = {mantissa}\nrate = {rate}")).model();
        let first = &model.instances(Unit::Segment(Kind::WeightUpdate))[0];
        let finding = super::arithmetic::check(&model, first, &Limits::default());
        assert_eq!(finding.holds, Some(true), "{rate}: {finding:?}");
    }
}

#[test]
fn without_a_rate_a_net_is_irreversible_only_if_a_set_up_ends_for_good() {
    let mut hierarchy = spec("[1, 3]", ALL_KEYS).hierarchy();
    assert_eq!(row_of(&hierarchy, None, Level::System, "", "irreversible").holds, Some(true));
    hierarchy.plant(&[Fault::Add("out0.w0.binarise.pve", ArcKind::Produce, "out0.w0.r")]);
    assert_eq!(row_of(&hierarchy, None, Level::System, "", "irreversible").holds, None);
}
