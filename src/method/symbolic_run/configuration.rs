//! The configurations of a round's occurrence net: its events, less some that are held back and all after them.
//!
//! Their markings are those of every interleaving, though the round was played in one.

use std::collections::VecDeque;

use super::game::Round;
use super::program::Program;
use crate::hash::Map;
use crate::id::IdVec;
use crate::net::{Marking, Net, PlaceId, TransitionId};
use crate::sat::{Bit, Circuit, Valuation};

pub(super) struct Configuration {
    /// For each event of the round, whether it is in.
    pub events: Vec<Bit>,
    /// Right on the places that were asked for, and false elsewhere.
    pub marking: IdVec<PlaceId, Bit>,
}

/// Whether an event that occurs and is held back has written a folded place, and whether one has touched it.
#[derive(Clone, Copy)]
struct HeldBack {
    writer: Bit,
    user: Bit,
}

impl Configuration {
    /// The empty one.
    pub fn empty(net: &Net, round: &Round, places: &[PlaceId], circuit: &mut Circuit) -> Self {
        let mut marking = net.per_place(Bit::FALSE);
        for start in &round.starts {
            for &place in places {
                let marked = circuit.and(start.guard, start.marking[place]);
                marking[place] = circuit.or(marking[place], marked);
            }
        }
        Self { events: Vec::new(), marking }
    }

    /// New inputs choose it. To get every marking of `places`, which are sorted, it is enough to hold back their
    /// writers. If `is_maximal`, nothing is held back.
    pub fn any(
        net: &Net,
        program: &Program,
        round: &Round,
        places: &[PlaceId],
        is_maximal: bool,
        circuit: &mut Circuit,
    ) -> Self {
        let Program { folding, tables, .. } = program;
        let Self { mut events, mut marking } = Self::empty(net, round, places, circuit);
        let mut held_back = folding.net.per_place(HeldBack { writer: Bit::FALSE, user: Bit::FALSE });
        let mut is_asked = net.per_place(false);
        for &place in places {
            is_asked[place] = true;
        }
        for event in &round.events {
            let folded = tables.all[event.table].folded;
            let writes = |place| tables.written[folded].contains(&place);
            let touched = folding.net.transition(folded).effects().map(|effect| effect.place);
            let visible = event.outputs.iter().filter(|&&(place, _)| is_asked[place]);

            let mut waits: Vec<_> = touched
                .clone()
                .map(|place| if writes(place) { held_back[place].user } else { held_back[place].writer })
                .collect();
            if !is_maximal && visible.clone().next().is_some() {
                waits.push(circuit.input());
            }
            waits.sort_unstable();
            waits.dedup();
            let waits = circuit.any(waits);
            let is_in = circuit.and(event.occurs, !waits);
            let is_out = circuit.and(event.occurs, waits);
            for place in touched {
                let HeldBack { writer, user } = &mut held_back[place];
                *user = circuit.or(*user, is_out);
                if writes(place) {
                    *writer = circuit.or(*writer, is_out);
                }
            }
            for &(place, bit) in visible {
                marking[place] = circuit.select(is_in, bit, marking[place]);
            }
            events.push(is_in);
        }
        Self { events, marking }
    }
}

/// The run of the net for one valuation: all of the `earlier` rounds, and of the last the given events.
pub(super) fn run_of(
    net: &Net,
    program: &Program,
    rounds: &[Round],
    last_events: Option<&[Bit]>,
    valuation: Valuation,
) -> Vec<TransitionId> {
    let Program { folding, tables, .. } = program;
    let mut marking = net.initial_marking();
    let mut run = Vec::new();
    for (number, round) in rounds.iter().enumerate() {
        let chosen = last_events.filter(|_| number + 1 == rounds.len());
        for (at, event) in round.events.iter().enumerate() {
            if !valuation.of(chosen.map_or(event.occurs, |events| events[at])) {
                continue;
            }
            let table = &tables.all[event.table];
            if tables.toggled[table.folded].is_some() {
                let value = event.outputs.iter().find(|&&(_, bit)| valuation.of(bit));
                let toggles = value.map(|&(value, _)| toggles_to(net, &folding.members[table.folded], &marking, value));
                run.extend(toggles.into_iter().flatten().filter(|&toggle| net.fire(&mut marking, toggle)));
            } else {
                run.extend(table.rows.iter().find(|&&row| net.fire(&mut marking, row)));
            }
        }
    }
    run
}

/// The fewest of `toggles` that bring their variable from its value at `marking` to `value`.
fn toggles_to(net: &Net, toggles: &[TransitionId], marking: &Marking, value: PlaceId) -> Vec<TransitionId> {
    let side = |toggle, change| net.transition(toggle).changes().find(|each| each.1 == change).map(|(place, _)| place);
    let mut ways = Map::from_iter([(value, Vec::new())]);
    let mut queue = VecDeque::from([value]);
    while let Some(place) = queue.pop_front() {
        let way = ways[&place].clone();
        if marking.tokens(place) > 0 {
            return way;
        }
        for &toggle in toggles.iter().filter(|&&toggle| side(toggle, 1) == Some(place)) {
            if let Some(from) = side(toggle, -1).filter(|from| !ways.contains_key(from)) {
                ways.insert(from, [&[toggle], &way[..]].concat());
                queue.push_back(from);
            }
        }
    }
    Vec::new()
}
