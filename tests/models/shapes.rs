//! Nets of shapes that no method was designed for. Places are named `p0`, `p1`, ... and transitions `t0`, `t1`, ...

use fastrand::Rng;
use petri_unfold::net::{ArcKind, Net, NetBuilder, PlaceId};

use crate::{progress, random, values};

const KINDS: [ArcKind; 4] = [ArcKind::Consume, ArcKind::Produce, ArcKind::Read, ArcKind::Inhibit];

/// One of every kind that the tests have, and half of them damaged.
pub fn any(seed: u64) -> Net {
    let mut rng = Rng::with_seed(!seed);
    let net = match seed % 10 {
        0 => random::net(seed / 10),
        1 => random::net_of_many_tokens(seed / 10),
        2 => progress::rings(&mut rng),
        3 => progress::circuit(&mut rng),
        4 => progress::workflow(&mut rng),
        5 => chains(&mut rng),
        6 => values::net(seed / 10),
        7 => exchanges(&mut rng),
        8 => assemblies(&mut rng),
        _ => toggles(seed / 10),
    };
    if rng.bool() { damaged(&net, &mut rng) } else { net }
}

/// Short processes beside variables that toggle. Any place may guard a toggle or a step, whenever it is marked.
pub fn toggles(seed: u64) -> Net {
    let mut rng = Rng::with_seed(seed);
    let mut builder = NetBuilder::new("toggles");
    let mut numbers = 0..;
    let mut machine = |length: usize| {
        let places: Vec<_> = (0..length).map(|_| builder.place(&format!("p{}", numbers.next().unwrap()))).collect();
        builder.mark(places[0], 1);
        places
    };
    let processes: Vec<_> = (0..rng.usize(1..4)).map(|_| machine(rng.usize(2..4))).collect();
    let variables: Vec<_> = (0..rng.usize(1..4)).map(|_| machine(rng.usize(2..4))).collect();
    let [controls, values] = [processes.concat(), variables.concat()];
    let everywhere = [&controls[..], &values].concat();
    let mut numbers = 0..;
    let mut rule = |takes: &[PlaceId], guards: &[(ArcKind, PlaceId)], gives: &[PlaceId]| {
        let transition = builder.rule(format!("t{}", numbers.next().unwrap()), takes, gives);
        for &(kind, place) in guards {
            builder.arc(transition, kind, place, 1);
        }
    };
    let guard = |rng: &mut Rng, among: &[PlaceId]| {
        (if rng.u8(..8) == 0 { ArcKind::Inhibit } else { ArcKind::Read }, *rng.choice(among).unwrap())
    };
    for process in &processes {
        for at in 0..process.len() - usize::from(rng.u8(..3) > 0) {
            let (from, to) = (process[at], process[(at + 1) % process.len()]);
            let variable = rng.choice(&variables).unwrap();
            match rng.u8(..6) {
                0 | 1 => rule(&[from], &[], &[to]),
                2 | 3 => rule(&[from], &[guard(&mut rng, &values)], &[to]),
                4 => rule(&[from], &[guard(&mut rng, &everywhere)], &[to]),
                _ => {
                    for &value in variable {
                        rule(&[from, value], &[], &[to, *rng.choice(variable).unwrap()]);
                    }
                }
            }
        }
    }
    for variable in &variables {
        for _ in 0..[0, 1, 1, 1, 2][rng.usize(..5)] {
            let mut guards = Vec::from_iter((rng.u8(..6) > 0).then(|| guard(&mut rng, &controls)));
            let mode = rng.choice(&variables).filter(|&mode| mode != variable && rng.u8(..3) == 0);
            let has_one_mode = rng.bool();
            guards.extend(mode.map(|mode| guard(&mut rng, mode)));
            // One in eight also moves a process on, and so is no toggle.
            let moved = rng.choice(&processes).filter(|_| rng.u8(..8) == 0).map_or(&[][..], |process| &process[..2]);
            for at in usize::from(rng.u8(..8) == 0)..variable.len() {
                if let Some((mode, (_, read))) = mode.zip(guards.last_mut()).filter(|_| !has_one_mode) {
                    *read = *rng.choice(mode).unwrap();
                }
                let takes = Vec::from_iter([variable[at]].into_iter().chain(moved.first().copied()));
                let gives =
                    Vec::from_iter([variable[(at + 1) % variable.len()]].into_iter().chain(moved.last().copied()));
                rule(&takes, &guards, &gives);
            }
        }
    }
    for variable in variables {
        builder.variable("variable", variable);
    }
    builder.build()
}

