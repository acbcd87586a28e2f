//! A condition on the marking after a firing, as read and inhibitor arcs that are tested before it.
//!
//! The markings are split on one place after another. A case is left out only if the condition is false all through it.

use std::collections::BTreeMap;

use crate::claim::Formula;
use crate::limits::Unit;
use crate::net::{Arc, ArcKind, Net, PlaceId, TransitionId};

/// The most splits for one firing and one condition.
const MOST_SPLITS: usize = 24;
/// In a safe net, a sum with up to so many open places is split. In another, only a sum with one.
const MOST_OPEN_PLACES: usize = 4;
/// Stands for any number of tokens. No sum that is worked out with it overflows, and none that has it is decided.
const ENDLESS: i128 = i128::MAX;

/// The least and the most tokens on a place before the firing, and what that adds to them.
#[derive(Clone, Copy)]
struct Range {
    least: i128,
    most: i128,
    change: i128,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Value {
    Known(bool),
    /// The value is not known yet. It may help to know whether this place has so many tokens.
    Open(Option<(PlaceId, u32)>),
}

struct Splitting<'a> {
    net: &'a Net,
    is_safe: bool,
    ranges: BTreeMap<PlaceId, Range>,
    tests: Vec<Arc>,
    splits: usize,
    cases: Vec<Vec<Arc>>,
}

/// Lists of arcs, one of which allows each firing of `fired` after which `condition` holds. With no firing, they allow
/// each marking at which it holds.
pub(super) fn cases(net: &Net, fired: Option<TransitionId>, condition: &Formula, is_safe: bool) -> Vec<Vec<Arc>> {
    let mut splitting =
        Splitting { net, is_safe, ranges: BTreeMap::new(), tests: Vec::new(), splits: 0, cases: Vec::new() };
    for effect in fired.into_iter().flat_map(|id| net.transition(id).effects()) {
        let (least, change) = (i128::from(effect.pre), i128::from(effect.change()));
        let room = if is_safe { 1 - change.max(0) } else { ENDLESS };
        let most = effect.inhibitor.map_or(room, |too_many| room.min(i128::from(too_many) - 1));
        if least > most {
            return Vec::new();
        }
        splitting.ranges.insert(effect.place, Range { least, most, change });
    }
    splitting.split(condition);
    splitting.cases
}

impl Splitting<'_> {
    fn range(&self, place: PlaceId) -> Range {
        let unknown = Range { least: 0, most: if self.is_safe { 1 } else { ENDLESS }, change: 0 };
        self.ranges.get(&place).copied().unwrap_or(unknown)
    }

    fn split(&mut self, condition: &Formula) {
        match self.value(condition) {
            Value::Known(false) => {}
            Value::Open(Some((place, weight))) if self.splits < MOST_SPLITS => {
                self.splits += 1;
                let whole = self.range(place);
                let halves = [
                    (ArcKind::Read, Range { least: weight.into(), ..whole }),
                    (ArcKind::Inhibit, Range { most: i128::from(weight) - 1, ..whole }),
                ];
                for (kind, half) in halves {
                    self.ranges.insert(place, half);
                    self.tests.push(Arc { place, kind, weight });
                    self.split(condition);
                    self.tests.pop();
                }
                self.ranges.insert(place, whole);
            }
            Value::Known(true) | Value::Open(_) => self.cases.push(self.tests.clone()),
        }
    }

    fn value(&self, formula: &Formula) -> Value {
        Unit::Term.charge(2);
        match formula {
            Formula::Marked(place) => self.at_most(&[(*place, -1)], -1),
            Formula::AtMost(terms, bound) => self.at_most(terms, *bound),
            Formula::Enabled(transition) => self
                .joined(&Vec::from_iter(self.net.transition(*transition).arcs().iter().map(Formula::allowing)), true),
            Formula::Not(inner) => match self.value(inner) {
                Value::Known(value) => Value::Known(!value),
                open => open,
            },
            Formula::All(parts) => self.joined(parts, true),
            Formula::Any(parts) => self.joined(parts, false),
            _ => Value::Open(None),
        }
    }

    /// The value of the conjunction of `parts` if `all` is set, and else of their disjunction.
    fn joined(&self, parts: &[Formula], all: bool) -> Value {
        let mut whole = Value::Known(all);
        for part in parts {
            match (self.value(part), whole) {
                (Value::Known(value), _) if value != all => return Value::Known(value),
                (Value::Known(_), _) | (_, Value::Open(Some(_))) => {}
                (open, _) => whole = open,
            }
        }
        whole
    }

    fn at_most(&self, terms: &[(PlaceId, i64)], bound: i64) -> Value {
        Unit::Term.charge(terms.len());
        // How far the sum is below the bound with every place at its least, and how far it can fall and rise from there.
        let mut slack = i128::from(bound);
        let (mut fall, mut rise) = (0i128, 0i128);
        let mut open = Vec::new();
        for &(place, weight) in terms.iter().filter(|&&(_, weight)| weight != 0) {
            let (weight, Range { least, most, change }) = (i128::from(weight), self.range(place));
            slack -= weight * (least + change);
            let side = if weight < 0 { &mut fall } else { &mut rise };
            *side = if most == ENDLESS { ENDLESS } else { side.saturating_add(weight.abs() * (most - least)) };
            open.extend((least < most).then_some((place, weight, least)));
        }
        if rise <= slack || fall < -slack {
            return Value::Known(rise <= slack);
        }
        // So many more tokens than the least turn the inequality.
        let (place, weight, least) = open[0];
        let more = match open.len() {
            1 if weight > 0 => slack / weight + 1,
            1 => (-slack - 1) / -weight + 1,
            ..=MOST_OPEN_PLACES if self.is_safe => 1,
            _ => return Value::Open(None),
        };
        Value::Open(u32::try_from(least + more).ok().filter(|&tokens| tokens < u32::MAX).map(|tokens| (place, tokens)))
    }
}
