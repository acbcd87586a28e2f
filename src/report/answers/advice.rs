//! What to ask next, where an answer is true but is probably not the one that was wanted.

use crate::bnn::model::toggled_bit;
use crate::check::{Answer, Query};
use crate::net::Net;
use crate::setting::{MARKING, PROGRESS, PROPER_END, SOUND, WEIGHTS};

/// Advice about a deadlock that looks like the net's intended end.
pub(super) fn on_ending(net: &Net, query: &Query, answer: &Answer) -> Option<String> {
    let end = net.replay(answer.trace.as_ref().filter(|_| query.forbids_deadlock())?).ok()?;
    let end = net.is_dead(&end).then(|| net.own_part(end))?;
    net.ends().ok().filter(|ends| ends.contains(&end))?;
    let kind = if net.final_markings().is_empty() { "its only sink" } else { "its final marking" };
    let places: Vec<_> = end.marked().map(|place| net.place(place).name.as_str()).collect();
    let is_plain = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "_.".contains(c));
    let expression = match places[..] {
        [only] if is_plain(only) => only,
        _ => "EXPR",
    };
    Some(format!("the net stops at {kind}; if it is meant to, ask {SOUND}, or add {PROPER_END} {expression}"))
}

/// Advice about a livelock of a BNN in which only the free weights toggle. `cycle` has the names of its transitions.
pub(super) fn on_toggles(property: &str, mut cycle: impl Iterator<Item = impl AsRef<str>>) -> Option<String> {
    let advice = format!(
        "this loop only toggles a weight that is not yet set; to ask about training alone, add '*.toggle.*' to \
                  the list of {PROGRESS}, or pin the weights with {WEIGHTS}"
    );
    (property == "progress" && cycle.all(|name| toggled_bit(name.as_ref()).is_some())).then_some(advice)
}

/// Advice about a net with no tokens.
pub(super) fn on_marking(net: &Net) -> Option<String> {
    if net.has_tokens() || net.places().len() == 0 {
        return None;
    }
    let example = net.sources().first().map_or("P,Q:2", |&source| &net.place(source).name);
    Some(format!("the net has no tokens; to give it some, use {MARKING}, as in {MARKING} {example}"))
}
