//! Steps 2 and 3 of the ERV order, for two local configurations of equal size.
//!
//! An event has the same transition and Foata level in every configuration that holds it. So the events that the two share
//! cancel out of both steps, and it is enough to list the others. A shared event that is listed for both sides does no harm.

use std::cmp::Ordering;

use super::Prefix;
use super::ancestry::{Occurrence, Side};
use super::slice::Extension;
use super::successors::Successors;
use super::tables::Tables;
use crate::id::IdVec;
use crate::limits::Unit;
use crate::net::TransitionId;

/// One thread's scratch space. Between comparisons, there is no `surplus`.
#[derive(Default)]
pub(super) struct Comparison {
    listed: Vec<(Occurrence, Side)>,
    on_one_level: Vec<(Occurrence, Side)>,
    /// How many more occurrences the first side has than the second.
    surplus: IdVec<TransitionId, i32>,
}

impl Comparison {
    pub fn compare(
        &mut self,
        Tables { prefix, successors, ancestry, .. }: &Tables,
        first: &Extension,
        second: &Extension,
    ) -> Ordering {
        self.listed.clear();
        if !ancestry.list_paths_apart(first.parent_marking, second.parent_marking, &mut self.listed) {
            self.listed.clear();
            self.list_by_cuts(prefix, successors, first, second);
        }
        for (extension, side) in [(first, Side::First), (second, Side::Second)] {
            self.listed.push((Occurrence { level: extension.level, transition: extension.transition }, side));
            for &cause in extension.beyond {
                self.listed.push((Occurrence::of(prefix, cause), side));
            }
        }
        Unit::Entry.charge(8 * self.listed.len());
        self.surplus.grow(prefix.net.transitions(), 0);
        parikh(&self.listed, &mut self.surplus).then_with(|| self.foata())
    }

    /// Lists the events that are in the past of just one parent. In each component, it climbs from their last conditions to
    /// the one that they share. Every event in a parent's past has an output, and is listed at its first.
    #[inline(never)]
    fn list_by_cuts(&mut self, prefix: &Prefix, successors: &Successors, first: &Extension, second: &Extension) {
        first.parent.cut.differences(&second.parent.cut, |one, other| {
            let (mut one, mut other) = (one.condition(), other.condition());
            while let Some(newer) = one.max(other).filter(|_| one != other) {
                let (climber, side) = if one > other { (&mut one, Side::First) } else { (&mut other, Side::Second) };
                let event = prefix.conditions[newer].producer;
                if prefix.events[event].first_output == newer {
                    self.listed.push((Occurrence::of(prefix, event), side));
                }
                *climber = successors.previous(newer);
                Unit::Entry.charge(8);
            }
        });
    }

    /// Level by level: the number of events, then their sorted transition numbers. The lowest level that is listed nearly
    /// always decides, so the others are sorted only if it does not.
    fn foata(&mut self) -> Ordering {
        let Self { listed, on_one_level, surplus } = self;
        let mut compare = |level: &[(Occurrence, Side)]| {
            level.iter().map(|&(_, side)| side as i32).sum::<i32>().cmp(&0).then_with(|| parikh(level, surplus))
        };
        let lowest = listed.iter().fold(u32::MAX, |lowest, (event, _)| lowest.min(event.level));
        on_one_level.clear();
        on_one_level.extend(listed.iter().filter(|(event, _)| event.level == lowest));
        compare(on_one_level).then_with(|| {
            listed.sort_unstable_by_key(|(event, _)| event.level);
            let levels = listed.chunk_by(|(one, _), (other, _)| one.level == other.level);
            levels.map(compare).find(|order| order.is_ne()).unwrap_or(Ordering::Equal)
        })
    }
}

/// Compares the sorted transition numbers of two sides with equally many events. That is decided by the first transition that
/// one side has more of.
#[inline]
fn parikh(listed: &[(Occurrence, Side)], surplus: &mut IdVec<TransitionId, i32>) -> Ordering {
    for &(event, side) in listed {
        surplus[event.transition] += side as i32;
    }
    // The least transition with a surplus, doubled, and 1 more if the second side has it. This needs no branch.
    let mut first = usize::MAX;
    for &(event, _) in listed {
        let more = std::mem::take(&mut surplus[event.transition]);
        let key = 2 * event.transition.index() + usize::from(more < 0);
        first = first.min(std::hint::select_unpredictable(more == 0, usize::MAX, key));
    }
    match first {
        usize::MAX => Ordering::Equal,
        _ if first.is_multiple_of(2) => Ordering::Less,
        _ => Ordering::Greater,
    }
}
