//! Rules out a case about two configurations by a list of the states if they are few, and else by the invariants of the
//! coded net.
//!
//! A deep prefix has each place and edge many times over, and the solver would learn the same thing of every copy.
//! The prefix has shown that the net is safe, and from which value each edge starts. That ties places to signals.

use super::case::{Case, Codes};
use super::coded::CodedNet;
use super::states::States;
use crate::claim::{CodedPrefix, Observable, Observables};
use crate::limits::{Limits, Stop, Work};
use crate::net::{Net, NetBuilder};
use crate::sat::Constraints;
use crate::words::counted;

/// The prefix settles a smaller case at once.
const FEWEST_EVENTS: usize = 500;
/// After a case that takes this much work, the invariants are given up.
const PATIENCE: Work = Work::millions(2_000);

pub(super) struct Filter {
    means: Means,
    has_excluded: bool,
}

enum Means {
    /// The states, which are listed only to compare equal codes.
    States(States),
    Invariants(Box<Invariants>),
}

struct Invariants {
    /// The coded net, with just the transitions that fire.
    net: Net,
    constraints: Option<Constraints>,
}

impl Filter {
    pub fn new(coded: CodedPrefix, codes: Codes, limits: &Limits) -> Result<Option<Self>, Stop> {
        if coded.prefix.size().events < FEWEST_EVENTS {
            return Ok(None);
        }
        let states = if codes == Codes::Equal { States::of(coded, limits)? } else { None };
        let means = match states {
            Some(states) => Means::States(states),
            None => Means::Invariants(Box::new(Invariants::new(coded, codes))),
        };
        Ok(Some(Self { means, has_excluded: false }))
    }

    /// What has ruled out some case, if anything has.
    pub fn help(&self) -> Option<String> {
        self.has_excluded.then(|| match &self.means {
            Means::States(states) => format!("a list of its {}", counted(states.count, "state")),
            Means::Invariants(_) => "the invariants of its transitions".into(),
        })
    }

    pub fn excludes(&mut self, stg: &Net, case: &Case, limits: &Limits) -> Result<bool, Stop> {
        limits.check()?;
        let last_named = case.last_named(stg).map(|last| Observables::of(stg).meaning(last));
        let is_excluded = match (&mut self.means, last_named) {
            (Means::States(states), None | Some(Observable::Marked(_))) => match case.only_of_first() {
                Some(formula) => !states.tells_apart(stg, formula, &limits.without_turn())?,
                None => false,
            },
            // The list judges markings alone. The invariants say nothing of conditions, whose numbers would be taken for
            // those of the signals' low places.
            (Means::States(_), _) | (_, Some(Observable::Occurs(_) | Observable::InCut(_))) => false,
            (Means::Invariants(invariants), _) => invariants.exclude(stg, case, limits)?,
        };
        self.has_excluded |= is_excluded;
        Ok(is_excluded)
    }
}

impl Invariants {
    fn new(CodedPrefix { net: stg, prefix, initial, .. }: CodedPrefix, codes: Codes) -> Self {
        let whole = CodedNet::new(stg, initial);
        let fires = prefix.occurring(&whole.net);
        let mut builder = NetBuilder::with_places_of(&whole.net);
        for id in fires.ids().filter(|&id| fires[id]) {
            // In the prefix every signal starts low.
            let is_reversed = whole.net.transition(id).edge.is_some_and(|edge| initial[edge.signal]);
            builder.copy(whole.net.transition(if is_reversed { whole.other_copy(id) } else { id }));
        }
        let net = builder.build_as_named();
        let mut constraints = Constraints::new(&net, 2);
        codes.require(stg, &constraints.markings[0], &constraints.markings[1], &mut constraints.sat);
        Self { net, constraints: Some(constraints) }
    }

    fn exclude(&mut self, stg: &Net, case: &Case, limits: &Limits) -> Result<bool, Stop> {
        let Some(constraints) = &mut self.constraints else { return Ok(false) };
        let limits = limits.without_turn().turn(PATIENCE);
        let goals = case.goals(stg, &Vec::from_iter(&constraints.markings), &mut constraints.sat);
        for goal in goals {
            match constraints.prepare(&self.net, &limits).and_then(|()| constraints.solve(&self.net, &[goal], &limits))
            {
                Ok(true) => {}
                Ok(false) => return Ok(true),
                Err(Stop::Turn) => {
                    self.constraints = None;
                    break;
                }
                Err(stop) => return Err(stop),
            }
        }
        Ok(false)
    }
}
