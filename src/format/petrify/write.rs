//! Writing `.g` files.

use std::fmt::Write;

use super::{DECLARATIONS, NOTE};
use crate::format::legal::Names;
use crate::format::stg_notes;
use crate::net::Net;

pub(in crate::format) fn write(net: &Net, names: &Names) -> Vec<u8> {
    let mut text = header(net, names);
    for (id, transition) in net.transitions() {
        text.push_str(&names.transitions[id]);
        for place in transition.postset() {
            let target = names.implicit.get(&place).map_or(&names.places[place], |&[_, to]| &names.transitions[to]);
            _ = write!(text, " {target}");
        }
        text.push('\n');
    }
    let consumers = net.adjacent(|effect| effect.pre > 0);
    let mut marking = Vec::new();
    let mut capacities = Vec::new();
    for (id, place) in net.places() {
        let name = &names.places[id];
        if !names.implicit.contains_key(&id) {
            let targets: String = consumers[id].iter().map(|&to| format!(" {}", names.transitions[to])).collect();
            _ = writeln!(text, "{name}{targets}");
        }
        match place.tokens {
            0 => {}
            1 => marking.push(name.clone()),
            tokens => {
                marking.push(format!("{name}={tokens}"));
                capacities.push(format!("{name}={tokens}"));
            }
        }
    }
    if !capacities.is_empty() {
        _ = writeln!(text, ".capacity {}", capacities.join(" "));
    }
    _ = writeln!(text, ".marking {{{}}}\n.end", marking.join(" "));
    text.into_bytes()
}

fn header(net: &Net, names: &Names) -> String {
    let kind = if net.has_signals() { "An STG" } else { "A Petri net" };
    let mut text = format!("# {kind} written by unfold\n.model {}\n", names.net);
    let mut declare = |keyword: &str, declared: Vec<&str>| {
        for line in declared.chunks(8) {
            _ = writeln!(text, "{keyword} {}", line.join(" "));
        }
    };
    for (kind, keyword) in DECLARATIONS {
        let signals = net.signals().all.iter().filter(|(_, signal)| signal.kind == kind);
        declare(keyword, signals.map(|(id, _)| names.signals[id].as_str()).collect());
    }
    declare(".dummy", net.dummies().map(|id| names.transitions[id].as_str()).collect());
    if let Some(values) = stg_notes::initial_values(net, names, |_| true) {
        _ = writeln!(text, ".initial state {values}");
    }
    for line in stg_notes::lines(net, names) {
        _ = writeln!(text, "{NOTE} {} {line}", stg_notes::VERSION);
    }
    text + ".graph\n"
}
