//! The product of a net and an automaton, searched in full. A node is a marking, and a state after reading it.

use std::sync::Arc;

use crate::checker::failure::{Failure, reject};
use crate::checker::markings::{EntryId, Markings};
use crate::checker::subject::Subject;
use crate::claim::Formula;
use crate::claim::temporal::{Action, Automaton, AutomatonState, Marks, Strength, Temporal, components};
use crate::hash::{NameMap, Set};
use crate::id::{Id, IdVec, id_type};
use crate::limits::{Limits, Unit};
use crate::net::{self, TransitionId};

id_type!(NodeId);

#[derive(Clone, Copy)]
struct Link {
    from: NodeId,
    to: NodeId,
    fired: Option<TransitionId>,
    lacks: Marks,
}

struct Product {
    markings: Markings,
    /// Each node's marking and state of the automaton. The first node is before the first letter.
    nodes: IdVec<NodeId, (EntryId, AutomatonState)>,
}

/// Succeeds if no fair loop is accepted.
pub(super) fn search(
    subject: &Arc<Subject>,
    claim: &Temporal,
    automaton: &Automaton,
    limits: &Limits,
) -> Result<(), Failure> {
    let (mut product, mut links) = Product::new(subject, claim, automaton, limits)?;
    let actions = claim.fairness.actions(&subject.net);
    // Each round keeps the links that a fair and accepted loop may still have.
    while !links.is_empty() {
        let component = components(product.nodes.len(), links.iter().map(|link| (link.from.index(), link.to.index())));
        links.retain(|link| component[link.from.index()] == component[link.to.index()]);
        links.sort_by_key(|link| component[link.from.index()]);
        let mut kept = Vec::new();
        for own in links.chunk_by(|a, b| component[a.from.index()] == component[b.from.index()]) {
            if own.iter().fold(Marks::ALL, |lacks, link| lacks & link.lacks) == Marks::NONE {
                let fair = product.fair_links(own, &actions, limits)?;
                if fair.len() == own.len() {
                    reject!("the automaton accepts a fair run");
                }
                kept.extend(fair);
            }
        }
        links = kept;
    }
    Ok(())
}

impl Product {
    /// Also gives the links that an accepted loop may have.
    fn new(
        subject: &Arc<Subject>,
        claim: &Temporal,
        automaton: &Automaton,
        limits: &Limits,
    ) -> Result<(Self, Vec<Link>), Failure> {
        let net = &subject.net;
        let mut markings = Markings::growing(subject);
        let start = markings.initial().expect("a list that grows takes the initial marking");
        let mut nodes = IdVec::<NodeId, _>::from(vec![(start, AutomatonState::INITIAL)]);
        let mut numbers = NameMap::default();
        let mut links = Vec::new();
        for from in (0..).map(NodeId::new) {
            let Some(&(entry, state)) = nodes.get(from) else { break };
            limits.check()?;
            let mut letters = vec![(None, entry)];
            if from.index() > 0 {
                let successors = markings.successors(entry)?;
                let is_proper_end = |end: &Formula| markings.at(entry, |_, marking| end.holds(net, marking));
                if !successors.is_empty() || claim.proper_end.as_ref().is_some_and(is_proper_end) {
                    letters = successors.into_iter().map(|(fired, next)| (Some(fired), next)).collect();
                }
            }
            for (fired, next) in letters {
                let values: IdVec<_, _> = markings.at(next, |_, marking| {
                    claim.propositions.values().map(|proposition| proposition.holds(net, marking, fired)).collect()
                });
                for edge in &automaton.edges[state] {
                    if edge.guard.iter().all(|literal| values[literal.proposition] == literal.value) {
                        Unit::ProductNode.charge(1);
                        let to = *numbers.entry((next, edge.to)).or_insert_with_key(|&node| nodes.push(node));
                        links.extend(edge.can_recur().then_some(Link { from, to, fired, lacks: edge.lacks }));
                    }
                }
            }
        }
        Ok((Self { markings, nodes }, links))
    }

    /// The `links` of one component, without those that no fair loop in it can have. If all are left, one loop through
    /// them all is fair.
    fn fair_links(&mut self, links: &[Link], actions: &[Action], limits: &Limits) -> Result<Vec<Link>, Failure> {
        let fired = Set::from_iter(links.iter().filter_map(|link| link.fired));
        let idle = actions.iter().filter(|action| !action.copies.iter().any(|copy| fired.contains(copy)));
        let (mut always_enabled, strong): (Vec<_>, Vec<_>) = idle.partition(|it| it.strength == Strength::Weak);
        let mut fair = Vec::new();
        for from_one in links.chunk_by(|a, b| a.from == b.from) {
            limits.check()?;
            Unit::Term.charge(always_enabled.len() + strong.len());
            self.markings.at(self.nodes[from_one[0].from].0, |_, marking| {
                let allows = |arcs: &Vec<net::Arc>| arcs.iter().all(|arc| arc.allows(marking.tokens(arc.place)));
                let is_enabled = |action: &&Action| action.needs.iter().any(allows);
                always_enabled.retain(is_enabled);
                if !strong.iter().any(is_enabled) {
                    fair.extend_from_slice(from_one);
                }
            });
        }
        Ok(if always_enabled.is_empty() { fair } else { Vec::new() })
    }
}
