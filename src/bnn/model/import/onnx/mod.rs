//! Reading a dense BNN from an ONNX or QONNX file.
//!
//! The nodes are taken in their order. What is constant is folded. What depends on the model's input is a *flow*: some
//! steps on each number of the latest layer. A matrix product ends that layer, and starts the next.

mod array;
mod operators;
pub(crate) mod proto;

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use prost::Message;

use super::layers::{Imported, Layers};
use super::steps::{Function, StepId, Steps};
use crate::bnn::model::frozen::Coding;
use crate::bnn::model::provenance::Provenance;
use crate::bnn::model::shape::Shape;
use crate::bnn::model::spec::Spec;
use crate::format::{Error, clipped};
use crate::hash::{NameMap, NameSet};
use array::{Array, ExternalFiles, Sizes, broadcast, sizes_of};
use proto::{Graph, Model, Node, ValueInfo};

#[derive(Clone)]
enum Value {
    Constant(Rc<Array>),
    Flow(Flow),
}

/// A number for each neuron of a layer, or each input, in each row of a batch.
#[derive(Clone)]
struct Flow {
    /// How many matrices come before it.
    layer: usize,
    sizes: Sizes,
    step: StepId,
    /// Whether it has been through a softmax or the like, which keeps the winner and nothing else.
    is_final: bool,
}

struct Reader<'a> {
    values: NameMap<&'a str, Value>,
    files: ExternalFiles<'a>,
    layers: Layers,
    /// The number of the latest layer, and the steps on it so far.
    layer: usize,
    steps: Steps,
    /// How messages name the node in hand.
    node: Arc<str>,
}

impl Spec {
    /// The frozen network in the `bytes` of the ONNX file at `path`. `low_input` is for a model that takes its inputs
    /// as they are.
    pub(crate) fn of_onnx(
        bytes: &[u8],
        path: &Path,
        low_input: Option<Coding>,
        provenance: &mut Provenance,
    ) -> Result<Self, Error> {
        let in_file = |cause| Error::new(path, None, cause);
        let model = Model::decode(bytes).map_err(|cause| in_file(format!("this is no ONNX file: {cause}")))?;
        let graph = model.graph.ok_or_else(|| in_file("this is no ONNX file: it has no graph".into()))?;
        let files = ExternalFiles { folder: path.parent().unwrap_or(Path::new("")), read: Vec::new() };
        let (imported, files) = read(&graph, files, low_input).map_err(in_file)?;
        provenance.model_files.push(path.to_owned());
        provenance.model_files.extend(files.read.into_iter().map(|(path, _)| path));

        let mut spec = Self::of_the_papers_rule(Shape { layers: Vec::new(), bias: false }, Vec::new());
        spec.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        (spec.layout.may_lack_labels, spec.layout.prefers_positions) = (true, true);
        Ok(imported.into_spec(spec, path, provenance))
    }
}

fn read<'a>(
    graph: &'a Graph,
    mut files: ExternalFiles<'a>,
    low_input: Option<Coding>,
) -> Result<(Imported, ExternalFiles<'a>), String> {
    let [output] = &graph.outputs[..] else {
        return Err(format!("the graph has {} outputs, and a network has one", graph.outputs.len()));
    };
    let mut needed = NameSet::from_iter([output.name.as_str()]);
    let mut nodes = Vec::new();
    for node in graph.nodes.iter().rev() {
        if node.outputs.iter().any(|name| needed.contains(name.as_str())) {
            needed.extend(node.inputs.iter().map(String::as_str).filter(|name| !name.is_empty()));
            nodes.push(node);
        }
    }
    // What can never be modelled is told first, whatever else is wrong.
    for node in nodes.iter().rev() {
        operators::refuse_if_not_dense(node).map_err(|cause| format!("{}: {cause}", shown(node)))?;
    }

    let mut values = NameMap::default();
    for tensor in graph.initializers.iter().filter(|tensor| needed.contains(tensor.name.as_str())) {
        let array = Array::of(tensor, &mut files);
        let array = array.map_err(|cause| format!("the tensor `{}`: {cause}", clipped(&tensor.name)))?;
        values.insert(tensor.name.as_str(), Value::Constant(Rc::new(array)));
    }
    let is_free = |input: &&ValueInfo| needed.contains(&*input.name) && !values.contains_key(&*input.name);
    let inputs = Vec::from_iter(graph.inputs.iter().filter(is_free));
    let [input] = inputs[..] else {
        return Err(format!("the graph has {} inputs, and a network has one", inputs.len()));
    };
    let sizes = input_sizes(input).map_err(|cause| format!("the input `{}`: {cause}", clipped(&input.name)))?;
    let layers = Layers::new(sizes[usize::from(sizes.len() > 1)..].iter().product(), low_input);
    let (steps, step) = Steps::new();
    values.insert(&input.name, Value::Flow(Flow { layer: 0, sizes, step, is_final: false }));

    let mut reader = Reader { values, files, layers, layer: 0, steps, node: "".into() };
    for node in nodes.into_iter().rev() {
        reader.node = shown(node).into();
        let value = reader.evaluate(node)?;
        reader.values.insert(&node.outputs[0], value);
    }
    match reader.values.get(output.name.as_str()) {
        Some(Value::Flow(flow)) if flow.layer == reader.layer => {
            Ok((reader.layers.finish(&reader.steps.ending_with(flow.step))?, reader.files))
        }
        _ => Err(format!("the output `{}` does not come from the last layer", clipped(&output.name))),
    }
}

