//! The wide game: the token game of a training step, for thousands of instances at once.
//!
//! **Idea.** The parts of a step are sorted into *banks* (`schedule.rs`, `bank.rs`). A bank is instances of one template that
//! do not wait for each other. Each place of the template gets a bit for each of them, and a transition fires in all that
//! enable it (`sliced.rs`). A table that is large for its bank, such as an adder, is looked up lane by lane instead. Tokens go
//! from bank to bank on *buses* (`bus.rs`). Only the templates' arcs say what happens: nothing here knows what a part computes.
//!
//! **Why it is a run of the net.** Banks fire in a causal order, and each firing obeys the firing rule in its lane. After
//! its bank, every part has been seen to have taken its inputs, to have emptied its inside, and to have left one token on each
//! output and each variable of its state. So the next bank finds the marking that the plain game would. Anything else is a
//! [`Breach`].
//!
//! **Price.** It plays whole steps, in one fixed order, and keeps no run.

mod bank;
mod bus;
mod schedule;
mod sliced;
#[cfg(test)]
mod tests;

use super::{Content, Game, Hierarchy, Role, WireId};
use crate::bnn::helpers::Helpers;
use crate::bnn::model::{Domain, Kind};
use crate::id::IdVec;
use crate::vectors::Vectors;
use bus::{Lane, Link, Stretch, fill_bits, transpose};
use schedule::Schedule;

/// How a step has gone wrong, with the name of the part or the place.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct Breach(pub String);

pub(crate) struct WideGame<'a> {
    pub hierarchy: &'a Hierarchy,
    helpers: &'a Helpers,
    vectors: Vectors,
    schedule: Schedule,
    /// The wires that keep a value from step to step.
    held: Vec<WireId>,
    /// The wires on which a row's inputs come, and the banks from there to the predictions.
    inputs: Vec<WireId>,
    inference: Vec<usize>,
}

/// Wires that are read together, each into its own position of a list.
pub(crate) struct Probe(Vec<(Stretch, Domain)>);

impl<'a> WideGame<'a> {
    /// Goes on from `start`, in which the set-up has ended and no step is under way.
    pub fn new(start: &Game<'a>, helpers: &'a Helpers, vectors: Vectors) -> Result<Self, Breach> {
        let hierarchy = start.hierarchy;
        let schedule = Schedule::of(hierarchy, helpers)?;
        let mut held = Vec::new();
        let mut is_needed = IdVec::filled(false, schedule.buses.len());
        let mut inference = Vec::new();
        for (at, bank) in schedule.banks.iter().enumerate().rev() {
            let example = bank.instances[0];
            held.extend(hierarchy.side(example, Role::State).filter(|&wire| hierarchy.content(wire) != Content::Bits));
            let predicts = bank.instances.iter().any(|&part| hierarchy.instances[part].kind == Kind::Prediction);
            if Some(example) != hierarchy.rows() && (predicts || bank.outflows.iter().any(|it| is_needed[it.bus])) {
                inference.push(at);
                for stretch in bank.inflows.iter().flat_map(|inflow| &inflow.link).flat_map(|link| &link.0) {
                    is_needed[stretch.bus] = true;
                }
            }
        }
        inference.reverse();
        let mut game = Self { hierarchy, helpers, vectors, schedule, held, inputs: hierarchy.inputs(), inference };
        game.take_state_from(start)?;
        Ok(game)
    }

    fn take_state_from(&mut self, start: &Game) -> Result<(), Breach> {
        let hierarchy = self.hierarchy;
        let unset = |wire: WireId| Breach(format!("{} has no single value", hierarchy.wire_names[wire]));
        for at in 0..self.held.len() {
            self.set_value(self.held[at], start.value(self.held[at]).ok_or_else(|| unset(self.held[at]))?);
        }
        for (weight, &wire) in hierarchy.registers.iter() {
            start.weight(weight).ok_or_else(|| unset(wire))?;
            let Lane { bus, position } = self.lane(wire);
            for place in start.marked_on(wire) {
                fill_bits(self.schedule.buses[bus].slice_mut(place.offset as usize), position as usize, 1, true);
            }
        }
        Ok(())
    }

    /// Brings `game`, which is between two steps, to this game's marking.
    pub fn copy_state_to(&self, game: &mut Game) {
        for &wire in &self.held {
            game.set_value(wire, self.value(wire));
        }
        let shape = &self.hierarchy.spec.shape;
        let patterns = self.patterns();
        for weight in shape.weight_ids() {
            game.set_pattern(weight, patterns[shape.by_input(weight)]);
        }
    }

