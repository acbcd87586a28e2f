//! From a formula to the automaton of its negation (Couvreur, 1999).
//!
//! A state is a set of formulas that must hold from the next letter on. Each way to meet them is an edge: what it needs
//! of that letter, and what it leaves for later. An edge that puts off the goal of an `U` lacks the mark of that `U`.
//! Formulas are first rewritten by the rules of Etessami and Holzmann (2000).

use std::rc::Rc;

use super::automaton::{
    Automaton, AutomatonState, Edge, Guard, Literal, MOST_EDGES, MOST_STATES, Marks, both, is_subset, union,
};
use super::ltl::{Ltl, Part, PartId, Proposition};
use super::{Requirement, Temporal};
use crate::claim::answer::Undecided;
use crate::hash::Map;
use crate::id::{Id, IdVec, id_type};
use crate::words::grouped;

/// The most steps of a translation, which take a few tenths of a second.
const MOST_WORK: usize = 30_000_000;

impl Temporal {
    /// The automaton that accepts the runs which break the claim, if they are fair.
    pub fn tableau(&self) -> Result<Automaton, Undecided> {
        #[cfg(test)]
        if crate::planted::Fault::EmptyTableau.is_planted() {
            return Ok(Automaton::empty());
        }
        match &self.property {
            Requirement::Formula(ltl) => Ok(of_negation(ltl)?.simplified()),
            Requirement::Automaton(automaton) => Ok(automaton.clone().simplified()),
        }
    }

    /// Whether it is known that repeating a letter, or leaving out a repeat, changes no verdict.
    pub fn ignores_stuttering(&self) -> bool {
        let counts_steps = |proposition: &Proposition| matches!(proposition, Proposition::Fired(_));
        matches!(&self.property, Requirement::Formula(ltl) if !needs_next(ltl))
            && !self.propositions.values().any(counts_steps)
            && self.fairness.is_empty()
    }
}

id_type!(NodeId);

const TRUE: NodeId = NodeId(0);
const FALSE: NodeId = NodeId(1);

/// A formula with its negations at the propositions.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Node {
    Literal(Literal),
    All(Vec<NodeId>),
    Any(Vec<NodeId>),
    Next(NodeId),
    Until(NodeId, NodeId),
    Release(NodeId, NodeId),
}

/// An eventual formula holds wherever it holds later, and a universal one wherever it held earlier.
#[derive(Clone, Copy)]
struct Class {
    is_eventual: bool,
    is_universal: bool,
}

/// Each formula is here once.
struct Nodes {
    list: IdVec<NodeId, (Node, Class)>,
    ids: Map<Node, NodeId>,
}

impl Nodes {
    /// Also gives the negation of `ltl`.
    fn of_negation(ltl: &Ltl) -> (Self, NodeId) {
        let mut nodes = Self { list: IdVec::default(), ids: Map::default() };
        nodes.enter(Node::All(Vec::new()));
        nodes.enter(Node::Any(Vec::new()));
        // Each part as it is, and negated.
        let mut signed = IdVec::<PartId, [NodeId; 2]>::default();
        for part in ltl.parts.values() {
            signed.push([false, true].map(|is_negated| nodes.of_part(part, is_negated, &signed)));
        }
        (nodes, signed[ltl.whole()][1])
    }

    fn of_part(&mut self, part: &Part, is_negated: bool, signed: &IdVec<PartId, [NodeId; 2]>) -> NodeId {
        let same = |part: PartId| signed[part][usize::from(is_negated)];
        let opposite = |part: PartId| signed[part][usize::from(!is_negated)];
        let [truth, falsity] = if is_negated { [FALSE, TRUE] } else { [TRUE, FALSE] };
        // A negation turns each operator into its dual.
        let [all, any] = [!is_negated, is_negated];
        let [until, release] = if is_negated { [Self::release, Self::until] } else { [Self::until, Self::release] };
        match *part {
            Part::Atom(proposition) => self.enter(Node::Literal(Literal { proposition, value: !is_negated })),
            Part::Not(inner) => opposite(inner),
            Part::All(ref parts) => self.join(all, parts.iter().copied().map(same).collect()),
            Part::Any(ref parts) => self.join(any, parts.iter().copied().map(same).collect()),
            Part::Implies(a, b) => self.join(any, vec![opposite(a), same(b)]),
            Part::Equivalent(a, b) => {
                let cases = [vec![signed[a][0], same(b)], vec![signed[a][1], opposite(b)]];
                let cases = cases.map(|case| self.join(true, case));
                self.join(false, cases.into())
            }
            Part::Next(inner) => self.next(same(inner)),
            Part::Finally(inner) => until(self, truth, same(inner)),
            Part::Globally(inner) => release(self, falsity, same(inner)),
            Part::Until(a, b) => until(self, same(a), same(b)),
            Part::Release(a, b) => release(self, same(a), same(b)),
            Part::WeakUntil(a, b) => {
                let either = self.join(any, vec![same(a), same(b)]);
                release(self, same(b), either)
            }
        }
    }

    fn node(&self, id: NodeId) -> &Node {
        &self.list[id].0
    }

