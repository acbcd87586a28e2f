//! Random dense BNNs, as ONNX files in the manners of several exporters, and what they predict by plain arithmetic.

// Each test program uses a part of this.
#![allow(dead_code)]

#[path = "../../src/bnn/model/import/onnx/proto.rs"]
pub mod proto;

use prost::Message;
use proto::{Attribute, Axis, DataType, Graph, Model, Node, Shape, Tensor, TensorType, Type, ValueInfo};

/// The numbers are small multiples of a quarter, so nothing is rounded, and sums often fall right on a threshold.
pub struct Layer {
    /// A line of -1 and 1 for each neuron.
    pub weights: Vec<Vec<f32>>,
    /// For each neuron: the size of its weights, its bias, and the factor, the shift and the mean of its normalisation.
    numbers: Vec<[f32; 5]>,
    /// The lower value of its inputs.
    low: f32,
}

pub struct Network {
    pub inputs: usize,
    pub layers: Vec<Layer>,
}

/// A graph in the making.
#[derive(Default)]
pub struct Builder(pub Graph);

pub fn integer(name: &str, integer: i64) -> Attribute {
    Attribute { name: name.into(), integer, ..Default::default() }
}

pub fn float(name: &str, float: f32) -> Attribute {
    Attribute { name: name.into(), float, ..Default::default() }
}

impl Builder {
    /// A graph whose input `x` has these sizes. A size of 0 is left open.
    pub fn new(sizes: &[usize]) -> Self {
        let shape = Some(Shape { axes: sizes.iter().map(|&size| Axis { size: size as i64 }).collect() });
        let input = ValueInfo { name: "x".into(), kind: Some(Type { tensor: Some(TensorType { shape }) }) };
        Self(Graph { inputs: vec![input], ..Default::default() })
    }

    pub fn tensor(&mut self, sizes: &[usize], numbers: &[f32]) -> String {
        let name = format!("t{}", self.0.initializers.len());
        let sizes = sizes.iter().map(|&size| size as i64).collect();
        let raw = numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
        self.0.initializers.push(Tensor {
            name: name.clone(),
            sizes,
            data_type: DataType::Float.into(),
            raw,
            ..Default::default()
        });
        name
    }

    pub fn integers(&mut self, integers: &[i64]) -> String {
        let tensor = Tensor {
            sizes: vec![integers.len() as i64],
            data_type: DataType::Int64.into(),
            integers: integers.into(),
            ..Default::default()
        };
        self.with("Constant", &[], vec![Attribute { name: "value".into(), tensor: Some(tensor), ..Default::default() }])
    }

    /// Adds a node that is called `n0`, `n1` and so on, and gives its result.
    pub fn with(&mut self, operator: &str, inputs: &[&str], attributes: Vec<Attribute>) -> String {
        let (name, output) = (format!("n{}", self.0.nodes.len()), format!("v{}", self.0.nodes.len()));
        let inputs = inputs.iter().map(|&input| input.into()).collect();
        self.0.nodes.push(Node { inputs, outputs: vec![output.clone()], name, operator: operator.into(), attributes });
        output
    }

    pub fn node(&mut self, operator: &str, inputs: &[&str]) -> String {
        self.with(operator, inputs, Vec::new())
    }

    /// Adds a node whose further inputs are single numbers.
    pub fn then(&mut self, operator: &str, input: &str, numbers: &[f32]) -> String {
        let numbers = Vec::from_iter(numbers.iter().map(|&number| self.tensor(&[], &[number])));
        self.node(operator, &Vec::from_iter([input].into_iter().chain(numbers.iter().map(String::as_str))))
    }

    /// 1 for a value of 0 or more, and else `low`, in any spelling.
    fn sign(&mut self, rng: &mut fastrand::Rng, value: &str, low: f32) -> String {
        let [high, other] = [1.0, low].map(|level| self.tensor(&[], &[level]));
        match rng.usize(..if low == 0.0 { 4 } else { 8 }) {
            0 => {
                let is_high = self.then("GreaterOrEqual", value, &[0.0]);
                self.node("Where", &[&is_high, &high, &other])
            }
            1 => {
                let (is_low, shape) = (self.then("Less", value, &[0.0]), self.node("Shape", &[value]));
                let lows = self.node("Expand", &[&other, &shape]);
                self.node("Where", &[&is_low, &lows, &high])
            }
            2 => {
                let is_high = self.then("GreaterOrEqual", value, &[0.0]);
                let bit = self.with("Cast", &[&is_high], vec![integer("to", 1)]);
                let scaled = self.then("Mul", &bit, &[1.0 - low]);
                self.then("Add", &scaled, &[low])
            }
            3 => {
                let threshold = self.tensor(&[1, 1], &[0.0]);
                self.with(
                    "MultiThreshold",
                    &[value, &threshold],
                    vec![float("out_scale", 1.0 - low), float("out_bias", low)],
                )
            }
            4 => self.then("BipolarQuant", value, &[1.0]),
            5 => self.then("Quant", value, &[1.0, 0.0, 1.0]),
            6 => {
                let sign = self.node("Sign", &[value]);
                let raised = self.then("Add", &sign, &[0.1]);
                self.node("Sign", &[&raised])
            }
            _ => {
                let clipped = self.then("Clip", value, &[-1.0, 1.0]);
                let sign = self.sign(rng, &clipped, low);
                let difference = self.node("Sub", &[&sign, &clipped]);
                self.node("Add", &[&clipped, &difference])
            }
        }
    }

