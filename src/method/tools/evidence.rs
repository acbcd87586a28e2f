//! Prefixes, pairs and lists of markings as the checker takes them. A place with no arcs is left out of all evidence.

use crate::checker::Subject;
use crate::checker::certificate::{AtMost, Digit, Event, Names, PlaceNumber, Proof, Step, Unfolded, Variant, Weights};
use crate::claim::Inequality;
use crate::fold::{Digits, Folding};
use crate::id::{Id, IdVec};
use crate::limits::Unit;
use crate::net::{Pairs, PlaceId, TransitionId};
use crate::prefix::{EventId, Prefix, Role};

/// A list of markings is written down only up to so many marked places in all.
const MOST_MARKED_PLACES: usize = 20_000_000;

/// How the net that a prefix unfolds comes from the user's.
#[derive(Clone, Copy)]
pub(crate) enum Origin<'a> {
    Itself,
    Folded(&'a Folding),
    Binary(&'a Digits),
}

pub(crate) fn names_of_places_with_arcs(subject: &Subject, places: impl IntoIterator<Item = PlaceId>) -> Names {
    subject.place_names(places.into_iter().filter(|&place| subject.has_arcs[place]))
}

pub(crate) fn named_weights(subject: &Subject, terms: impl IntoIterator<Item = (PlaceId, i64)>) -> Weights {
    let with_arcs = terms.into_iter().filter(|&(place, _)| subject.has_arcs[place]);
    with_arcs.map(|(place, weight)| (subject.net.place(place).name.clone(), weight)).collect()
}

pub(crate) fn at_most(subject: &Subject, inequality: &Inequality) -> AtMost {
    let constants = inequality.terms.iter().filter(|&&(place, _)| !subject.has_arcs[place]);
    let constant: i128 =
        constants.map(|&(place, weight)| i128::from(weight) * i128::from(subject.net.place(place).tokens)).sum();
    (named_weights(subject, inequality.terms.iter().copied()), inequality.bound - constant)
}

/// Each pair is listed under the later of its places.
pub(crate) fn pairs_step(subject: &Subject, pairs: &Pairs) -> Step {
    let places: IdVec<PlaceNumber, PlaceId> = subject.net.place_ids().filter(|&id| subject.has_arcs[id]).collect();
    let mut excluded = Vec::new();
    for (number, &place) in places.iter() {
        let mut stretches: Vec<(PlaceNumber, PlaceNumber)> = Vec::new();
        for other in places.ids().take(number.index() + 1).filter(|&other| !pairs.together(place, places[other])) {
            match stretches.last_mut() {
                Some((_, last)) if last.index() + 1 == other.index() => *last = other,
                _ => stretches.push((other, other)),
            }
        }
        excluded.push(stretches);
    }
    Unit::Entry.charge(places.len() * places.len() / 2);
    let single = places.ids().filter(|&number| pairs.is_single(places[number])).collect();
    Step::Pairs { places: names_of_places_with_arcs(subject, places), excluded, single }
}

/// Each marking is its marked places with their tokens, or with none for ω. There is no proof if they are too many.
pub(crate) fn markings_proof<M: IntoIterator<Item = (PlaceId, Option<u64>)>>(
    subject: &Subject,
    covers: bool,
    listed: impl Iterator<Item = M>,
) -> Option<Proof> {
    let mut places = IdVec::<PlaceNumber, _>::default();
    let numbers: IdVec<PlaceId, _> =
        subject.net.place_ids().map(|place| subject.has_arcs[place].then(|| places.push(place))).collect();
    let mut markings = Vec::new();
    let mut room = MOST_MARKED_PLACES;
    for marking in listed {
        let numbered = marking.into_iter().filter_map(|(place, tokens)| Some((numbers[place]?, tokens)));
        let mut marking: Vec<_> = numbered.collect();
        marking.shrink_to_fit();
        room = room.checked_sub(marking.len())?;
        markings.push(marking);
    }
    Some(Proof::Markings { covers, places: names_of_places_with_arcs(subject, places), markings })
}

/// The proof that a complete prefix gives to the checker.
pub(crate) fn prefix_proof(subject: &Subject, prefix: &Prefix, origin: Origin) -> Proof {
    let (counters, meanings) = counters(subject, origin);
    let mut places = IdVec::<PlaceNumber, _>::default();
    let mut numbers = IdVec::<PlaceId, _>::default();
    for role in prefix.roles().values() {
        let meaning = match *role {
            Role::Token(place) | Role::Replica(place) => meanings[place],
            Role::Complement(place) => meanings[place].map(|digit| Digit { value: !digit.value, ..digit }),
        };
        numbers.push(meaning.map(|digit| places.push(digit)));
    }
    let numbered = |list: &[PlaceId]| {
        let mut list: Vec<_> = list.iter().filter_map(|&place| numbers[place]).collect();
        list.sort_unstable();
        list
    };

    let mut transitions = IdVec::default();
    let mut variants = IdVec::<TransitionId, _>::default();
    for (unfolded, takes, gives) in prefix.variants() {
        let (net, of) = match origin {
            Origin::Itself => (&subject.net, std::slice::from_ref(&unfolded)),
            Origin::Folded(folding) => (&folding.net, &folding.members[unfolded]),
            Origin::Binary(digits) => (&digits.net, std::slice::from_ref(&digits.origins[unfolded])),
        };
        let variant =
            || Variant { takes: numbered(takes), gives: numbered(gives), of: subject.net.transition_names(of) };
        variants.push(net.transition(unfolded).fits_safe_marking().then(|| transitions.push(variant())));
    }

    let mut events = Vec::new();
    for event in prefix.events() {
        let mut inputs = prefix.preset(event).to_vec();
        inputs.sort_unstable_by_key(|&input| prefix.role_of(input));
        let causes = inputs.into_iter().map(|input| prefix.producer(input).unwrap_or(EventId::INITIAL));
        events.push(Event {
            transition: variants[prefix.variant(event)].expect("a transition with an event fits a safe marking"),
            causes: causes.map(|cause| Id::new(cause.index())).collect(),
            corresponding: prefix.is_cutoff(event).then(|| Id::new(prefix.partner(event).index())),
        });
    }
    let (places, transitions) = (places.into_iter().collect(), transitions.into_iter().collect());
    Proof::Prefix(Unfolded { counters, places, transitions, events })
}

/// The counters, and what each place of the unfolded net says about one.
fn counters(subject: &Subject, origin: Origin) -> (Vec<Names>, IdVec<PlaceId, Option<Digit>>) {
    let net = &subject.net;
    let mut counters = IdVec::default();
    let mut counter_of = |places: &[PlaceId]| {
        // The token of a variable may sit on a place with no arcs.
        let counted = places.iter().filter(|&&place| subject.has_arcs[place] || net.place(place).tokens > 0);
        let names = counted.map(|&place| net.place(place).name.clone()).collect();
        places.iter().any(|&place| subject.has_arcs[place]).then(|| counters.push(names))
    };
    let is_marked = |counter| Digit { counter, digit: 0, value: true };
    let meanings = match origin {
        Origin::Itself => net.place_ids().map(|place| counter_of(&[place]).map(is_marked)).collect(),
        Origin::Folded(folding) => {
            folding.net.place_ids().map(|place| counter_of(&folding.values[place]).map(is_marked)).collect()
        }
        Origin::Binary(binary) => {
            let mut meanings = binary.net.per_place(None);
            for (place, digits) in binary.digits.iter() {
                let counter = counter_of(&[place]);
                for (digit, &[zero, one]) in (0..).zip(digits) {
                    meanings[zero] = counter.map(|counter| Digit { counter, digit, value: false });
                    meanings[one] = counter.map(|counter| Digit { counter, digit, value: true });
                }
            }
            meanings
        }
    };
    (counters.into_iter().collect(), meanings)
}
