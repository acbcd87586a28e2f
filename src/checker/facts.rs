//! Proofs by `invariants` and by the `state-equation`: a list of facts, each of which becomes clauses.
//!
//! A fact is checked to hold at the start, and to be kept by each transition that is not known to be dead. For the
//! state equation that makes it true of all reachable markings. For invariants each place is one variable, so the
//! clauses hold only up to the first second token, and nothing is proved until a step has shown that there is none.

use std::sync::Arc;

use super::certificate::{AtMost, Step, StepNumber, Weights};
use super::cnf::Cnf;
use super::encoding::{Encoding, Tokens};
use super::failure::{Failure, reject, require};
use super::inequality::{Inequality, add_product};
use super::pairs::Pairs;
use super::solver::{Options, Solver};
use super::subject::Subject;
use crate::claim::Formula;
use crate::id::IdVec;
use crate::net::{Effect, PlaceId, TransitionId, gcd};

pub(super) struct Facts {
    subject: Arc<Subject>,
    encoding: Encoding,
    solver: Solver,
    /// Whether the clauses assume one token on a place at most, and whether that has been shown.
    assumes_safety: bool,
    pub is_safe: bool,
    is_dead: IdVec<TransitionId, bool>,
    /// No place ever has more tokens.
    ceilings: IdVec<PlaceId, Option<i128>>,
    /// The inequality of each step that is a trap, an invariant, or places that share one token.
    inequalities: IdVec<StepNumber, Option<Inequality>>,
    pairs: Option<Pairs>,
}

impl Facts {
    pub fn of_any_markings(subject: &Arc<Subject>) -> Self {
        Self {
            subject: Arc::clone(subject),
            encoding: Encoding::new(subject, Cnf::new(), Tokens::Unknown),
            solver: Solver::new(),
            assumes_safety: false,
            is_safe: false,
            is_dead: subject.net.per_transition(false),
            ceilings: subject.net.per_place(None),
            inequalities: IdVec::default(),
            pairs: None,
        }
    }

    pub fn of_safe_markings(subject: &Arc<Subject>) -> Result<Self, Failure> {
        let is_safe = |place| !subject.has_arcs[place] || subject.tokens_at_start(place) <= 1;
        require!(subject.net.place_ids().all(is_safe), "the initial marking is not safe");
        let mut cnf = Cnf::new();
        let digits = subject.net.place_ids().map(|_| vec![cnf.fresh()]).collect();
        let encoding = Encoding::new(subject, cnf, Tokens::Digits(digits));
        Ok(Self { encoding, assumes_safety: true, ..Self::of_any_markings(subject) })
    }

    pub fn exclude(&mut self, formula: &Formula, options: &Options) -> Result<bool, Failure> {
        require!(self.is_safe || !self.assumes_safety, "the invariants do not show the net to be safe");
        self.refutes(formula, options)
    }

    pub fn bounds_every_place(&self) -> bool {
        let is_bounded = |place| !self.subject.has_arcs[place] || self.ceilings[place].is_some();
        self.is_safe || !self.assumes_safety && self.subject.net.place_ids().all(is_bounded)
    }

    fn refutes(&mut self, formula: &Formula, options: &Options) -> Result<bool, Failure> {
        let literal = self.encoding.formula(formula, &options.limits)?;
        self.solver.refutes(&self.encoding.cnf, literal, options)
    }

