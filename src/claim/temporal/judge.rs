//! Whether one run breaks a temporal claim. A formula is evaluated by its definition, with no automaton.

use super::automaton::{Automaton, AutomatonState, Marks, components};
use super::fairness::starved;
use super::ltl::{Ltl, Part, PartId};
use super::word::{Value, Word};
use super::{Requirement, Temporal};
use crate::claim::lasso::Lasso;
use crate::hash::Map;
use crate::id::IdVec;
use crate::net::{Net, TransitionId};

impl Temporal {
    /// Whether `run` is fair and breaks the claim. One with no loop must end dead, or leave no way to go on that
    /// satisfies the claim.
    pub fn is_broken_by(&self, net: &Net, run: &Lasso) -> bool {
        self.breaking_word(net, run).is_some()
    }

    /// After how many firings of a run that breaks it the claim is lost. That is the end of a run which leaves no way to
    /// go on. For any other it is the first point at which something that the formula demands there does not hold.
    pub fn lost_at(&self, net: &Net, run: &Lasso) -> Option<usize> {
        if run.cycle.is_empty() && self.is_lost_after(net, &run.stem) {
            return Some(run.stem.len());
        }
        let Requirement::Formula(ltl) = &self.property else { return None };
        let word = self.breaking_word(net, run)?;
        let values = evaluate(ltl, &word);
        let fails = |part: PartId, position: usize| values[part][position] == Value::False;
        let (mut part, mut position) = (ltl.whole(), 0);
        loop {
            match ltl.parts[part] {
                Part::All(ref parts) => part = *parts.iter().find(|&&part| fails(part, position))?,
                Part::Next(inner) if position + 1 < word.len => (part, position) = (inner, position + 1),
                Part::Globally(body) if let Some(first) = (position..word.len).find(|&at| fails(body, at)) => {
                    (part, position) = (body, first)
                }
                _ => return Some(position.min(run.stem.len() + run.cycle.len())),
            }
        }
    }

    /// Whether `stem` plainly breaks the claim however it goes on.
    pub fn is_lost_after(&self, net: &Net, stem: &[TransitionId]) -> bool {
        Word::of_stem(net, &self.propositions, stem).is_some_and(|mut word| {
            word.go_on_in_any_way();
            self.is_broken_on(&word)
        })
    }

    fn breaking_word(&self, net: &Net, run: &Lasso) -> Option<Word> {
        if !run.cycle.is_empty() {
            let word = Word::of_lasso(net, &self.propositions, run).filter(|word| self.is_broken_on(word))?;
            let is_fair = self.fairness.is_empty()
                || starved(net, &word.marking, &run.cycle, &self.fairness.actions(net)).is_empty();
            return is_fair.then_some(word);
        }
        let mut word = Word::of_stem(net, &self.propositions, &run.stem)?;
        if !net.is_dead(&word.marking) {
            word.go_on_in_any_way();
        } else if self.proper_end.as_ref().is_some_and(|end| end.holds(net, &word.marking)) {
            return None;
        } else {
            word.stay(net, &self.propositions);
        }
        self.is_broken_on(&word).then_some(word)
    }

    fn is_broken_on(&self, word: &Word) -> bool {
        match &self.property {
            Requirement::Formula(ltl) => evaluate(ltl, word)[ltl.whole()][0] == Value::False,
            Requirement::Automaton(automaton) => accepts(automaton, word),
        }
    }
}

/// The value of each part at each position.
fn evaluate(ltl: &Ltl, word: &Word) -> IdVec<PartId, Vec<Value>> {
    use Value::{False, True};

    let mut values = IdVec::<PartId, Vec<Value>>::default();
    for part in ltl.parts.values() {
        let pointwise = |value: &dyn Fn(usize) -> Value| (0..word.len).map(value).collect();
        let of = |part: PartId, at: usize| values[part][at];
        let own = match *part {
            Part::Atom(proposition) => word.values[proposition].clone(),
            Part::Not(a) => pointwise(&|at| !of(a, at)),
            Part::All(ref parts) => pointwise(&|at| parts.iter().map(|&part| of(part, at)).min().unwrap_or(True)),
            Part::Any(ref parts) => pointwise(&|at| parts.iter().map(|&part| of(part, at)).max().unwrap_or(False)),
            Part::Implies(a, b) => pointwise(&|at| of(b, at).max(!of(a, at))),
            Part::Equivalent(a, b) => pointwise(&|at| of(a, at).min(of(b, at)).max(!of(a, at).max(of(b, at)))),
            Part::Next(a) => pointwise(&|at| of(a, word.after(at))),
            Part::Finally(a) => backward(word, False, |at, next| of(a, at).max(next)),
            Part::Globally(a) => backward(word, True, |at, next| of(a, at).min(next)),
            Part::Until(a, b) => backward(word, False, |at, next| of(b, at).max(of(a, at).min(next))),
            Part::WeakUntil(a, b) => backward(word, True, |at, next| of(b, at).max(of(a, at).min(next))),
            Part::Release(a, b) => backward(word, True, |at, next| of(b, at).min(of(a, at).max(next))),
        };
        values.push(own);
    }
    values
}

/// The values of an operator, each from that at the next position. It has the value `for_ever` if no position decides.
/// One round of the loop settles the value at its start, and a second the rest.
fn backward(word: &Word, for_ever: Value, value: impl Fn(usize, Value) -> Value) -> Vec<Value> {
    let mut values = vec![for_ever; word.len];
    for at in (word.again..word.len).rev().chain((0..word.len).rev()) {
        values[at] = value(at, values[word.after(at)]);
    }
    values
}

/// A letter of which nothing is known passes only the edges with no guard.
fn accepts(automaton: &Automaton, word: &Word) -> bool {
    let mut pairs = vec![(0, AutomatonState::INITIAL)];
    let mut numbers = Map::from_iter([(pairs[0], 0)]);
    let mut arcs = Vec::new();
    for from in 0.. {
        let Some(&(at, state)) = pairs.get(from) else { break };
        for edge in &automaton.edges[state] {
            if edge.guard.iter().all(|literal| word.values[literal.proposition][at] == literal.value.into()) {
                let to = *numbers.entry((word.after(at), edge.to)).or_insert_with_key(|&pair| {
                    pairs.push(pair);
                    pairs.len() - 1
                });
                arcs.push((from, to, edge.lacks));
            }
        }
    }
    let component = components(pairs.len(), arcs.iter().map(|&(from, to, _)| (from, to)));
    let mut lacked = vec![Marks::ALL; pairs.len()];
    for &(from, _, lacks) in arcs.iter().filter(|&&(from, to, _)| component[from] == component[to]) {
        lacked[component[from]] = lacked[component[from]] & lacks;
    }
    lacked.contains(&Marks::NONE)
}
