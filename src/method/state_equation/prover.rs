//! Refuting a formula by the state equation: SAT picks inequalities, and each choice is refuted by a certificate.
//!
//! A solution that stands is attacked by a trap that it leaves empty, then by splitting on a place with a fraction.

use std::collections::VecDeque;

use super::atoms::{Atom, Atoms, Node};
use super::certificate::Certificate;
use super::classes::{Classes, alike, singly};
use super::exclusions::{Exclusions, at_most_one};
use super::log::{Log, Reason};
use super::pool::Pool;
use super::system::{LpResult, Solution, System};
use crate::claim::{Inequality, Linear};
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop};
use crate::method::tools::{Simplex, is_whole};
use crate::net::{Closure, Flow, Net, PlaceId, TransitionId};

/// Up to this many columns, a certificate is sought over all places at once.
const FEW_COLUMNS: usize = 300;
const MOST_FACTS: usize = 300;
const MOST_SPLITS: usize = 60;

pub(super) struct EquationProver {
    pub system: System,
    pub pool: Pool,
    pub exclusions: Option<Exclusions>,
    atoms: Atoms,
    traps: Closure,
    simplex: Simplex,
    /// The places that some column changes.
    changing: Vec<PlaceId>,
    /// The places of each place invariant, and the invariants of each place by their positions.
    flows: Vec<Vec<PlaceId>>,
    flows_of: Lists<PlaceId, usize>,
}

/// The work on one formula so far.
pub(super) struct Attempt {
    root: Node,
    /// What every reachable marking meets: a marked trap, an exclusion, or a bound rounded to a count that can occur.
    facts: Vec<Inequality>,
    splits: Vec<Atom>,
    /// The choice of inequalities in hand, and the programmes that are yet to be solved for it.
    choice: Option<(Vec<Atom>, VecDeque<Programme>)>,
}

/// How many programmes have been solved for one ceiling, and the least that they have given.
#[derive(Default)]
pub(super) struct CeilingSearch {
    solved: usize,
    least: Option<i128>,
}

enum Programme {
    /// For a certificate with a weight for each of these classes.
    Certificate(Classes),
    Equation,
}

/// What is known of one choice of inequalities.
enum Decision {
    Refuted(Certificate),
    Solved(Solution),
    Failed,
}

pub(super) enum Progress {
    Refuted,
    /// A solution that has every trap marked. The attempt can go on if it has a fraction.
    Solved(Solution),
    Failed,
}

impl EquationProver {
    pub fn new(net: &Net, may_fire: &IdVec<TransitionId, bool>, flows: &[Flow], log: Log) -> Self {
        let system = System::new(net, may_fire);
        let mut pool = Pool::new(net, log);
        let at_most_first = |terms: &[(PlaceId, i64)], sign: i64| {
            let mut inequality =
                Inequality { terms: terms.iter().map(|&(place, weight)| (place, sign * weight)).collect(), bound: 0 };
            inequality.bound = inequality.sum(&system.start);
            inequality
        };
        for place in net.place_ids().filter(|&place| system.rows[place].iter().all(|&(_, change)| change < 0)) {
            pool.add(&at_most_first(&[(place, 1)], 1));
        }
        // Those with few negative weights go first, as they give the ceilings that the others need.
        let mut invariants: Vec<_> =
            flows.iter().flat_map(|flow| [1, -1].map(|sign| at_most_first(flow, sign))).collect();
        invariants.sort_by_cached_key(|invariant| invariant.terms.iter().filter(|&&(_, weight)| weight < 0).count());
        for invariant in &invariants {
            pool.add(invariant);
        }
        let flows: Vec<Vec<_>> = flows.iter().map(|flow| flow.iter().map(|&(place, _)| place).collect()).collect();
        let memberships =
            flows.iter().enumerate().flat_map(|(at, places)| places.iter().map(move |&place| (place, at)));
        Self {
            changing: net.place_ids().filter(|&place| !system.rows[place].is_empty()).collect(),
            flows_of: Lists::grouped(system.places, memberships),
            flows,
            simplex: Simplex::default(),
            system,
            pool,
            exclusions: None,
            atoms: Atoms::new(),
            traps: Closure::traps(net),
        }
    }

    pub fn take_in(&mut self, exclusions: Exclusions) {
        for ceiling in exclusions.ceilings(&self.changing) {
            self.pool.log.fact(Reason::Exclusion, &ceiling);
            self.pool.add(&ceiling);
        }
        self.exclusions = Some(exclusions);
    }

    /// Whether one known invariant is enough to keep `transition` from ever firing.
    pub fn disables(&mut self, net: &Net, transition: TransitionId) -> bool {
        let needs = net.transition(transition).effects().filter(|effect| effect.pre > 0);
        self.pool
            .conflict(&Vec::from_iter(needs.map(|effect| Inequality::at_least(&[effect.place], effect.pre.into()))))
            .is_some()
    }

