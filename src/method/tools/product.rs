//! A depth-first search of the product of a net and an automaton, for an accepting loop (Couvreur, 1999).
//!
//! A node is a marking, and the state of the automaton after reading it. The strongly connected components are merged as
//! loops close, so one that has every mark is seen at once. Whoever starts a search says how markings are told apart,
//! and which transitions are tried.

use std::sync::Arc;

use super::fair_loop::{Link, NodeId, Subgraph};
use crate::claim::temporal::{Automaton, AutomatonState, GroupId, Literal, Marks, PropositionId, Temporal};
use crate::claim::{Evidence, Lasso};
use crate::hash::Map;
use crate::id::{Id, IdVec, Lists};
use crate::limits::{Limits, Stop, Unit};
use crate::net::{Game, Net, TokenBalance, TransitionId};
use crate::targets::{Targets, TemporalId};

/// So many of the last firings are looked at for a loop that gains tokens, and so many such loops are tried.
const LONGEST_GAINING_LOOP: usize = 2_000;
const GAINING_LOOPS: usize = 3;
/// How often one search offers the way into a sink. If the formula is not plainly lost there, a loop must show it.
const TRIES_WITHOUT_A_LOOP: usize = 4;

/// What stands for a marking. That of the initial one is 0.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct MarkingKey(pub u64);

pub(crate) trait Explorer {
    /// Appends the transitions to try at the marking of `game`, the first last. There is one unless that is dead. The
    /// search has come there by `depth` firings.
    fn choose(&mut self, net: &Net, game: &Game, depth: usize, chosen: &mut Vec<TransitionId>);

    fn key_after(&mut self, key: MarkingKey, game: &Game, transition: TransitionId) -> MarkingKey;
}

#[derive(PartialEq, Eq)]
pub(crate) enum Progress {
    /// The search has as many nodes as it may have.
    Paused,
    Refuted,
    /// No fair run among those that were tried is accepted.
    Exhausted,
    /// An accepting loop did not break the claim, as can be if markings share a key.
    Misled,
}

/// A node on the path from the first.
struct Frame {
    node: NodeId,
    key: MarkingKey,
    state: AutomatonState,
    /// The position of the link by which it was found.
    arrival: usize,
    /// Where its untried transitions start in the list of all.
    first_untried: usize,
    /// Whether the node reads its own marking next, with no firing: at the start, or at a deadlock.
    stays: bool,
    /// How many edges have been tried with the step in hand.
    tried_edges: usize,
}

/// The first node of a component that may still grow. The links after its arrival are those of the component.
struct Root {
    /// The root's position on the path.
    depth: usize,
    lacks: Marks,
    /// How many links it had when it was last searched for a fair loop.
    searched: usize,
}

pub(crate) struct ProductSearch {
    id: TemporalId,
    claim: Arc<Temporal>,
    pub automaton: Arc<Automaton>,
    evidence: Evidence,
    /// The token game, at the marking of the last frame.
    game: Game,
    nodes: Map<(MarkingKey, AutomatonState), NodeId>,
    /// The nodes whose components may still grow, in the order of their ids, and whether each node is one.
    live: Vec<NodeId>,
    is_live: IdVec<NodeId, bool>,
    fair_enabled: Lists<NodeId, GroupId>,
    links: Vec<Link>,
    frames: Vec<Frame>,
    roots: Vec<Root>,
    untried: Vec<TransitionId>,
    /// The propositions of the letter in hand that have been evaluated.
    letter: IdVec<PropositionId, Option<bool>>,
    next_look_for_gains: usize,
    tries_without_a_loop: usize,
}

impl ProductSearch {
    /// `game` must be at the initial marking, and `evidence` says how a run was found.
    pub fn new(targets: &Targets, id: TemporalId, game: Game, evidence: Evidence) -> Self {
        let asked = targets.temporal(id);
        let mut search = Self {
            id,
            claim: Arc::clone(&asked.claim),
            automaton: Arc::clone(&asked.automaton),
            evidence,
            game,
            nodes: Map::default(),
            live: Vec::new(),
            is_live: IdVec::default(),
            fair_enabled: Lists::default(),
            links: Vec::new(),
            frames: Vec::new(),
            roots: Vec::new(),
            untried: Vec::new(),
            letter: IdVec::filled(None, asked.claim.propositions.len()),
            next_look_for_gains: 32,
            tries_without_a_loop: 0,
        };
        // The first node is before the first letter, and nothing leads back to it.
        let first = NodeId::new(0);
        let arrival = Link { from: first, to: first, fired: None, lacks: Marks::ALL };
        search.enter(arrival, MarkingKey::default(), AutomatonState::INITIAL, (0, true));
        search
    }