    /// `is_safe_by_another` says whether the proof that the step cites has shown the net to be safe.
    pub fn add(&mut self, step: &Step, is_safe_by_another: bool, options: &Options) -> Result<(), Failure> {
        let subject = &Arc::clone(&self.subject);
        let mut inequality = None;
        match step {
            Step::Siphon(names) => {
                let places = subject.places(names)?;
                for transition in dead_by_siphon(subject, &places, &self.is_dead)? {
                    self.assume_dead(transition)?;
                }
                for place in places {
                    self.assume(&subject.inequality([(place, 1)], subject.tokens_at_start(place).into())?)?;
                }
            }
            Step::Trap(names) => {
                let places = subject.places(names)?;
                check_trap(subject, &places, &self.is_dead)?;
                inequality = Some(subject.inequality(places.iter().map(|&place| (place, -1)), -1)?);
            }
            Step::Invariant(weights) => inequality = Some(self.invariant(weights)?),
            Step::Modulus((weights, bound)) => self.modulus(&self.read(weights, *bound)?)?,
            Step::Farkas { step, cases } => self.farkas(*step, cases)?,
            Step::Dead(names) => {
                let transitions = subject.transitions(names)?;
                let are_dead = self.refutes(&Formula::any_enabled(&transitions), options)?;
                require!(are_dead, "the facts allow a transition that is said to be dead");
                transitions.into_iter().try_for_each(|transition| self.assume_dead(transition))?;
            }
            Step::Pairs { places, excluded, single } => {
                let single = (!self.assumes_safety).then_some(&single[..]);
                let pairs = Pairs::new(subject, places, excluded, single, &options.limits)?;
                for place in subject.net.place_ids().filter(|&place| pairs.exclude(place, place)) {
                    let marked = self.encoding.at_least(&[place], 1)?;
                    self.encoding.cnf.clause([!marked]);
                }
                for &transition in pairs.disabled.iter().filter(|_| single.is_some()) {
                    self.assume_dead(transition)?;
                }
                self.pairs = Some(pairs);
            }
            Step::Exclusive(names) => {
                let places = subject.places(names)?;
                let Some(pairs) = self.pairs.as_ref().filter(|pairs| pairs.exclude_each_other(&places)) else {
                    reject!("the pairs allow two places that are said to exclude each other");
                };
                if !self.assumes_safety && places.iter().all(|&place| pairs.is_single(place)) {
                    inequality = Some(subject.inequality(places.iter().map(|&place| (place, 1)), 1)?);
                }
                let marked = places.iter().map(|&place| self.encoding.at_least(&[place], 1));
                let marked = marked.collect::<Result<Vec<_>, _>>()?;
                self.encoding.cnf.forbid_two(&marked);
            }
            Step::Safe => {
                require!(self.assumes_safety, "only a proof by invariants starts from a safe marking");
                require!(self.refutes(&self.overflow(), options)?, "the facts allow a second token");
                self.is_safe = true;
            }
            Step::SafeBy(_) => self.is_safe |= is_safe_by_another,
        }
        if let Some(inequality) = &inequality {
            self.assume(inequality)?;
        }
        self.inequalities.push(inequality);
        Ok(())
    }

    fn read(&self, weights: &Weights, bound: i128) -> Result<Inequality, Failure> {
        let terms = weights.iter().map(|(name, weight)| Ok((self.subject.place(name)?, *weight)));
        self.subject.inequality(terms.collect::<Result<Vec<_>, Failure>>()?, bound)
    }

    /// Makes a clause of an inequality that always holds. If its sum has a floor, each place that adds to the sum gets
    /// a ceiling.
    fn assume(&mut self, inequality: &Inequality) -> Result<(), Failure> {
        let holds = self.encoding.inequality(inequality)?;
        self.encoding.cnf.clause([holds]);
        if let Some(floor) = inequality.floor(|place| self.ceilings[place]) {
            for &(place, weight) in inequality.terms.iter().filter(|&&(_, weight)| weight > 0) {
                let ceiling = (inequality.bound - floor) / weight;
                self.ceilings[place] = Some(self.ceilings[place].map_or(ceiling, |known| known.min(ceiling)));
            }
        }
        Ok(())
    }

    fn assume_dead(&mut self, transition: TransitionId) -> Result<(), Failure> {
        let enabled = self.encoding.enabled(transition)?;
        self.encoding.cnf.clause([!enabled]);
        self.is_dead[transition] = true;
        Ok(())
    }

    fn invariant(&self, weights: &Weights) -> Result<Inequality, Failure> {
        let sum = self.read(weights, 0)?;
        for (id, effect) in self.subject.effects_on(&sum.terms)? {
            require!(effect <= 0 || self.is_dead[id], "an invariant is broken by {:?}", self.subject.name(id));
        }
        Ok(sum.with_bound(sum.sum(|place| self.subject.tokens_at_start(place))?))
    }

