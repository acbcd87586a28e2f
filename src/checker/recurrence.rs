//! Goals about what keeps happening: by a ranking, or on the graph of a list of markings.

use petgraph::algo::{kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use super::certificate::Ranking;
use super::facts::dead_by_siphon;
use super::failure::{Failure, require};
use super::markings::{EntryId, Markings};
use super::record::Goal;
use super::subject::Subject;
use crate::id::{Id, IdVec};
use crate::limits::Limits;
use crate::net::TransitionId;

/// The `asked` transitions that `ranking` leaves unranked. The rest fire only so often in a run of the asked ones alone.
///
/// In each round, none that is left may raise the sum. Those that lower it are then set aside.
pub(crate) fn unranked(
    subject: &Subject,
    ranking: &Ranking,
    asked: &IdVec<TransitionId, bool>,
    limits: &Limits,
) -> Result<IdVec<TransitionId, bool>, Failure> {
    let mut is_left = asked.clone();
    for dead in dead_by_siphon(subject, &subject.places(&ranking.siphon)?, &subject.net.per_transition(false))? {
        is_left[dead] = false;
    }
    for round in &ranking.rounds {
        limits.check()?;
        let weights = round.iter().map(|(name, weight)| Ok((subject.place(name)?, i128::from(*weight))));
        for (id, effect) in subject.effects_on(&weights.collect::<Result<Vec<_>, Failure>>()?)? {
            require!(effect <= 0 || !is_left[id], "a ranking is raised by {:?}", subject.name(id));
            is_left[id] &= effect == 0;
        }
    }
    Ok(is_left)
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
            if !matches!(goal, Goal::NoLivelock(livelock) if !livelock.idle[transition]) {
                graph.add_edge(NodeIndex::new(id.index()), NodeIndex::new(next.index()), transition);
            }
        }
    }
    if let Goal::NoLivelock(_) = goal {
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