    fn enter(&mut self, node: Node) -> NodeId {
        let shared = |parts: &[NodeId]| Class {
            is_eventual: parts.iter().all(|&part| self.list[part].1.is_eventual),
            is_universal: parts.iter().all(|&part| self.list[part].1.is_universal),
        };
        let class = match node {
            Node::Literal(_) => Class { is_eventual: false, is_universal: false },
            Node::All(ref parts) | Node::Any(ref parts) => shared(parts),
            Node::Next(inner) => shared(&[inner]),
            Node::Until(a, b) => Class { is_eventual: a == TRUE, ..shared(&[a, b]) },
            Node::Release(a, b) => Class { is_universal: a == FALSE, ..shared(&[a, b]) },
        };
        *self.ids.entry(node).or_insert_with_key(|node| self.list.push((node.clone(), class)))
    }

    /// The conjunction of `parts` if `all` is set, and else their disjunction.
    fn join(&mut self, all: bool, mut parts: Vec<NodeId>) -> NodeId {
        let (neutral, decisive) = if all { (TRUE, FALSE) } else { (FALSE, TRUE) };
        parts.retain(|&part| part != neutral);
        match union(&parts, &[]) {
            parts if parts.contains(&decisive) => decisive,
            parts if parts.len() == 1 => parts[0],
            parts => self.enter(if all { Node::All(parts) } else { Node::Any(parts) }),
        }
    }

    fn next(&mut self, inner: NodeId) -> NodeId {
        let Class { is_eventual, is_universal } = self.list[inner].1;
        if is_eventual && is_universal { inner } else { self.enter(Node::Next(inner)) }
    }

    fn until(&mut self, a: NodeId, b: NodeId) -> NodeId {
        match (a, self.node(b)) {
            _ if a == FALSE || a == b || self.list[b].1.is_eventual => b,
            (TRUE, &Node::Until(_, goal)) => self.until(TRUE, goal),
            (TRUE, &Node::Next(inner)) => {
                let some_time = self.until(TRUE, inner);
                self.next(some_time)
            }
            _ => self.enter(Node::Until(a, b)),
        }
    }

    fn release(&mut self, a: NodeId, b: NodeId) -> NodeId {
        match (a, self.node(b)) {
            _ if a == TRUE || a == b || self.list[b].1.is_universal => b,
            (FALSE, &Node::Release(_, invariant)) => self.release(FALSE, invariant),
            (FALSE, &Node::Next(inner)) => {
                let always = self.release(FALSE, inner);
                self.next(always)
            }
            _ => self.enter(Node::Release(a, b)),
        }
    }
}

/// Whether the formula has an `X` that rewriting does not remove.
fn needs_next(ltl: &Ltl) -> bool {
    let (nodes, whole) = Nodes::of_negation(ltl);
    let mut needs = IdVec::<NodeId, bool>::default();
    for (node, _) in nodes.list.values() {
        needs.push(match *node {
            Node::Literal(_) => false,
            Node::Next(_) => true,
            Node::All(ref parts) | Node::Any(ref parts) => parts.iter().any(|&part| needs[part]),
            Node::Until(a, b) | Node::Release(a, b) => needs[a] || needs[b],
        });
    }
    needs[whole]
}

/// One way to meet a formula. The lists are sorted.
#[derive(Clone, Default)]
struct Way {
    guard: Guard,
    later: Vec<NodeId>,
    /// The `U`s whose goals it puts off.
    promises: Vec<NodeId>,
}

impl Way {
    fn asks_no_more_than(&self, other: &Self) -> bool {
        is_subset(&self.guard, &other.guard)
            && is_subset(&self.later, &other.later)
            && is_subset(&self.promises, &other.promises)
    }

    fn size(&self) -> usize {
        1 + self.guard.len() + self.later.len()
    }
}

struct Tableau {
    nodes: Nodes,
    ways: Map<NodeId, Rc<[Way]>>,
    work: usize,
}

fn too_large(what: String) -> Undecided {
    Undecided::Because(format!("the formula's automaton {what}; ask for its parts one by one"))
}

impl Tableau {
    fn spend(&mut self, work: usize) -> Result<(), Undecided> {
        self.work += work;
        match self.work {
            ..=MOST_WORK => Ok(()),
            _ => Err(too_large(format!("takes more than the limit of {} steps to build", grouped(MOST_WORK)))),
        }
    }

    fn ways(&mut self, id: NodeId) -> Result<Rc<[Way]>, Undecided> {
        if let Some(known) = self.ways.get(&id) {
            return Ok(Rc::clone(known));
        }
        let ways = match self.nodes.node(id).clone() {
            Node::Literal(literal) => vec![Way { guard: vec![literal], ..Way::default() }],
            Node::Next(inner) => vec![Way { later: self.conjuncts(inner), ..Way::default() }],
            Node::All(parts) => self.ways_for_all(&parts)?,
            Node::Any(parts) => {
                let mut ways = Vec::new();
                for part in parts {
                    let more = self.ways(part)?;
                    self.add(&mut ways, more.iter().cloned())?;
                }
                ways
            }
            Node::Until(a, b) => {
                let (mut ways, meanwhile) = (self.ways(b)?.to_vec(), self.ways(a)?);
                let put_off =
                    self.product(&meanwhile, &[Way { guard: Guard::new(), later: vec![id], promises: vec![id] }])?;
                self.add(&mut ways, put_off)?;
                ways
            }
            Node::Release(a, b) => {
                let (mut onward, now) = (self.ways(a)?.to_vec(), self.ways(b)?);
                onward.push(Way { later: vec![id], ..Way::default() });
                self.product(&now, &onward)?
            }
        };
        Ok(Rc::clone(self.ways.entry(id).or_insert(ways.into())))
    }

