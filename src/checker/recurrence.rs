//! Goals about what keeps happening: by a ranking, or on the graph of a list of markings.

use std::sync::Arc;

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use super::facts::dead_by_siphon;
use super::failure::{Failure, reject, require};
use super::markings::{EntryId, Markings};
use super::record::Goal;
use super::subject::Subject;
use crate::id::Id;
use crate::limits::Limits;
use crate::net::{PlaceId, TransitionId};

/// Sums of tokens with no negative weight, none of which can fall for ever.
pub(super) struct Ranking {
    subject: Arc<Subject>,
    dead: Vec<TransitionId>,
    rounds: Vec<Vec<(PlaceId, i128)>>,
}

impl Ranking {
    pub fn new(subject: &Arc<Subject>, siphon: &[String], listed: &[Vec<(String, u64)>]) -> Result<Self, Failure> {
        let dead = dead_by_siphon(subject, &subject.places(siphon)?, &subject.net.per_transition(false))?;
        let mut rounds = Vec::new();
        for round in listed {
            let weights = round.iter().map(|(name, weight)| Ok((subject.place(name)?, i128::from(*weight))));
            rounds.push(weights.collect::<Result<_, Failure>>()?);
        }
        Ok(Self { subject: Arc::clone(subject), dead, rounds })
    }

    /// In each round, none of the `transitions` that are left may raise the sum. Those that lower it then fire only so
    /// often among the others, and are set aside. None may be left at the end.
    pub fn stops(&self, transitions: &[TransitionId], limits: &Limits) -> Result<(), Failure> {
        let mut is_left = self.subject.net.per_transition(false);
        for &id in transitions {
            is_left[id] = self.dead.binary_search(&id).is_err();
        }
        for round in &self.rounds {
            limits.check()?;
            for (id, effect) in self.subject.effects_on(round)? {
                require!(effect <= 0 || !is_left[id], "a ranking is raised by {:?}", self.subject.name(id));
                is_left[id] &= effect == 0;
            }
        }
        match is_left.ids().find(|&id| is_left[id]) {
            Some(id) => reject!("no ranking is lowered by {:?}", self.subject.name(id)),
            None => Ok(()),
        }
    }
}

/// Every marking can reach a *bottom* component of the graph, which is strongly connected and has no way out. So
/// what each of those has can always be reached.
pub(super) fn on_graph(markings: &mut Markings, goal: &Goal, limits: &Limits) -> Result<(), Failure> {
    require!(!markings.covers, "a list that only covers says nothing of what keeps happening");
    let mut graph = DiGraph::<EntryId, TransitionId, usize>::default();
    for id in markings.entries.ids() {
        graph.add_node(id);
    }
    for id in markings.entries.ids() {
        limits.check()?;
        for (transition, next) in markings.successors(id)? {
            if !matches!(goal, Goal::Stop(idle) if idle.binary_search(&transition).is_err()) {
                graph.add_edge(NodeIndex::new(id.index()), NodeIndex::new(next.index()), transition);
            }
        }
    }
    if let Goal::Stop(_) = goal {
        require!(toposort(&graph, None).is_ok(), "the markings have a loop of those transitions alone");
        return Ok(());
    }
    for mut members in kosaraju_scc(&graph) {
        limits.check()?;
        members.sort_unstable();
        if members.iter().flat_map(|&from| graph.neighbors(from)).any(|to| members.binary_search(&to).is_err()) {
            continue;
        }
        if let Goal::Home(home) = goal {
            let is_home = |at: &NodeIndex<_>| {
                markings.at(EntryId::new(at.index()), |this, marking| home.holds(&this.subject.net, marking))
            };
            require!(members.iter().any(is_home), "some of the markings have no way home");
        } else {
            let mut fires = markings.subject.net.per_transition(false);
            for edge in members.iter().flat_map(|&from| graph.edges(from)) {
                fires[*edge.weight()] = true;
            }
            let dead = markings.subject.net.whole_transitions(|id| !fires[id]);
            require!(dead.is_empty(), "from some of the markings a transition never fires");
        }
    }
    Ok(())
}
