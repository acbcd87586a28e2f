//! How many transitions can fire, from the answer about dead transitions.

use std::collections::BTreeMap;

use serde::Serialize;

use super::{Section, cells};
use crate::bnn::model::Kind;
use crate::check::Answer;
use crate::hash::NameMap;
use crate::net::{Net, TransitionId};
use crate::report::columns;
use crate::setting::TIMEOUT;
use crate::words::grouped;

#[derive(Serialize)]
pub(crate) struct Firing {
    net: Counts,
    segments: Vec<Counts>,
}

#[derive(Serialize)]
struct Counts {
    name: String,
    transitions: usize,
    can_fire: usize,
    dead: usize,
    open: usize,
}

impl Counts {
    /// `count` says how many of the `transitions` a sorted list has.
    fn new(name: &str, transitions: usize, answer: &Answer, count: impl Fn(&[TransitionId]) -> usize) -> Self {
        let dead = count(&answer.dead_transitions);
        let open = count(answer.open_transitions.as_deref().unwrap_or_default());
        Self { name: name.into(), transitions, can_fire: transitions - dead - open, dead, open }
    }

    fn of(name: &str, transitions: &[TransitionId], answer: &Answer) -> Self {
        let among = |sorted: &[TransitionId]| transitions.iter().filter(|id| sorted.binary_search(id).is_ok()).count();
        Self::new(name, transitions.len(), answer, among)
    }

    /// A coloured transition counts once.
    fn of_net(net: &Net, answer: &Answer) -> Self {
        Self::new(net.name(), net.drawn_transitions().count(), answer, |members| net.as_drawn(members).1.len())
    }
}

/// Whether the list of dead transitions is whole.
pub(in crate::report) fn firing_summary(net: &Net, answer: &Answer) -> String {
    let Counts { can_fire, dead, open, .. } = Counts::of_net(net, answer);
    let counts = format!("{} dead, {} seen to fire", grouped(dead), grouped(can_fire));
    match open {
        0 => format!("the list is whole: {counts}"),
        _ => format!("the list may not be whole: {counts}, {} open; a longer {TIMEOUT} may settle more", grouped(open)),
    }
}

/// A row for each segment, or for each of a BNN's `kinds` of segment, and one for the net.
pub(crate) fn firing_by_segment(net: &Net, answer: &Answer, kinds: Option<&NameMap<String, Kind>>) -> Section<Firing> {
    let mut members = BTreeMap::<_, Vec<_>>::new();
    for (id, transition) in net.transitions() {
        let Some(segment) = transition.segment else { continue };
        let name = net.segments()[segment].as_str();
        let row = match kinds.and_then(|kinds| kinds.get(name)) {
            Some(&kind) => (kind as usize, kind.facts().name),
            None => (segment.index(), name),
        };
        members.entry(row).or_default().push(id);
    }
    let segments: Vec<_> = members.iter().map(|(&(_, name), members)| Counts::of(name, members, answer)).collect();
    let whole = Counts::of_net(net, answer);
    let mut table = vec![cells(["segment", " transitions", " can fire", " dead", " open", " share"])];
    for &Counts { ref name, transitions, can_fire, dead, open } in segments.iter().chain([&whole]) {
        let share = (100 * can_fire).checked_div(transitions).map_or("-".into(), |share| format!("{share}%"));
        table.push([&[name.to_owned()][..], &[transitions, can_fire, dead, open].map(grouped), &[share]].concat());
    }
    let text = format!("{}\n{}\n", columns(&table), firing_summary(net, answer));
    Section { text, json: Firing { net: whole, segments } }
}
