//! Small random STGs, and their states as plain pairs of a marking and a code.

use std::collections::BTreeSet;
use std::fmt::Write;

use fastrand::Rng;
use petri_unfold::net::{Net, TransitionId};

use crate::naive::{self, State};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Input,
    Output,
    Internal,
}

/// A signal, and `+`, `-` or `~`.
pub type Edge = (usize, char);
/// A marking, and which signals have flipped.
pub type Coded = (State, Vec<bool>);

pub struct Stg {
    pub text: String,
    pub net: Net,
    pub kinds: Vec<Kind>,
    pub declared: Vec<Option<bool>>,
    /// Whether signals 0 and 1 request the grants 2 and 3 of a mutex, and whether its protocol is late.
    pub mutex: Option<bool>,
    /// The signal that is excused from each check that has waivers.
    pub waived: Option<usize>,
}

#[derive(Default)]
struct Draft {
    /// The name, inputs and outputs of each transition.
    transitions: Vec<(String, Vec<usize>, Vec<usize>)>,
    marked: Vec<bool>,
    dummies: Vec<String>,
}

impl Draft {
    fn place(&mut self, is_marked: bool) -> usize {
        self.marked.push(is_marked);
        self.marked.len() - 1
    }

    fn transition(&mut self, label: &str, from: usize, to: usize) -> usize {
        let name = if label == "d" {
            format!("d{}", self.transitions.len())
        } else {
            format!("{label}/{}", self.transitions.len())
        };
        self.dummies.extend((label == "d").then(|| name.clone()));
        self.transitions.push((name, vec![from], vec![to]));
        self.transitions.len() - 1
    }

    fn link(&mut self, from: usize, to: usize, is_marked: bool) {
        let place = self.place(is_marked);
        self.transitions[from].2.push(place);
        self.transitions[to].1.push(place);
    }

    /// A cycle of the edges of some signals, each of which it owns. It may have a choice, a dummy or a wrong sign.
    fn process(&mut self, signals: &[usize], has_dummies: bool, rng: &mut Rng) {
        let mut order = signals.repeat(if rng.u8(..5) == 0 { 4 } else { 2 });
        rng.shuffle(&mut order);
        let mut is_high: Vec<_> = (0..4).map(|_| rng.u8(..4) == 0).collect();
        let mut labels = Vec::new();
        if rng.u8(..6) == 0 {
            labels.push(format!("s{}~", order[0]));
            order.retain(|&signal| signal != signals[0] || signals.len() == 1);
        }
        for signal in order {
            is_high[signal] ^= rng.u8(..40) > 0;
            let sign = if rng.u8(..8) == 0 {
                '~'
            } else if is_high[signal] {
                '+'
            } else {
                '-'
            };
            labels.push(format!("s{signal}{sign}"));
            labels.extend((has_dummies && rng.u8(..3) == 0).then(|| "d".to_owned()));
        }
        let ring: Vec<_> = (0..labels.len()).map(|at| self.place(at == 0)).collect();
        for (at, label) in labels.iter().enumerate() {
            self.transition(label, ring[at], ring[(at + 1) % ring.len()]);
            if rng.u8(..10) == 0 {
                let target = if rng.bool() { self.place(false) } else { ring[(at + 1) % ring.len()] };
                self.transition(&labels[if rng.bool() { at } else { (at + 1) % ring.len() }], ring[at], target);
            }
        }
    }

    /// Adds dummies at some place: a way back to it, a fork and a join, or a way to any other place.
    fn hide_steps(&mut self, rng: &mut Rng) {
        let [place, other] = [(); 2].map(|()| rng.usize(..self.marked.len()));
        match rng.u8(..4) {
            0 => _ = self.transition("d", place, other),
            1 => {
                let [left, left_end, right] = [(); 3].map(|()| self.place(false));
                let fork = self.transition("d", place, left);
                self.transition("d", left, left_end);
                let join = self.transition("d", left_end, if rng.u8(..3) == 0 { other } else { place });
                self.transitions[fork].2.push(right);
                self.transitions[join].1.push(right);
            }
            _ => {
                let aside = self.place(false);
                self.transition("d", place, aside);
                self.transition("d", aside, place);
                // An edge may then be left to the far side of the loop.
                let taker = self.transitions.iter_mut().find(|(_, inputs, _)| inputs[0] == place);
                if let Some((_, inputs, _)) = taker.filter(|_| rng.bool()) {
                    inputs[0] = aside;
                }
            }
        }
    }

