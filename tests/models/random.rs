//! Small random nets. Places are named `p0`, `p1`, ... and transitions `t0`, `t1`, ...

use fastrand::Rng;
use petri_unfold::net::{ArcKind, Net, NetBuilder, PlaceId};

/// The share of the nets to try. `UNFOLD_TEST_SCALE=1` tries them all, and 10 ten times as many.
pub fn scale() -> f64 {
    std::env::var("UNFOLD_TEST_SCALE").map_or(0.1, |scale| scale.parse().unwrap())
}

/// What a count for all the nets comes to for those that are tried. Tests ask for more than this of each kind of case, so
/// that neither dull nets nor a method that always says unknown can pass them.
pub fn share(count: usize) -> usize {
    (count as f64 * scale()) as usize
}

pub fn seeds(count: u64) -> std::ops::Range<u64> {
    0..(count as f64 * scale()).ceil() as u64
}

/// One net in three is made of any arcs at all, and is often unsafe. The rest are state machines
/// that synchronise. Half of each kind have read and inhibitor arcs.
pub fn net(seed: u64) -> Net {
    named_net(seed, |kind, number| format!("{kind}{number}"))
}

pub fn named_net(seed: u64, mut name: impl FnMut(char, usize) -> String) -> Net {
    let mut rng = Rng::with_seed(seed);
    let mut builder = NetBuilder::new("random");
    let mut count = 0..;
    let mut place = || builder.place(&name('p', count.next().unwrap()));
    let machines: Vec<Vec<PlaceId>> =
        (0..rng.usize(1..5)).map(|_| (0..rng.usize(1..5)).map(|_| place()).collect()).collect();
    let places = machines.concat();
    let (is_wild, has_tests) = (seed.is_multiple_of(3), seed.is_multiple_of(2));
    machines.iter().for_each(|machine| builder.mark(machine[0], if is_wild && rng.u8(..12) == 0 { 2 } else { 1 }));
    for number in 0..rng.usize(0..14) {
        let transition = builder.transition(name('t', number));
        let mut arc = |rng: &mut Rng, kind, among: &[PlaceId]| {
            let weight = if is_wild && rng.u8(..12) == 0 { 2 } else { 1 };
            builder.arc(transition, kind, *rng.choice(among).unwrap(), weight);
        };
        if is_wild {
            let inputs = [0, 1, 1, 1, 1, 1, 1, 1, 2, 2, 2, 3][rng.usize(..12)];
            (0..inputs).for_each(|_| arc(&mut rng, ArcKind::Consume, &places));
            (0..rng.usize(..=inputs.max(1))).for_each(|_| arc(&mut rng, ArcKind::Produce, &places));
        } else {
            let lead = rng.usize(..machines.len());
            for (at, machine) in machines.iter().enumerate() {
                if at == lead || rng.u8(..4) == 0 {
                    arc(&mut rng, ArcKind::Consume, machine);
                    (0..usize::from(rng.u8(..16) > 0)).for_each(|_| arc(&mut rng, ArcKind::Produce, machine));
                }
            }
        }
        for (kind, odds) in [(ArcKind::Read, 3), (ArcKind::Read, 8), (ArcKind::Inhibit, 6)] {
            if has_tests && rng.u8(..odds) == 0 {
                arc(&mut rng, kind, &places);
            }
        }
    }
    // Variables are none, the machines, or any places at all, which is usually a false claim.
    match rng.u8(..3) {
        0 => {}
        1 => machines.iter().filter(|_| rng.bool()).for_each(|machine| builder.variable("machine", machine.clone())),
        _ => (0..2).for_each(|_| builder.variable("any", rng.choose_multiple(places.iter().copied(), 3))),
    }
    builder.build()
}

