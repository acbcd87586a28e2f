//! All that a net is made of, in the form in which Python lists it.

use crate::net::{ArcKind, Net};

/// Names of places, each with a number of tokens or a weight.
pub(super) type Tokens = Vec<(String, u32)>;

/// A place's name, tokens and label.
type PlaceFields = (String, u32, Option<String>);
/// A transition's name and label, whether it is silent, and its arcs of each of the [`KINDS`].
type TransitionFields = (String, Option<String>, bool, [Tokens; 4]);
/// The places, the transitions and the final markings of a net.
pub(super) type Contents = (Vec<PlaceFields>, Vec<TransitionFields>, Vec<Vec<(String, u64)>>);

pub(super) const KINDS: [ArcKind; 4] = [ArcKind::Consume, ArcKind::Produce, ArcKind::Read, ArcKind::Inhibit];

pub(super) fn contents(net: &Net) -> Contents {
    let name = |place| net.place(place).name.clone();
    let places = net.places().map(|(_, place)| (place.name.clone(), place.tokens, place.label.clone()));
    let transitions = net.transitions().map(|(_, transition)| {
        let arcs = KINDS.map(|kind| transition.arcs_of(kind).map(|arc| (name(arc.place), arc.weight)).collect());
        (transition.name.clone(), transition.label.clone(), transition.is_silent, arcs)
    });
    let ends = net.final_markings().iter().map(|end| end.marked().map(|id| (name(id), end.tokens(id))).collect());
    (places.collect(), transitions.collect(), ends.collect())
}
