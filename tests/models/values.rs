//! Random nets of values, for the methods that fold: processes whose steps are truth tables.

use fastrand::Rng;
use petri_unfold::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

struct Draft {
    builder: NetBuilder,
    rng: Rng,
    places: usize,
    transitions: usize,
    /// One row in this many is left out, and as many are there twice with other outputs.
    odds_of_flaw: u8,
}

/// Processes that run side by side, once or round after round, and may first toggle their variables. Each has
/// branches, loops that count down and loops that need not end. They share variables, read each other's and race.
pub fn net(seed: u64) -> Net {
    let mut rng = Rng::with_seed(seed);
    let odds_of_flaw = [12, 255, 255][rng.usize(..3)];
    let mut draft = Draft { builder: NetBuilder::new("values"), rng, places: 0, transitions: 0, odds_of_flaw };
    let shared = draft.variable();
    let mut starts = Vec::new();
    let mut ends = Vec::new();
    for _ in 0..draft.rng.usize(1..4) {
        let own: Vec<_> = (0..draft.rng.usize(1..3)).map(|_| draft.variable()).collect();
        let mut control = draft.place();
        starts.push(control);
        draft.begin(control, &own[0]);
        for _ in 0..draft.rng.usize(1..4) {
            control = draft.step(control, &own, &shared);
        }
        ends.push(control);
    }
    match draft.rng.u8(..5) {
        0 => {}
        1 | 2 => {
            for (&end, &start) in ends.iter().zip(&starts) {
                if draft.rng.bool() {
                    draft.rule(&[end], &[start]);
                }
            }
        }
        _ => {
            let joined = draft.place();
            let forking = draft.place();
            draft.rule(&ends, &[joined]);
            draft.table(joined, &[&shared], &[], &[forking]);
            draft.rule(&[forking], &starts);
        }
    }
    draft.builder.build()
}

impl Draft {
    fn place(&mut self) -> PlaceId {
        self.places += 1;
        self.builder.place(&format!("p{}", self.places - 1))
    }

    fn variable(&mut self) -> Vec<PlaceId> {
        let values: Vec<_> = (0..self.rng.usize(2..4)).map(|_| self.place()).collect();
        self.builder.mark(values[self.rng.usize(..values.len())], 1);
        self.builder.variable("variable", values.clone());
        values
    }

    fn rule(&mut self, takes: &[PlaceId], gives: &[PlaceId]) -> TransitionId {
        self.transitions += 1;
        self.builder.rule(format!("t{}", self.transitions - 1), takes, gives)
    }

    fn reading(&mut self, takes: &[PlaceId], reads: &[PlaceId], gives: &[PlaceId]) {
        let transition = self.rule(takes, gives);
        for &place in reads {
            self.builder.arc(transition, ArcKind::Read, place, 1);
        }
    }

    /// Marks `start`, or a place before it that lets `variable` toggle: freely, one way only, or in one mode.
    fn begin(&mut self, start: PlaceId, variable: &[PlaceId]) {
        if self.rng.bool() {
            return self.builder.mark(start, 1);
        }
        let unset = self.place();
        self.builder.mark(unset, 1);
        self.rule(&[unset], &[start]);
        let mut reads = vec![unset];
        if self.rng.u8(..3) == 0 {
            let mode = self.variable();
            reads.push(mode[0]);
            if self.rng.bool() {
                self.toggles(&mode, &[unset]);
            }
        }
        self.toggles(variable, &reads);
    }

    fn toggles(&mut self, variable: &[PlaceId], reads: &[PlaceId]) {
        for at in usize::from(self.rng.u8(..4) == 0)..variable.len() {
            self.reading(&[variable[at]], reads, &[variable[(at + 1) % variable.len()]]);
        }
    }

    /// Gives the control place after the step.
    fn step(&mut self, control: PlaceId, own: &[Vec<PlaceId>], shared: &[PlaceId]) -> PlaceId {
        let next = self.place();
        let first = &own[self.rng.usize(..own.len())][..];
        let others: Vec<_> = own.iter().map(Vec::as_slice).filter(|&variable| variable != first).collect();
        match self.rng.u8(..10) {
            0 | 1 => self.table(control, &[first], &[shared], &[next]),
            2 => self.table(control, &[shared], &[first], &[next]),
            3 => {
                let branch = self.place();
                self.table(control, &[], &[first], &[branch, next]);
                self.table(branch, &[first], &others, &[next]);
            }
            4 | 5 => {
                let body = self.place();
                self.reading(&[control], &[first[0]], &[next]);
                for pair in first.windows(2) {
                    self.rule(&[control, pair[1]], &[body, pair[0]]);
                }
                self.table(body, &others, &[], &[control]);
            }
            6 => self.table(control, &[first], &others, &[control, next]),
            7 => {
                let elsewhere = self.rng.usize(..self.places);
                let tested = self.builder.place(&format!("p{elsewhere}"));
                for kind in [ArcKind::Read, ArcKind::Inhibit] {
                    let transition = self.rule(&[control], &[next]);
                    self.builder.arc(transition, kind, tested, 1);
                }
            }
            _ => self.table(control, &[first], &others, &[next]),
        }
        next
    }

    /// A row for each combination of values, which gives new values to `written` and goes on to one of `onward`.
    fn table(&mut self, control: PlaceId, written: &[&[PlaceId]], read: &[&[PlaceId]], onward: &[PlaceId]) {
        let mut rows = vec![vec![control]];
        for variable in written.iter().chain(read) {
            rows =
                rows.iter().flat_map(|row| variable.iter().map(move |&value| [row, &[value][..]].concat())).collect();
        }
        for row in rows {
            let copies = if self.rng.u8(..self.odds_of_flaw) == 0 { 2 * self.rng.usize(..2) } else { 1 };
            for _ in 0..copies {
                let gives: Vec<_> =
                    written.iter().chain([&onward]).map(|places| *self.rng.choice(*places).unwrap()).collect();
                let (takes, reads) = row.split_at(1 + written.len());
                self.reading(takes, reads, &gives);
            }
        }
    }
}