    /// Two handshakes whose grants share a place, which is given back when the request or the grant falls.
    fn arbiter(&mut self, rng: &mut Rng) -> usize {
        let mutex = self.place(true);
        for side in 0..2 {
            let ring = [true, false, false, false].map(|is_marked| self.place(is_marked));
            let labels = [(side, '+'), (side + 2, '+'), (side, '-'), (side + 2, '-')];
            let first = self.transitions.len();
            for (at, (signal, sign)) in labels.into_iter().enumerate() {
                self.transition(&format!("s{signal}{sign}"), ring[at], ring[(at + 1) % 4]);
            }
            self.transitions[first + 1].1.push(mutex);
            self.transitions[first + rng.usize(2..4).min(rng.usize(2..5))].2.push(mutex);
        }
        mutex
    }

    /// Makes two transitions alternate, exclude each other, or the second wait for a place of the first.
    fn constrain(&mut self, among: &[usize], rng: &mut Rng) {
        let [one, other] = [(); 2].map(|()| *rng.choice(among).unwrap());
        match rng.u8(..4) {
            _ if one == other => {}
            0 => {
                let place = self.transitions[one].1[0];
                let (_, inputs, outputs) = &mut self.transitions[other];
                if !inputs.contains(&place) && !outputs.contains(&place) {
                    inputs.push(place);
                    outputs.push(place);
                }
            }
            1 => {
                let place = self.place(true);
                self.transitions[one].1.push(place);
                self.transitions[other].1.push(place);
            }
            _ => {
                self.link(one, other, false);
                self.link(other, one, true);
            }
        }
    }

    fn graph(&self) -> String {
        let mut text = String::from(".graph\n");
        for (name, inputs, outputs) in &self.transitions {
            for input in inputs {
                _ = writeln!(text, "p{input} {name}");
            }
            _ = writeln!(text, "{name}{}", outputs.iter().map(|output| format!(" p{output}")).collect::<String>());
        }
        let marked = (0..self.marked.len()).filter(|&place| self.marked[place]).map(|place| format!("p{place} "));
        text + &format!(".marking {{{}}}\n.end\n", marked.collect::<String>())
    }
}

impl Stg {
    /// One in five has dummies, and one in five a mutex.
    pub fn random(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        let mut draft = Draft::default();
        let mut kinds: Vec<_> =
            (0..4).map(|_| [Kind::Input, Kind::Input, Kind::Output, Kind::Internal][rng.usize(..4)]).collect();
        let mut notes = String::new();
        let mutex = (seed % 5 == 1).then(|| rng.bool());
        let mut free = Vec::new();
        if let Some(is_late) = mutex {
            kinds[2..].fill(Kind::Output);
            _ = writeln!(
                notes,
                "#unfold 1 mutex p{} {}",
                draft.arbiter(&mut rng),
                if is_late { "late" } else { "early" }
            );
            free.extend([0, 2, 3, 4, 6, 7]);
        } else {
            for signals in [0, 1, 2, 3][..rng.usize(1..5)].chunks(rng.usize(1..4)) {
                draft.process(signals, seed.is_multiple_of(5), &mut rng);
            }
            for _ in 0..if seed.is_multiple_of(10) { rng.usize(..3) } else { 0 } {
                draft.hide_steps(&mut rng);
            }
            free.extend(0..draft.transitions.len());
        }
        for _ in 0..rng.usize(..3) {
            draft.constrain(&free, &mut rng);
        }
        let declared: Vec<_> = (0..4).map(|_| (rng.u8(..16) == 0).then(|| rng.bool())).collect();
        let waived = (rng.u8(..4) == 0).then(|| rng.usize(..4));
        let mut text = format!(".dummy {}\n", draft.dummies.join(" "));
        for (signal, &kind) in kinds.iter().enumerate() {
            _ = writeln!(text, "{} s{signal}", [".inputs", ".outputs", ".internal"][kind as usize]);
            if let Some(is_high) = declared[signal] {
                _ = writeln!(notes, ".initial state {}s{signal}", if is_high { "" } else { "!" });
            }
            for check in
                ["input-properness", "self-triggering", "di-interface"].into_iter().filter(|_| waived == Some(signal))
            {
                _ = writeln!(notes, "#unfold 1 waive {check} s{signal}");
            }
        }
        text += &(notes + &draft.graph());
        let net = petri_unfold::format::parse(text.as_bytes(), "random.g", None).unwrap();
        Self { text, net, kinds, declared, mutex, waived }
    }