/// Transitions with few arcs, which mostly lead on to later places. Reductions find much to fuse in them.
pub fn chains(rng: &mut Rng) -> Net {
    let mut builder = NetBuilder::new("chains");
    let places: Vec<_> = (0..rng.usize(3..9)).map(|at| builder.place(&format!("p{at}"))).collect();
    for (at, &place) in places.iter().enumerate() {
        builder.mark(place, if at == 0 { rng.u32(1..3) } else { [0, 0, 0, 0, 1, 2][rng.usize(..6)] });
    }
    for number in 0..rng.usize(2..places.len() + 2) {
        let from = if rng.u8(..4) == 0 { rng.usize(..places.len()) } else { number % places.len() };
        let transition = builder.rule(format!("t{number}"), &[places[from]], &[]);
        let to = if rng.u8(..5) == 0 { rng.choice(&places) } else { places.get(from + rng.usize(1..3)) };
        if let Some(&to) = to {
            builder.arc(transition, ArcKind::Produce, to, 1);
        }
        if rng.u8(..3) == 0 {
            builder.arc(transition, KINDS[rng.usize(..4)], *rng.choice(&places).unwrap(), [1, 1, 2][rng.usize(..3)]);
        }
    }
    builder.build()
}

/// A few places that a source or a loop fills without end, and transitions that mostly drain them.
pub fn queues(rng: &mut Rng) -> Net {
    let mut builder = NetBuilder::new("queues");
    let places: Vec<_> = (0..rng.usize(2..4)).map(|at| builder.place(&format!("p{at}"))).collect();
    for &place in &places {
        builder.mark(place, [0, 0, 1, 2][rng.usize(..4)]);
    }
    builder.rule("t0", &[], &places[..rng.usize(1..3)]);
    for number in 1..=rng.usize(places.len()..places.len() + 2) {
        let at = (number - 1) % places.len();
        let drain =
            builder.rule(format!("t{number}"), &places[at..=at], &places[at + 1..][..rng.usize(..places.len() - at)]);
        if rng.u8(..3) == 0 {
            builder.arc(drain, KINDS[rng.usize(..4)], *rng.choice(&places).unwrap(), rng.u32(1..3));
        }
    }
    builder.build()
}

/// Transitions that pass tokens round through buffers, in batches. Some buffers are shared, and some only tested.
pub fn buffers(rng: &mut Rng) -> Net {
    let mut builder = NetBuilder::new("buffers");
    let transitions: Vec<_> = (0..rng.usize(2..6)).map(|at| builder.transition(format!("t{at}"))).collect();
    let mut places = Vec::new();
    for _ in 0..rng.usize(1..4) {
        let length = rng.usize(1..4);
        let ring = Vec::from_iter((0..length).map(|at| builder.place(&format!("p{}", places.len() + at))));
        builder.mark(ring[0], rng.u32(1..4));
        for at in 0..length + rng.usize(..3) {
            let (transition, batch) = (*rng.choice(&transitions).unwrap(), [1, 1, 1, 2][rng.usize(..4)]);
            builder.arc(transition, ArcKind::Consume, ring[at % length], batch);
            builder.arc(transition, ArcKind::Produce, ring[(at + 1) % length], batch);
        }
        places.extend(ring);
    }
    if rng.u8(..3) == 0 {
        let (transition, place) = (*rng.choice(&transitions).unwrap(), *rng.choice(&places).unwrap());
        builder.arc(transition, KINDS[rng.usize(2..4)], place, rng.u32(1..3));
    }
    builder.build()
}

/// Transitions that exchange tokens in batches, as in making change. Most conserve a sum whose weights are in thirds,
/// fifths or sevenths of each other, which floating point cannot hold. Many can be undone, and the rest lose a little.
pub fn exchanges(rng: &mut Rng) -> Net {
    let mut builder = NetBuilder::new("exchanges");
    let mut place =
        |at| (builder.place(&format!("p{at}")), if at == 0 { 1 } else { [1, 2, 3, 3, 5, 7, 7][rng.usize(..7)] });
    let places: Vec<(PlaceId, u32)> = (0..4).map(&mut place).collect();
    builder.mark(places[0].0, rng.u32(3..15));
    let mut numbers = 0..;
    let mut rule = |(from, takes), (to, gives)| {
        let transition = builder.transition(format!("t{}", numbers.next().unwrap()));
        builder.arc(transition, ArcKind::Consume, from, takes);
        if gives > 0 {
            builder.arc(transition, ArcKind::Produce, to, gives);
        }
    };
    for at in 1..rng.usize(2..6) {
        let ((from, worth_from), (to, worth_to)) = (places[rng.usize(..at.min(3))], places[at.min(3)]);
        let (given, got) = if worth_from == worth_to { (1, 1) } else { (worth_to, worth_from) };
        rule((from, given), (to, got));
        match rng.u8(..4) {
            0 => rule((to, got), (from, given - 1)),
            1 => rule((to, got), (places[0].0, got * worth_to)),
            _ => rule((to, got), (from, given)),
        }
        if rng.bool() {
            let (other, worth) = *rng.choice(&places).unwrap();
            rule((to, 1), (other, (worth_to - rng.u32(..2)) / worth));
        }
    }
    builder.build()
}

