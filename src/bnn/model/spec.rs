//! The specification of a BNN.

use std::sync::Arc;

use super::data::Row;
use super::frozen::Frozen;
use super::layout::Layout;
use super::number::Rate;
use super::optimiser::{Optimiser, Rates};
use super::rule::Rule;
use super::shape::{Shape, WeightId};
use crate::setting::{DATA, RATE, WEIGHTS};
use crate::words::{counted, grouped, listed};

/// So many trained weights do not all have one sign by chance.
const TOO_MANY_FOR_CHANCE: usize = 20;

/// A BNN's architecture, rule and data, and perhaps its initial weights and learning rate.
#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub(crate) name: String,
    pub(crate) shape: Shape,
    pub(crate) rows: Arc<[Row]>,
    /// How the rows were read, so that those of another file can be read alike.
    pub(super) layout: Layout,
    pub(crate) rule: Rule,
    pub(crate) optimiser: Optimiser,
    pub(crate) weights: Option<Vec<f32>>,
    /// The name of each layer's matrix in a file of weights, if the specification gives them.
    pub(super) tensors: Option<Vec<String>>,
    /// What the batch normalisation in such a file adds to a variance, if the specification gives it.
    pub(super) epsilon: Option<f32>,
    /// The pinned learning rate, which is one of the optimiser's.
    pub(crate) rate: Option<Rate>,
    /// How it decides, if it is frozen. Its rows are then no part of its net.
    pub(crate) frozen: Option<Arc<Frozen>>,
}

impl Spec {
    pub(super) fn of_the_papers_rule(shape: Shape, rows: Vec<Row>) -> Self {
        Self {
            name: String::new(),
            shape,
            rows: rows.into(),
            layout: Layout::default(),
            rule: Rule::default(),
            optimiser: Optimiser::default(),
            weights: None,
            tensors: None,
            epsilon: None,
            rate: None,
            frozen: None,
        }
    }

    /// Pins the initial weights. They are rounded to the width of the mantissa, and counters must be whole numbers.
    pub fn with_weights(self, weights: &[f32]) -> Result<Self, String> {
        self.check_takes_weights()?;
        let expected = self.shape.weight_count();
        if weights.len() != expected {
            let names = listed(self.shape.weight_names().take(1000), 12);
            return Err(format!("{} has {} ({names}), not {}", self.name, counted(expected, "weight"), weights.len()));
        }
        let mut admitted = Vec::with_capacity(expected);
        for (id, &given) in self.shape.weight_ids().zip(weights) {
            let fault = |rule| format!("the weight {} is {given}, but it must be {rule}", self.shape.weight_name(id));
            admitted.push(self.optimiser.admitted(given.into()).map_err(fault)?);
        }
        Ok(Self { weights: Some(admitted), ..self })
    }

    pub(super) fn check_takes_weights(&self) -> Result<(), String> {
        if self.is_imported() {
            return Err(format!("{} has got its weights together with its thresholds, and takes no others", self.name));
        }
        Ok(())
    }

    /// Why the pinned weights may not mean here what they meant where they were trained.
    pub(crate) fn doubts_about_weights(&self) -> Vec<String> {
        let Some(weights) = &self.weights else { return Vec::new() };
        let mut doubts = Vec::new();
        let is_negative = |id: WeightId| weights[id.index()] < 0.0;
        let has_no_negative = |&layer: &usize| {
            let inputs = self.shape.layers[layer - 1];
            let mut ids = self.shape.layer(layer).flat_map(|neuron| (0..inputs).map(move |input| neuron.weight(input)));
            inputs * self.shape.layers[layer] >= TOO_MANY_FOR_CHANCE && !ids.any(is_negative)
        };
        let whose = match self.shape.weight_ids().any(is_negative) {
            true => (1..self.shape.layers.len()).find(has_no_negative).map(|layer| format!("layer {layer}")),
            false => Some(self.name.clone()),
        };
        doubts.extend(whose.map(|whose| {
            format!("no weight of {whose} is negative, and 0 has the sign +1; if the weights are bits, write -1 for 0")
        }));
        if let Some(classes) = self.layout.classes.as_ref().filter(|classes| classes.len() < self.shape.outputs()) {
            doubts.push(format!(
                "{} has {}, but its rows have only the classes {}, which go to the first outputs in this order; if the \
                 weights were trained with more classes, list them all in `class_order`",
                self.name,
                counted(self.shape.outputs(), "output"),
                listed((0..classes.len()).filter_map(|output| classes.name(output)), 12),
            ));
        }
        doubts
    }

