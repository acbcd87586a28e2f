//! The values of the propositions along one run, by the plain firing rule.

use super::ltl::{Proposition, PropositionId};
use crate::claim::formula::Formula;
use crate::claim::lasso::Lasso;
use crate::id::IdVec;
use crate::net::{Arc, ArcKind, Marking, Net, PlaceId, TransitionId};

/// Ordered so that the least of two is their conjunction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Value {
    False,
    /// The value depends on how the run goes on.
    Open,
    True,
}

impl From<bool> for Value {
    fn from(is_true: bool) -> Self {
        if is_true { Self::True } else { Self::False }
    }
}

impl std::ops::Not for Value {
    type Output = Self;

    fn not(self) -> Self {
        if self == Self::Open { self } else { (self == Self::False).into() }
    }
}

/// The letters of an endless run. After its last letter the word goes on with the one at `again`.
pub(super) struct Word {
    pub values: IdVec<PropositionId, Vec<Value>>,
    pub len: usize,
    pub again: usize,
    /// The marking after the stem.
    pub marking: Marking,
}

impl Word {
    /// The initial marking, and a letter for each firing. None if `stem` does not fire.
    pub fn of_stem(net: &Net, propositions: &IdVec<PropositionId, Proposition>, stem: &[TransitionId]) -> Option<Self> {
        let values = IdVec::filled(Vec::new(), propositions.len());
        let mut marking = net.initial_marking();
        let mut word = Self { values, len: 0, again: stem.len() + 1, marking: marking.clone() };
        word.push(net, propositions, None, &marking);
        for &transition in stem {
            net.fire(&mut marking, transition).then(|| word.push(net, propositions, Some(transition), &marking))?;
        }
        Some(Self { marking, ..word })
    }

    /// Ends a stem with a letter of which nothing is known.
    pub fn go_on_in_any_way(&mut self) {
        for values in self.values.values_mut() {
            values.push(Value::Open);
        }
        self.len += 1;
    }

    /// Ends a stem by staying at its marking.
    pub fn stay(&mut self, net: &Net, propositions: &IdVec<PropositionId, Proposition>) {
        self.push(net, propositions, None, &self.marking.clone());
    }

    /// The word that `lasso` spells. There is none unless the loop can repeat for ever, with the same values in each round.
    pub fn of_lasso(net: &Net, propositions: &IdVec<PropositionId, Proposition>, lasso: &Lasso) -> Option<Self> {
        let mut word = Self::of_stem(net, propositions, &lasso.stem)?;
        let start = word.marking.clone();
        let mut end = start.clone();
        net.repeats_for_ever(&start, &lasso.cycle).then(|| lasso.cycle.iter().all(|&id| net.fire(&mut end, id)))?;
        let gain = |place| end.tokens(place) - start.tokens(place);
        let formulas = propositions.values().filter_map(Proposition::formula).filter(|_| end != start);
        let atoms: Vec<_> = formulas.flat_map(Formula::atoms).collect();
        let mut marking = start.clone();
        for &transition in &lasso.cycle {
            _ = net.fire(&mut marking, transition);
            if !atoms.iter().all(|atom| keeps_its_value(atom, net, &marking, gain)) {
                return None;
            }
            word.push(net, propositions, Some(transition), &marking);
        }
        Some(word)
    }

    pub fn after(&self, position: usize) -> usize {
        if position + 1 < self.len { position + 1 } else { self.again }
    }

    fn push(
        &mut self,
        net: &Net,
        propositions: &IdVec<PropositionId, Proposition>,
        fired: Option<TransitionId>,
        marking: &Marking,
    ) {
        for (proposition, values) in propositions.values().zip(self.values.values_mut()) {
            values.push(Value::from(proposition.holds(net, marking, fired)));
        }
        self.len += 1;
    }
}

/// Whether `atom` stays as it is at a `marking` on a loop, however often the places get their `gain`.
fn keeps_its_value(atom: &Formula, net: &Net, marking: &Marking, gain: impl Fn(PlaceId) -> u64) -> bool {
    match atom {
        Formula::Marked(place) => gain(*place) == 0 || marking.tokens(*place) > 0,
        Formula::Enabled(transition) => {
            is_enabled_for_good(net.transition(*transition).arcs(), marking, |place| gain(place) > 0).is_some()
        }
        Formula::AtMost(terms, _) => {
            let slope: i128 = terms.iter().map(|&(place, weight)| i128::from(weight) * i128::from(gain(place))).sum();
            slope == 0 || (slope < 0) == atom.holds(net, marking)
        }
        Formula::Deadlock => true,
        _ => atom.support(net).into_iter().all(|place| gain(place) == 0),
    }
}

/// Whether these arcs all allow a firing at `marking`. None if more tokens on the places that gain could change that.
pub(super) fn is_enabled_for_good(arcs: &[Arc], marking: &Marking, gains: impl Fn(PlaceId) -> bool) -> Option<bool> {
    let mut is_settled = true;
    for arc in arcs.iter().filter(|arc| arc.kind != ArcKind::Produce) {
        let allows = arc.allows(marking.tokens(arc.place));
        if gains(arc.place) && allows == (arc.kind == ArcKind::Inhibit) {
            is_settled = false;
        } else if !allows {
            return Some(false);
        }
    }
    is_settled.then_some(true)
}
