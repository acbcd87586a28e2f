//! Sizes and texts that must not change by accident. They are kept in `snapshots/`.

use crate::{Folder, PAPER, each};

fn assert_snapshot(name: &str, text: &str) {
    insta::with_settings!({ snapshot_path => "../../snapshots", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, text);
    });
}

fn sizes(source: &str) -> String {
    let [erv, mcmillan] =
        ["erv", "mcmillan --max-events 20000"].map(|order| Folder::new().run(&format!("{source} --order {order}")));
    assert_eq!(erv.status, 0, "{source}");
    let mcmillan = if mcmillan.status == 0 { mcmillan.stdout.lines().last().unwrap() } else { "over 20,000 events" };
    format!("{}under McMillan's order: {mcmillan}", erv.stdout)
}

#[test]
fn the_net_and_prefix_sizes_of_every_built_in_net() {
    for name in each(&Folder::new().json("list", 0)["nets"], "name").as_array().unwrap() {
        let name = name.as_str().unwrap();
        if name != "mnist_size" {
            assert_snapshot(name, &sizes(&format!("--net {name}")));
        }
    }
    assert_snapshot("full_xor_pinned", &sizes(PAPER));
}

/// A skeleton has no choices, so its prefix is the same under either order.
#[test]
#[ignore = "slow"]
fn the_sizes_of_the_largest_built_in_net() {
    assert_snapshot("mnist_size", &Folder::new().run("--net mnist_size").stdout);
}

#[test]
fn the_text_of_chains() {
    let cases = [
        ("chain_update", "--weight h0.w0 --step 4"),
        ("chain_zero_loss", "--weight out.w0 --step 1"),
        ("chain_zero_input", "--weight h0.w0 --step 2"),
        ("chain_late_step", "--weight h1.w1 --step 1000"),
        ("chain_every_event", "--weight h0.w0 --step 2 --detail events"),
        ("chain_prediction", "--row 4"),
        ("chain_fault", "--row 4 --flip a0,h0.w1 --detail events"),
        ("chain_fault_in_a_step", "--step 4 --flip out.w0"),
    ];
    for (name, arguments) in cases {
        assert_snapshot(name, &Folder::new().run(&format!("chain {PAPER} {arguments}")).stdout);
    }
}

#[test]
fn the_size_tables() {
    assert_snapshot("size_tables", &Folder::new().run("size --net full_xor --estimate").stdout);
}