    /// Every firing changes the sum by a multiple of its stride, so it has no value between two neighbours that have
    /// the remainder of its first. Those around the bound become a clause.
    fn modulus(&mut self, inequality: &Inequality) -> Result<(), Failure> {
        let mut stride = 0;
        for (id, effect) in self.subject.effects_on(&inequality.terms)? {
            stride = if self.is_dead[id] { stride } else { gcd(stride, effect) };
        }
        let first = inequality.sum(|place| self.subject.tokens_at_start(place))?;
        if stride == 0 {
            self.assume(&inequality.with_bound(first))?;
            return self.assume(&inequality.with_bound(first - 1).negated());
        }
        let below = inequality.bound - (inequality.bound - first).rem_euclid(stride);
        let is_low = self.encoding.inequality(&inequality.with_bound(below))?;
        let is_high = !self.encoding.inequality(&inequality.with_bound(below + stride - 1))?;
        self.encoding.cnf.clause([is_low, is_high]);
        Ok(())
    }

    /// Checks a step of Farkas's lemma. If all the cases held, so would the sum of their multiples and the step's
    /// inequality, and that must be impossible.
    fn farkas(&mut self, step: Option<StepNumber>, cases: &[(u128, AtMost)]) -> Result<(), Failure> {
        let Inequality { mut terms, mut bound } = match step.map(|step| self.inequalities.get(step)) {
            None => Inequality { terms: Vec::new(), bound: 0 },
            Some(Some(Some(known))) => known.clone(),
            Some(_) => reject!("a step cites no earlier trap or invariant"),
        };
        let mut one_fails = Vec::new();
        for (multiplier, (weights, own_bound)) in cases {
            let multiplier = i128::try_from(*multiplier).unwrap_or(i128::MAX);
            let case = self.read(weights, *own_bound)?;
            for &(place, weight) in &case.terms {
                terms.push((place, add_product(0, multiplier, weight)?));
            }
            bound = add_product(bound, multiplier, case.bound)?;
            one_fails.push(!self.encoding.inequality(&case)?);
        }
        let floor = Inequality::new(terms, bound)?.floor(|place| self.ceilings[place]);
        require!(floor.is_some_and(|floor| floor > bound), "the multipliers give no contradiction");
        self.encoding.cnf.clause(one_fails);
        Ok(())
    }

    /// A formula which says that a safe marking enables a firing that puts a second token on a place.
    fn overflow(&self) -> Formula {
        let mut ways = Vec::new();
        for (id, transition) in self.subject.net.transitions() {
            let mut second_tokens = Vec::new();
            for effect in transition.effects().filter(|effect| effect.change() > 0) {
                let excludes_it = |input| self.pairs.as_ref().is_some_and(|pairs| pairs.exclude(input, effect.place));
                if effect.post > 1 {
                    second_tokens.push(Formula::TRUE);
                } else if !transition.preset().any(excludes_it) {
                    second_tokens.push(Formula::Marked(effect.place));
                }
            }
            if !second_tokens.is_empty() {
                ways.push(Formula::All(vec![Formula::Enabled(id), Formula::Any(second_tokens)]));
            }
        }
        Formula::Any(ways)
    }
}

/// One of the `places` is marked at the start, and whatever takes from them leaves a token on one.
pub(super) fn check_trap(
    subject: &Subject,
    places: &[PlaceId],
    is_dead: &IdVec<TransitionId, bool>,
) -> Result<(), Failure> {
    require!(places.iter().any(|&place| subject.tokens_at_start(place) > 0), "a trap is empty at the start");
    for &(id, change) in places.iter().flat_map(|&place| &subject.changes[place]) {
        let marks_it = || subject.net.transition(id).postset().any(|place| places.binary_search(&place).is_ok());
        require!(change > 0 || is_dead[id] || marks_it(), "a trap can be emptied by {:?}", subject.name(id));
    }
    Ok(())
}

/// The transitions that need more tokens on one of `places` than it has at the start. Only those, and the ones that
/// are known to be dead, may add to the places. Then none of them is the first to fire, so none ever does.
pub(super) fn dead_by_siphon(
    subject: &Subject,
    places: &[PlaceId],
    is_dead: &IdVec<TransitionId, bool>,
) -> Result<Vec<TransitionId>, Failure> {
    let is_inside = |effect: &Effect| places.binary_search(&effect.place).is_ok();
    let mut dead = Vec::new();
    for (id, transition) in subject.net.transitions().filter(|&(id, _)| !is_dead[id]) {
        let mut effects = transition.effects().filter(is_inside);
        if effects.clone().any(|effect| u64::from(effect.pre) > subject.tokens_at_start(effect.place)) {
            dead.push(id);
        } else {
            require!(effects.all(|effect| effect.change() <= 0), "a siphon can be filled by {:?}", transition.name);
        }
    }
    Ok(dead)
}
