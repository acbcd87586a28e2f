//! Temporal formulas by the book: a table of which subformulas hold, for every marking and step.
//!
//! It has no code from the library and no automaton of its kind. A node guesses the truth of each subformula at the next
//! position, and a loop must keep the promises of the guesses (Lichtenstein and Pnueli, 1985).

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petri_unfold::net::{Net, TransitionId};

use crate::naive::{self, State};

/// A marking, and the firing that led to it.
pub type Letter = (State, Option<TransitionId>);

#[derive(Clone, Debug)]
pub enum Ltl {
    True,
    AtLeast(Vec<usize>, i64),
    Enabled(usize),
    Deadlock,
    Fired(Vec<usize>),
    Not(Box<Ltl>),
    And(Box<Ltl>, Box<Ltl>),
    Next(Box<Ltl>),
    Until(Box<Ltl>, Box<Ltl>),
}

pub fn not(a: Ltl) -> Ltl {
    Ltl::Not(a.into())
}

pub fn and(a: Ltl, b: Ltl) -> Ltl {
    Ltl::And(a.into(), b.into())
}

pub fn or(a: Ltl, b: Ltl) -> Ltl {
    not(and(not(a), not(b)))
}

fn until(a: Ltl, b: Ltl) -> Ltl {
    Ltl::Until(a.into(), b.into())
}

pub fn finally(a: Ltl) -> Ltl {
    until(Ltl::True, a)
}

pub fn globally(a: Ltl) -> Ltl {
    not(finally(not(a)))
}

/// Which operators and atoms a random formula may have.
#[derive(Clone, Copy)]
pub struct Palette {
    pub has_next: bool,
    pub has_fired: bool,
}

fn atom(net: &Net, palette: Palette, rng: &mut Rng) -> (String, Ltl) {
    let [p, q] = [(); 2].map(|()| rng.usize(..net.places().len()));
    let [t, u] = [(); 2].map(|()| rng.usize(..net.transitions().len()));
    let name = |at: usize| &net.transitions().nth(at).unwrap().1.name;
    match rng.u8(..16) {
        0 => ("deadlock".into(), Ltl::Deadlock),
        1 => ("true".into(), Ltl::True),
        2 | 3 => (format!("enabled({})", name(t)), Ltl::Enabled(t)),
        4 => (format!("count(p{p}) >= 2"), Ltl::AtLeast(vec![p], 2)),
        5 if p != q => (format!("count(p{p}, p{q}) < 2"), not(Ltl::AtLeast(vec![p, q], 2))),
        6..9 if palette.has_fired => (format!("fired({})", name(t)), Ltl::Fired(vec![t])),
        9 if palette.has_fired => (format!("fired({}, {})", name(t), name(u)), Ltl::Fired(vec![t, u])),
        _ => (format!("p{p}"), Ltl::AtLeast(vec![p], 1)),
    }
}

/// Its text, and its meaning in the few operators that the model has.
pub fn formula(net: &Net, palette: Palette, depth: usize, rng: &mut Rng) -> (String, Ltl) {
    if depth == 0 {
        return atom(net, palette, rng);
    }
    let (left, a) = formula(net, palette, depth - 1, rng);
    let (right, b) = formula(net, palette, rng.usize(..depth), rng);
    let binary = |operator, meaning| (format!("({left} {operator} {right})"), meaning);
    match rng.u8(..17) {
        0 | 1 => (format!("!{left}"), not(a)),
        2..5 => (format!("G {left}"), globally(a)),
        5..8 => (format!("F {left}"), finally(a)),
        8 | 9 if palette.has_next => (format!("X {left}"), Ltl::Next(a.into())),
        10 => binary("&", and(a, b)),
        11 => binary("|", or(a, b)),
        12 => binary("U", until(a, b)),
        13 => binary("W", not(until(not(b.clone()), not(or(a, b))))),
        14 => binary("R", not(until(not(a), not(b)))),
        15 if depth == 1 => binary("<->", or(and(a.clone(), b.clone()), and(not(a), not(b)))),
        _ => binary("->", or(not(a), b)),
    }
}

