//! The properties about one edge enabling or disabling another. Each is a formula about a marking, for any method.
//!
//! An STG may have thousands of edges of one signal, so no part of the formula is made for each pair of transitions.
//! Firings that do the same to the places of a signal are taken together. Its edges are tested in halves, and a half
//! is shared by all the firings that do the same to its places.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::ops::Range;

use crate::claim::{
    Answer, Claim, Derived, Formula, Influence, Logic, Prohibitions, SignalProperty, Truth, Undecided, WayBack,
};
use crate::hash::{Map, Set};
use crate::id::Lists;
use crate::limits::Limits;
use crate::net::{ArcKind, Direction, Edge, Game, Net, PlaceId, SignalId, TransitionId};

/// How the tokens of some places change, sorted by place.
type Changes = Vec<(PlaceId, i64)>;

/// What some firings may do to the edges of `signal`, though the property forbids it.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Threat {
    signal: SignalId,
    effect: Influence,
    is_from_own_signal: bool,
    /// What they do to the places that its edges test.
    changes: Changes,
}

pub(super) struct Violations(Prohibitions);

/// What is asked of the transitions of a signal, about the marking that some changes would make.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Test {
    /// The transition is like this edge, and is enabled after the changes.
    LikeEnabled(Edge),
    /// The transition is this edge, and is enabled only after the changes, or only before them.
    Flips(Edge, Influence),
}

/// The formula while it is made, with the parts that it may use again.
struct Encoding<'a> {
    stg: &'a Net,
    edges: Lists<SignalId, TransitionId>,
    /// For each place, the edges of each signal that test it.
    testers: Map<PlaceId, BTreeMap<SignalId, Vec<TransitionId>>>,
    logic: Logic,
    /// The conditions made so far: that a test holds of some transition in a stretch of those of its signal, for changes
    /// that these all feel.
    known: Map<(Test, Range<usize>, Changes), Truth>,
}

