//! Records from the metric instrument, on a net that is built in full.

use super::record::{Columns, PATIENCE, Record, Recorder};
use crate::bnn::Spec;
use crate::bnn::model::{EPOCH_COUNTER, Model, Port, RECORD_IS_WHOLE, RecordWires, Register, Wire, attach, recorded};
use crate::limits::{Limits, Stop};
use crate::net::{Game, NameError, PlaceId, TransitionId};

/// The model with the metric instrument, and where in it each value is recorded.
pub(crate) struct Instrumented {
    pub model: Model,
    record: RecordWires,
}

pub(super) struct Probes {
    game: Game,
    rng: fastrand::Rng,
    most_firings: u64,
    columns: Columns,
    whole: TransitionId,
    epoch: PlaceId,
    row: Port,
    rate: Port,
    labels: Vec<Port>,
    values: Vec<Port>,
    weights: Vec<[Register; 2]>,
}

impl Instrumented {
    /// With `epochs`, the net has the paper's epoch budget and counter, and is not safe.
    pub fn new(spec: Spec, epochs: Option<u32>, limits: &Limits) -> Result<Self, Stop> {
        let mut parts = spec.plan();
        let record = attach(&spec, &mut parts, epochs);
        Ok(Self { model: Model::compose(spec, parts, limits)?, record })
    }

    pub(super) fn probes(&self, seed: u64) -> Result<Probes, NameError> {
        let Model { net, spec, .. } = &self.model;
        let record = &self.record;
        let column = |wire: &Wire| wire.name.trim_start_matches("record.").to_owned();
        let weight = |name: String| {
            let [before, after] =
                ["before", "after"].map(|moment| Register::find(net, &recorded(&name, moment), spec.mantissa));
            Ok([before?, after?])
        };
        Ok(Probes {
            game: Game::new(net),
            rng: fastrand::Rng::with_seed(seed),
            most_firings: PATIENCE * net.transitions().len() as u64,
            columns: Columns {
                labels: record.labels.iter().map(column).collect(),
                values: record.values.iter().map(|(quantity, wire)| (*quantity, column(wire), wire.domain)).collect(),
            },
            whole: net.transition_named(RECORD_IS_WHOLE)?,
            epoch: net.place_named(EPOCH_COUNTER)?,
            row: record.row.find(net)?,
            rate: record.rate.find(net)?,
            labels: record.labels.iter().map(|wire| wire.find(net)).collect::<Result<_, _>>()?,
            values: record.values.iter().map(|(_, wire)| wire.find(net)).collect::<Result<_, _>>()?,
            weights: spec.shape.weight_names().map(weight).collect::<Result<_, _>>()?,
        })
    }
}

impl Recorder for Probes {
    fn columns(&self) -> &Columns {
        &self.columns
    }

    fn step(&mut self, _: &Limits) -> Result<Option<Record>, Stop> {
        let firings = std::iter::from_fn(|| self.game.fire_any(&mut self.rng));
        let whole = (1..=self.most_firings).zip(firings).find(|&(_, fired)| fired == self.whole);
        let marking = self.game.marking();
        Ok(whole.map(|(firings, _)| Record {
            firings,
            epoch: marking.tokens(self.epoch),
            row: self.row.value(marking),
            rate: self.rate.value(marking),
            labels: self.labels.iter().map(|port| port.value(marking)).collect(),
            values: self.values.iter().map(|port| port.value(marking)).collect(),
            weights: self.weights.iter().map(|pair| pair.each_ref().map(|register| register.value(marking))).collect(),
        }))
    }
}
