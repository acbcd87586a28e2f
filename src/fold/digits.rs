//! A safe net that stands for a bounded one: each place's tokens in binary, with two places for each digit.
//!
//! A transition has a variant for each way in which the low digits of its places settle that it can fire, and how far
//! its carries go. Exactly one variant is enabled wherever the transition is. A variant whose carry would go past the
//! last digit *overflows*, and leaves that place as it is. Up to the first of those, the two nets have the same runs.

use crate::id::IdVec;
use crate::limits::Unit;
use crate::net::{ArcKind, Effect, Net, NetBuilder, PlaceId, TransitionId};

pub(crate) struct Digits {
    pub net: Net,
    /// For each place, the places for 0 and for 1 of each digit, lowest first.
    pub digits: IdVec<PlaceId, Vec<[PlaceId; 2]>>,
    pub origins: IdVec<TransitionId, TransitionId>,
    /// The places that a variant overflows.
    pub overflows: IdVec<TransitionId, Vec<PlaceId>>,
}

/// What a firing does to the lowest `length` digits of a place.
#[derive(Clone, Copy)]
struct Case {
    length: u32,
    before: u64,
    /// The value after the firing. There is none if that overflows.
    after: Option<u64>,
}

/// The cases of `effect` on a place of `width` digits, unless they are more than `most`.
fn cases(effect: Effect, width: u32, most: usize) -> Option<Vec<Case>> {
    let mut cases = Vec::new();
    let mut open = vec![(0, 0u64)];
    for _ in 0..4 * most + 64 {
        Unit::Term.charge(1);
        let Some((length, before)) = open.pop() else { return Some(cases) };
        if effect.inhibitor.is_some_and(|inhibiting| before >= inhibiting.into()) {
            continue;
        }
        let after = before.checked_add_signed(effect.change()).filter(|after| after >> length == 0);
        let is_enough = before >= effect.pre.into();
        if is_enough && (length == width || after.is_some() && effect.inhibitor.is_none()) {
            cases.push(Case { length, before, after });
        } else if length < width {
            open.extend([(length + 1, before | 1 << length), (length + 1, before)]);
        }
    }
    None
}

/// The cases on each place of one transition, and the number of ways to choose one for each.
type Plan = (Vec<(PlaceId, Vec<Case>)>, usize);

/// One for each transition, unless they have over `most` variants in all.
fn plans(net: &Net, widths: &IdVec<PlaceId, u32>, most: usize) -> Option<Vec<Plan>> {
    let mut plans = Vec::new();
    let mut room = most;
    for (_, transition) in net.transitions() {
        let choices =
            transition.effects().map(|effect| Some((effect.place, cases(effect, widths[effect.place], most)?)));
        let choices: Vec<_> = choices.collect::<Option<_>>()?;
        let count = choices.iter().try_fold(1usize, |count, (_, cases)| count.checked_mul(cases.len()))?;
        room = room.checked_sub(count)?;
        plans.push((choices, count));
    }
    Some(plans)
}

impl Digits {
    /// About how many arcs [`Self::new`] would make. It takes far less work to tell.
    pub fn likely_arcs(net: &Net, widths: &IdVec<PlaceId, u32>, most: usize) -> Option<usize> {
        let arcs = |(choices, count): Plan| {
            count * choices.iter().map(|&(place, _)| 1 + widths[place] as usize).sum::<usize>()
        };
        Some(plans(net, widths, most)?.into_iter().map(arcs).sum())
    }

    /// The digits that it takes to write `tokens`.
    pub fn width_of(tokens: u64) -> u32 {
        u64::BITS - tokens.leading_zeros()
    }

    /// The safe net with `widths` digits for the places, which must be enough for the initial marking. There is none if
    /// that takes over `most` variants.
    pub fn new(net: &Net, widths: &IdVec<PlaceId, u32>, most: usize) -> Option<Self> {
        let plans = plans(net, widths, most)?;
        let mut builder = NetBuilder::new(net.name());
        let mut digits = IdVec::<PlaceId, Vec<_>>::default();
        for (id, place) in net.places() {
            let digit = |at: u32| {
                let pair = [0, 1].map(|value| builder.new_place(format!("{}.bit{at}={value}", place.name)));
                builder.mark(pair[(u64::from(place.tokens) >> at & 1) as usize], 1);
                pair
            };
            digits.push((0..widths[id]).map(digit).collect());
        }
        let mut origins = IdVec::default();
        let mut overflows = IdVec::default();
        for ((id, transition), (choices, count)) in net.transitions().zip(plans) {
            for mut number in 0..count {
                let variant = builder.transition(&transition.name);
                let mut overflowing = Vec::new();
                for (place, cases) in &choices {
                    let Case { length, before, after } = cases[number % cases.len()];
                    number /= cases.len();
                    overflowing.extend(after.is_none().then_some(*place));
                    for (at, pair) in digits[*place][..length as usize].iter().enumerate() {
                        builder.arc(variant, ArcKind::Consume, pair[(before >> at & 1) as usize], 1);
                        builder.arc(variant, ArcKind::Produce, pair[(after.unwrap_or(before) >> at & 1) as usize], 1);
                    }
                }
                origins.push(id);
                overflows.push(overflowing);
            }
        }
        Some(Self { net: builder.build_as_named(), digits, origins, overflows })
    }
}