    fn conjuncts(&self, id: NodeId) -> Vec<NodeId> {
        if let Node::All(parts) = self.nodes.node(id) { parts.clone() } else { vec![id] }
    }

    fn ways_for_all(&mut self, parts: &[NodeId]) -> Result<Vec<Way>, Undecided> {
        let mut ways = vec![Way::default()];
        for &part in parts {
            let own = self.ways(part)?;
            ways = self.product(&ways, &own)?;
        }
        Ok(ways)
    }

    fn product(&mut self, left: &[Way], right: &[Way]) -> Result<Vec<Way>, Undecided> {
        let mut ways = Vec::new();
        for one in left {
            for other in right {
                self.spend(4 * (one.size() + other.size()))?;
                let joint = both(&one.guard, &other.guard).map(|guard| Way {
                    guard,
                    later: union(&one.later, &other.later),
                    promises: union(&one.promises, &other.promises),
                });
                self.add(&mut ways, joint)?;
            }
        }
        Ok(ways)
    }

    /// Adds `more` to `ways`. Where one way asks for all that another does and more, it is not kept.
    fn add(&mut self, ways: &mut Vec<Way>, more: impl IntoIterator<Item = Way>) -> Result<(), Undecided> {
        for way in more {
            self.spend(ways.len())?;
            if !ways.iter().any(|known| known.asks_no_more_than(&way)) {
                ways.retain(|known| !way.asks_no_more_than(known));
                ways.push(way);
            }
        }
        Ok(())
    }

    /// Every way to meet `a R b` meets `b`, so a state need not list that too.
    fn without_implied(&self, mut formulas: Vec<NodeId>) -> Vec<NodeId> {
        let right_side = |&id: &NodeId| if let Node::Release(_, b) = *self.nodes.node(id) { Some(b) } else { None };
        let implied: Vec<_> = formulas.iter().filter_map(right_side).flat_map(|b| self.conjuncts(b)).collect();
        let implied = union(&implied, &[]);
        formulas.retain(|formula| implied.binary_search(formula).is_err());
        formulas
    }
}

fn of_negation(ltl: &Ltl) -> Result<Automaton, Undecided> {
    let (nodes, whole) = Nodes::of_negation(ltl);
    let mut tableau = Tableau { nodes, ways: Map::default(), work: 0 };
    let mut states = vec![tableau.conjuncts(whole)];
    let mut numbers = Map::from_iter([(states[0].clone(), AutomatonState::INITIAL)]);
    let mut automaton = Automaton { edges: IdVec::default() };
    let mut promises = Vec::new();
    while let Some(formulas) = states.get(automaton.edges.len()) {
        let mut edges = Vec::new();
        for way in tableau.ways_for_all(formulas)? {
            let to = *numbers.entry(tableau.without_implied(way.later)).or_insert_with_key(|formulas| {
                states.push(formulas.clone());
                AutomatonState::new(states.len() - 1)
            });
            edges.push(Edge { guard: way.guard, to, lacks: Marks::ALL });
            promises.push(way.promises);
        }
        automaton.edges.push(edges);
        if states.len() > MOST_STATES || promises.len() > MOST_EDGES {
            let [states, edges] = [MOST_STATES, MOST_EDGES].map(grouped);
            return Err(too_large(format!("has more than the limit of {states} states or {edges} edges")));
        }
    }
    mark(&mut automaton, promises)?;
    Ok(automaton)
}

/// `promises` are those of the edges in their order. Each component numbers its own marks.
fn mark(automaton: &mut Automaton, promises: Vec<Vec<NodeId>>) -> Result<(), Undecided> {
    let component = automaton.components();
    let mut numbered = vec![Vec::new(); automaton.edges.len()];
    let mut promises = promises.into_iter();
    for from in automaton.edges.ids() {
        for (edge, promises) in automaton.edges[from].iter_mut().zip(&mut promises) {
            if component[from] != component[edge.to] {
                continue;
            }
            let numbered = &mut numbered[component[from]];
            edge.lacks = Marks::NONE;
            for promise in promises {
                let bit = numbered.iter().position(|&known| known == promise).unwrap_or(numbered.len());
                if bit == Marks::MOST {
                    return Err(too_large(format!("has more than the limit of {} goals in one loop", Marks::MOST)));
                }
                numbered.extend((bit == numbered.len()).then_some(promise));
                edge.lacks.0 |= 1 << bit;
            }
        }
    }
    Ok(())
}