    /// None for a dummy.
    pub fn edge(&self, transition: TransitionId) -> Option<Edge> {
        let name = self.net.transition(transition).name.strip_prefix('s')?;
        Some((name[..1].parse().unwrap(), name.chars().nth(1).unwrap()))
    }

    pub fn has_dummies(&self) -> bool {
        self.net.transitions().any(|(id, _)| self.edge(id).is_none())
    }

    pub fn start(&self) -> Coded {
        (naive::initial(&self.net), vec![false; 4])
    }

    pub fn moves(&self, (marking, flipped): &Coded) -> Vec<(TransitionId, Coded)> {
        let after = |(transition, next)| {
            let mut flipped = flipped.clone();
            if let Some((signal, _)) = self.edge(transition) {
                flipped[signal] ^= true;
            }
            (transition, (next, flipped))
        };
        naive::moves(&self.net, marking).into_iter().map(after).collect()
    }

    /// The reachable states, and whether that is all.
    pub fn states_from(&self, start: Coded) -> (BTreeSet<Coded>, bool) {
        naive::search(start, |state| self.moves(state).into_iter().map(|(_, next)| next).collect())
    }

    pub fn replay(&self, run: &[TransitionId]) -> Coded {
        let step =
            |state, &fired: &TransitionId| self.moves(&state).into_iter().find(|(id, _)| *id == fired).unwrap().1;
        run.iter().fold(self.start(), step)
    }

    /// The transitions that are enabled now or after some dummies.
    pub fn enabled(&self, marking: &State) -> BTreeSet<TransitionId> {
        let by_dummies = |marking: &State| {
            naive::moves(&self.net, marking)
                .into_iter()
                .filter(|&(id, _)| self.edge(id).is_none())
                .map(|(_, next)| next)
                .collect()
        };
        let (markings, _) = naive::search(marking.clone(), by_dummies);
        markings.iter().flat_map(|marking| naive::moves(&self.net, marking)).map(|(id, _)| id).collect()
    }

    pub fn enabled_edges(&self, marking: &State) -> Vec<Edge> {
        self.enabled(marking).into_iter().filter_map(|id| self.edge(id)).collect()
    }

    /// The first initial values for which every rise finds its signal low and every fall high, if any do.
    pub fn initial_values(&self, states: &BTreeSet<Coded>) -> Option<Vec<bool>> {
        let fits = |signal, initial: bool| {
            let wrong_sign = |(_, flipped): &Coded| if initial ^ flipped[signal] { '+' } else { '-' };
            let is_wrong =
                |state| self.moves(state).iter().any(|&(id, _)| self.edge(id) == Some((signal, wrong_sign(state))));
            self.declared[signal] != Some(!initial) && !states.iter().any(is_wrong)
        };
        (0..4).map(|signal| [false, true].into_iter().find(|&initial| fits(signal, initial))).collect()
    }
}

pub fn code(initial: &[bool], (_, flipped): &Coded) -> Vec<bool> {
    initial.iter().zip(flipped).map(|(initial, flipped)| initial ^ flipped).collect()
}
