//! For each condition of a contract, a small template that breaks just that one.

use super::contract::prove;
use super::skeleton::StepPrefix;
use super::wiring::{check_sharing, check_wires};
use crate::bnn::Spec;
use crate::bnn::hierarchy::{Content, Hierarchy, Port, Role, Source, Template};
use crate::bnn::model::{Domain, Optimiser};
use crate::check::Options;
use crate::limits::Limits;
use crate::net::NetBuilder;

/// A template with the inputs `i` and `j`, the outputs `o` and `p`, the state `s0` or `s1`, and the own places `w` and `x`.
fn template(transitions: &str) -> Template {
    let text = format!("pl i pl j pl o pl p pl s0 pl s1 pl w pl x {transitions}");
    let net = crate::format::parse(text.as_bytes(), "template.net", None).unwrap();
    let places: Vec<_> = net.place_ids().collect();
    let mut builder = NetBuilder::with_nodes_of(&net);
    builder.variable("s", places[4..6].to_vec());
    let roles = [Role::Input, Role::Input, Role::Output, Role::Output, Role::State, Role::Own];
    let port = |(role, range): (Role, std::ops::Range<usize>)| {
        let content = if role == Role::Own { Content::Inside } else { Content::Value(Domain::SIGN) };
        Port { role, content, places: places[range].to_vec(), source: Source::Elsewhere, is_changed: false }
    };
    let ports = roles.into_iter().zip([0..1, 1..2, 2..3, 3..4, 4..6, 6..8]).map(port).collect();
    Template::new(builder.build_as_named(), ports)
}

#[test]
fn each_condition_of_a_contract_is_checked() {
    let breach = |transitions| {
        let proof = prove(&template(transitions), ["part", "part."], Optimiser::default(), &Options::default());
        proof.err().map_or(String::new(), |obstacle| obstacle.reason)
    };
    assert_eq!(breach("pl s0 (1) tr start i j -> w tr finish w -> o p"), "");
    let cases = [
        ("tr t i j w?-1 -> o p", "has an arc that is not plain"),
        ("tr t i j -> w tr u w -> o p tr v w o?1 -> w", "uses a port against its direction"),
        ("tr t i j -> o p tr u s1 -> s0", "can fire at rest"),
        ("tr t i -> w tr u w j -> o p", "does not take one token from each input"),
        ("tr t i j -> w o tr u w -> p", "or give one to each output"),
        ("tr t i j s0 -> x o p tr u x -> s0 tr v i j s1?1 -> o p", "can leave a token behind"),
        ("tr t i j s0?1 -> s1 w tr u w s1 -> o p tr v i j s1?1 -> o p", "can give a variable two values"),
        ("pl s0 (1) pl s1 (1) tr t i j -> o p", "marks a wire with other than one token"),
    ];
    for (transitions, message) in cases {
        assert!(breach(transitions).contains(message), "{message}: {}", breach(transitions));
    }
}

#[test]
fn state_needs_a_first_value() {
    let spec = Spec::full_xor();
    let mut parts = spec.miswired_parts(&[]);
    parts.iter_mut().find_map(|part| part.reads.first_mut()).unwrap().name = "nobody.holds".into();
    let hierarchy = Hierarchy::compose(spec, parts.into_iter(), &Limits::default(), &Default::default()).unwrap();
    let reason = check_wires(&hierarchy, hierarchy.instances.ids()).unwrap_err().reason;
    assert_eq!(reason, "the wire nobody.holds has no first token");
}

#[test]
fn a_set_up_must_end_before_its_state_is_used() {
    let mut hierarchy = Spec::full_xor().hierarchy();
    let options = Options::default().unfolding;
    let step = StepPrefix::of(&hierarchy, hierarchy.instances.ids(), &options).unwrap();
    assert!(check_sharing(&hierarchy, &step, &options.limits).is_ok());
    for port in hierarchy.templates.values_mut().flat_map(|template| template.ports.values_mut()) {
        if (port.role, port.source) == (Role::Input, Source::SetUp) {
            port.source = Source::InitialMarking;
        }
    }
    assert!(check_sharing(&hierarchy, &step, &options.limits).unwrap_err().reason.contains("does not wait for"));
}
