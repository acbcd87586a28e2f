//! The least sets of colours and bindings that hold the initial marking, and are closed under firing.
//!
//! Each transition is searched once on the initial colours. After that the new colours are taken up one by one, and only the
//! bindings that need the latest are looked for. So the work grows with what is found, however many rounds that takes.

use std::collections::VecDeque;

use super::budget::{Budget, Refusal};
use super::reached::Reached;
use super::search::{Plan, Search};
use super::symmetric::{Node, Scope, SymmetricNet};
use super::term::{Binding, Tokens};
use crate::hash::{NameMap, NameSet};
use crate::id::IdVec;
use crate::net::{ArcKind, Colour, PlaceId, TransitionId};
use crate::words::grouped;

/// At so many elements, and then at eight times as many, the bindings that are sure to come are counted.
const FIRST_FORECAST: u64 = 500_000;

type ColouredPlace = (PlaceId, Colour);

pub(super) struct Occurring {
    pub colours: IdVec<PlaceId, Vec<Colour>>,
    pub bindings: IdVec<TransitionId, BindingList>,
}

#[derive(Clone, Default)]
pub(super) struct BindingList {
    pub count: usize,
    /// For each binding in turn, a colour for each variable.
    pub colours: Vec<Colour>,
}

/// A binding whose patterns are met. It occurs once its other inputs have reached their places too.
struct Candidate {
    transition: TransitionId,
    colours: Vec<Colour>,
    missing: Vec<ColouredPlace>,
    /// The places that the binding fills. There are none if its guard or an arc is undefined, which is a fault only if
    /// nothing is missing.
    outputs: Option<Vec<ColouredPlace>>,
}

struct Closure<'a> {
    net: &'a SymmetricNet,
    plans: &'a IdVec<TransitionId, Plan>,
    /// The colours that reach each place, whether or not they have been taken up.
    known: IdVec<PlaceId, NameSet<Colour>>,
    queue: VecDeque<ColouredPlace>,
    /// Each candidate, under one colour that it lacks.
    waiting: NameMap<ColouredPlace, Vec<Candidate>>,
    bindings: IdVec<TransitionId, BindingList>,
    next_forecast: u64,
}

pub(super) fn occurring(
    net: &SymmetricNet,
    start: &IdVec<PlaceId, Tokens>,
    scope: Scope,
    binding: &mut Binding,
    budget: &mut Budget,
) -> Result<Occurring, Refusal> {
    let plans = &net.drawn.transition_ids().map(|id| Plan::new(net, id, scope)).collect::<Result<_, _>>()?;
    let mut closure = Closure {
        net,
        plans,
        known: net.drawn.per_place(NameSet::default()),
        queue: VecDeque::new(),
        waiting: NameMap::default(),
        bindings: net.drawn.per_transition(BindingList::default()),
        next_forecast: FIRST_FORECAST,
    };
    let mut reached = net.drawn.per_place(Reached::default());
    for (place, sort) in net.sorts.iter() {
        let count = if scope == Scope::All { sort.size() } else { start[place].len() as u64 };
        if !budget.take(count) {
            let size = format!("`{}` has {} colours", net.drawn.place(place).name, grouped(count));
            return Err(budget.too_large(Node::Place(place), &size));
        }
        let marked = start[place].iter().map(|&(colour, _)| colour);
        for colour in if scope == Scope::All { Vec::from_iter(sort.colours()) } else { marked.collect() } {
            binding.add_work(1);
            budget.check(Node::Place(place), binding)?;
            closure.known[place].insert(colour);
            reached[place].add(colour, sort);
        }
    }
    // A pattern with no variables waits for its one colour, and the others for any.
    let mut watchers = NameMap::<(PlaceId, Option<Colour>), Vec<(&Plan, usize)>>::default();
    for plan in plans.values() {
        for (position, pattern) in plan.patterns.iter().enumerate() {
            watchers.entry((pattern.place, pattern.term.colour(binding))).or_default().push((plan, position));
        }
        let search = Search { net, plan, reached: &reached, news: None };
        search.run(binding, budget, &mut |binding, budget| closure.propose(plan, binding, budget))?;
    }
    while let Some((place, colour)) = closure.queue.pop_front() {
        reached[place].add(colour, &net.sorts[place]);
        for candidate in closure.waiting.remove(&(place, colour)).unwrap_or_default() {
            closure.admit(candidate, budget)?;
        }
        for &(plan, position) in [None, Some(colour)].iter().filter_map(|&own| watchers.get(&(place, own))).flatten() {
            let search = Search { net, plan, reached: &reached, news: Some((position, colour)) };
            search.run(binding, budget, &mut |binding, budget| closure.propose(plan, binding, budget))?;
        }
    }
    Ok(Occurring { colours: reached.into_iter().map(|own| own.all).collect(), bindings: closure.bindings })
}