    pub fn begin(&mut self, formula: &Linear) -> Attempt {
        Attempt {
            root: self.atoms.encode(formula, &self.system, &mut self.pool),
            facts: Vec::new(),
            splits: Vec::new(),
            choice: None,
        }
    }

    pub fn advance(&mut self, attempt: &mut Attempt, limits: &Limits) -> Result<Progress, Stop> {
        loop {
            let (chosen, mut programmes) = match attempt.choice.take() {
                Some(choice) => choice,
                None => match self.atoms.choose(&attempt.root, &attempt.splits, limits)? {
                    Some(chosen) => (chosen, VecDeque::new()),
                    None => return Ok(Progress::Refuted),
                },
            };
            let mut constraints: Vec<_> = chosen.iter().map(|&atom| self.atoms.inequality(atom)).collect();
            if let Some(core) = self.pool.conflict(&constraints).or_else(|| self.excluded_pair(&constraints)) {
                self.atoms.forbid(core.into_iter().map(|at| chosen[at]));
                continue;
            }
            constraints.extend(attempt.facts.iter().cloned());
            let decision = self.decide(&constraints, &mut programmes, limits);
            match decision.inspect_err(|_| attempt.choice = Some((chosen.clone(), programmes)))? {
                Decision::Refuted(certificate) => {
                    self.pool.add(&certificate.invariant);
                    let multiples = certificate.multipliers.iter().copied().zip(&constraints);
                    self.pool.log.farkas(Some(&certificate.invariant), multiples);
                    let used = chosen.iter().zip(&certificate.multipliers).filter(|&(_, &multiplier)| multiplier > 0);
                    self.atoms.forbid(used.map(|(&atom, _)| atom));
                }
                Decision::Failed => return Ok(Progress::Failed),
                Decision::Solved(solution) => {
                    let exclusion = self.exclusions.as_ref().and_then(|exclusions| exclusions.broken_by(&solution));
                    let reason = if exclusion.is_some() { Reason::Exclusion } else { Reason::Trap };
                    let fact = exclusion.or_else(|| self.empty_trap(&solution));
                    match fact.filter(|_| attempt.facts.len() < MOST_FACTS) {
                        Some(fact) => {
                            self.pool.log.fact(reason, &fact);
                            self.pool.add(attempt.facts.push_mut(fact));
                        }
                        None => return Ok(Progress::Solved(solution)),
                    }
                }
            }
        }
    }

    /// The positions of two of `constraints` that ask for tokens on places which are never marked together.
    fn excluded_pair(&mut self, constraints: &[Inequality]) -> Option<Vec<usize>> {
        let pair = self.exclusions.as_ref()?.conflict(constraints)?;
        self.pool.log.exclude(pair.iter().map(|&at| constraints[at].terms[0].0).collect());
        Some(pair)
    }

    /// Works through `programmes`. If there are none, it has not yet begun.
    fn decide(
        &mut self,
        constraints: &[Inequality],
        programmes: &mut VecDeque<Programme>,
        limits: &Limits,
    ) -> Result<Decision, Stop> {
        if programmes.is_empty() {
            let (cheap, whole) = self.supports(constraints);
            programmes.extend(cheap.into_iter().map(Programme::Certificate).chain([Programme::Equation]));
            programmes.extend(whole.map(Programme::Certificate));
        }
        while let Some(programme) = programmes.front() {
            match programme {
                Programme::Certificate(classes) => {
                    if let Some(certificate) = self.refute(constraints, classes, limits)? {
                        return Ok(Decision::Refuted(certificate));
                    }
                }
                Programme::Equation => match self.system.solve(constraints, &mut self.simplex, limits)? {
                    LpResult::Solved(solution) => return Ok(Decision::Solved(solution)),
                    LpResult::Infeasible => {}
                    LpResult::Failed => break,
                },
            }
            programmes.pop_front();
        }
        Ok(Decision::Failed)
    }

    fn refute(
        &mut self,
        constraints: &[Inequality],
        classes: &Classes,
        limits: &Limits,
    ) -> Result<Option<Certificate>, Stop> {
        if constraints.is_empty() {
            return Ok(None);
        }
        let found = Certificate::find(&self.system, constraints, classes, &mut self.simplex, limits)?;
        Ok(found.filter(|certificate| certificate.refutes(constraints)))
    }

    /// Where to look for a certificate at little cost. If that may miss one, all the places come besides.
    fn supports(&self, constraints: &[Inequality]) -> (Vec<Classes>, Option<Classes>) {
        if self.system.columns.len() <= FEW_COLUMNS {
            return (vec![singly(&self.changing)], None);
        }
        match alike(&self.system, constraints, &self.changing) {
            Some(classes) if classes.len() <= FEW_COLUMNS => (vec![classes], None),
            classes => {
                let near = self.neighbourhoods(constraints).iter().map(|places| singly(places)).collect();
                (near, Some(classes.unwrap_or_else(|| singly(&self.changing))))
            }
        }
    }

