//! The steps that each number of a layer goes through by itself, and their arithmetic.

use std::sync::Arc;

use smallvec::SmallVec;

use crate::id::{IdVec, id_type};

id_type!(pub(super) StepId);

/// Another runtime may round in another order. It is taken to be off by at most this share of each rounded result.
const ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// A function of one to three numbers. True is 1, and false is 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Function {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Min,
    Max,
    Neg,
    Abs,
    Sqrt,
    Reciprocal,
    Tanh,
    Sigmoid,
    Where,
    Sign,
    Round,
    Floor,
    Ceil,
    Truncate,
    Less,
    LessOrEqual,
    Equal,
    GreaterOrEqual,
    Greater,
    Not,
    And,
    Or,
}

#[derive(Clone, Debug, PartialEq)]
enum Step {
    /// The sum, or the input, that the steps start from.
    Source,
    /// A number for each position in the layer, or one for all.
    Constant(Arc<[f32]>),
    /// The text says which node of the file it comes from.
    Apply(Function, SmallVec<[StepId; 3]>, Arc<str>),
}

/// Each step uses only those before it.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Steps(IdVec<StepId, Step>);

/// A result in binary32, and how far rounding in another order might move it.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Estimate {
    pub value: f64,
    pub error: f64,
}

impl Function {
    pub fn arity(self) -> usize {
        use Function::*;
        match self {
            Neg | Abs | Sqrt | Reciprocal | Tanh | Sigmoid | Sign | Round | Floor | Ceil | Truncate | Not => 1,
            Where => 3,
            _ => 2,
        }
    }

    /// Whether it has only whole numbers for results.
    fn is_discrete(self) -> bool {
        use Function::*;
        !matches!(
            self,
            Add | Sub | Mul | Div | Pow | Min | Max | Neg | Abs | Sqrt | Reciprocal | Tanh | Sigmoid | Where
        )
    }

    /// The result before it is rounded to binary32. Binary64 has over twice the digits, so rounding twice is rounding
    /// once.
    pub fn apply(self, [x, y, z]: [f64; 3]) -> f64 {
        let truth = |holds: bool| f64::from(u8::from(holds));
        match self {
            Self::Add => x + y,
            Self::Sub => x - y,
            Self::Mul => x * y,
            Self::Div => x / y,
            Self::Pow => x.powf(y),
            Self::Min => x.min(y),
            Self::Max => x.max(y),
            Self::Neg => -x,
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::Reciprocal => x.recip(),
            Self::Tanh => x.tanh(),
            Self::Sigmoid => 1.0 / (1.0 + (-x).exp()),
            Self::Where if x == 0.0 => z,
            Self::Where => y,
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
            Self::Round => x.round_ties_even(),
            Self::Floor => x.floor(),
            Self::Ceil => x.ceil(),
            Self::Truncate => x.trunc(),
            Self::Less => truth(x < y),
            Self::LessOrEqual => truth(x <= y),
            Self::Equal => truth(x == y),
            Self::GreaterOrEqual => truth(x >= y),
            Self::Greater => truth(x > y),
            Self::Not => truth(x == 0.0),
            Self::And => truth(x != 0.0 && y != 0.0),
            Self::Or => truth(x != 0.0 || y != 0.0),
        }
    }

    fn estimate(self, arguments: [Estimate; 3]) -> Estimate {
        let values = arguments.map(|argument| argument.value);
        let exact = self.apply(values);
        let value = rounded(exact);
        let mut error = if value == exact { 0.0 } else { value.abs() * ROUNDING };
        for (at, argument) in arguments.iter().enumerate().filter(|(_, argument)| argument.error > 0.0) {
            let moved_by = |shift: f64| {
                let mut moved = values;
                moved[at] += shift;
                (self.apply(moved) - exact).abs()
            };
            error += moved_by(argument.error).max(moved_by(-argument.error));
        }
        Estimate { value, error }
    }
}

pub(super) fn rounded(number: f64) -> f64 {
    (number as f32).into()
}

impl Steps {
    /// Steps that have only their source, and its id.
    pub fn new() -> (Self, StepId) {
        let mut steps = IdVec::default();
        let source = steps.push(Step::Source);
        (Self(steps), source)
    }

    pub fn constant(&mut self, numbers: impl IntoIterator<Item = f64>) -> StepId {
        self.0.push(Step::Constant(numbers.into_iter().map(|number| number as f32).collect()))
    }

    pub fn apply(&mut self, function: Function, arguments: &[StepId], node: &Arc<str>) -> StepId {
        self.0.push(Step::Apply(function, arguments.into(), Arc::clone(node)))
    }

    /// Drops the steps after `result`, which is then the last.
    pub fn ending_with(self, result: StepId) -> Self {
        Self(self.0.into_iter().take(result.index() + 1).collect())
    }

    /// Whether some step makes whole numbers of any.
    pub fn quantises(&self) -> bool {
        self.0.values().any(|step| matches!(step, Step::Apply(function, ..) if function.is_discrete()))
    }

    /// The last step's function and node, unless it is the source.
    pub fn last(&self) -> Option<(Function, &str)> {
        if let Some(Step::Apply(function, _, node)) = self.0.values().last() { Some((*function, node)) } else { None }
    }

    /// The result of the last step at one `position` of the layer. `results` is left with those of all the steps.
    pub fn result(&self, position: usize, source: Estimate, results: &mut Vec<Estimate>) -> Estimate {
        results.clear();
        for step in self.0.values() {
            results.push(match step {
                Step::Source => source,
                Step::Constant(numbers) => Estimate { value: numbers[position % numbers.len()].into(), error: 0.0 },
                Step::Apply(function, ids, _) => {
                    let argument = |at: usize| ids.get(at).map_or_else(Estimate::default, |id| results[id.index()]);
                    function.estimate(std::array::from_fn(argument))
                }
            });
        }
        results[results.len() - 1]
    }

    /// The node of the last `Sign` that has 0 among `results`.
    pub fn sign_that_gives_zero(&self, results: &[Estimate]) -> Option<&str> {
        self.0.values().zip(results).rev().find_map(|(step, result)| match step {
            Step::Apply(Function::Sign, _, node) if result.value == 0.0 => Some(&**node),
            _ => None,
        })
    }
}

/// The factor and the shift that batch normalisation comes to, rounded as ONNX Runtime and PyTorch do.
pub(super) fn normalisation([scale, shift, mean, variance]: [f64; 4], epsilon: f32) -> [f64; 2] {
    let factor = (variance as f32 + epsilon).sqrt().recip() * scale as f32;
    [factor.into(), (shift as f32 - mean as f32 * factor).into()]
}