impl Closure<'_> {
    fn propose(&mut self, plan: &Plan, binding: &Binding, budget: &mut Budget) -> Result<(), Refusal> {
        let transition = plan.transition;
        let (mut missing, mut outputs) = (Vec::new(), Vec::new());
        let mut is_defined = self.net.guards[transition].value(binding).is_some();
        let mut elements = 1;
        for (kind, place, bag) in &self.net.arcs[transition] {
            let tokens = bag.tokens(binding);
            is_defined &= tokens.is_some();
            let list = if *kind == ArcKind::Produce { &mut outputs } else { &mut missing };
            for (colour, _) in tokens.unwrap_or_default() {
                elements += 1;
                list.extend((!self.known[*place].contains(&colour)).then_some((*place, colour)));
            }
            if !budget.could_hold(elements.into()) {
                break;
            }
        }
        budget.check(Node::Transition(transition), binding)?;
        if !budget.take(elements) {
            return Err(self.too_large(transition, &self.counts(), budget));
        }
        if budget.taken() > self.next_forecast {
            self.next_forecast *= 8;
            self.forecast(&mut budget.fresh())?;
        }
        let colours = plan.variables.iter().filter_map(|&variable| binding.colours[variable]).collect();
        self.admit(Candidate { transition, colours, missing, outputs: is_defined.then_some(outputs) }, budget)
    }

    /// Refuses the net if the colours that are known give it too many bindings. To count those is far quicker than to make them.
    fn forecast(&self, budget: &mut Budget) -> Result<(), Refusal> {
        let mut reached = self.net.drawn.per_place(Reached::default());
        for (place, colours) in self.known.iter() {
            colours.iter().for_each(|&colour| reached[place].add(colour, &self.net.sorts[place]));
        }
        let mut counts = self.net.drawn.per_transition(0);
        for plan in self.plans.values() {
            let search = Search { net: self.net, plan, reached: &reached, news: None };
            search.run(&mut Binding::new(self.net.variables.len()), budget, &mut |_, budget| {
                counts[plan.transition] += 1;
                if budget.take(plan.least_elements) {
                    Ok(())
                } else {
                    Err(self.too_large(plan.transition, &counts, budget))
                }
            })?;
        }
        Ok(())
    }

    /// Lets the candidate occur, or else wait.
    fn admit(&mut self, mut candidate: Candidate, budget: &mut Budget) -> Result<(), Refusal> {
        while let Some((place, colour)) = candidate.missing.pop() {
            if !self.known[place].contains(&colour) {
                self.waiting.entry((place, colour)).or_default().push(candidate);
                return Ok(());
            }
        }
        let Some(outputs) = candidate.outputs else { return Err(self.undefined(&candidate)) };
        for (place, colour) in outputs {
            if self.known[place].insert(colour) {
                self.queue.push_back((place, colour));
                if !budget.take(1) {
                    return Err(self.too_large(candidate.transition, &self.counts(), budget));
                }
            }
        }
        let list = &mut self.bindings[candidate.transition];
        list.count += 1;
        list.colours.extend(candidate.colours);
        Ok(())
    }

    fn counts(&self) -> IdVec<TransitionId, usize> {
        self.bindings.values().map(|list| list.count).collect()
    }

    /// The refusal of a net that is too large. It names the transition with the most bindings so far, or `latest` if none
    /// has more.
    fn too_large(&self, latest: TransitionId, counts: &IdVec<TransitionId, usize>, budget: &Budget) -> Refusal {
        let transition = counts.ids().chain([latest]).max_by_key(|&id| counts[id]).unwrap_or(latest);
        let size = format!(
            "`{}` has up to {} bindings, of which {} were found",
            self.net.drawn.transition(transition).name,
            grouped(self.plans[transition].most_bindings(self.net)),
            grouped(counts[transition])
        );
        budget.too_large(Node::Transition(transition), &size)
    }

    fn undefined(&self, Candidate { transition, colours, .. }: &Candidate) -> Refusal {
        let binding = self.net.no_bindings(*transition).name_of(colours);
        let under = if binding.is_empty() { binding } else { format!(" under {binding}") };
        let cause = format!(
            "the guard or an arc of `{}` has no value{under}: it divides by 0 or with a negative number, takes a negative \
             number of tokens, or overflows",
            self.net.drawn.transition(*transition).name
        );
        Refusal::At(Node::Transition(*transition), cause)
    }
}