impl Violations {
    /// The claim that there is none, on the STG itself.
    pub fn claim<'a>(stg: &'a Net, property: SignalProperty, limits: &Limits) -> Result<Derived<'a>, Undecided> {
        let violations = Self(Prohibitions::new(stg, property));
        let claim = Claim::Never(violations.formula(stg, limits)?);
        let way_back = WayBack::default().explained(move |stg, answer| violations.explained(stg, answer));
        Ok(Derived { net: Cow::Borrowed(stg), claim, way_back })
    }

    /// A formula which says that the marking enables a firing which the property forbids.
    fn formula(&self, stg: &Net, limits: &Limits) -> Result<Formula, Undecided> {
        if let Some(dummy) = stg.dummies().next() {
            return Err(Undecided::Because(format!(
                "it is not defined with dummies such as {}: what a dummy enables or disables is no signal's doing",
                stg.transition(dummy).name
            )));
        }
        let mut encoding = Encoding::new(stg);
        let mut threats = BTreeMap::<Threat, Vec<Truth>>::new();
        for (first, transition) in stg.transitions() {
            limits.check()?;
            let cause = edge_of(stg, first).signal;
            let is_enabled = encoding.logic.atom(Formula::Enabled(first));
            for (signal, changes) in encoding.changes_by_signal(transition.changes()) {
                for effect in [Influence::Triggers, Influence::Disables] {
                    if self.0.forbids(stg, cause, effect, signal) {
                        let threat =
                            Threat { signal, effect, is_from_own_signal: cause == signal, changes: changes.clone() };
                        threats.entry(threat).or_default().push(is_enabled);
                    }
                }
            }
        }
        let mut violations = Vec::new();
        for (threat, firings) in threats {
            limits.check()?;
            let parts = [encoding.logic.any(&firings), encoding.comes_true(&threat)];
            violations.push(encoding.logic.all(&parts));
        }
        let some_violation = encoding.logic.any(&violations);
        Ok(encoding.logic.formula(some_violation))
    }

    /// Adds to a failed claim's answer which edges are at fault where its run ends, as firing them shows.
    fn explained(&self, stg: &Net, answer: Answer) -> Answer {
        let Some(run) = &answer.trace else { return answer };
        let Some((first, effect, second)) = self.first_after(stg, run) else { return Answer::unconfirmed() };
        let mut signals = Vec::from([first, second].map(|id| stg.signal(edge_of(stg, id).signal).name.clone()));
        signals.dedup();
        let [first, second] = [first, second].map(|id| &stg.transition(id).name);
        let verb = if effect == Influence::Triggers { "triggers" } else { "disables" };
        Answer { signals, ..answer }.meaning(&format!("after this run {first} {verb} {second}"))
    }

    fn first_after(&self, stg: &Net, run: &[TransitionId]) -> Option<(TransitionId, Influence, TransitionId)> {
        let end = stg.replay(run).ok()?;
        let mut game = Game::new(stg);
        game.reset(&end);
        let before = Enabled::of(stg, &game);
        for &first in &before.transitions {
            game.fire(first);
            let after = Enabled::of(stg, &game);
            let cause = edge_of(stg, first).signal;
            let is_triggered = |&second: &TransitionId| match edge_of(stg, second) {
                edge if edge.signal == cause => before.transitions.binary_search(&second).is_err(),
                edge => !before.has_like(edge),
            };
            let is_disabled = |&second: &TransitionId| !after.has_like(edge_of(stg, second));
            let triggered = after.transitions.iter().copied().filter(is_triggered).map(|id| (id, Influence::Triggers));
            let disabled = before.transitions.iter().copied().filter(is_disabled).map(|id| (id, Influence::Disables));
            let is_forbidden = |&(second, effect): &_| self.0.forbids(stg, cause, effect, edge_of(stg, second).signal);
            if let Some((second, effect)) = triggered.chain(disabled).filter(is_forbidden).min() {
                return Some((first, effect, second));
            }
            for (place, _) in stg.transition(first).changes() {
                game.set(place, end.tokens(place));
            }
        }
        None
    }
}

fn edge_of(stg: &Net, transition: TransitionId) -> Edge {
    stg.transition(transition).edge.expect("the STG has no dummies")
}

fn change_of(changes: &[(PlaceId, i64)], place: PlaceId) -> i64 {
    changes.binary_search_by_key(&place, |&(changed, _)| changed).map_or(0, |at| changes[at].1)
}

/// What one marking enables.
struct Enabled {
    /// The enabled transitions, sorted.
    transitions: Vec<TransitionId>,
    edges: Set<Edge>,
}

impl Enabled {
    fn of(stg: &Net, game: &Game) -> Self {
        let mut transitions = game.enabled().to_vec();
        transitions.sort_unstable();
        Self { edges: transitions.iter().map(|&id| edge_of(stg, id)).collect(), transitions }
    }

    fn has_like(&self, edge: Edge) -> bool {
        let edges = Direction::ALL.map(|direction| Edge { direction, ..edge });
        edges.iter().any(|other| other.is_like(edge) && self.edges.contains(other))
    }
}

impl<'a> Encoding<'a> {
    fn new(stg: &'a Net) -> Self {
        let mut testers = Map::<_, BTreeMap<_, Vec<_>>>::default();
        for (id, transition) in stg.transitions() {
            for effect in transition.effects().filter(|effect| effect.pre > 0 || effect.inhibitor.is_some()) {
                testers.entry(effect.place).or_default().entry(edge_of(stg, id).signal).or_default().push(id);
            }
        }
        Self { stg, edges: stg.edges_by_signal(), testers, logic: Logic::default(), known: Map::default() }
    }