    /// The file whose output is the result of the last node.
    pub fn bytes(mut self) -> Vec<u8> {
        let name = self.0.nodes.last().map_or("x".into(), |node| node.outputs[0].clone());
        self.0.outputs.push(ValueInfo { name, kind: None });
        Model { graph: Some(self.0) }.encode_to_vec()
    }
}

impl Network {
    pub fn random(rng: &mut fastrand::Rng, widths: &[usize]) -> Self {
        let mut layers = Vec::new();
        for &[inputs, neurons] in widths.array_windows() {
            let mut pick = |numbers: &[f32]| numbers[rng.usize(..numbers.len())];
            let weights = (0..neurons).map(|_| (0..inputs).map(|_| pick(&[-1.0, 1.0])).collect()).collect();
            let shifts = [-1.0, -0.25, 0.0, 0.0, 0.5, 2.0];
            let choices: [&[f32]; 5] =
                [&[1.0, 1.0, 0.5], &shifts, &[1.0, 1.0, 2.0, 0.25, -1.0, -0.5], &shifts, &shifts];
            let numbers = (0..neurons).map(|_| choices.map(&mut pick)).collect();
            layers.push(Layer { weights, numbers, low: pick(&[-1.0, -1.0, 0.0]) });
        }
        Self { inputs: widths[0], layers }
    }

    /// The first output with the largest score, or the sign of the only one. Bit K of `inputs` is input K.
    pub fn predict(&self, inputs: u32) -> i64 {
        let mut values = Vec::from_iter((0..self.inputs).map(|at| (inputs >> at & 1) as f32 - 1.0));
        for Layer { weights, numbers, low } in &self.layers {
            let score = |(weights, [size, bias, factor, shift, mean]): (&Vec<f32>, &[f32; 5])| {
                let sum: f32 = weights
                    .iter()
                    .zip(&values)
                    .map(|(weight, &value)| weight * if value >= 0.0 { 1.0 } else { *low })
                    .sum();
                (size * sum + bias - mean) / 2.0 * factor + shift
            };
            values = weights.iter().zip(numbers).map(score).collect();
        }
        match values[..] {
            [only] if only >= 0.0 => 1,
            [_] => -1,
            _ => values.iter().position(|&score| values.iter().all(|&other| other <= score)).unwrap() as i64,
        }
    }

    /// The rows with these inputs, as the model takes them.
    pub fn csv(&self, rows: impl Iterator<Item = u32>) -> String {
        let line = |inputs: u32| {
            Vec::from_iter((0..self.inputs).map(|at| ["3", "200"][inputs as usize >> at & 1])).join(",") + "\n"
        };
        rows.map(line).collect()
    }

    pub fn graph(&self, rng: &mut fastrand::Rng) -> Builder {
        let batch = [0, 1, 3][rng.usize(..3)];
        let mut graph = Builder::new(&[batch, 1, self.inputs]);
        let mut value = match rng.usize(..3) {
            0 => graph.node("Flatten", &["x"]),
            1 => {
                let axes = graph.integers(&[1]);
                graph.node("Squeeze", &["x", &axes])
            }
            _ => {
                let (shape, first, rest) = (graph.node("Shape", &["x"]), graph.integers(&[0]), graph.integers(&[-1]));
                let rows = graph.node("Gather", &[&shape, &first]);
                let wanted = graph.node("Concat", &[&rows, &rest]);
                graph.node("Reshape", &["x", &wanted])
            }
        };
        value = graph.then("Sub", &value, &[128.0]);
        for Layer { weights, numbers, low } in &self.layers {
            value = graph.sign(rng, &value, *low);
            let (neurons, inputs) = (weights.len(), weights[0].len());
            let [sizes, biases, factors, shifts, means] =
                std::array::from_fn(|at| graph.tensor(&[neurons], &Vec::from_iter(numbers.iter().map(|own| own[at]))));
            let latent = Vec::from_iter(weights.concat().iter().map(|sign| sign * [0.25, 1.0, 3.0][rng.usize(..3)]));
            let (latent, column) = (graph.tensor(&[neurons, inputs], &latent), graph.integers(&[1]));
            let (signs, sizes) = (graph.sign(rng, &latent, -1.0), graph.node("Unsqueeze", &[&sizes, &column]));
            let matrix = graph.node("Mul", &[&signs, &sizes]);
            value = if rng.bool() {
                graph.with("Gemm", &[&value, &matrix, &biases], vec![integer("transB", 1)])
            } else {
                let matrix = graph.node("Transpose", &[&matrix]);
                let sums = graph.node("MatMul", &[&value, &matrix]);
                graph.node("Add", &[&biases, &sums])
            };
            value = if rng.bool() {
                let variances = graph.tensor(&[neurons], &vec![3.5; neurons]);
                graph.with(
                    "BatchNormalization",
                    &[&value, &factors, &shifts, &means, &variances],
                    vec![float("epsilon", 0.5)],
                )
            } else {
                let centred = graph.node("Sub", &[&value, &means]);
                let halved = graph.then("Div", &centred, &[2.0]);
                let scaled = graph.node("Mul", &[&halved, &factors]);
                graph.node("Add", &[&scaled, &shifts])
            };
        }
        let is_single = self.layers[self.layers.len() - 1].weights.len() == 1;
        let endings = if is_single { ["Identity", "Sigmoid", "Tanh"] } else { ["Identity", "Softmax", "LogSoftmax"] };
        graph.node(endings[rng.usize(..3)], &[&value]);
        graph
    }
}