    pub fn len(&self) -> usize {
        self.is_live.len()
    }

    /// The firings on the path, and the transitions that wait there.
    pub fn stack_size(&self) -> usize {
        self.frames.len() + self.untried.len()
    }

    pub fn into_game(self) -> Game {
        self.game
    }

    /// Goes on until it has `most_nodes`. A call that is stopped can be made again.
    pub fn advance(
        &mut self,
        net: &Net,
        explorer: &mut impl Explorer,
        targets: &mut Targets,
        (most_nodes, limits): (usize, &Limits),
    ) -> Result<Progress, Stop> {
        for count in 1usize.. {
            if count.is_multiple_of(32) {
                limits.check()?;
            }
            let Some(frame) = self.frames.last() else { break };
            if self.len() >= most_nodes {
                return Ok(if self.offer_gaining_loops(net, targets) { Progress::Refuted } else { Progress::Paused });
            }
            let has_step = frame.stays || self.untried.len() > frame.first_untried;
            if has_step && self.step(net, explorer) && self.offer_the_path(net, targets) {
                return Ok(Progress::Refuted);
            }
            if let Some(lasso) = self.accepting_loop(!has_step, &limits.without_turn())? {
                let is_taken = targets.refute_temporal(net, self.id, lasso, self.evidence.clone());
                return Ok(if is_taken { Progress::Refuted } else { Progress::Misled });
            }
            if !has_step {
                self.leave();
            }
        }
        Ok(Progress::Exhausted)
    }

    /// Follows the edges that read the letter of the step in hand, up to one that leads to a new node. Says if one did.
    fn step(&mut self, net: &Net, explorer: &mut impl Explorer) -> bool {
        let depth = self.frames.len() - 1;
        let Frame { node: from, key, state, stays, tried_edges, .. } = self.frames[depth];
        let fired = self.untried.last().copied().filter(|_| !stays);
        if let Some(transition) = fired {
            self.game.fire(transition);
        }
        self.letter.values_mut().for_each(|value| *value = None);
        let mut next_key = None;
        for at in tried_edges..self.automaton.edges[state].len() {
            let Self { automaton, claim, letter, game, .. } = self;
            let edge = &automaton.edges[state][at];
            let mut holds = |Literal { proposition, value }| {
                let evaluate = || claim.propositions[proposition].holds(net, game, fired);
                *letter[proposition].get_or_insert_with(evaluate) == value
            };
            if !edge.guard.iter().all(|&literal| holds(literal)) {
                continue;
            }
            let key = *next_key.get_or_insert_with(|| fired.map_or(key, |fired| explorer.key_after(key, game, fired)));
            let (state, lacks) = (edge.to, edge.lacks);
            Unit::Lookup.charge(1);
            let fresh = NodeId::new(self.len());
            let to = *self.nodes.entry((key, state)).or_insert(fresh);
            let link = Link { from, to, fired, lacks };
            if to == fresh {
                self.frames[depth].tried_edges = at + 1;
                let first_untried = self.untried.len();
                let is_dead = self.game.enabled().is_empty();
                if !is_dead {
                    explorer.choose(net, &self.game, depth, &mut self.untried);
                }
                let stays = is_dead && !self.claim.proper_end.as_ref().is_some_and(|end| end.holds(net, &self.game));
                self.enter(link, key, state, (first_untried, stays));
                return true;
            } else if self.is_live[to] {
                self.merge(link);
            }
        }
        if let Some(transition) = fired {
            self.game.unfire(transition);
            self.untried.pop();
        }
        self.frames[depth].stays = false;
        self.frames[depth].tried_edges = 0;
        false
    }

    fn enter(&mut self, arrival: Link, key: MarkingKey, state: AutomatonState, (first_untried, stays): (usize, bool)) {
        let node = self.is_live.push(true);
        Unit::ProductNode.charge(1);
        Unit::Entry.charge(self.game.enabled().len());
        self.live.push(node);
        let fairness = &self.claim.fairness;
        let may_recur = !fairness.is_empty() && self.automaton.edges[state].iter().any(|edge| edge.can_recur());
        let enabled = if may_recur { self.game.enabled() } else { &[] };
        let mut groups = Vec::from_iter(enabled.iter().flat_map(|&id| fairness.groups_of(id)));
        groups.sort_unstable();
        groups.dedup();
        self.fair_enabled.push(groups);
        self.roots.push(Root { depth: self.frames.len(), lacks: Marks::ALL, searched: 0 });
        self.frames.push(Frame { node, key, state, arrival: self.links.len(), first_untried, stays, tried_edges: 0 });
        self.links.push(arrival);
    }

