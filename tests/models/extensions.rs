//! The search for possible extensions, on nets that are large enough for sweeps, bits and looking ahead.

use std::collections::BTreeSet;

use fastrand::Rng;
use petri_unfold::Limits;
use petri_unfold::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};
use petri_unfold::prefix::{ConditionId, Options, Outcome, Prefix, unfold};

use crate::random::share;
use crate::{naive, random};

/// State machines that move alone and in pairs. A few transitions join them all, and end the run.
fn machines(seed: u64) -> Net {
    let mut rng = Rng::with_seed(seed);
    let mut builder = NetBuilder::new("machines");
    let states = rng.usize(3..6);
    let mut machine = |number| Vec::from_iter((0..states).map(|state| builder.place(&format!("m{number}.{state}"))));
    let machines: Vec<_> = (0..rng.usize(4..11)).map(&mut machine).collect();
    for machine in &machines {
        builder.mark(machine[0], 1);
    }
    let is_acyclic = machines.len() > 5;
    let sources = states - usize::from(is_acyclic);
    for (at, machine) in machines.iter().enumerate() {
        let neighbour = &machines[(at + 1) % machines.len()];
        for from in 0..sources {
            builder.rule("alone", &[machine[from]], &[machine[(from + 1) % states]]);
            let met = rng.usize(..sources);
            let [to, left] = [from, met].map(|from| rng.usize(if is_acyclic { from + 1 } else { 0 }..states));
            if rng.u8(..3) > 0 {
                builder.rule("both", &[machine[from], neighbour[met]], &[machine[to], neighbour[left]]);
            }
        }
    }
    for _ in 0..2 {
        builder.rule("join", &Vec::from_iter(machines.iter().map(|machine| machine[states - rng.usize(1..3)])), &[]);
    }
    // One net in five has a way to a second token.
    if seed.is_multiple_of(5) {
        builder.rule("leak", &[machines[0][states - 1], machines[1][states - 1]], &[machines[2][states - 1]]);
    }
    builder.build()
}

/// The co-relation from its definition, among the conditions that follow no cut-off.
struct CoRelation(Vec<Vec<bool>>);

impl CoRelation {
    fn of(prefix: &Prefix) -> Self {
        let count = prefix.size().conditions;
        let mut co = vec![vec![false; count]; count];
        let initial: Vec<_> = prefix.conditions().filter(|&condition| prefix.producer(condition).is_none()).collect();
        let events = prefix.events().filter(|&event| !prefix.is_cutoff(event));
        let steps = events.map(|event| (prefix.preset(event), prefix.postset(event).collect()));
        for (inputs, outputs) in std::iter::once((&[][..], initial)).chain(steps) {
            let is_beside = |&other: &usize| !inputs.is_empty() && inputs.iter().all(|input| co[input.index()][other]);
            let beside: Vec<_> =
                (0..count).filter(is_beside).chain(outputs.iter().map(|output| output.index())).collect();
            for output in &outputs {
                for &other in beside.iter().filter(|&&other| other != output.index()) {
                    co[output.index()][other] = true;
                    co[other][output.index()] = true;
                }
            }
        }
        Self(co)
    }

    /// Every co-set of `candidates` with one condition on each of `places`.
    fn cosets(&self, prefix: &Prefix, places: &[PlaceId], candidates: &[ConditionId]) -> Vec<Vec<ConditionId>> {
        let Some((&place, rest)) = places.split_first() else { return vec![Vec::new()] };
        let mut cosets = Vec::new();
        for &first in candidates.iter().filter(|&&condition| prefix.place(condition) == Some(place)) {
            let beside: Vec<_> =
                candidates.iter().copied().filter(|other| self.0[first.index()][other.index()]).collect();
            cosets.extend(self.cosets(prefix, rest, &beside).into_iter().map(|others| [vec![first], others].concat()));
        }
        cosets
    }
}

#[test]
fn the_events_are_the_co_sets_that_enable_a_transition() {
    let (events, second_tokens) = compare_with_the_co_relation(600, machines);
    assert!(events > share(100_000) && second_tokens > share(50), "{events} events, {second_tokens} second tokens");
}

#[test]
fn no_event_is_lost_or_late_where_a_place_has_many_readers() {
    let (events, second_tokens) = compare_with_the_co_relation(600, |seed| random::net_of_many_readers(seed, true));
    assert!(events > share(100_000) && second_tokens > share(20), "{events} events, {second_tokens} second tokens");
}

/// Gives the events in the complete prefixes of `count` nets, and the number of nets with a second token.
fn compare_with_the_co_relation(count: u64, net_of: fn(u64) -> Net) -> (usize, usize) {
    let (mut events, mut second_tokens) = (0, 0);
    for seed in random::seeds(count) {
        let net = net_of(seed);
        let mut options = Options::default();
        (options.plain, options.limits) = (true, Limits::default().max_events(8_000));
        let (prefix, outcome) = unfold(&net, &options);
        if let Outcome::SecondToken(run) = &outcome {
            assert!(!naive::is_safe(&naive::replay(&net, run)), "seed {seed}");
            second_tokens += 1;
        }
        if outcome != Outcome::Complete {
            continue;
        }
        let co = CoRelation::of(&prefix);
        let usable = |&condition: &ConditionId| prefix.producer(condition).is_none_or(|event| !prefix.is_cutoff(event));
        let usable: Vec<_> = prefix.conditions().filter(usable).collect();
        for (place, _) in net.places() {
            let on_place: Vec<_> = usable.iter().copied().filter(|&one| prefix.place(one) == Some(place)).collect();
            assert!(
                co.cosets(&prefix, &[place, place], &on_place).is_empty(),
                "seed {seed}: a second token was missed"
            );
        }
        let mut expected = BTreeSet::<(TransitionId, Vec<ConditionId>)>::new();
        for (id, transition) in net.transitions() {
            let inputs = transition.arcs().iter().filter(|arc| arc.kind != ArcKind::Produce);
            let places: Vec<_> = inputs.map(|arc| arc.place).collect();
            expected.extend(co.cosets(&prefix, &places, &usable).into_iter().map(|preset| (id, preset)));
        }
        let mut found: Vec<_> =
            prefix.events().map(|event| (prefix.transition(event), prefix.preset(event).to_vec())).collect();
        found.sort_unstable();
        assert!(found.iter().eq(&expected), "seed {seed}");

        let causes =
            |&event: &_| Vec::from_iter(prefix.preset(event).iter().filter_map(|&input| prefix.producer(input)));
        assert!(prefix.events().map(|event| naive::search(event, causes).0.len()).is_sorted(), "seed {seed}");
        events += found.len();
    }
    (events, second_tokens)
}