    /// For each signal, those of `changes` that are to places which its edges test.
    fn changes_by_signal(&self, changes: impl Iterator<Item = (PlaceId, i64)>) -> BTreeMap<SignalId, Changes> {
        let mut by_signal = BTreeMap::<_, Changes>::new();
        for (place, change) in changes {
            for &signal in self.testers.get(&place).into_iter().flat_map(BTreeMap::keys) {
                by_signal.entry(signal).or_default().push((place, change));
            }
        }
        by_signal
    }

    /// The condition that the changes of `threat` would have its effect on some edge of its signal.
    fn comes_true(&mut self, threat: &Threat) -> Truth {
        let Threat { signal, effect, changes, .. } = threat;
        let all = 0..self.edges[*signal].len();
        let mut ways = Vec::new();
        for edge in Direction::ALL.map(|direction| Edge { signal: *signal, direction }) {
            let flips = self.some(Test::Flips(edge, *effect), all.clone(), changes);
            let like_edge = match effect {
                _ if flips == Truth::Constant(false) => continue,
                Influence::Triggers if threat.is_from_own_signal => Truth::Constant(false),
                Influence::Triggers => self.some(Test::LikeEnabled(edge), all.clone(), &[]),
                Influence::Disables => self.some(Test::LikeEnabled(edge), all.clone(), changes),
            };
            let no_like_edge = self.logic.not(like_edge);
            ways.push(self.logic.all(&[flips, no_like_edge]));
        }
        self.logic.any(&ways)
    }

    /// The condition that `test` holds of one of the transitions that stand in `stretch` among those of its signal.
    fn some(&mut self, test: Test, stretch: Range<usize>, changes: &[(PlaceId, i64)]) -> Truth {
        let (Test::LikeEnabled(Edge { signal, .. }) | Test::Flips(Edge { signal, .. }, _)) = test;
        let [first, last] = [stretch.start, stretch.end - 1].map(|at| self.edges[signal][at]);
        let is_felt = |(place, _): &(PlaceId, i64)| {
            let testers = &self.testers[place][&signal];
            testers.get(testers.partition_point(|&tester| tester < first)).is_some_and(|&tester| tester <= last)
        };
        let key = (test, stretch.clone(), Changes::from_iter(changes.iter().copied().filter(is_felt)));
        let felt = &key.2;
        if felt.is_empty() && matches!(test, Test::Flips(..)) {
            return Truth::Constant(false);
        }
        if let Some(&known) = self.known.get(&key) {
            return known;
        }
        let truth = if first == last {
            self.test(test, first, felt).map_or(Truth::Constant(false), |formula| self.logic.atom(formula))
        } else {
            let middle = stretch.start.midpoint(stretch.end);
            let halves = [stretch.start..middle, middle..stretch.end].map(|half| self.some(test, half, felt));
            self.logic.any(&halves)
        };
        self.known.insert(key, truth);
        truth
    }

    /// The formula for `test` on `transition`. There is none if the test plainly never holds of it.
    fn test(&self, test: Test, transition: TransitionId, changes: &[(PlaceId, i64)]) -> Option<Formula> {
        let own = edge_of(self.stg, transition);
        let now = Formula::Enabled(transition);
        let then = match changes {
            [] => now.clone(),
            _ => now.after(self.stg, &|place| change_of(changes, place)).expect("it is about arcs"),
        };
        let some_guard = |is_helped: bool| {
            let mut guards = self.stg.transition(transition).arcs().iter().filter(|arc| arc.kind != ArcKind::Produce);
            guards.any(|guard| {
                let change = change_of(changes, guard.place);
                change != 0 && ((change > 0) != (guard.kind == ArcKind::Inhibit)) == is_helped
            })
        };
        match test {
            Test::LikeEnabled(edge) => own.is_like(edge).then_some(then),
            Test::Flips(edge, _) if edge != own => None,
            Test::Flips(_, Influence::Triggers) => some_guard(true).then(|| Formula::All(vec![then, !now])),
            Test::Flips(_, Influence::Disables) => some_guard(false).then(|| Formula::All(vec![now, !then])),
        }
    }
}
