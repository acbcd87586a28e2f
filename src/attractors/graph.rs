//! Attractors in the reachability graph, and the firings that commit to each.

use super::{Attractor, AttractorList, Bounds, too_many};
use crate::check::{Exploration, StateId, Unexplored};
use crate::claim::temporal::components;
use crate::hash::Set;
use crate::id::{IdVec, Lists, id_type};
use crate::net::{Net, PlaceId, tokens_on};
use crate::words::counted;

id_type!(
    /// An attractor of one graph. They are numbered by their distance from the initial marking.
    pub(crate) AttractorId
);

/// The strongly connected components of a graph.
pub(crate) struct Components {
    /// The number of each marking's component. No firing leads to a higher one.
    numbers: IdVec<StateId, usize>,
    /// The attractor that each marking is in, if it is in one. An open marking may lead anywhere, so it is in none.
    pub attractor_of: IdVec<StateId, Option<AttractorId>>,
    /// The markings of each attractor, the nearest first.
    pub attractors: IdVec<AttractorId, Vec<StateId>>,
}

/// The attractors that can be reached from a marking.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Only(AttractorId),
    Several,
}

impl Components {
    pub fn of(graph: &Exploration) -> Self {
        let firings = graph.firings().map(|(from, _, to)| (from.index(), to.index()));
        let numbers = IdVec::<StateId, _>::from(components(graph.markings().len(), firings));
        let mut can_be_left = vec![false; numbers.len()];
        for state in graph.markings() {
            let leaves = graph.firings_from(state).iter().any(|&(_, to)| numbers[to] != numbers[state]);
            can_be_left[numbers[state]] |= leaves || graph.is_open(state);
        }
        let mut ids = vec![None; numbers.len()];
        let mut attractors = IdVec::<AttractorId, Vec<_>>::default();
        for state in graph.markings().filter(|&state| !can_be_left[numbers[state]]) {
            let id = *ids[numbers[state]].get_or_insert_with(|| attractors.push(Vec::new()));
            attractors[id].push(state);
        }
        Self { attractor_of: numbers.values().map(|&number| ids[number]).collect(), numbers, attractors }
    }

    /// The fate of each component of a whole graph, by its number.
    fn fates(&self, graph: &Exploration) -> Vec<Option<Fate>> {
        let mut fates = vec![None; self.numbers.len()];
        let mut states = Vec::from_iter(graph.markings());
        states.sort_by_key(|&state| self.numbers[state]);
        for state in states {
            let mut own = fates[self.numbers[state]].or(self.attractor_of[state].map(Fate::Only));
            for onward in graph.firings_from(state).iter().filter_map(|&(_, to)| fates[self.numbers[to]]) {
                own = Some(if own.is_none_or(|own| own == onward) { onward } else { Fate::Several });
            }
            fates[self.numbers[state]] = own;
        }
        fates
    }
}

/// The attractors in `graph`, if that is whole.
pub(super) fn list(net: &Net, graph: &Exploration, bounds: Bounds) -> Result<AttractorList, Unexplored> {
    graph.ending.map_or(Ok(()), Err)?;
    let components = Components::of(graph);
    let fates = components.fates(graph);
    let fate = |state| fates[components.numbers[state]];
    let mut commits = Set::default();
    for (_, fired, to) in graph.firings().filter(|&(from, ..)| fate(from) == Some(Fate::Several)) {
        if let Some(Fate::Only(attractor)) = fate(to) {
            commits.insert((attractor, fired));
        }
    }
    let mut commits = Vec::from_iter(commits);
    commits.sort_unstable();
    let commits = Lists::grouped(components.attractors.len(), commits.iter().copied());

    let mut attractors = Vec::new();
    for (id, members) in components.attractors.iter().take(bounds.attractors) {
        let trace = graph.run_to(members[0]);
        let entry = net.replay(&trace).expect("a path of the graph fires");
        let mut always_marked: Vec<PlaceId> = net.marked(&entry).collect();
        for &state in members {
            let tokens = if always_marked.is_empty() { break } else { graph.tokens(state) };
            always_marked.retain(|&place| tokens_on(&tokens, place) > 0);
        }
        attractors.push(Attractor {
            trace,
            is_dead: net.is_dead(&entry),
            markings: Some(members.len()),
            always_marked: Some(always_marked),
            commits: Some(commits[id].to_vec()),
        });
    }
    let is_whole = attractors.len() == components.attractors.len();
    let proof = is_whole.then(|| format!("proved by a search of all {}", counted(graph.markings().len(), "marking")));
    Ok(AttractorList { attractors, proof, reason: (!is_whole).then(|| too_many(bounds)) })
}
