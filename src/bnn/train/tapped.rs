//! Records from a net that is fired from its templates. It has no instrument: each value is read from the marking
//! of its own wire, just after the part has put it there.

use super::record::{Columns, PATIENCE, Record, Recorder};
use crate::bnn::hierarchy::{Content, Game, Hierarchy, InstanceId, Order, Player, Role, WireId};
use crate::bnn::model::{Domain, Kind};
use crate::id::IdVec;
use crate::limits::{Limits, Stop};

pub(super) struct Taps<'a> {
    player: Player<'a>,
    columns: Columns,
    /// The wire of each part that has a quantity, and its position among the values.
    values: IdVec<InstanceId, Option<(WireId, usize)>>,
    /// The part that loads the rows, and the wires of its counter and its labels.
    rows: Option<(InstanceId, WireId)>,
    labels: Vec<WireId>,
    rate: Option<WireId>,
    most_firings: u64,
    steps: u64,
}

impl<'a> Taps<'a> {
    pub fn new(hierarchy: &'a Hierarchy, seed: u64) -> Self {
        let mut columns = Columns::default();
        let mut values = IdVec::default();
        for (id, instance) in hierarchy.instances.iter() {
            let tap = instance.quantity.zip(hierarchy.side(id, Role::Output).next()).map(|(quantity, wire)| {
                let domain = if let Content::Value(domain) = hierarchy.content(wire) { domain } else { Domain::Signal };
                columns.values.push((quantity, quantity.name(instance.owner(), &hierarchy.wire_names[wire]), domain));
                (wire, columns.values.len() - 1)
            });
            values.push(tap);
        }
        let holder =
            |kind| hierarchy.of_kind(kind).find_map(|part| Some((part, hierarchy.side(part, Role::State).next()?)));
        let rows = holder(Kind::Inputs);
        let outputs = rows.iter().flat_map(|&(part, _)| hierarchy.side(part, Role::Output));
        let labels: Vec<_> = outputs.skip(hierarchy.spec.shape.inputs()).step_by(2).collect();
        columns.labels = labels.iter().map(|&wire| hierarchy.wire_names[wire].clone()).collect();
        Self {
            player: Player::new(Game::new(hierarchy), Order::RandomParts(seed)),
            columns,
            values,
            rows,
            labels,
            rate: holder(Kind::LearningRate).map(|(_, wire)| wire),
            most_firings: PATIENCE * hierarchy.spec.size().transitions,
            steps: 0,
        }
    }
}

impl Recorder for Taps<'_> {
    fn columns(&self) -> &Columns {
        &self.columns
    }

    fn step(&mut self, limits: &Limits) -> Result<Option<Record>, Stop> {
        let hierarchy = self.player.game().hierarchy;
        let mut record = Record {
            epoch: self.steps / hierarchy.spec.rows.len() as u64 + 1,
            row: self.rows.and_then(|(_, counter)| self.player.game().value(counter)),
            values: vec![None; self.columns.values.len()],
            weights: vec![[None; 2]; hierarchy.registers.len()],
            ..Record::default()
        };
        self.steps += 1;
        while let Some(fired) = self.player.fire_next().filter(|_| record.firings < self.most_firings) {
            record.firings += 1;
            if record.firings.is_multiple_of(1 << 16) {
                limits.check()?;
            }
            if !hierarchy.stage(fired).is_finish {
                continue;
            }
            let game = self.player.game();
            let instance = &hierarchy.instances[fired.instance];
            if let Some((wire, position)) = self.values[fired.instance] {
                record.values[position] = game.value(wire);
            }
            if let Some(weight) = instance.stored() {
                record.weights[weight.index()][0] = game.weight(weight);
            }
            if self.rows.is_some_and(|(part, _)| part == fired.instance) {
                record.labels = self.labels.iter().map(|&wire| game.value(wire)).collect();
            }
            if instance.kind == Kind::NextVector {
                record.rate = self.rate.and_then(|wire| game.value(wire));
                for (weight, [_, after]) in hierarchy.registers.ids().zip(&mut record.weights) {
                    *after = game.weight(weight);
                }
                return Ok(Some(record));
            }
        }
        Ok(None)
    }
}
