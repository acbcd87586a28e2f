//! Formulas about one marking, as gates.
//!
//! Invariant: each marking that the encoding stands for gives values to the variables that satisfy all clauses, and
//! that make the literal of a formula true if the formula holds. A literal that the solver refutes holds in none.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::cnf::{Cnf, FALSE, Lit, TRUE};
use super::failure::Failure;
use super::inequality::{Inequality, add_product};
use super::subject::Subject;
use crate::claim::{Connective, Formula, Term};
use crate::hash::NameMap;
use crate::id::IdVec;
use crate::limits::Limits;
use crate::net::{ArcKind, PlaceId, TransitionId, gcd};

/// What the clauses know of the tokens.
pub(super) enum Tokens {
    /// The binary digits of each place that has arcs, from the lowest.
    Digits(IdVec<PlaceId, Vec<Lit>>),
    /// Nothing. Each inequality gets a variable, and other clauses must say how they bear on each other.
    Unknown,
    /// Each place in the map has at most so many, or any number for none. The others are empty.
    Below(BTreeMap<PlaceId, Option<i128>>),
}

pub(super) struct Encoding {
    pub cnf: Cnf,
    subject: Arc<Subject>,
    tokens: Tokens,
    /// For each sum whose weights have no common divisor and start with a positive one, a literal for each bound.
    sums: NameMap<Vec<(PlaceId, i128)>, BTreeMap<i128, Lit>>,
    pub enabled: BTreeMap<TransitionId, Lit>,
}

impl Encoding {
    pub fn new(subject: &Arc<Subject>, cnf: Cnf, tokens: Tokens) -> Self {
        Self { cnf, subject: Arc::clone(subject), tokens, sums: NameMap::default(), enabled: BTreeMap::new() }
    }

    pub fn formula(&mut self, formula: &Formula, limits: &Limits) -> Result<Lit, Failure> {
        limits.check()?;
        let net = &Arc::clone(&self.subject).net;
        let (connective, parts) = match formula {
            Formula::Marked(place) => return self.at_least(&[*place], 1),
            Formula::TwoMarked(places) => return self.two_marked(places),
            Formula::Enabled(transition) => return self.enabled(*transition),
            Formula::AtMost(terms, bound) => {
                return self.inequality(&self.subject.inequality(terms.iter().copied(), (*bound).into())?);
            }
            Formula::Concurrent(left, right) => return self.concurrent(left, right, limits),
            Formula::Shared(terms) => {
                let mut literals = IdVec::default();
                for term in terms.iter() {
                    let literal = match term {
                        Term::Atom(atom) => self.formula(atom, limits)?,
                        Term::Compound(connective, parts) => {
                            limits.check()?;
                            self.connect(*connective, &Vec::from_iter(parts.iter().map(|&part| literals[part])))?
                        }
                    };
                    literals.push(literal);
                }
                return Ok(literals.values().next_back().copied().unwrap_or(TRUE));
            }
            Formula::Deadlock => {
                (Connective::All, &Vec::from_iter(net.transition_ids().map(|id| !Formula::Enabled(id)))[..])
            }
            Formula::Overfull => {
                (Connective::Any, &Vec::from_iter(net.place_ids().map(|id| Formula::at_least(id, 2)))[..])
            }
            other => other.compound().expect("every atom has its own arm"),
        };
        let parts = parts.iter().map(|part| self.formula(part, limits)).collect::<Result<Vec<_>, _>>()?;
        self.connect(connective, &parts)
    }

    fn connect(&mut self, connective: Connective, parts: &[Lit]) -> Result<Lit, Failure> {
        Ok(match connective {
            Connective::Not => !self.cnf.any(parts),
            Connective::All => self.cnf.all(parts),
            Connective::Any => self.cnf.any(parts),
            Connective::Odd => parts.iter().fold(FALSE, |odd, &part| self.cnf.half_adder(odd, part).0),
            Connective::AtLeast(least) => {
                !self.cnf.at_most(&Vec::from_iter(parts.iter().map(|&part| (part, 1))), least as i128 - 1)?
            }
        })
    }

    pub fn inequality(&mut self, inequality: &Inequality) -> Result<Lit, Failure> {
        match inequality.terms.first() {
            None => return Ok(if inequality.bound >= 0 { TRUE } else { FALSE }),
            Some(&(_, ..0)) => return Ok(!self.inequality(&inequality.negated())?),
            Some(_) => {}
        }
        let divisor = inequality.terms.iter().fold(0, |divisor, &(_, weight)| gcd(divisor, weight));
        let terms = inequality.terms.iter().map(|&(place, weight)| (place, weight / divisor)).collect();
        let lowest = Inequality { terms, bound: inequality.bound.div_euclid(divisor) };
        if let Some(&known) = self.sums.get(&lowest.terms).and_then(|bounds| bounds.get(&lowest.bound)) {
            return Ok(known);
        }
        let literal = self.new_inequality(&lowest)?;
        let bounds = self.sums.entry(lowest.terms).or_default();
        if let Some((_, &stricter)) = bounds.range(..lowest.bound).next_back() {
            self.cnf.clause([!stricter, literal]);
        }
        if let Some((_, &looser)) = bounds.range(lowest.bound..).next() {
            self.cnf.clause([!literal, looser]);
        }
        bounds.insert(lowest.bound, literal);
        Ok(literal)
    }

