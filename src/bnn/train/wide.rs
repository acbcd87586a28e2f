//! Records from the wide game. The net has no instrument: each value is read from its own wire.

use super::record::{Columns, Record, Recorder, number, position};
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::{Breach, Game, Hierarchy, Probe, Role, WideGame, WireId};
use crate::bnn::model::Kind;
use crate::vectors::Vectors;

pub(super) struct Taps<'a> {
    pub game: WideGame<'a>,
    quantities: Probe,
    labels: Vec<WireId>,
    row: Option<WireId>,
    rate: Option<WireId>,
    /// The current weights, in the order of `Shape::by_input`.
    pub weights: Vec<f32>,
    steps: u64,
    /// The firings of the set-up, which are counted with the first step.
    uncounted_firings: u64,
}

impl<'a> Taps<'a> {
    /// Plays the set-up, with the choices that `seed` gives.
    pub fn new(hierarchy: &'a Hierarchy, seed: u64, helpers: &'a Helpers) -> Result<(Self, Columns), Breach> {
        let shape = &hierarchy.spec.shape;
        let mut start = Game::new(hierarchy);
        let uncounted_firings = start.set_up(seed);
        let game = WideGame::new(&start, helpers, Vectors::widest())?;
        let labels = hierarchy.labels();
        let mut columns = Columns {
            labels: labels.iter().map(|&wire| hierarchy.wire_names[wire].to_string()).collect(),
            quantities: Vec::new(),
        };
        let mut wires = Vec::new();
        for (id, part) in hierarchy.instances.iter() {
            if let Some((quantity, wire)) = part.quantity.zip(hierarchy.side(id, Role::Output).next()) {
                columns.quantities.push((quantity, quantity.name(part.owner(), &hierarchy.wire_names[wire])));
                wires.push((position(shape, quantity), wire));
            }
        }
        let mut weights = vec![0.0; shape.weight_count()];
        read_weights(&game, &mut weights);
        let quantities = game.probe(wires);
        let (row, rate) = (hierarchy.held_by(Kind::Inputs), hierarchy.held_by(Kind::LearningRate));
        Ok((Self { game, quantities, labels, row, rate, weights, steps: 0, uncounted_firings }, columns))
    }

    /// The number of the net's learning rate.
    pub fn rate(&self) -> Option<i32> {
        self.rate.map(|wire| self.game.value(wire))
    }
}

fn read_weights(game: &WideGame, weights: &mut [f32]) {
    let optimiser = game.hierarchy.spec.optimiser;
    game.read_patterns(weights, |pattern| optimiser.weight(pattern));
}

impl Recorder for Taps<'_> {
    fn step(&mut self, record: &mut Record) -> Result<(), String> {
        let spec = &self.game.hierarchy.spec;
        record.epoch = self.steps / spec.rows.len() as u64 + 1;
        record.row = self.row.map(|wire| self.game.value(wire));
        record.firings = std::mem::take(&mut self.uncounted_firings) + self.game.step().map_err(|breach| breach.0)?;
        self.steps += 1;
        record.rate = self.rate();
        record.labels = self.labels.iter().map(|&wire| Some(self.game.value(wire))).collect();
        let values = &mut record.values;
        self.game.read(&self.quantities, &mut values.quantities, |domain, value| number(spec.optimiser, domain, value));
        std::mem::swap(&mut values.before, &mut self.weights);
        read_weights(&self.game, &mut self.weights);
        values.after.copy_from_slice(&self.weights);
        Ok(())
    }
}
