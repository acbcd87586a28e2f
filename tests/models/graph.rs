//! The whole reachability graph of a small net by the naive firing rule, and nets of every family to build it for.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use petri_unfold::format;
use petri_unfold::net::{Net, TransitionId};

use crate::naive::{self, State};
use crate::symmetric::ColouredNet;
use crate::{progress, random, shapes};

const MOST_STATES: usize = 200;

/// Markings by their positions. The first is the initial one.
pub struct Graph {
    pub states: Vec<State>,
    pub firings: Vec<Vec<(TransitionId, usize)>>,
}

/// A net with weights, read arcs, inhibitors or colours, or one that is safe, by turns.
pub fn any_net(seed: u64) -> Net {
    let (own, rng) = (seed / 8, &mut Rng::with_seed(seed));
    match seed % 8 {
        0 | 1 => random::net(seed / 4 + seed % 2),
        2 => random::net_of_many_tokens(own),
        3 => format::parse(ColouredNet::random(own).pnml.as_bytes(), "random.pnml", None).unwrap(),
        4 => progress::workflow(rng),
        5 => progress::rings(rng),
        6 => progress::circuit(rng),
        _ => shapes::any(own),
    }
}

impl Graph {
    /// There is none if the net has too many markings.
    pub fn of(net: &Net) -> Option<Self> {
        let mut graph = Self { states: vec![naive::initial(net)], firings: Vec::new() };
        let mut numbers = BTreeMap::from([(naive::initial(net), 0)]);
        while let Some(state) = graph.states.get(graph.firings.len()).cloned() {
            let mut firings = Vec::new();
            for (id, next) in naive::moves(net, &state) {
                let number = *numbers.entry(next.clone()).or_insert(graph.states.len());
                graph.states.extend((number == graph.states.len()).then_some(next));
                firings.push((id, number));
            }
            graph.firings.push(firings);
            (graph.states.len() <= MOST_STATES).then_some(())?;
        }
        Some(graph)
    }

    pub fn all(&self) -> BTreeSet<usize> {
        (0..self.states.len()).collect()
    }

    /// What can be reached from `start` with none of the `banned` transitions.
    pub fn onward(&self, start: impl IntoIterator<Item = usize>, banned: &[TransitionId]) -> BTreeSet<usize> {
        let mut pending = Vec::from_iter(start);
        let mut seen = BTreeSet::new();
        while let Some(state) = pending.pop() {
            if seen.insert(state) {
                pending.extend(self.firings[state].iter().filter(|(id, _)| !banned.contains(id)).map(|&(_, to)| to));
            }
        }
        seen
    }

    /// Where one of `transitions` leads from one of `states`.
    pub fn after(&self, states: &BTreeSet<usize>, transitions: &[TransitionId]) -> BTreeSet<usize> {
        let firings = states.iter().flat_map(|&state| &self.firings[state]);
        firings.filter(|(id, _)| transitions.contains(id)).map(|&(_, to)| to).collect()
    }

    /// Where `run` ends, if it fires.
    pub fn end_of(&self, run: &[TransitionId]) -> Option<usize> {
        run.iter().try_fold(0, |state, fired| self.firings[state].iter().find(|(id, _)| id == fired).map(|&(_, to)| to))
    }
}