impl Ltl {
    /// How many guesses a node needs.
    pub fn temporal_parts(&self) -> usize {
        match self {
            Self::Not(a) => a.temporal_parts(),
            Self::And(a, b) => a.temporal_parts() + b.temporal_parts(),
            Self::Next(a) => 1 + a.temporal_parts(),
            Self::Until(a, b) => 1 + a.temporal_parts() + b.temporal_parts(),
            _ => 0,
        }
    }

    fn holds(&self, net: &Net, letter: &Letter, row: &mut Row) -> bool {
        let (state, fired) = letter;
        match self {
            Self::True => true,
            Self::AtLeast(places, tokens) => places.iter().map(|&place| state[place]).sum::<i64>() >= *tokens,
            Self::Enabled(at) => naive::moves(net, state).iter().any(|(id, _)| id.index() == *at),
            Self::Deadlock => naive::moves(net, state).is_empty(),
            Self::Fired(list) => fired.is_some_and(|fired| list.contains(&fired.index())),
            Self::Not(a) => !a.holds(net, letter, row),
            Self::And(a, b) => a.holds(net, letter, row) & b.holds(net, letter, row),
            Self::Next(a) => {
                let now = a.holds(net, letter, row);
                let guess = row.guess();
                row.note(now, true);
                guess
            }
            Self::Until(a, b) => {
                let (meanwhile, goal) = (a.holds(net, letter, row), b.holds(net, letter, row));
                let holds = goal || meanwhile && row.guess();
                row.note(holds, goal || !holds);
                holds
            }
        }
    }
}

/// A bit for each `X` and `U`.
#[derive(Clone, Copy, Default)]
struct Row {
    guesses: u32,
    /// What the node before must have guessed.
    truths: u32,
    /// Those that owe nothing here.
    kept: u32,
    next: usize,
}

impl Row {
    fn guess(&self) -> bool {
        self.guesses >> self.next & 1 == 1
    }

    fn note(&mut self, truth: bool, is_kept: bool) {
        self.truths |= u32::from(truth) << self.next;
        self.kept |= u32::from(is_kept) << self.next;
        self.next += 1;
    }
}

/// Letters, each with the positions of those that can follow it. The first starts every word.
pub struct Words {
    letters: Vec<Letter>,
    next: Vec<Vec<usize>>,
}

#[derive(Clone, Default)]
pub struct Fair {
    /// Groups, most of which have one transition.
    pub weak: Vec<Vec<TransitionId>>,
    pub strong: Vec<Vec<TransitionId>>,
}

impl Words {
    /// Those of the runs that start with `stem`, as far as they keep to so many tokens on a place. Says if that is all.
    pub fn after(net: &Net, stem: &[TransitionId], most_tokens: i64) -> (Self, bool) {
        let mut words = Self::along(net, stem);
        let mut numbers = BTreeMap::new();
        let mut is_whole = true;
        for at in stem.len().. {
            let Some((state, _)) = words.letters.get(at).cloned() else { break };
            let mut onward: Vec<_> = naive::moves(net, &state).into_iter().map(|(id, next)| (next, Some(id))).collect();
            onward.extend(onward.is_empty().then_some((state, None)));
            for letter in onward {
                if letter.0.iter().any(|&tokens| tokens > most_tokens) || words.letters.len() > 1500 {
                    is_whole = false;
                    continue;
                }
                let number = *numbers.entry(letter.clone()).or_insert_with(|| {
                    words.letters.push(letter);
                    words.next.push(Vec::new());
                    words.letters.len() - 1
                });
                words.next[at].push(number);
            }
        }
        (words, is_whole)
    }

