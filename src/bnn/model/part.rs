//! The parts that a plan is made of, and the quantities that they work out.

use std::sync::Arc;

use compact_str::format_compact;

use super::kind::Kind;
use super::optimiser::Optimiser;
use super::shape::{NeuronId, WeightId};
use super::wire::{Domain, Name, Wire};

/// What a gate computes from its inputs, followed by the wires that it reads.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Operation {
    Product,
    /// Signals count as 0, so this also copies a value and joins tokens.
    Sum,
    /// Hard TanH: clips to -1..1.
    Clip,
    Sign,
    /// y times z. The prediction is taken only to come first.
    Margin,
    /// How far its input falls short of this margin.
    Gap(i32),
    AtLeastZero,
    /// The derivative of the loss, from the loss and y.
    Derivative,
    Max,
    Difference,
    /// 1 above 0, and else 0.
    Positive,
    /// This output's position if its first input is 1. Else the second input, or 0 if there is none.
    Pick(i32),
    /// +1 for this value, and -1 for any other.
    Is(i32),
    /// 1 for an input that is at most so far from 0, and else 0.
    Within(i32),
    /// An output's score, from y and z: z if y is `label`, and else `lowest`. A prediction is taken only to come first.
    Score {
        label: i32,
        lowest: i32,
    },
    /// The derivative of the multiclass loss, from whether there is a loss, y, and whether the output is the rival.
    MulticlassDerivative,
    /// One value for the inputs below `at`, and another for those from there on.
    Step {
        at: i32,
        below: i32,
        from: i32,
    },
    Lookup(Arc<Lookup>),
}

/// A value for each combination of inputs from these domains, in the order of `combinations`.
#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Lookup {
    pub domains: Vec<Domain>,
    pub values: Vec<i32>,
}

impl Operation {
    pub fn apply(&self, values: &[i32]) -> i32 {
        match *self {
            Self::Product => values.iter().product(),
            Self::Sum => values.iter().sum(),
            Self::Clip => values[0].signum(),
            Self::Sign => 1 - 2 * i32::from(values[0] < 0),
            Self::Margin => values[0] * values[1],
            Self::Gap(margin) => margin - values[0],
            Self::AtLeastZero => values[0].max(0),
            Self::Derivative => -values[1] * values[0].signum(),
            Self::Max => values[0].max(values[1]),
            Self::Difference => values[0] - values[1],
            Self::Positive => (values[0] > 0).into(),
            Self::Pick(position) if values[0] == 1 => position,
            Self::Pick(_) => values.get(1).copied().unwrap_or(0),
            Self::Is(value) => 2 * i32::from(values[0] == value) - 1,
            Self::Within(most) => (values[0].abs() <= most).into(),
            Self::Score { label, .. } if values[0] == label => values[1],
            Self::Score { lowest, .. } => lowest,
            Self::MulticlassDerivative if values[1] == 1 => -values[0],
            Self::MulticlassDerivative => values[0] * i32::from(values[2] == 1),
            Self::Step { at, below, .. } if values[0] < at => below,
            Self::Step { from, .. } => from,
            Self::Lookup(ref table) => {
                let digits = table.domains.iter().zip(values);
                table.values
                    [digits.fold(0, |case, (domain, &value)| case * domain.values().len() + domain.offset(value))]
            }
        }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Blueprint {
    /// A truth table: one transition for each combination of values.
    Gate(Operation),
    /// Loads the data's rows in turn. Its outputs are the inputs, each label twice, and perhaps a record of the row's
    /// number and labels.
    Rows {
        epochs: Option<u32>,
    },
    /// Gives its first token to `ready` once the bits are set.
    Weight {
        initial: Option<f32>,
        ready: Wire,
    },
    /// A free choice of one value for its outputs. It has the token for its first choice.
    Choice,
    Ste,
    Rate,
    /// The step of the specification's optimiser, on a weight's bits.
    Update,
}

/// A value of one training step that has a name in the equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Quantity {
    /// The input of a frozen network at this position.
    Input(usize),
    Binary(WeightId),
    Product(WeightId),
    Sum(NeuronId),
    Tanh(NeuronId),
    Activation(NeuronId),
    OutputSum(NeuronId),
    Prediction(NeuronId),
    Loss(NeuronId),
    Derivative(NeuronId),
    /// The derivative of the loss by a hidden neuron's sum.
    Delta(NeuronId),
    /// Whether a hidden neuron's sum is within the window.
    InWindow(NeuronId),
    /// The position of the first output with the largest z.
    Winner,
    /// The position of the first output with the largest z, among those other than the row's class.
    Rival,
    MulticlassLoss,
    Ste(WeightId),
    Gradient(WeightId),
    RealGradient(WeightId),
    Step(WeightId),
}

impl Quantity {
    /// A name of its own, if the wire that carries it is named after its consumer. Queries take that name too.
    pub fn alias(self, owner: &str) -> Option<String> {
        match self {
            Self::Activation(_) => Some(format!("{owner}.x")),
            Self::Derivative(_) => Some(format!("{owner}.derivative")),
            Self::Delta(_) => Some(format!("{owner}.delta")),
            Self::Winner => Some(format!("{owner}.winner")),
            Self::Rival => Some(format!("{owner}.rival")),
            _ => None,
        }
    }