    /// Pins the learning rate. A network of counters has none, and stays as it is.
    pub fn with_rate(mut self, rate: Rate) -> Self {
        if let Optimiser::Sgd(sgd) = &mut self.optimiser {
            sgd.rates = Rates::around(rate);
            self.rate = Some(rate);
        }
        self
    }

    /// As [`Self::with_rate`], and fails if the network has no use for a rate.
    pub(crate) fn with_needed_rate(self, rate: Rate) -> Result<Self, String> {
        self.check_trains(&RATE.to_string())?;
        if self.optimiser.rates().is_none() {
            return Err(format!("{RATE}: the weights of {} are counters, which have no learning rate", self.name));
        }
        Ok(self.with_rate(rate))
    }

    /// Fails if the network is frozen, and has no weights.
    pub(crate) fn check_has_needed_weights(&self) -> Result<(), String> {
        if self.is_frozen() && self.weights.is_none() {
            return Err(format!("{} is frozen, so it needs weights, by {WEIGHTS} or the key `weights`", self.name));
        }
        Ok(())
    }

    pub(crate) fn named(self, name: &str) -> Self {
        Self { name: name.to_owned(), ..self }
    }

    /// This network with its weights and its rate free. Its runs include those of the pinned net. A frozen one stays as it is.
    pub(crate) fn free(&self) -> Self {
        if self.is_frozen() {
            return self.clone();
        }
        Self { weights: None, rate: None, ..self.clone() }
    }

    /// Pins what is still free, to values drawn from `seed`.
    pub(crate) fn pinned_by(self, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let drawn = self.shape.weight_ids().map(|_| self.optimiser.draw(&mut rng)).collect();
        let rate = self.optimiser.rates().and_then(|rates| rates.rate(rng.i32(1..=rates.count())));
        Self { weights: self.weights.or(Some(drawn)), rate: self.rate.or(rate), ..self }
    }

    pub(crate) fn is_pinned(&self) -> bool {
        self.weights.is_some() && (self.rate.is_some() || self.optimiser.rates().is_none() || self.is_frozen())
    }

    /// The number that the pinned rate has among the optimiser's.
    pub(crate) fn rate_number(&self) -> Option<i32> {
        self.optimiser.rates()?.number(self.rate?)
    }

    /// The rate that a net's wire `lr` stands for, if it has a value.
    pub(crate) fn rate_numbered(&self, number: Option<i32>) -> Option<Rate> {
        self.optimiser.rates()?.rate(number?)
    }

    /// Checks that the data has a row at this position, from 0.
    pub(crate) fn check_row(&self, position: usize) -> Result<(), String> {
        if position < self.rows.len() {
            return Ok(());
        }
        if self.rows.is_empty() {
            return Err(format!("{} has no rows; give them with {DATA}", self.name));
        }
        Err(format!(
            "there is no row {}: the data has {}",
            grouped(position.saturating_add(1)),
            counted(self.rows.len(), "row")
        ))
    }

    /// The runs that the net has, in plain words.
    pub(crate) fn scope(&self) -> String {
        if self.is_frozen() {
            return format!("the frozen network, for all values of its {}", counted(self.shape.inputs(), "input"));
        }
        let weights = if self.weights.is_some() { "the given initial weights" } else { "all initial weights" };
        let start = match (self.rate, self.optimiser.rates()) {
            (Some(rate), _) | (_, Some(Rates::Only(rate))) => format!("{weights} and learning rate {}", rate.value()),
            (None, Some(Rates::Tenths)) => format!("{weights} and all nine learning rates"),
            (None, None) => weights.into(),
        };
        format!("{start}, but only the {} of data", counted(self.rows.len(), "listed row"))
    }
}
