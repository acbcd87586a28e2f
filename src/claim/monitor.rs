//! Questions about the order of firings, turned into whether one place of a larger net can be marked.
//!
//! A monitor is safe, and never blocks a transition before its alarm place is marked.

use std::borrow::Cow;

use super::answer::{Answer, Disorder};
use super::derived::{Derived, WayBack};
use super::formula::Formula;
use super::query::Claim;
use crate::id::IdVec;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

#[derive(Clone)]
pub(crate) struct Monitor {
    /// The monitor's own places, of which the last is the alarm. Before that, the monitor of an order has one for waiting
    /// for an `a`, and one for being ready for a `b`.
    pub places: Vec<PlaceId>,
}

/// The monitor's places that one copy of a transition takes from and gives to, by number.
type Move = (Vec<usize>, Vec<usize>);

impl Monitor {
    /// A formula which says that the alarm place is marked.
    pub fn alarm(&self) -> Formula {
        Formula::Marked(self.places[self.places.len() - 1])
    }

    /// The claim that the alarm is never raised, which takes a `b` with no `a` since the last `b`. A transition in both
    /// lists is a `b`.
    pub fn order(net: &Net, a: &[TransitionId], b: &[TransitionId]) -> (Self, Derived<'static>) {
        let waiting = 0;
        let ready = 1;
        let alarm = 2;
        let [on_a, on_b] = [[(waiting, ready), (ready, ready)], [(ready, waiting), (waiting, alarm)]]
            .map(|moves| moves.map(|(from, to)| (vec![from], vec![to])));
        let (monitor, net, way_back) = Self::new(net, &[true, false, false], &[(b, &on_b), (a, &on_a)]);
        let (a, b) = (a.to_vec(), b.to_vec());
        let way_back =
            way_back.explained(move |_, answer| match answer.trace.as_ref().map(|run| breaks_order(run, &a, &b)) {
                Some(None) => Answer::unconfirmed(),
                disorder => Answer { disorder: disorder.flatten(), ..answer },
            });
        let claim = Claim::Never(monitor.alarm());
        (monitor, Derived { net: Cow::Owned(net), claim, way_back })
    }

    /// The net in which none of `a` fires, with the same places.
    pub fn without(net: &Net, a: &[TransitionId]) -> (Net, WayBack) {
        let (_, net, way_back) = Self::new(net, &[], &[(a, &[])]);
        (net, way_back)
    }

    /// The net in which any one firing of an `a` may raise the alarm. The others stay as concurrent as they were.
    pub fn after(net: &Net, a: &[TransitionId]) -> (Self, Net, WayBack) {
        Self::new(net, &[true, false], &[(a, &[Move::default(), (vec![0], vec![1])])])
    }

    /// The claim that one of `watched` can fire for the `count`th time, which is at least the first. Its run ends there.
    pub fn counter(net: &Net, watched: &[TransitionId], count: usize) -> Derived<'static> {
        // A binary counter runs down from `count - 1`, and the firing after 0 raises the alarm.
        let bits = (usize::BITS - count.leading_zeros()) as usize;
        let place = |bit: usize, value: usize| 2 * bit + value;
        let below = |bit: usize, value: usize| (0..bit).map(move |low| place(low, value));
        let borrow =
            |bit| (below(bit, 0).chain([place(bit, 1)]).collect(), below(bit, 1).chain([place(bit, 0)]).collect());
        let moves: Vec<Move> =
            (0..bits).map(borrow).chain([(below(bits, 0).collect(), vec![place(bits, 0)])]).collect();
        let marked: Vec<_> = (0..=2 * bits).map(|at| at < 2 * bits && (count - 1) >> (at / 2) & 1 == at % 2).collect();
        let (monitor, net, way_back) = Self::new(net, &marked, &[(watched, &moves)]);
        let watched = watched.to_vec();
        let way_back = way_back.explained(move |_, mut answer| {
            if let Some(run) = &mut answer.trace {
                run.truncate(run.iter().rposition(|fired| watched.contains(fired)).map_or(0, |last| last + 1));
            }
            answer
        });
        Derived { net: Cow::Owned(net), claim: Claim::Reach(monitor.alarm()), way_back }
    }

    /// `marked` lists the monitor's places, of which the last is the alarm. A transition gets a copy
    /// for each move of the first sorted list that it is in.
    fn new(net: &Net, marked: &[bool], roles: &[(&[TransitionId], &[Move])]) -> (Self, Net, WayBack) {
        let mut builder = NetBuilder::with_places_of(net);
        let places: Vec<PlaceId> = marked.iter().map(|_| builder.new_place("monitor")).collect();
        for (&place, &marked) in places.iter().zip(marked) {
            builder.mark(place, marked.into());
        }
        let mut origins = IdVec::default();
        let unwatched = [Move::default()];
        for (id, transition) in net.transitions() {
            let role = roles.iter().find(|(list, _)| list.binary_search(&id).is_ok());
            for (taken, given) in role.map_or(&unwatched[..], |&(_, moves)| moves) {
                let copy = builder.copy(transition);
                origins.push(id);
                builder.arcs(copy, ArcKind::Consume, taken.iter().map(|&at| places[at]));
                builder.arcs(copy, ArcKind::Produce, given.iter().map(|&at| places[at]));
            }
        }
        (Self { places }, builder.build_as_named(), WayBack::by_origins(&origins))
    }
}

/// How `run` first has a `b` with no `a` between it and the `b` or the start before it, if it has one.
pub(crate) fn disorder<T: Copy>(run: &[T], is_a: impl Fn(T) -> bool, is_b: impl Fn(T) -> bool) -> Option<Disorder> {
    let mut stretches = run.split(|&fired| is_b(fired));
    stretches.next_back();
    let position = stretches.position(|stretch| !stretch.iter().any(|&fired| is_a(fired)))?;
    Some(if position == 0 { Disorder::First } else { Disorder::Repeated })
}

/// The [`disorder`] of `run`, for sorted lists of transitions.
pub(crate) fn breaks_order(run: &[TransitionId], a: &[TransitionId], b: &[TransitionId]) -> Option<Disorder> {
    disorder(run, |fired| a.binary_search(&fired).is_ok(), |fired| b.binary_search(&fired).is_ok())
}
