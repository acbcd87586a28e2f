//! The safe net simulates the user's: wherever a transition is enabled, so is a variant that changes each counter alike.
//!
//! A variant with no event is never enabled, as the prefix is complete, so what it would do is not looked at. That is
//! how a firing that would overflow a counter is ruled out. A digit that no place shows to be 0 is set without a
//! look at it. If it was 1, the safe net would get a second token, and it is checked to get none.

use std::collections::BTreeMap;
use std::ops::Range;

use super::counters::SafeNet;
use crate::checker::certificate::{CounterNumber, Digit, PlaceNumber, TransitionNumber, Variant};
use crate::checker::failure::{Failure, reject, require};
use crate::checker::subject::Subject;
use crate::id::IdVec;
use crate::limits::Limits;
use crate::net::{Transition, TransitionId};

/// By how much each counter changes, where that is not 0.
type Changes = BTreeMap<CounterNumber, i128>;
/// For some counters, a range that their values are in wherever a transition is enabled.
type Guards = BTreeMap<CounterNumber, Range<u128>>;
/// The values of some digits.
type Case = BTreeMap<(CounterNumber, u8), bool>;

/// For each transition, its variants. A variant is *sure* if the transition is enabled wherever the variant is.
pub(super) type Variants = IdVec<TransitionId, Option<Vec<(TransitionNumber, bool)>>>;

pub(super) fn check(
    subject: &Subject,
    net: &SafeNet,
    occurs: &IdVec<TransitionNumber, bool>,
    limits: &Limits,
) -> Result<Variants, Failure> {
    let mut variants = subject.net.per_transition(Vec::new());
    let mut changes = IdVec::<TransitionNumber, _>::default();
    for (number, variant) in net.transitions.iter() {
        limits.check()?;
        for transition in subject.transitions(&variant.of)? {
            variants[transition].push(number);
        }
        changes.push(if occurs[number] { Some(changes_of(net, variant)?) } else { None });
    }
    let mut checked = Variants::default();
    for (id, transition) in subject.net.transitions() {
        let (guards, own) = on_counters(net, transition);
        let mut occurring = variants[id].iter().filter_map(|&variant| changes[variant].as_ref());
        require!(occurring.all(|change| *change == own), "a variant does not do the same as {:?}", transition.name);
        let is_covered = covers(net, &guards, &variants[id], limits)?;
        require!(is_covered, "some marking enables no variant of {:?}, but enables that", transition.name);
        let with_sureness = |&variant| (variant, is_sure(net, transition, &net.transitions[variant]));
        checked.push(Some(variants[id].iter().map(with_sureness).collect()));
    }
    Ok(checked)
}

/// Each place that the transition tests must be a counter by itself, of which the variant takes enough digits to tell.
fn is_sure(net: &SafeNet, transition: &Transition, variant: &Variant) -> bool {
    let needs = variant.takes.iter().map(|&place| net.places[place]);
    let case: Case = needs.map(|need| ((need.counter, need.digit), need.value)).collect();
    transition.effects().filter(|effect| effect.pre > 0 || effect.inhibitor.is_some()).all(|effect| {
        let counter = net.counter_of[effect.place].expect("each place with arcs has a counter");
        let disabling = [0..effect.pre.into(), effect.inhibitor.map_or(u128::MAX, u128::from)..u128::MAX];
        net.counters[counter].places.len() == 1 && !disabling.iter().any(|range| allows(net, &case, counter, range))
    })
}