    /// `link` closes a loop, so all components from that of its end on are one.
    fn merge(&mut self, link: Link) {
        let Self { roots, frames, links, .. } = self;
        let mut lacks = link.lacks;
        let mut searched = 0;
        while let Some(root) = roots.pop_if(|root| frames[root.depth].node > link.to) {
            lacks = lacks & root.lacks & links[frames[root.depth].arrival].lacks;
            searched = searched.max(root.searched);
        }
        if let Some(root) = roots.last_mut() {
            root.lacks = root.lacks & lacks;
            root.searched = root.searched.max(searched);
        }
        links.push(link);
    }

    fn leave(&mut self) {
        let Some(frame) = self.frames.pop() else { return };
        if let Some(transition) = self.links[frame.arrival].fired {
            self.game.unfire(transition);
        }
        if self.roots.pop_if(|root| root.depth == self.frames.len()).is_some() {
            self.links.truncate(frame.arrival);
            while let Some(node) = self.live.pop_if(|node| *node >= frame.node) {
                self.is_live[node] = false;
            }
        }
    }

    /// One in the last component. That is searched whenever it has doubled, and when its root is about to be left.
    fn accepting_loop(&mut self, is_leaving: bool, limits: &Limits) -> Result<Option<Lasso>, Stop> {
        let Some(root) = self.roots.last_mut().filter(|root| root.lacks == Marks::NONE) else { return Ok(None) };
        let (depth, frame) = (root.depth, &self.frames[root.depth]);
        let links = &self.links[frame.arrival + 1..];
        let is_complete = is_leaving && depth + 1 == self.frames.len();
        if links.len() <= if is_complete { root.searched } else { 2 * root.searched } {
            return Ok(None);
        }
        root.searched = links.len();
        let component = Subgraph { fair_enabled: &self.fair_enabled, fairness: &self.claim.fairness, limits };
        let found = component.fair_lasso(links, frame.node)?;
        Ok(found.map(|Lasso { stem, cycle }| Lasso { stem: [self.firings(0..depth + 1), stem].concat(), cycle }))
    }

    /// The firings that lead into the frames at these positions.
    fn firings(&self, frames: std::ops::Range<usize>) -> Vec<TransitionId> {
        self.frames[frames].iter().filter_map(|frame| self.links[frame.arrival].fired).collect()
    }

    /// Offers what the path shows without a loop of nodes, and says whether that was taken.
    fn offer_the_path(&mut self, net: &Net, targets: &mut Targets) -> bool {
        let depth = self.frames.len();
        if self.tries_without_a_loop < TRIES_WITHOUT_A_LOOP && self.automaton.is_sink(self.frames[depth - 1].state) {
            self.tries_without_a_loop += 1;
            let run = Lasso::of_run(self.firings(0..depth));
            return targets.refute_temporal(net, self.id, run, self.evidence.clone());
        }
        let is_due = depth >= self.next_look_for_gains;
        if is_due {
            self.next_look_for_gains *= 4;
        }
        is_due && self.offer_gaining_loops(net, targets)
    }

    /// On a net that is not bounded, a run may be accepted though no marking comes back. The path then ends with
    /// firings that lose no tokens, on an accepting loop of the automaton.
    fn offer_gaining_loops(&self, net: &Net, targets: &mut Targets) -> bool {
        let end = self.frames.len();
        let mut balance = TokenBalance::default();
        let mut lacks = Marks::ALL;
        let mut tried = Vec::new();
        for start in (1..end).rev().take(LONGEST_GAINING_LOOP).take_while(|_| !self.game.is_safe()) {
            let link = self.links[self.frames[start].arrival];
            let Some(transition) = link.fired.filter(|_| link.lacks != Marks::ALL) else { break };
            balance.add(self.game.changes(transition));
            lacks = lacks & link.lacks;
            let closes = self.frames[start - 1].state == self.frames[end - 1].state && lacks == Marks::NONE;
            if closes && balance.loses_nothing() && tried.last().is_none_or(|&length| end - start > 4 * length) {
                let lasso = Lasso { stem: self.firings(0..start), cycle: self.firings(start..end) };
                if targets.refute_temporal(net, self.id, lasso, self.evidence.clone()) {
                    return true;
                }
                tried.push(end - start);
            }
            if tried.len() == GAINING_LOOPS {
                break;
            }
        }
        false
    }
}