    /// Fires one training step, and gives the number of firings.
    pub fn step(&mut self) -> Result<u64, Breach> {
        (0..self.schedule.banks.len()).map(|bank| self.fire(bank)).sum()
    }

    /// Puts `inputs` on their wires, and fires what leads to the predictions. No state changes.
    pub fn infer(&mut self, inputs: impl Iterator<Item = i32>) -> Result<(), Breach> {
        for (at, value) in inputs.enumerate() {
            self.set_value(self.inputs[at], value);
        }
        (0..self.inference.len()).try_for_each(|at| self.fire(self.inference[at]).map(drop))
    }

    fn fire(&mut self, bank: usize) -> Result<u64, Breach> {
        self.schedule.banks[bank].fire(self.hierarchy, &mut self.schedule.buses, self.helpers, self.vectors)
    }

    fn lane(&self, wire: WireId) -> Lane {
        self.schedule.lanes[wire].expect("a step uses every wire but those inside a part")
    }

    /// Gives `wire` this value. It must be a wire that the rows give, or state.
    fn set_value(&mut self, wire: WireId, value: i32) {
        let Lane { bus, position } = self.lane(wire);
        self.schedule.buses[bus].list_mut()[position as usize] = self.hierarchy.domain(wire).offset(value) as u32;
    }

    /// The value that `wire` holds, or has last carried.
    pub fn value(&self, wire: WireId) -> i32 {
        self.hierarchy.domain(wire).value_at(self.offset(wire) as usize)
    }

    /// The offset of that value's place.
    pub fn offset(&self, wire: WireId) -> u32 {
        let Lane { bus, position } = self.lane(wire);
        self.schedule.buses[bus].offset(position as usize)
    }

    pub fn probe(&self, mut wires: Vec<(usize, WireId)>) -> Probe {
        wires.sort_unstable();
        let mut stretches = Vec::new();
        for alike in wires.chunk_by(|a, b| self.hierarchy.domain(a.1) == self.hierarchy.domain(b.1)) {
            let mut link = Link::default();
            for &(position, wire) in alike {
                link.join(position, self.lane(wire));
            }
            stretches.extend(link.0.into_iter().map(|stretch| (stretch, self.hierarchy.domain(alike[0].1))));
        }
        Probe(stretches)
    }

    /// Fills the probe's positions of `list` with what `entry` makes of the values that its wires have last carried.
    pub fn read<T: Copy>(&self, probe: &Probe, list: &mut [T], entry: impl Fn(Domain, i32) -> T) {
        self.vectors.run(
            #[inline(always)]
            || {
                for &(stretch, domain) in &probe.0 {
                    let bus = &self.schedule.buses[stretch.bus];
                    bus.copy_offsets(stretch, list, |offset| entry(domain, domain.value_at(offset)));
                }
            },
        );
    }

    /// The bits of each weight, in the order of `Shape::by_input`.
    pub fn patterns(&self) -> Vec<u32> {
        let mut patterns = vec![0; self.hierarchy.registers.len()];
        self.read_patterns(&mut patterns, |pattern| pattern);
        patterns
    }

    /// Fills `weights`, in the order of `Shape::by_input`, with what `entry` makes of their bits.
    pub fn read_patterns<T>(&self, weights: &mut [T], entry: impl Fn(u32) -> T) {
        let bus = &self.schedule.buses[self.schedule.weights];
        let bits = self.hierarchy.spec.optimiser.bits().enumerate();
        let ones: Vec<_> = bits.map(|(at, bit)| (bit as usize, bus.slice(2 * at + 1))).collect();
        self.vectors.run(
            #[inline(always)]
            || {
                for (word, weights) in weights.chunks_mut(64).enumerate() {
                    let mut matrix = [0; 32];
                    for &(bit, slice) in &ones {
                        matrix[bit] = slice[word];
                    }
                    transpose(&mut matrix);
                    let patterns: [u32; 64] =
                        std::array::from_fn(|lane| (matrix[lane % 32] >> (lane / 32 * 32)) as u32);
                    for (lane, weight) in weights.iter_mut().enumerate() {
                        *weight = entry(patterns[lane % 64]);
                    }
                }
            },
        );
    }
}