    pub fn weight(self) -> Option<WeightId> {
        match self {
            Self::Binary(id)
            | Self::Product(id)
            | Self::Ste(id)
            | Self::Gradient(id)
            | Self::RealGradient(id)
            | Self::Step(id) => Some(id),
            _ => None,
        }
    }

    pub fn is_loss(self) -> bool {
        matches!(self, Self::Loss(_) | Self::MulticlassLoss)
    }

    pub fn name(self, owner: &str, wire: &str) -> String {
        self.alias(owner).unwrap_or_else(|| wire.to_owned())
    }
}

/// One instance of a blueprint. It is one segment of the net, under its name.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub name: Name,
    pub kind: Kind,
    /// The neuron or weight that it serves. Parts of one kind and owner make one of the paper's segments.
    pub owner: Name,
    pub blueprint: Blueprint,
    pub inputs: Vec<Wire>,
    /// Wires that another part holds. They keep a value, though the update changes it.
    pub reads: Vec<Wire>,
    pub holds: Vec<Wire>,
    pub outputs: Vec<Wire>,
    /// What its first output carries.
    pub quantity: Option<Quantity>,
}

impl Part {
    pub fn new(
        owner: &str,
        name: &str,
        kind: Kind,
        blueprint: Blueprint,
        inputs: Vec<Wire>,
        outputs: Vec<Wire>,
    ) -> Self {
        let name = if owner.is_empty() { name.into() } else { format_compact!("{owner}.{name}") };
        Self {
            name,
            kind,
            owner: owner.into(),
            blueprint,
            inputs,
            reads: vec![],
            holds: vec![],
            outputs,
            quantity: None,
        }
    }

    pub fn gate(
        owner: &str,
        name: &str,
        kind: Kind,
        operation: Operation,
        inputs: Vec<Wire>,
        outputs: Vec<Wire>,
    ) -> Self {
        Self::new(owner, name, kind, Blueprint::Gate(operation), inputs, outputs)
    }

    pub(super) fn giving(self, quantity: Quantity) -> Self {
        Self { quantity: Some(quantity), ..self }
    }

    pub fn reading(self, reads: Vec<Wire>) -> Self {
        Self { reads, ..self }
    }

    /// Whether it works on the bits of its owner.
    pub fn uses_bits(&self) -> bool {
        matches!(self.blueprint, Blueprint::Weight { .. } | Blueprint::Ste | Blueprint::Update)
    }

    /// The length of the start of the part's name that comes before the names of its template's transitions.
    pub fn stem_length(&self) -> usize {
        if self.uses_bits() { self.owner.len() } else { self.name.len() }
    }

    /// This part, with the bits of the weight that it works on among its wires.
    pub fn with_bits(mut self, optimiser: Optimiser) -> Self {
        if self.uses_bits() {
            let side =
                if matches!(self.blueprint, Blueprint::Weight { .. }) { &mut self.holds } else { &mut self.reads };
            *side = Wire::bits(&self.owner, optimiser);
        }
        self
    }
}