    fn new_inequality(&mut self, inequality: &Inequality) -> Result<Lit, Failure> {
        match &self.tokens {
            Tokens::Digits(digits) => {
                let mut weighted = Vec::new();
                for &(place, weight) in &inequality.terms {
                    for (at, &digit) in digits[place].iter().enumerate() {
                        weighted.push((digit, add_product(0, weight, 1 << at)?));
                    }
                }
                self.cnf.at_most(&weighted, inequality.bound)
            }
            Tokens::Unknown => Ok(self.cnf.fresh()),
            Tokens::Below(most) => {
                let ceiling = |place| most.get(&place).copied().unwrap_or(Some(0));
                let is_false = |it: &Inequality| it.floor(ceiling).is_some_and(|floor| floor > it.bound);
                Ok(match (is_false(inequality), is_false(&inequality.negated())) {
                    (true, _) => FALSE,
                    (_, true) => TRUE,
                    _ => self.cnf.fresh(),
                })
            }
        }
    }

    /// A literal which says that these places have at least so many tokens together.
    pub fn at_least(&mut self, places: &[PlaceId], tokens: i128) -> Result<Lit, Failure> {
        self.inequality(&self.subject.inequality(places.iter().map(|&place| (place, -1)), -tokens)?)
    }

    pub fn enabled(&mut self, transition: TransitionId) -> Result<Lit, Failure> {
        if let Some(&known) = self.enabled.get(&transition) {
            return Ok(known);
        }
        let mut guards = Vec::new();
        for arc in Arc::clone(&self.subject).net.transition(transition).arcs() {
            match arc.kind {
                ArcKind::Consume | ArcKind::Read => guards.push(self.at_least(&[arc.place], arc.weight.into())?),
                ArcKind::Inhibit => guards.push(!self.at_least(&[arc.place], arc.weight.into())?),
                ArcKind::Produce => {}
            }
        }
        let enabled = self.cnf.all(&guards);
        self.enabled.insert(transition, enabled);
        Ok(enabled)
    }

    /// One is in each half of the list, or both are in the same.
    fn two_marked(&mut self, places: &[PlaceId]) -> Result<Lit, Failure> {
        if places.len() < 2 {
            return Ok(FALSE);
        }
        let (left, right) = places.split_at(places.len() / 2);
        let halves = [self.at_least(left, 1)?, self.at_least(right, 1)?];
        let ways = [self.cnf.all(&halves), self.two_marked(left)?, self.two_marked(right)?];
        Ok(self.cnf.any(&ways))
    }

    /// New variables choose an enabled transition from each list, and a place must have what one takes beside what
    /// the other needs. A wrong choice makes the literal false, so it must not be negated. No statement does that.
    fn concurrent(&mut self, left: &[TransitionId], right: &[TransitionId], limits: &Limits) -> Result<Lit, Failure> {
        let net = &Arc::clone(&self.subject).net;
        let mut conditions = Vec::new();
        // For each side, and each place with a number of tokens: the choices that take so many, and that need so many.
        let mut takers = [(); 2].map(|()| BTreeMap::<(PlaceId, u32), Vec<Lit>>::new());
        let mut needers = takers.clone();
        for (side, list) in [left, right].into_iter().enumerate() {
            let mut choices = Vec::new();
            for &transition in list {
                let both = [self.cnf.fresh(), self.enabled(transition)?];
                let chosen = self.cnf.all(&both);
                choices.push(chosen);
                for arc in net.transition(transition).arcs_of(ArcKind::Consume) {
                    takers[side].entry((arc.place, arc.weight)).or_default().push(chosen);
                }
                for effect in net.transition(transition).effects() {
                    needers[side].entry((effect.place, effect.pre)).or_default().push(chosen);
                }
            }
            conditions.push(self.cnf.any(&choices));
        }
        for side in 0..2 {
            for (&(place, taken), takers) in &takers[side] {
                let takes = self.cnf.any(takers);
                for (&(_, needed), needers) in needers[1 - side].range((place, 1)..=(place, u32::MAX)) {
                    limits.check()?;
                    let is_enough = self.at_least(&[place], i128::from(taken) + i128::from(needed))?;
                    let ways = [!takes, !self.cnf.any(needers), is_enough];
                    conditions.push(self.cnf.any(&ways));
                }
            }
        }
        Ok(self.cnf.all(&conditions))
    }
}