    /// The one word of a lasso. If that gains tokens, it is taken from a round in which it has many.
    pub fn of_lasso(net: &Net, stem: &[TransitionId], cycle: &[TransitionId]) -> Self {
        let run = [stem, &cycle.repeat(8)].concat();
        let mut words = Self::along(net, &run);
        words.next[run.len()].push(run.len() + 1 - cycle.len());
        words
    }

    fn along(net: &Net, run: &[TransitionId]) -> Self {
        let mut letters = vec![(naive::initial(net), None)];
        for (at, &id) in run.iter().enumerate() {
            letters.push((naive::fire(net, &letters[at].0, id).expect("a witness fires"), Some(id)));
        }
        Self { next: (0..run.len()).map(|at| vec![at + 1]).chain([Vec::new()]).collect(), letters }
    }

    /// Whether `formula` has this `value` on some fair word.
    pub fn some_fair_one_gives(&self, net: &Net, formula: &Ltl, value: bool, fair: &Fair) -> bool {
        let parts = formula.temporal_parts();
        let rows_at = |letter| {
            let row_of = |guesses| {
                let mut row = Row { guesses, ..Row::default() };
                (formula.holds(net, letter, &mut row), row)
            };
            Vec::from_iter((0..1 << parts).map(row_of))
        };
        let rows: Vec<_> = self.letters.iter().map(rows_at).collect();
        let mut graph = BTreeMap::<Node, Vec<Node>>::new();
        let mut pending: Vec<_> = (0..1 << parts).filter(|&row| rows[0][row].0 == value).map(|row| (0, row)).collect();
        while let Some((at, row)) = pending.pop() {
            graph.entry((at, row)).or_insert_with(|| {
                let onward = self.next[at].iter().flat_map(|&next| (0..1 << parts).map(move |row| (next, row)));
                let onward: Vec<_> = onward.filter(|&(next, own)| rows[next][own].1.truths as usize == row).collect();
                pending.extend(&onward);
                onward
            });
        }

        let enables = |&(at, _): &Node, group: &[TransitionId]| {
            group.iter().any(|&id| naive::fire(net, &self.letters[at].0, id).is_some())
        };
        let mut components = components_among(&graph, &graph.keys().copied().collect());
        while let Some(nodes) = components.pop() {
            let fired: BTreeSet<_> = nodes.iter().filter_map(|&(at, _)| self.letters[at].1).collect();
            let kept = nodes.iter().fold(0, |kept, &(at, row)| kept | rows[at][row].1.kept);
            let is_idle = |group: &[TransitionId]| !group.iter().any(|id| fired.contains(id));
            let starves = |group: &Vec<_>| is_idle(group) && nodes.iter().all(|node| enables(node, group));
            let is_loop = nodes.len() > 1 || graph[&nodes[0]].contains(&nodes[0]);
            if !is_loop || kept.count_ones() as usize != parts || fair.weak.iter().any(starves) {
                continue;
            }
            let tempts = |node| fair.strong.iter().any(|group| is_idle(group) && enables(node, group));
            let rest: BTreeSet<_> = nodes.iter().filter(|node| !tempts(node)).copied().collect();
            if rest.len() == nodes.len() {
                return true;
            }
            components.extend(components_among(&graph, &rest));
        }
        false
    }
}

/// The position of a letter, and the guesses there.
type Node = (usize, usize);

fn components_among(arcs: &BTreeMap<Node, Vec<Node>>, nodes: &BTreeSet<Node>) -> Vec<Vec<Node>> {
    let mut graph = DiGraph::<Node, ()>::new();
    let ids: BTreeMap<_, _> = nodes.iter().map(|&node| (node, graph.add_node(node))).collect();
    for from in nodes {
        graph.extend_with_edges(arcs[from].iter().filter_map(|to| Some((ids[from], *ids.get(to)?))));
    }
    kosaraju_scc(&graph).iter().map(|members| members.iter().map(|&id| graph[id]).collect()).collect()
}
