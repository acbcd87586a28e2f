//! What a run of a net with free weights or a free rate has chosen. With those pinned, the net trains as that run does.

use crate::bnn::model::{CHOOSE, LOAD, Name, PICK_RATE, Rate, Spec, toggled_bit};
use crate::hash::NameMap;

pub(crate) struct Choices {
    /// The initial weights. One that the run has not yet set has the bits that it has toggled so far.
    pub weights: Vec<f32>,
    /// The learning rate. There is none if the run ends before it picks one.
    pub rate: Option<Rate>,
    /// A network of counters has none to pick.
    pub has_rates: bool,
    /// How many data rows it has loaded.
    pub step: u64,
}

impl Spec {
    /// The value that `run` has last chosen for each input. There is no list unless the network is frozen and has chosen some.
    pub(crate) fn chosen_inputs(&self, run: impl Iterator<Item = impl AsRef<str>>) -> Option<Vec<Option<u8>>> {
        self.frozen.as_ref()?;
        let choice = |name: &str| {
            let (input, rest) = name.strip_prefix('a')?.split_once('.')?;
            Some((input.parse::<usize>().ok()?, rest.strip_prefix(CHOOSE)?.strip_prefix('.')?.parse().ok()?))
        };
        let mut inputs = vec![None; self.shape.inputs()];
        for (position, value) in run.filter_map(|name| choice(name.as_ref())) {
            inputs[position] = Some(value);
        }
        inputs.iter().any(Option::is_some).then_some(inputs)
    }

    /// `run` has the names of its transitions, so the net need not be built. None if there was nothing to choose.
    pub(crate) fn choices(&self, run: impl Iterator<Item = impl AsRef<str>>) -> Option<Choices> {
        if self.is_pinned() {
            return None;
        }
        let mut toggled = NameMap::<Name, u32>::default();
        let mut rate = self.rate;
        let mut step = 0;
        for name in run {
            match (toggled_bit(name.as_ref()), name.as_ref().split_once('.')) {
                (Some((weight, bit)), _) => *toggled.entry(weight.into()).or_default() ^= 1 << bit,
                (_, Some((PICK_RATE, picked))) => rate = picked.parse().ok(),
                (_, Some((LOAD, _))) => step += 1,
                _ => {}
            }
        }
        let weight = |name| self.optimiser.weight(toggled.get(&name).copied().unwrap_or(0));
        let weights = self.weights.clone().unwrap_or_else(|| self.shape.weight_names().map(weight).collect());
        Some(Choices { weights, rate, has_rates: self.optimiser.rates().is_some(), step })
    }
}
