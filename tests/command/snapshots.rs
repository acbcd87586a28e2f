//! Sizes and texts that must not change by accident. They are kept in `snapshots/`.

use crate::{Folder, PAPER, each};

fn assert_snapshot(name: &str, text: &str) {
    insta::with_settings!({ snapshot_path => "../../snapshots", prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!(name, text);
    });
}

#[test]
fn the_net_and_prefix_sizes_of_every_built_in_net() {
    let folder = Folder::new();
    let sizes = |source: &str| {
        let [erv, mcmillan] =
            ["erv", "mcmillan --max-events 20000"].map(|order| folder.run(&format!("{source} --order {order}")));
        assert_eq!(erv.status, 0, "{source}");
        let mcmillan =
            if mcmillan.status == 0 { mcmillan.stdout.lines().last().unwrap() } else { "over 20,000 events" };
        format!("{}under McMillan's order: {mcmillan}", erv.stdout)
    };
    for name in each(&folder.json("list", 0)["nets"], "name").as_array().unwrap() {
        let name = name.as_str().unwrap();
        let source = format!("--net {name}");
        // A skeleton has no choices, so its prefix is the same under either order.
        assert_snapshot(name, &if name == "mnist_size" { folder.run(&source).stdout } else { sizes(&source) });
    }
    assert_snapshot("full_xor_pinned", &sizes(PAPER));
}

#[test]
fn the_text_of_chains() {
    let cases = [
        ("chain_update", "--weight h0.w0 --step 4"),
        ("chain_zero_loss", "--weight out.w0 --step 1"),
        ("chain_zero_input", "--weight h0.w0 --step 2"),
        ("chain_late_step", "--weight h1.w1 --step 1000"),
        ("chain_every_event", "--weight h0.w0 --step 2 --detail events"),
    ];
    for (name, arguments) in cases {
        assert_snapshot(name, &Folder::new().run(&format!("chain {PAPER} {arguments}")).stdout);
    }
}

#[test]
fn the_size_tables() {
    assert_snapshot("size_tables", &Folder::new().run("size --net full_xor --estimate").stdout);
}
