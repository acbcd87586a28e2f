//! Compositions that each break one condition of a proof by contracts.

use serde_json::json;

use crate::checker::{Certificate, Failure, Options, recheck_parts};
use crate::id::{Id, IdVec, Lists};
use crate::net::{Composition, Net, Outline, PlaceId, Role, TemplateId, WireId};

/// A template, and for each port its role, its wire and its places. Those are one variable.
type Part = (&'static str, &'static [(Role, usize, &'static [&'static str])]);

const IN_OUT: &[(Role, usize, &[&str])] = &[(Role::Input, 0, &["i"]), (Role::Output, 1, &["o"])];
const FIRST: Part = ("pl i (1) tr go i -> o", IN_OUT);
const LAST: Part = ("tr go i -> o", &[(Role::Input, 1, &["i"]), (Role::Output, 0, &["o"])]);

/// The parts, and the reason for which a claim that they are safe is rejected.
#[rustfmt::skip]
fn cases() -> Vec<(Vec<Part>, &'static str)> {
    use Role::{Input, Output, Own, State};

    let with_own = &[(Input, 0, &["i"] as &[_]), (Output, 1, &["o"]), (Own, 2, &["x"])];
    let fork: Part = ("pl i (1) tr go i -> o p", &[(Input, 0, &["i"]), (Output, 1, &["o"]), (Output, 2, &["p"])]);
    let join: Part = ("tr go i j -> o", &[(Input, 3, &["i"]), (Input, 4, &["j"]), (Output, 0, &["o"])]);
    let writer: Part = ("pl a (1) tr go i a -> o b", &[(Input, 1, &["i"]), (Output, 3, &["o"]), (State, 5, &["a", "b"])]);
    let reader: Part = ("pl b tr go i a?1 -> o", &[(Input, 2, &["i"]), (Output, 4, &["o"]), (State, 5, &["a", "b"])]);
    let toggler: Part = ("pl i (1) pl a (1) pl x (1) tr go i -> o tr flip a x?1 -> b", &[(Input, 0, &["i"]), (Output, 1, &["o"]), (State, 2, &["a", "b"]), (Own, 3, &["x"])]);
    vec![
        (vec![FIRST, LAST], "a contract has no certificate"),
        (vec![("pl i (2) tr go i -> o", IN_OUT), LAST], "a template marks a port with other than one token"),
        (vec![("pl i (1) tr go i -> o x", IN_OUT), LAST], "a place of a template is not in one port"),
        (vec![("pl i (1) tr go i -> o", &[(Input, 0, &["i"]), (Output, 1, &["o", "o"])]), LAST], "a place of a template is not in one port"),
        (vec![("pl i (1) tr go i -> o*2", IN_OUT), LAST], "an arc is not plain in"),
        (vec![("pl i (1) tr go i o -> ", IN_OUT), LAST], "a port is used against its direction by"),
        (vec![("pl i (1) pl s (1) tr go i -> o tr set s -> x", &[(Input, 0, &["i"]), (Output, 1, &["o"]), (Own, 2, &["s", "x"])]), LAST], "a port is used against its direction by"),
        (vec![("pl i (1) tr go i -> o tr idle -> x", with_own), LAST], "a part at rest can fire"),
        (vec![("pl i (1) tr go i -> o tr half i -> p", fork.1), ("tr go i j -> o", &[(Input, 1, &["i"]), (Input, 2, &["j"]), (Output, 0, &["o"])])], "only some inputs or outputs are moved by"),
        (vec![("pl i (1) pl p tr go i -> o", &[(Input, 0, &["i"]), (Output, 1, &["o", "p"])]), LAST], "a wire joins ports that do not fit"),
        (vec![FIRST, LAST, LAST], "a wire has the wrong ends, or the wrong number of first tokens"),
        (vec![FIRST, ("pl o (1) tr go i -> o", LAST.1)], "a wire has the wrong ends, or the wrong number of first tokens"),
        (vec![FIRST, ("pl i (1) tr go i -> o", LAST.1)], "no one part ends a step and starts the next"),
        (vec![("tr go i -> o", IN_OUT), LAST], "no one part ends a step and starts the next"),
        (vec![FIRST, LAST, ("tr go i -> o", &[(Input, 2, &["i"]), (Output, 3, &["o"])]), ("tr go i -> o", &[(Input, 3, &["i"]), (Output, 2, &["o"])])], "some part never starts"),
        (vec![toggler, LAST], "a set-up can run beside a part that shares its state"),
        (vec![fork, writer, reader, join], "two parts can use state that changes at once"),
    ]
}

fn outcome(parts: &[Part], statement: &str) -> Result<(), Failure> {
    let nets: Vec<Net> =
        parts.iter().map(|(text, _)| crate::format::parse(text.as_bytes(), "part.net", None).unwrap()).collect();
    let mut wires = Lists::default();
    let mut places: Vec<Vec<Vec<PlaceId>>> = Vec::new();
    for (net, (_, ports)) in nets.iter().zip(parts) {
        wires.push(ports.iter().map(|&(_, wire, _)| WireId::new(wire)));
        places.push(
            ports.iter().map(|(.., names)| names.iter().map(|name| net.place_named(name).unwrap()).collect()).collect(),
        );
    }
    let mut templates = IdVec::<TemplateId, _>::default();
    for ((net, (_, ports)), places) in nets.iter().zip(parts).zip(&places) {
        let ports = ports.iter().zip(places).map(|(&(role, ..), places)| (role, vec![&places[..]]));
        templates.push(Outline { net, ports: ports.collect() });
    }
    let composition = Composition { instances: templates.ids().collect(), templates, wires: &wires, wire_count: 6 };
    let claim = json!({"statement": statement, "holds": true, "evidence": "contracts", "proofs": []});
    let json = json!({"certificate": 2, "claims": [claim], "proofs": {}}).to_string();
    recheck_parts(&composition, &Certificate::parse(json.as_bytes(), "c.json").unwrap(), &Options::default())
        .remove(0)
        .outcome
}

#[test]
fn each_broken_condition_is_the_reason_for_a_rejection() {
    for (parts, expected) in cases() {
        let outcome = outcome(&parts, "safe");
        assert!(
            matches!(&outcome, Err(Failure::Rejected(reason)) if reason.starts_with(expected)),
            "{expected}: {outcome:?}"
        );
    }
    assert_eq!(outcome(&[FIRST, LAST], "live"), Err(Failure::Rejected("the contracts show no such claim".into())));
}
