//! From a formula to the automaton of its negation, by the laws of expansion and with no rewriting.
//!
//! A *demand* is a part of the formula, or its negation. A *way* to meet some demands says what the next letter must
//! satisfy, and what is demanded after it. A state is the list of its ways, each of which is an edge. An edge that puts off
//! the goal of an until lacks that until's mark, so no accepted run puts one off for ever.

use std::collections::BTreeMap;

use crate::checker::failure::{Failure, require};
use crate::claim::temporal::{
    Automaton, AutomatonState, Edge, Guard, Literal, Ltl, MOST_EDGES, MOST_STATES, Marks, Part, PartId, Requirement,
    Temporal, both, is_subset, union,
};
use crate::id::{Id, IdVec};
use crate::limits::Unit;

/// The most comparisons of two ways, which take a few tenths of a second.
const MOST_WORK: usize = 30_000_000;
/// The bits of all the marks that there can be.
const MARKS: Marks = Marks((1 << Marks::MOST) - 1);

/// A part, and whether it must hold.
type Demand = (PartId, bool);

#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Way {
    guard: Guard,
    later: Vec<Demand>,
    /// A bit for each until that it puts off.
    put_off: u64,
}

impl Way {
    fn asks_no_more_than(&self, other: &Self) -> bool {
        self.put_off & !other.put_off == 0
            && is_subset(&self.guard, &other.guard)
            && is_subset(&self.later, &other.later)
    }
}

struct Translation<'a> {
    ltl: &'a Ltl,
    ways: BTreeMap<Demand, Vec<Way>>,
    untils: usize,
    work: usize,
}

/// A trimmed automaton that accepts each run which breaks `claim`.
pub(crate) fn automaton_of(claim: &Temporal) -> Result<Automaton, Failure> {
    let mut automaton = match &claim.property {
        Requirement::Formula(ltl) => of_negation(ltl)?,
        Requirement::Automaton(given) => given.clone(),
    };
    for edge in automaton.edges.values_mut().flatten() {
        edge.lacks = edge.lacks & MARKS;
    }
    automaton.trim();
    Ok(automaton)
}

fn of_negation(ltl: &Ltl) -> Result<Automaton, Failure> {
    let mut translation = Translation { ltl, ways: BTreeMap::new(), untils: 0, work: 0 };
    let mut states = vec![translation.all(&[(ltl.whole(), false)])?];
    let mut numbers = BTreeMap::from([(states[0].clone(), AutomatonState::INITIAL)]);
    let mut edges = IdVec::<AutomatonState, Vec<Edge>>::default();
    let mut edge_count = 0;
    while let Some(ways) = states.get(edges.len()).cloned() {
        edge_count += ways.len();
        require!(states.len() <= MOST_STATES && edge_count <= MOST_EDGES, "the automaton is too large");
        let mut own = Vec::new();
        for Way { guard, later, put_off } in ways {
            let to = *numbers.entry(translation.all(&later)?).or_insert_with_key(|ways| {
                states.push(ways.clone());
                AutomatonState::new(states.len() - 1)
            });
            own.push(Edge { guard, to, lacks: Marks(put_off) });
        }
        edges.push(own);
    }
    Unit::Term.charge(translation.work);
    Ok(Automaton { edges })
}