/// A variant must give back what it takes of a digit, or else swap all the places of one value for those of the other.
fn changes_of(net: &SafeNet, variant: &Variant) -> Result<Changes, Failure> {
    let mut arcs = BTreeMap::<_, [Vec<PlaceNumber>; 2]>::new();
    for (side, list) in [&variant.takes, &variant.gives].into_iter().enumerate() {
        for &place in list {
            arcs.entry((net.places[place].counter, net.places[place].digit)).or_default()[side].push(place);
        }
    }
    let mut changes = Changes::new();
    for ((counter, digit), [taken, given]) in &arcs {
        let [zeros, ones] = &net.counters[*counter].digits[usize::from(*digit)];
        let sign = match (taken, given) {
            _ if taken == given => 0,
            arcs if arcs == (zeros, ones) => 1,
            arcs if arcs == (ones, zeros) => -1,
            _ => reject!("a variant changes only some of the places of a digit"),
        };
        *changes.entry(*counter).or_default() += sign << digit;
    }
    changes.retain(|_, change| *change != 0);
    Ok(changes)
}

/// An inhibitor arc says nothing of a counter that has other places too.
fn on_counters(net: &SafeNet, transition: &Transition) -> (Guards, Changes) {
    let (mut guards, mut changes) = (Guards::new(), Changes::new());
    for effect in transition.effects() {
        let counter = net.counter_of[effect.place].expect("each place with arcs has a counter");
        let guard = guards.entry(counter).or_insert(0..u128::MAX);
        guard.start += u128::from(effect.pre);
        if let Some(too_many) = effect.inhibitor.filter(|_| net.counters[counter].places.len() == 1) {
            guard.end = too_many.into();
        }
        *changes.entry(counter).or_default() += i128::from(effect.change());
    }
    changes.retain(|_, change| *change != 0);
    (guards, changes)
}

/// Whether all digits that meet `guards` enable one of `variants`. It splits on the digits that those need.
fn covers(net: &SafeNet, guards: &Guards, variants: &[TransitionNumber], limits: &Limits) -> Result<bool, Failure> {
    let is_possible = |case: &Case, counter| guards.get(&counter).is_none_or(|guard| allows(net, case, counter, guard));
    if guards.keys().any(|&counter| !is_possible(&Case::new(), counter)) {
        return Ok(true);
    }
    // To save splitting: a counter of one digit that must hold a token has the digit 1.
    let is_one = |(counter, guard): &(&_, &Range<u128>)| guard.start > 0 && net.counters[**counter].digits.len() == 1;
    let start: Case = guards.iter().filter(is_one).map(|(&counter, _)| ((counter, 0), true)).collect();

    let needs = |variant: TransitionNumber| net.transitions[variant].takes.iter().map(|&place| net.places[place]);
    let mut open = vec![(start, variants.to_vec())];
    while let Some((case, mut variants)) = open.pop() {
        limits.check()?;
        let value_of = |need: &Digit| case.get(&(need.counter, need.digit)).copied();
        variants.retain(|&variant| needs(variant).all(|need| value_of(&need) != Some(!need.value)));
        let Some(&first) = variants.first() else { return Ok(false) };
        let Some(Digit { counter, digit, .. }) = needs(first).find(|need| value_of(need).is_none()) else { continue };
        for value in [false, true] {
            let mut narrower = case.clone();
            narrower.insert((counter, digit), value);
            if is_possible(&narrower, counter) {
                open.push((narrower, variants.clone()));
            }
        }
    }
    Ok(true)
}

/// Whether a counter with the digits of `case` can have a value in `range`.
fn allows(net: &SafeNet, case: &Case, counter: CounterNumber, range: &Range<u128>) -> bool {
    can_be_in(range, 0, net.counters[counter].digits.len() as u8, &|digit| case.get(&(counter, digit)).copied())
}

/// Whether `range` has a number that is `high` but for its lowest `digits`, and agrees with those that are `known`.
fn can_be_in(range: &Range<u128>, high: u128, digits: u8, known: &impl Fn(u8) -> Option<bool>) -> bool {
    if range.is_empty() || high >= range.end || high + (1 << digits) <= range.start {
        return false;
    }
    let Some(digit) = digits.checked_sub(1) else { return true };
    let mut values = [false, true].into_iter().filter(|&value| known(digit) != Some(!value));
    values.any(|value| can_be_in(range, high + (u128::from(value) << digit), digit, known))
}
