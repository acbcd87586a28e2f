//! What must hold after a firing, as read and inhibitor arcs that are tested before it.
//!
//! The markings are split on one place after another until the condition is decided. Where that would take many cases,
//! the condition is taken to hold. So the arcs never forbid a firing that it allows.

use crate::claim::linear::{Inequality, Linear};
use crate::id::IdVec;
use crate::limits::Unit;
use crate::net::{Arc, ArcKind, Net, PlaceId, TransitionId};

/// The most splits for one firing and one condition.
const MOST_SPLITS: usize = 24;
/// A sum over more places is not split. Unless the net is safe, nor is a difference, or a sum with a larger bound.
const MOST_PLACES_IN_A_SUM: usize = 4;
const MOST_TOKENS_IN_A_SUM: i128 = 2;

/// A conjunction of disjunctions: one member of each inner list must hold.
pub(super) type Clauses<'a> = Vec<Vec<&'a Linear>>;

/// What is known of the tokens on a place before the firing, and what that adds to them.
#[derive(Clone, Copy)]
struct Range {
    least: u32,
    most: Option<u32>,
    change: i64,
}

enum GuardValue {
    Known(bool),
    /// The guard is not settled yet. It may help to know whether the place has so many tokens.
    Split(PlaceId, u32),
}

pub(super) struct Guards {
    /// Between calls, each is `unknown`.
    ranges: IdVec<PlaceId, Range>,
    unknown: Range,
    tests: Vec<Arc>,
    splits: usize,
    /// How many terms it has looked at.
    pub work: usize,
}

impl Guards {
    pub fn new(net: &Net, is_safe: bool) -> Self {
        let unknown = Range { least: 0, most: is_safe.then_some(1), change: 0 };
        Self { ranges: net.per_place(unknown), unknown, tests: Vec::new(), splits: 0, work: 0 }
    }

    /// The arcs of each case in which `clauses` may hold after `fired`, or else with no firing. The `optional` ones get
    /// no arcs, and only rule out the cases in which they plainly fail.
    pub fn cases(
        &mut self,
        net: &Net,
        fired: Option<TransitionId>,
        [clauses, optional]: [&Clauses; 2],
    ) -> Vec<Vec<Arc>> {
        let effects = || fired.into_iter().flat_map(|id| net.transition(id).effects());
        let mut can_fire = true;
        for effect in effects() {
            let stays_safe = self.unknown.most.map(|_| u32::from(effect.change() <= 0));
            let most = stays_safe.into_iter().chain(effect.inhibitor.map(|weight| weight - 1)).min();
            can_fire &= most.is_none_or(|most| effect.pre <= most);
            self.ranges[effect.place] = Range { least: effect.pre, most, change: effect.change() };
        }
        let mut cases = Vec::new();
        self.splits = 0;
        if can_fire && !matches!(self.verdict_on_all(optional), GuardValue::Known(false)) {
            self.split(clauses, &mut cases);
        }
        for effect in effects() {
            self.ranges[effect.place] = self.unknown;
        }
        cases
    }

    fn verdict_on_all(&mut self, clauses: &Clauses) -> GuardValue {
        self.work += clauses.len() + 1;
        self.joined(clauses, true, |own, clause| own.joined(clause, false, |own, part| own.verdict(part)))
    }

    fn split(&mut self, clauses: &Clauses, cases: &mut Vec<Vec<Arc>>) {
        match self.verdict_on_all(clauses) {
            GuardValue::Known(false) => {}
            GuardValue::Split(place, weight) if self.splits < MOST_SPLITS => {
                self.splits += 1;
                let whole = self.ranges[place];
                let halves = [
                    (ArcKind::Read, Range { least: weight, ..whole }),
                    (ArcKind::Inhibit, Range { most: Some(weight - 1), ..whole }),
                ];
                for (kind, half) in halves {
                    self.ranges[place] = half;
                    self.tests.push(Arc { place, kind, weight });
                    self.split(clauses, cases);
                    self.tests.pop();
                }
                self.ranges[place] = whole;
            }
            GuardValue::Known(true) | GuardValue::Split(..) => cases.push(self.tests.clone()),
        }
    }

    /// The verdict on the conjunction of `parts` if `all` is set, and else on their disjunction.
    fn joined<T>(&mut self, parts: &[T], all: bool, verdict: impl Fn(&mut Self, &T) -> GuardValue) -> GuardValue {
        let mut first_split = None;
        for part in parts {
            match verdict(self, part) {
                GuardValue::Known(value) if value != all => return GuardValue::Known(value),
                GuardValue::Known(_) => {}
                split => _ = first_split.get_or_insert(split),
            }
        }
        first_split.unwrap_or(GuardValue::Known(all))
    }

    fn verdict(&mut self, condition: &Linear) -> GuardValue {
        match condition {
            Linear::Atom(inequality) => self.verdict_on(inequality),
            Linear::All(parts) => self.joined(parts, true, Self::verdict),
            Linear::Any(parts) => self.joined(parts, false, Self::verdict),
        }
    }

    fn verdict_on(&mut self, Inequality { terms, bound }: &Inequality) -> GuardValue {
        Unit::Term.charge(terms.len() + 2);
        self.work += terms.len() + 1;
        // The sum with every place at its least, and how far it can fall and rise from there.
        let mut sum = 0;
        let (mut fall, mut rise) = (Some(0), Some(0));
        let mut open = 0;
        let mut first_open = None;
        for &(place, weight) in terms {
            let Range { least, most, change } = self.ranges[place];
            sum += i128::from(weight) * (i128::from(least) + i128::from(change));
            if most != Some(least) {
                let side: &mut Option<i128> = if weight < 0 { &mut fall } else { &mut rise };
                *side = side.zip(most).map(|(side, most)| side + i128::from(weight).abs() * i128::from(most - least));
                open += 1;
                first_open.get_or_insert((place, i128::from(weight), least));
            }
        }
        if fall.is_some_and(|fall| sum - fall > *bound) {
            return GuardValue::Known(false);
        }
        let Some((place, weight, least)) = first_open.filter(|_| rise.is_none_or(|rise| sum + rise > *bound)) else {
            return GuardValue::Known(true);
        };
        // So many more tokens than the least turn the inequality.
        let more = match open {
            1 if weight > 0 => (bound - sum) / weight + 1,
            1 => (sum - bound - 1) / -weight + 1,
            ..=MOST_PLACES_IN_A_SUM if self.unknown.most.is_some() => 1,
            ..=MOST_PLACES_IN_A_SUM
                if [fall, rise].contains(&Some(0)) && (bound - sum).abs() <= MOST_TOKENS_IN_A_SUM =>
            {
                1
            }
            _ => return GuardValue::Known(true),
        };
        u32::try_from(i128::from(least) + more)
            .map_or(GuardValue::Known(true), |tokens| GuardValue::Split(place, tokens))
    }
}