impl Translation<'_> {
    fn ways(&mut self, demand: Demand) -> Result<Vec<Way>, Failure> {
        if let Some(known) = self.ways.get(&demand) {
            return Ok(known.clone());
        }
        let (part, holds) = demand;
        let same = |parts: &[PartId]| Vec::from_iter(parts.iter().map(|&part| (part, holds)));
        let ways = match (&self.ltl.parts[part], holds) {
            (&Part::Atom(proposition), value) => {
                vec![Way { guard: vec![Literal { proposition, value }], ..Way::default() }]
            }
            (&Part::Not(a), _) => self.ways((a, !holds))?,
            (Part::All(parts), true) | (Part::Any(parts), false) => self.all(&same(parts))?,
            (Part::All(parts), false) | (Part::Any(parts), true) => self.any(&same(parts))?,
            (&Part::Implies(a, b), true) => self.any(&[(a, false), (b, true)])?,
            (&Part::Implies(a, b), false) => self.all(&[(a, true), (b, false)])?,
            (&Part::Equivalent(a, b), _) => {
                let cases = [self.all(&[(a, true), (b, holds)])?, self.all(&[(a, false), (b, !holds)])?];
                self.least(cases.concat())?
            }
            (&Part::Next(a), _) => vec![Way { later: same(&[a]), ..Way::default() }],
            (&Part::Finally(a), true) | (&Part::Globally(a), false) => self.until(demand, &[], &same(&[a]), true)?,
            (&Part::Finally(a), false) | (&Part::Globally(a), true) => {
                let now = self.ways((a, holds))?;
                self.product(&now, &[Way { later: vec![demand], ..Way::default() }])?
            }
            (&Part::Until(a, b), true) | (&Part::Release(a, b), false) => {
                self.until(demand, &same(&[a]), &same(&[b]), true)?
            }
            (&Part::Until(a, b), false) | (&Part::Release(a, b), true) => {
                self.until(demand, &same(&[b]), &same(&[a, b]), false)?
            }
            (&Part::WeakUntil(a, b), true) => self.until(demand, &same(&[a]), &same(&[b]), false)?,
            (&Part::WeakUntil(a, b), false) => self.until(demand, &same(&[b]), &same(&[a, b]), true)?,
        };
        self.ways.insert(demand, ways.clone());
        Ok(ways)
    }

    /// The `goal` holds now, or else what is needed `meanwhile` does, and the `whole` is demanded again. Unless it
    /// `is_strong`, that may go on for ever.
    fn until(
        &mut self,
        whole: Demand,
        meanwhile: &[Demand],
        goal: &[Demand],
        is_strong: bool,
    ) -> Result<Vec<Way>, Failure> {
        require!(self.untils < Marks::MOST, "the automaton is too large");
        let again = Way { guard: Guard::new(), later: vec![whole], put_off: u64::from(is_strong) << self.untils };
        self.untils += usize::from(is_strong);
        let meanwhile = self.all(meanwhile)?;
        let cases = [self.all(goal)?, self.product(&meanwhile, &[again])?];
        self.least(cases.concat())
    }

    fn all(&mut self, demands: &[Demand]) -> Result<Vec<Way>, Failure> {
        let mut ways = vec![Way::default()];
        for &demand in demands {
            let own = self.ways(demand)?;
            ways = self.product(&ways, &own)?;
        }
        Ok(ways)
    }

    fn any(&mut self, demands: &[Demand]) -> Result<Vec<Way>, Failure> {
        let mut ways = Vec::new();
        for &demand in demands {
            ways.extend(self.ways(demand)?);
        }
        self.least(ways)
    }

    fn product(&mut self, left: &[Way], right: &[Way]) -> Result<Vec<Way>, Failure> {
        let size = |ways: &[Way]| ways.iter().map(|way| 10 + way.guard.len() + way.later.len()).sum::<usize>();
        self.spend(left.len() * size(right) + right.len() * size(left))?;
        let mut ways = Vec::new();
        for one in left {
            for other in right {
                let Some(guard) = both(&one.guard, &other.guard) else { continue };
                ways.push(Way { guard, later: union(&one.later, &other.later), put_off: one.put_off | other.put_off });
            }
        }
        self.least(ways)
    }

    /// Keeps the `ways` that ask for no more than they must, in order.
    fn least(&mut self, ways: Vec<Way>) -> Result<Vec<Way>, Failure> {
        let mut kept: Vec<Way> = Vec::new();
        for way in ways {
            self.spend(kept.len())?;
            if !kept.iter().any(|known| known.asks_no_more_than(&way)) {
                kept.retain(|known| !way.asks_no_more_than(known));
                kept.push(way);
            }
        }
        kept.sort_unstable();
        Ok(kept)
    }

    fn spend(&mut self, work: usize) -> Result<(), Failure> {
        self.work = self.work.saturating_add(work);
        require!(self.work <= MOST_WORK, "the automaton is too large");
        Ok(())
    }
}