/// A safe net with the same fractions. A place stands for a set of up to seven parts, and is marked while just those
/// parts are joined. Transitions split a set or join the pieces, so each part is in one marked place at most.
pub fn assemblies(rng: &mut Rng) -> Net {
    let mut builder = NetBuilder::new("assemblies");
    let whole: u8 = [0b111, 0b111, 0b11111, 0b1111111][rng.usize(..4)];
    let mut sets = vec![whole];
    let mut rules = Vec::new();
    for _ in 0..rng.usize(2..6) {
        let set = *rng.choice(&sets).filter(|set| set.count_ones() > 1).unwrap_or(&whole);
        let mut pieces = vec![0; rng.usize(2..8)];
        for part in (0..7).map(|bit| set & 1 << bit) {
            let at = rng.usize(..pieces.len());
            pieces[at] |= part;
        }
        pieces.retain(|&piece| piece != 0);
        rules.extend((rng.u8(..4) > 0).then(|| (vec![set], pieces.clone())));
        rules.push((pieces.clone(), vec![set]));
        // Any two pieces may also join, and then only the whole set takes them back.
        for (at, &piece) in pieces.iter().enumerate().filter(|_| pieces.len() == 3) {
            let pair = set & !piece;
            rules.push((vec![pieces[(at + 1) % 3], pieces[(at + 2) % 3]], vec![pair]));
            rules.push((vec![pair, piece], vec![set]));
            sets.push(pair);
        }
        sets.extend(pieces);
    }
    sets.sort_unstable_by(|a, b| b.cmp(a));
    sets.dedup();
    let places: Vec<_> = (0..sets.len()).map(|at| builder.place(&format!("p{at}"))).collect();
    builder.mark(places[0], 1);
    let places_of =
        |list: &[u8]| Vec::from_iter(list.iter().map(|set| places[sets.iter().position(|it| it == set).unwrap()]));
    for (number, (takes, gives)) in rules.iter().enumerate() {
        builder.rule(format!("t{number}"), &places_of(takes), &places_of(gives));
    }
    builder.build()
}

/// `net` with one to three of its arcs or tokens changed. Its variables stay, and may no longer be true.
pub fn damaged(net: &Net, rng: &mut Rng) -> Net {
    let places: Vec<_> = net.places().map(|(id, _)| id).collect();
    let mut tokens: Vec<_> = net.places().map(|(_, place)| place.tokens).collect();
    let mut arcs: Vec<Vec<_>> = Vec::new();
    for (_, transition) in net.transitions() {
        arcs.push(transition.arcs().iter().map(|arc| (arc.kind, arc.place, arc.weight)).collect());
    }
    for _ in 0..rng.usize(1..4) {
        let place = *rng.choice(&places).unwrap();
        let Some(own) = rng.choice(0..arcs.len()).map(|at| &mut arcs[at]) else { break };
        match (rng.u8(..8), rng.choice(0..own.len())) {
            (0, _) => tokens[place.index()] = rng.u32(..3),
            (1, Some(at)) => _ = own.remove(at),
            (2, Some(at)) => own[at].0 = KINDS[rng.usize(..4)],
            (3, Some(at)) => own[at].1 = place,
            (4, Some(at)) => own[at].2 = 2,
            (5, _) => {
                let copy = own.clone();
                own.push((ArcKind::Read, place, 1));
                arcs.push(copy);
            }
            _ => own.push((KINDS[rng.usize(..4)], place, [1, 1, 2][rng.usize(..3)])),
        }
    }
    let mut builder = NetBuilder::new("damaged");
    for (at, tokens) in tokens.into_iter().enumerate() {
        let place = builder.place(&format!("p{at}"));
        builder.mark(place, tokens);
    }
    for (number, own) in arcs.into_iter().enumerate() {
        let transition = builder.transition(format!("t{number}"));
        for (kind, place, weight) in own {
            builder.arc(transition, kind, place, weight);
        }
    }
    for variable in net.variables() {
        builder.variable("variable", variable.places.clone());
    }
    builder.build()
}