/// A node by its operator and its name, or else the name of its result.
fn shown(node: &Node) -> String {
    let operator = clipped(&node.operator);
    match (&*node.name, &node.outputs[0]) {
        ("", output) => format!("the {operator} that gives `{}`", clipped(output)),
        (name, _) => format!("the {operator} `{}`", clipped(name)),
    }
}

/// The first of several axes is the batch, which is taken to have one row if its size is left open.
fn input_sizes(input: &ValueInfo) -> Result<Sizes, String> {
    let shape = input.kind.as_ref().and_then(|kind| kind.tensor.as_ref()?.shape.as_ref());
    let mut sizes = Vec::from_iter(shape.iter().flat_map(|shape| &shape.axes).map(|axis| axis.size));
    if let [batch, _, ..] = &mut sizes[..] {
        *batch = (*batch).max(1);
    }
    if sizes.is_empty() || sizes.iter().any(|&size| size < 1) {
        return Err("its shape is not given, and only the size of the batch may be left open".into());
    }
    sizes_of(sizes)
}

impl Value {
    fn sizes(&self) -> &[usize] {
        match self {
            Self::Constant(array) => &array.sizes,
            Self::Flow(flow) => &flow.sizes,
        }
    }

    /// The same numbers in the same order, with other sizes.
    fn with_sizes(&self, sizes: Sizes) -> Self {
        match self {
            Self::Constant(array) => Array { sizes, ..(**array).clone() }.into(),
            Self::Flow(flow) => Self::Flow(Flow { sizes, ..flow.clone() }),
        }
    }
}

impl From<Array> for Value {
    fn from(array: Array) -> Self {
        Self::Constant(Rc::new(array))
    }
}

impl From<f32> for Value {
    fn from(number: f32) -> Self {
        Array::scalar(number.into()).into()
    }
}

impl Reader<'_> {
    /// Fails unless `flow` is of the latest layer, and may go through further steps.
    fn check_is_current(&self, flow: &Flow) -> Result<(), String> {
        if flow.is_final {
            return Err("it follows a softmax or an ArgMax, which can be modelled only at the end".into());
        }
        if flow.layer != self.layer {
            return Err(
                "it takes a value from an earlier layer, and a connection that skips a layer cannot be modelled".into(),
            );
        }
        Ok(())
    }

    /// `function` of each entry of the `arguments`.
    fn apply(&mut self, function: Function, arguments: &[&Value]) -> Result<Value, String> {
        let (mut constants, mut flow) = (Vec::new(), None);
        for argument in arguments {
            match argument {
                Value::Constant(array) => constants.push(&**array),
                Value::Flow(own) => flow = Some(own),
            }
        }
        let Some(flow) = flow else { return Ok(Array::applied(function, &constants)?.into()) };
        let sizes = arguments.iter().try_fold(Vec::new(), |sizes, argument| broadcast(&sizes, argument.sizes()))?;
        let mut ids = Vec::new();
        for argument in arguments {
            ids.push(match argument {
                Value::Flow(own) if own.sizes.iter().product::<usize>() != sizes.iter().product::<usize>() => {
                    return Err(format!("it spreads a layer of the shape {:?} over {sizes:?}", own.sizes));
                }
                Value::Flow(own) => self.check_is_current(own).map(|()| own.step)?,
                Value::Constant(array) if array.numbers.iter().any(|number| number.is_nan()) => {
                    return Err("it has a constant that is not a number".into());
                }
                Value::Constant(array) if array.numbers.len() == 1 => self.steps.constant([array.numbers[0]]),
                Value::Constant(array) => {
                    let numbers = array.expanded(&sizes)?.numbers;
                    let first = numbers.get(..self.layers.width()).unwrap_or_default();
                    if first.is_empty() || numbers.chunks(first.len()).any(|row| row != first) {
                        return Err("it treats the rows of a batch differently".into());
                    }
                    self.steps.constant(first.iter().copied())
                }
            });
        }
        Ok(Value::Flow(Flow { sizes, step: self.steps.apply(function, &ids, &self.node), ..flow.clone() }))
    }

    /// Starts the next layer with the product of `flow` and `matrix`, which is neurons by inputs if it `is_transposed`.
    /// An error names its own node, which may be an earlier one.
    fn multiply(&mut self, flow: &Value, matrix: &Value, is_transposed: bool) -> Result<Value, String> {
        let here = |cause: String| format!("{}: {cause}", self.node);
        let (Value::Flow(flow), Value::Constant(matrix), &[rows, columns]) = (flow, matrix, matrix.sizes()) else {
            return Err(here("it must multiply the layer before by a constant matrix, in that order".into()));
        };
        self.check_is_current(flow).map_err(here)?;
        let (inputs, neurons) = if is_transposed { (columns, rows) } else { (rows, columns) };
        if flow.sizes.last() != Some(&inputs) || inputs != self.layers.width() {
            let (width, sizes) = (self.layers.width(), &flow.sizes);
            return Err(here(format!(
                "its matrix takes {inputs} numbers, and each row has {width}, in the shape {sizes:?}"
            )));
        }
        let (steps, step) = Steps::new();
        let before = std::mem::replace(&mut self.steps, steps).ending_with(flow.step);
        let weight = |input, neuron| {
            matrix.numbers[if is_transposed { neuron * inputs + input } else { input * neurons + neuron }]
        };
        self.layers.add(before, (neurons, &self.node), weight)?;
        self.layer += 1;
        let sizes = [&flow.sizes[..flow.sizes.len() - 1], &[neurons]].concat();
        Ok(Value::Flow(Flow { layer: self.layer, sizes, step, is_final: false }))
    }
}