/// A net with several tokens on a place and arcs of weights up to 3. In two nets of three, no firing adds to the tokens
/// as some weights count them, so those are bounded. Half of each kind have read arcs, and a quarter inhibitor arcs.
pub fn net_of_many_tokens(seed: u64) -> Net {
    let mut rng = Rng::with_seed(seed);
    let mut builder = NetBuilder::new("random");
    let places: Vec<_> = (0..rng.usize(2..7)).map(|at| (builder.place(&format!("p{at}")), rng.u32(1..3))).collect();
    for &(place, _) in &places {
        builder.mark(place, [0, 0, 1, 2, 3, 5][rng.usize(..6)]);
    }
    for number in 0..rng.usize(1..8) {
        let transition = builder.transition(format!("t{number}"));
        let mut allowance = if seed.is_multiple_of(3) { rng.u32(..3) } else { 0 };
        for (kind, count) in [(ArcKind::Consume, rng.usize(1..3)), (ArcKind::Produce, 3)] {
            for _ in 0..count {
                let (place, worth) = *rng.choice(&places).unwrap();
                let weight = [1, 1, 1, 2, 3][rng.usize(..5)];
                let left = if kind == ArcKind::Consume {
                    Some(allowance + weight * worth)
                } else {
                    allowance.checked_sub(weight * worth)
                };
                if let Some(left) = left {
                    allowance = left;
                    builder.arc(transition, kind, place, weight);
                }
            }
        }
        for (kind, period) in [(ArcKind::Read, 2), (ArcKind::Inhibit, 4)] {
            if seed.is_multiple_of(period) && rng.u8(..3) == 0 {
                builder.arc(transition, kind, rng.choice(&places).unwrap().0, rng.u32(1..4));
            }
        }
    }
    builder.build()
}

/// State machines whose moves read the states of others, the first machine's above all. A move of that machine then has an
/// event for each set of the readers that have fired. With `own_copies`, each reader loops on a copy of the place instead,
/// so that a prefix of the net as written has those events too.
pub fn net_of_many_readers(seed: u64, own_copies: bool) -> Net {
    let mut rng = Rng::with_seed(seed);
    let mut builder = NetBuilder::new("readers");
    let readers = rng.usize(5..10);
    let copies = if own_copies { readers } else { 1 };
    let flag =
        [0, 1].map(|value| Vec::from_iter((0..copies).map(|copy| builder.place(&format!("flag={value}.{copy}")))));
    flag[0].iter().for_each(|&copy| builder.mark(copy, 1));
    let machines =
        Vec::from_iter((0..readers).map(|at| [0, 1, 2, 3].map(|state| builder.place(&format!("m{at}.{state}")))));
    for (at, machine) in machines.iter().enumerate() {
        builder.mark(machine[0], 1);
        let (length, reading) = [(1, 0), (1, 0), (1, 0), (2, 0), (2, 1), (3, 2)][rng.usize(..6)];
        for step in 0..length {
            let rule = builder.rule("step", &[machine[step]], &[machine[step + 1]]);
            if step == reading {
                builder.arc(rule, ArcKind::Read, flag[usize::from(rng.u8(..8) == 0)][at % copies], 1);
            } else if at > 0 && rng.bool() {
                builder.arc(rule, ArcKind::Read, machines[at - 1][rng.usize(..2)], 1);
            }
        }
    }
    let mut first = builder.place("first");
    builder.mark(first, 1);
    for delay in 0..rng.usize(..6) {
        let next = builder.place(&format!("delay{delay}"));
        builder.rule("wait", &[std::mem::replace(&mut first, next)], &[next]);
    }
    builder.rule("write", &[&flag[0][..], &[first]].concat(), &flag[1]);
    // One net in three can take the flag back, and one in seven has a way to a second token.
    if seed.is_multiple_of(3) {
        builder.rule("clear", &[&flag[1][..], &[machines[0][1]]].concat(), &[&flag[0][..], &[machines[0][0]]].concat());
    }
    if seed % 7 == 1 {
        builder.rule("leak", &[machines[1][1], flag[1][0]], &[machines[2][1], flag[1][0]]);
    }
    builder.build()
}
