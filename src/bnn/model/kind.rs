//! The paper's segments, and the sizes that its table gives them.

/// A row of the paper's size table, or a segment that only another rule has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Kind {
    Inputs,
    Weights,
    MultInput,
    Sum,
    Tanh,
    Threshold,
    Sign,
    MultActivation,
    Ste,
    OutputSum,
    Score,
    Argmax,
    Prediction,
    HingeLoss,
    MulticlassLoss,
    LossDerivative,
    Window,
    GradientHidden,
    GradientOutput,
    GradientReal,
    LearningRate,
    RateTimesGradient,
    WeightUpdate,
    Release,
    NextVector,
    /// The metric instrument and the environments, which are no part of the model.
    Harness,
}

/// What is said of a segment or component.
pub(crate) struct Facts {
    /// The unit's name as a built-in net.
    pub name: &'static str,
    pub summary: &'static str,
    /// Places, transitions and arcs in the paper.
    pub paper: Option<[u64; 3]>,
}

const fn facts(name: &'static str, summary: &'static str, paper: [u64; 3]) -> Facts {
    Facts { name, summary, paper: Some(paper) }
}

const fn beyond_the_paper(name: &'static str, summary: &'static str) -> Facts {
    Facts { name, summary, paper: None }
}

pub(crate) const PAPER_MODEL: [u64; 3] = [8243, 12598, 71370];

impl Kind {
    /// The kinds of segment that the paper's net lacks.
    pub const OF_OTHER_RULES: [Self; 6] =
        [Self::Threshold, Self::Score, Self::Argmax, Self::MulticlassLoss, Self::Window, Self::Release];

    /// The kinds of segment in the paper's net.
    pub const SEGMENTS: [Self; 19] = [
        Self::Inputs,
        Self::Weights,
        Self::MultInput,
        Self::Sum,
        Self::Tanh,
        Self::Sign,
        Self::MultActivation,
        Self::Ste,
        Self::OutputSum,
        Self::Prediction,
        Self::HingeLoss,
        Self::LossDerivative,
        Self::GradientHidden,
        Self::GradientOutput,
        Self::GradientReal,
        Self::LearningRate,
        Self::RateTimesGradient,
        Self::WeightUpdate,
        Self::NextVector,
    ];

    pub fn is_inference(self) -> bool {
        self <= Self::Prediction && self != Self::Ste
    }

    /// The paper counts the STE of a hidden neuron's weights with the neuron.
    pub fn is_in_hidden_neuron(self) -> bool {
        (Self::Weights..=Self::Ste).contains(&self)
    }

    pub fn facts(self) -> Facts {
        match self {
            Self::Inputs => facts("inputs", "loads the rows in their cycle", [7, 4, 48]),
            Self::Weights => facts("weights", "stores and binarises a weight", [67, 95, 532]),
            Self::MultInput => facts("mult_ab", "input times binary weight", [5, 4, 12]),
            Self::Sum => facts("sum", "the sum of a hidden neuron's products", [5, 9, 27]),
            Self::Tanh => facts("tanh", "hard TanH", [3, 5, 10]),
            Self::Sign => facts("sign", "the activation", [2, 3, 6]),
            Self::MultActivation => facts("mult_x", "activation times binary weight", [2, 4, 12]),
            Self::Ste => facts("ste", "the straight-through estimator", [3, 31, 476]),
            Self::OutputSum => facts("output_sum", "z, the sum of an output's products", [3, 4, 16]),
            Self::Prediction => facts("prediction", "the sign of z", [3, 3, 9]),
            Self::HingeLoss => facts("hinge_loss", "max(0, 1 - y z)", [10, 12, 42]),
            Self::LossDerivative => facts("loss_derivative", "the derivative of the hinge loss", [21, 3, 21]),
            Self::GradientHidden => {
                facts("gradient_hidden", "gradients of a hidden neuron's binary weights", [5, 12, 60])
            }
            Self::GradientOutput => facts("gradient_output", "the gradient of a binary output weight", [5, 6, 24]),
            Self::GradientReal => facts("gradient_real", "binary gradient times STE", [3, 6, 18]),
            Self::LearningRate => facts("learning_rate", "chooses one of nine rates", [10, 9, 18]),
            Self::RateTimesGradient => facts("lr_gradient", "J, the rate times the gradient", [19, 28, 82]),
            Self::WeightUpdate => facts("weight_update", "w - J in binary32, bit by bit", [1256, 1912, 10642]),
            Self::NextVector => facts("next_vector", "waits for every update", [6, 1, 13]),
            Self::Argmax => beyond_the_paper("argmax", "the first output with the largest z"),
            Self::MulticlassLoss => beyond_the_paper("multiclass_loss", "how far the class is from leading its rival"),
            Self::Window => beyond_the_paper("window", "no delta for a sum that is far from 0"),
            Self::Threshold => beyond_the_paper("threshold", "on which side of its threshold a sum is"),
            Self::Score => beyond_the_paper("score", "the rank of an output's score"),
            Self::Release => beyond_the_paper("release", "takes the prediction, and then clears the inputs"),
            Self::Harness => beyond_the_paper("harness", "the instrument or an environment"),
        }
    }
}

/// A group of segments that the paper verifies together.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Component {
    HiddenNeuron,
    Inference,
    Training,
}

impl Component {
    pub const ALL: [Self; 3] = [Self::HiddenNeuron, Self::Inference, Self::Training];

    pub fn facts(self) -> Facts {
        match self {
            Self::HiddenNeuron => facts("hidden_neuron", "weights, products, sum and activation", [238, 409, 3109]),
            Self::Inference => beyond_the_paper("inference", "from the row to the prediction"),
            Self::Training => beyond_the_paper("training", "from the loss to the next row"),
        }
    }
}