    /// The places that share an invariant with those of `constraints`, and those that share one with them, for as long
    /// as they are a small part of the net. Most certificates lie within these, and are cheap to find there.
    fn neighbourhoods(&self, constraints: &[Inequality]) -> Vec<Vec<PlaceId>> {
        let mut places: Vec<_> =
            constraints.iter().flat_map(|constraint| &constraint.terms).map(|&(place, _)| place).collect();
        let mut neighbourhoods = Vec::new();
        for _ in 0..2 {
            let mut flows: Vec<_> = places.iter().flat_map(|&place| &self.flows_of[place]).copied().collect();
            flows.sort_unstable();
            flows.dedup();
            places.extend(flows.into_iter().flat_map(|flow| &self.flows[flow]));
            places.sort_unstable();
            places.dedup();
            if 2 * places.len() <= self.changing.len() && neighbourhoods.last() != Some(&places) {
                neighbourhoods.push(places.clone());
            }
        }
        neighbourhoods
    }

    /// The inequality that a trap is marked, for a trap that is marked at the start and empty in `solution`.
    fn empty_trap(&self, solution: &Solution) -> Option<Inequality> {
        let largest = self.traps.largest(solution.tokens.values().map(|&tokens| tokens < 1e-6).collect());
        let seed = self.system.start.marked().find(|&place| largest[place])?;
        Some(Inequality::at_least(&self.traps.around(&[seed], &largest), 1))
    }

    /// Makes the attempt choose a side of some count in `solution` that no firings give. False if there is none.
    pub fn split(&mut self, attempt: &mut Attempt, solution: &Solution) -> bool {
        for (place, &tokens) in solution.tokens.iter() {
            let terms = [(place, 1)];
            let (first, stride) = (i128::from(self.system.start.tokens(place)), self.system.stride(&terms).max(1));
            let steps = (tokens - first as f64) / stride as f64;
            if is_whole(steps) {
                continue;
            }
            let below = first + i128::from(steps.floor() as i64) * stride;
            let at_most = |bound| Inequality { terms: terms.into(), bound };
            match self.atoms.atom(&at_most(below), &self.system, &mut self.pool) {
                Node::Atom(atom) if attempt.splits.iter().all(|known| known.literal != atom.literal) => {
                    attempt.splits.push(atom);
                    return attempt.splits.len() <= MOST_SPLITS;
                }
                // Only one side is possible, which the equation over the rationals does not know.
                Node::Constant(is_below) if attempt.facts.len() < MOST_FACTS => {
                    attempt.facts.push(if is_below { at_most(below) } else { at_most(below + stride - 1).negated() });
                    return true;
                }
                _ => {}
            }
        }
        false
    }

    /// The most tokens that `places` can hold together by the equation over the rationals, if that has a most. The
    /// search ends early at `enough`.
    pub fn ceiling(
        &mut self,
        (places, enough): (&[PlaceId], u64),
        CeilingSearch { solved, least }: &mut CeilingSearch,
        limits: &Limits,
    ) -> Result<Option<u64>, Stop> {
        if places.is_empty() {
            return Ok(Some(0));
        }
        let constraints = [Inequality::at_least(places, self.system.start.total(places).into())];
        let mut ceiling = places.iter().map(|&place| self.pool.ceilings[place]).sum::<Option<i128>>();
        if let Some(ceiling) = ceiling {
            self.pool.log.farkas(None, [(1, &Inequality::at_least(places, ceiling + 1))]);
        }
        if self.exclusions.as_ref().is_some_and(|exclusions| exclusions.share_one_token(places)) {
            self.pool.log.fact(Reason::Exclusion, &at_most_one(places));
            ceiling = ceiling.into_iter().chain([1]).min();
        }
        let (cheap, whole) = self.supports(&constraints);
        *least = least.iter().copied().chain(ceiling).min();
        for within in cheap.iter().chain(&whole).skip(*solved) {
            if least.is_some_and(|least| least <= enough.into()) {
                break;
            }
            if let Some(Certificate { invariant, multipliers }) =
                Certificate::find(&self.system, &constraints, within, &mut self.simplex, limits)?
            {
                let most = invariant.bound / multipliers[0];
                *least = least.iter().copied().chain([most]).min();
                self.pool.add(&invariant);
                self.pool.log.farkas(Some(&invariant), [(multipliers[0], &Inequality::at_least(places, most + 1))]);
            }
            *solved += 1;
        }
        Ok(least.map(|ceiling| ceiling.try_into().unwrap_or(u64::MAX)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_split_keeps_the_nearest_count_that_firings_give() {
        let net = crate::format::parse(b"pl a (3) tr pair a*2 ->", "pairs.net", None).unwrap();
        let mut prover = EquationProver::new(&net, &net.per_transition(true), &[], Log::default());
        let mut attempt = prover.begin(&Linear::All(Vec::new()));
        assert!(prover.split(&mut attempt, &Solution { firings: IdVec::default(), tokens: net.per_place(0.0) }));
        assert!(attempt.facts == [Inequality::at_least(&Vec::from_iter(net.place_ids()), 1)]);
    }
}
