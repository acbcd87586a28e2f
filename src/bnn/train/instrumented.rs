//! Records from the metric instrument, on a net that is built in full.

use super::record::{Columns, Record, Recorder, number, position};
use crate::bnn::Spec;
use crate::bnn::hierarchy::PATIENCE;
use crate::bnn::model::{
    Composed, EPOCH_COUNTER, Name, Port, RECORD_IS_WHOLE, RecordWires, Register, Wire, attach, recorded,
};
use crate::limits::{Limits, Stop};
use crate::net::{Game, NameError, PlaceId, TransitionId};

/// The model with the metric instrument, and where in it each value is recorded.
pub(crate) struct Instrumented {
    pub model: Composed,
    record: RecordWires,
}

pub(super) struct Probes<'a> {
    spec: &'a Spec,
    game: Game,
    rng: fastrand::Rng,
    most_firings: u64,
    whole: TransitionId,
    epoch: PlaceId,
    row: Port,
    rate: Option<Port>,
    labels: Vec<Port>,
    /// Each with the position of its quantity.
    values: Vec<(usize, Port)>,
    weights: Vec<[Register; 2]>,
}

impl Instrumented {
    /// Composes the net with the instrument. With `epochs`, the net has the paper's epoch budget and counter, and is not
    /// safe.
    pub fn new(spec: Spec, epochs: Option<u32>, limits: &Limits) -> Result<Self, Stop> {
        let mut parts = spec.plan();
        let record = attach(&spec, &mut parts, epochs);
        Ok(Self { model: Composed::compose(spec, parts, limits)?, record })
    }

    pub(super) fn probes(&self, seed: u64) -> Result<(Probes<'_>, Columns), NameError> {
        let Composed { net, spec, .. } = &self.model;
        let record = &self.record;
        let column = |wire: &Wire| wire.name.trim_start_matches("record.").to_owned();
        let weight = |name: Name| {
            let [before, after] =
                ["before", "after"].map(|moment| Register::find(net, &recorded(&name, moment), spec.optimiser));
            Ok([before?, after?])
        };
        let columns = Columns {
            labels: record.labels.iter().map(column).collect(),
            quantities: record.values.iter().map(|(quantity, wire)| (*quantity, column(wire))).collect(),
        };
        let value = |(quantity, wire): &(_, Wire)| Ok((position(&spec.shape, *quantity), wire.find(net)?));
        let probes = Probes {
            spec,
            game: Game::new(net),
            rng: fastrand::Rng::with_seed(seed),
            most_firings: PATIENCE * net.transitions().len() as u64,
            whole: net.transition_named(RECORD_IS_WHOLE)?,
            epoch: net.place_named(EPOCH_COUNTER)?,
            row: record.row.find(net)?,
            rate: record.rate.as_ref().map(|wire| wire.find(net)).transpose()?,
            labels: record.labels.iter().map(|wire| wire.find(net)).collect::<Result<_, _>>()?,
            values: record.values.iter().map(value).collect::<Result<_, _>>()?,
            weights: spec.shape.weight_names().map(weight).collect::<Result<_, _>>()?,
        };
        Ok((probes, columns))
    }
}

impl Recorder for Probes<'_> {
    fn step(&mut self, record: &mut Record) -> Result<(), String> {
        let Spec { shape, optimiser, .. } = self.spec;
        let firings = std::iter::from_fn(|| self.game.fire_any(&mut self.rng));
        let whole = (1..=self.most_firings).zip(firings).find(|&(_, fired)| fired == self.whole);
        (record.firings, _) = whole.ok_or("it is stuck, or fires on and on")?;
        let marking = self.game.marking();
        record.epoch = marking.tokens(self.epoch);
        record.row = self.row.value(marking);
        record.rate = self.rate.as_ref().and_then(|port| port.value(marking));
        record.labels = self.labels.iter().map(|port| port.value(marking)).collect();
        let values = &mut record.values;
        for (position, port) in &self.values {
            values.quantities[*position] =
                port.value(marking).map_or(f32::NAN, |it| number(*optimiser, port.domain, it));
        }
        for (id, registers) in shape.weight_ids().zip(&self.weights) {
            let at = shape.by_input(id);
            [values.before[at], values.after[at]] =
                registers.each_ref().map(|it| it.value(marking).unwrap_or(f32::NAN));
        }
        Ok(())
    }
}
