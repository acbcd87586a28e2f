//! What each of ONNX's and QONNX's operators does to constants and flows.

use super::array::{Array, data_type, position, reshaped, sizes_of};
use super::proto::{DataType, Node};
use super::{Flow, Reader, Value};
use crate::bnn::model::import::steps::{Function, normalisation};
use crate::format::clipped;
use crate::words::meaning;

/// The operators that are one function of each entry.
const FUNCTIONS: [(Function, &str); 26] = [
    (Function::Add, "Add"),
    (Function::Sub, "Sub"),
    (Function::Mul, "Mul"),
    (Function::Div, "Div"),
    (Function::Pow, "Pow"),
    (Function::Min, "Min"),
    (Function::Max, "Max"),
    (Function::Neg, "Neg"),
    (Function::Abs, "Abs"),
    (Function::Sqrt, "Sqrt"),
    (Function::Reciprocal, "Reciprocal"),
    (Function::Tanh, "Tanh"),
    (Function::Sigmoid, "Sigmoid"),
    (Function::Where, "Where"),
    (Function::Sign, "Sign"),
    (Function::Round, "Round"),
    (Function::Floor, "Floor"),
    (Function::Ceil, "Ceil"),
    (Function::Less, "Less"),
    (Function::LessOrEqual, "LessOrEqual"),
    (Function::Equal, "Equal"),
    (Function::GreaterOrEqual, "GreaterOrEqual"),
    (Function::Greater, "Greater"),
    (Function::Not, "Not"),
    (Function::And, "And"),
    (Function::Or, "Or"),
];

pub(super) fn refuse_if_not_dense(node: &Node) -> Result<(), String> {
    let what =
        [("Conv", "a convolution"), ("Pool", "pooling")].into_iter().find(|(word, _)| node.operator.contains(word));
    what.map_or(Ok(()), |(_, what)| Err(format!("{what} cannot be modelled; only dense layers can")))
}

/// A node with its inputs. One that is left out has none.
struct Call<'a> {
    node: &'a Node,
    inputs: Vec<Option<Value>>,
}

impl Call<'_> {
    fn optional(&self, at: usize) -> Option<&Value> {
        self.inputs.get(at)?.as_ref()
    }

    fn input(&self, at: usize) -> Result<&Value, String> {
        self.optional(at).ok_or_else(|| format!("it lacks its input {}", at + 1))
    }

    fn constant(&self, at: usize) -> Result<&Array, String> {
        match self.input(at)? {
            Value::Constant(array) => Ok(array),
            Value::Flow(_) => Err(format!("it can be modelled only if its input {} is constant", at + 1)),
        }
    }

    /// A list that is the input at a position, or in older files the attribute `name`.
    fn integers(&self, at: usize, name: &str) -> Result<Option<Vec<i64>>, String> {
        let attribute = self.node.attribute(name).map(|attribute| attribute.integers.clone());
        Ok(if self.optional(at).is_some() { Some(self.constant(at)?.integers()) } else { attribute })
    }

    /// The axes that it names among so many, sorted.
    fn axes(&self, count: usize) -> Result<Option<Vec<usize>>, String> {
        let Some(given) = self.integers(1, "axes")? else { return Ok(None) };
        let mut axes = given.iter().map(|&axis| position(axis, count)).collect::<Result<Vec<_>, _>>()?;
        axes.sort_unstable();
        axes.dedup();
        (axes.len() == given.len()).then_some(Some(axes)).ok_or_else(|| "it names an axis twice".into())
    }

    /// A list of numbers, such as a shape.
    fn list(&self, at: usize) -> Result<&Array, String> {
        Some(self.constant(at)?).filter(|it| it.sizes.len() == 1).ok_or("it can be modelled only on lists".into())
    }
}

/// The part of `list` between two positions, which are clamped to it.
fn slice(list: &[f64], ends: [i64; 2]) -> Vec<f64> {
    let length = list.len() as i64;
    let [start, end] = ends.map(|at| if at < 0 { at.max(-length) + length } else { at.min(length) } as usize);
    list[start..end.max(start)].to_vec()
}

fn without_axes(sizes: &[usize], axes: &[usize]) -> Vec<usize> {
    (0..sizes.len()).filter(|axis| !axes.contains(axis)).map(|axis| sizes[axis]).collect()
}

impl Reader<'_> {
    /// The first output of `node`. An error names the node.
    pub(super) fn evaluate(&mut self, node: &Node) -> Result<Value, String> {
        let shown = self.node.clone();
        let here = |cause: String| format!("{shown}: {cause}");
        let mut call = Call { node, inputs: Vec::new() };
        for name in &node.inputs {
            let value = self.values.get(name.as_str()).filter(|_| !name.is_empty());
            if value.is_none() && !name.is_empty() {
                return Err(here(format!("nothing before it gives `{}` in a way that can be modelled", clipped(name))));
            }
            call.inputs.push(value.cloned());
        }
        if !["Gemm", "MatMul"].contains(&&*node.operator) {
            return self.of_entries(&call).map_err(here);
        }
        if node.integer("transA", 0) != 0 {
            return Err(here("`transA` cannot be modelled".into()));
        }
        let (flow, matrix) = (call.input(0).map_err(here)?, call.input(1).map_err(here)?);
        let sums = self.multiply(flow, matrix, node.integer("transB", 0) != 0)?;
        let scaled = self.apply(Function::Mul, &[&sums, &node.float("alpha", 1.0).into()]).map_err(here)?;
        let Some(biases) = call.optional(2) else { return Ok(scaled) };
        let biases = self.apply(Function::Mul, &[biases, &node.float("beta", 1.0).into()]).map_err(here)?;
        self.apply(Function::Add, &[&scaled, &biases]).map_err(here)
    }

    /// The operators that work on each entry by itself, and then the others.
    fn of_entries(&mut self, call: &Call) -> Result<Value, String> {
        let node = call.node;
        if let Some(function) = meaning(&FUNCTIONS, &node.operator) {
            if call.inputs.len() != function.arity() {
                return Err(format!("it has {} inputs, and is modelled with {}", call.inputs.len(), function.arity()));
            }
            let arguments = (0..function.arity()).map(|at| call.input(at)).collect::<Result<Vec<_>, _>>()?;
            let result = self.apply(function, &arguments)?;
            // The operands have one type, so this is a division of whole numbers.
            let is_whole = arguments.iter().any(|it| matches!(it, Value::Constant(array) if array.is_whole));
            return if function == Function::Div && is_whole {
                self.apply(Function::Truncate, &[&result])
            } else {
                Ok(result)
            };
        }
        match &*node.operator {
            "Dropout" if call.optional(2).is_some() && call.constant(2)?.numbers != [0.0] => {
                Err("it is in training mode; export the model in evaluation mode".into())
            }
            "Identity" | "Dropout" => call.input(0).cloned(),
            "Relu" => self.apply(Function::Max, &[call.input(0)?, &0.0.into()]),
            "Clip" => {
                let limit = |at, name, default| call.optional(at).cloned().unwrap_or(node.float(name, default).into());
                let raised = self.apply(Function::Max, &[call.input(0)?, &limit(1, "min", f32::MIN)])?;
                self.apply(Function::Min, &[&raised, &limit(2, "max", f32::MAX)])
            }
            "CastLike" if !matches!(call.input(1)?, Value::Constant(like) if like.is_whole) => {
                self.cast(call.input(0)?, DataType::Float)
            }
            "Cast" => self.cast(call.input(0)?, data_type(node.integer("to", 0))?),
            "BatchNormalization" => self.normalise(call),
            "BipolarQuant" => self.bipolar(call.input(0)?, call.input(1)?),
            "Quant" | "IntQuant" => self.quantise(call),
            "MultiThreshold" => {
                let thresholds = call.constant(1)?;
                if thresholds.sizes.last() != Some(&1) {
                    return Err("it has several thresholds for a neuron, and so more than one bit".into());
                }
                let thresholds = per_channel(thresholds.numbers.clone(), call.input(0)?);
                let bit = self.apply(Function::GreaterOrEqual, &[call.input(0)?, &thresholds])?;
                let scaled = self.apply(Function::Mul, &[&bit, &node.float("out_scale", 1.0).into()])?;
                self.apply(Function::Add, &[&scaled, &node.float("out_bias", 0.0).into()])
            }
            "Softmax" | "LogSoftmax" | "ArgMax" => self.keep_winner(call),
            _ => self.of_shapes(call),
        }
    }

    fn cast(&mut self, value: &Value, to: DataType) -> Result<Value, String> {
        let cast = match to {
            DataType::Float | DataType::Double => value.clone(),
            DataType::Bool => self.apply(Function::Or, &[value, value])?,
            _ => self.apply(Function::Truncate, &[value])?,
        };
        let is_whole = !matches!(to, DataType::Float | DataType::Double);
        Ok(if let Value::Constant(array) = cast { Array { is_whole, ..(*array).clone() }.into() } else { cast })
    }

    fn normalise(&mut self, call: &Call) -> Result<Value, String> {
        if call.node.integer("training_mode", 0) != 0 || call.node.outputs.len() > 1 {
            return Err("it is in training mode; export the model in evaluation mode".into());
        }
        let given = [call.constant(1)?, call.constant(2)?, call.constant(3)?, call.constant(4)?];
        let width = given[0].numbers.len();
        if given.iter().any(|array| array.numbers.len() != width) {
            return Err("its scale, shift, mean and variance differ in length".into());
        }
        let epsilon = call.node.float("epsilon", 1e-5);
        let affine = (0..width).map(|at| normalisation(given.map(|array| array.numbers[at]), epsilon));
        let (factors, shifts) = affine.map(<(f64, f64)>::from).unzip();
        let value = call.input(0)?;
        let scaled = self.apply(Function::Mul, &[value, &per_channel(factors, value)])?;
        self.apply(Function::Add, &[&scaled, &per_channel(shifts, value)])
    }

    /// `scale` for a value of 0 or more, and else its opposite.
    fn bipolar(&mut self, value: &Value, scale: &Value) -> Result<Value, String> {
        let is_high = self.apply(Function::GreaterOrEqual, &[value, &0.0.into()])?;
        let opposite = self.apply(Function::Neg, &[scale])?;
        self.apply(Function::Where, &[&is_high, scale, &opposite])
    }

    /// QONNX's `Quant`. With one signed bit it is bipolar.
    fn quantise(&mut self, call: &Call) -> Result<Value, String> {
        let (scale, zero, bits) = (call.input(1)?, call.input(2)?, &call.constant(3)?.numbers);
        if let Some(bits) = bits.iter().find(|&&bits| bits != 1.0) {
            return Err(format!("it has {bits} bits, and more than one bit cannot be modelled"));
        }
        let scaled = self.apply(Function::Div, &[call.input(0)?, scale])?;
        let shifted = self.apply(Function::Add, &[&scaled, zero])?;
        let mode = call.node.attribute("rounding_mode").map(|mode| mode.text.to_ascii_uppercase());
        let level = if call.node.integer("signed", 1) != 0 {
            self.bipolar(&shifted, &1.0.into())?
        } else if call.node.integer("narrow", 0) == 0
            && mode.is_none_or(|mode| mode == b"ROUND" || mode == b"HALF_EVEN")
        {
            self.apply(Function::Greater, &[&shifted, &0.5.into()])?
        } else {
            return Err("an unsigned bit is modelled only with rounding to the nearest, and no narrow range".into());
        };
        let centred = self.apply(Function::Sub, &[&level, zero])?;
        self.apply(Function::Mul, &[&centred, scale])
    }

    /// The first output with the largest score is the same after a softmax.
    fn keep_winner(&self, call: &Call) -> Result<Value, String> {
        let Value::Flow(flow) = call.input(0)? else { return Err("it can be modelled only on the scores".into()) };
        let default = if call.node.operator == "ArgMax" { 0 } else { -1 };
        let axis = position(call.node.integer("axis", default), flow.sizes.len())?;
        let width = self.layers.width();
        if axis + 1 != flow.sizes.len() || flow.sizes[axis] != width || width == 1 {
            return Err("it must compare two or more outputs along the last axis".into());
        }
        if call.node.integer("select_last_index", 0) != 0 {
            return Err("it picks the last of equal scores, and only the first can be modelled".into());
        }
        Ok(Value::Flow(Flow { is_final: true, ..flow.clone() }))
    }

    /// The operators that only move numbers, or that make constants.
    fn of_shapes(&mut self, call: &Call) -> Result<Value, String> {
        let node = call.node;
        if node.operator == "Constant" {
            return self.constant(node).map(Value::from);
        }
        let value = call.input(0)?;
        let sizes = value.sizes();
        Ok(match &*node.operator {
            "Shape" => {
                let all = Vec::from_iter(sizes.iter().map(|&size| size as f64));
                Array::list(slice(&all, [node.integer("start", 0), node.integer("end", i64::MAX)]), true).into()
            }
            "Reshape" => value.with_sizes(reshaped(sizes, &call.integers(1, "shape")?.unwrap_or_default())?),
            "Flatten" => {
                let axis = node.integer("axis", 1);
                let axis = position(axis, sizes.len() + usize::from(axis >= 0))?;
                value.with_sizes(vec![sizes[..axis].iter().product(), sizes[axis..].iter().product()])
            }
            "Squeeze" => {
                let single = Vec::from_iter((0..sizes.len()).filter(|&axis| sizes[axis] == 1));
                let axes = call.axes(sizes.len())?.unwrap_or(single.clone());
                if !axes.iter().all(|axis| single.contains(axis)) {
                    return Err("it drops an axis that has more than one entry".into());
                }
                value.with_sizes(without_axes(sizes, &axes))
            }
            "Unsqueeze" => {
                let count = sizes.len() + call.integers(1, "axes")?.map_or(0, |axes| axes.len());
                let mut sizes = Vec::from_iter(sizes.iter().map(|&size| size as i64));
                call.axes(count)?.into_iter().flatten().for_each(|axis| sizes.insert(axis, 1));
                value.with_sizes(sizes_of(sizes)?)
            }
            "Transpose" => transposed(node, value)?,
            "ConstantOfShape" => {
                let filling = node.attribute("value").and_then(|attribute| attribute.tensor.as_ref());
                let filling = filling.map_or(Ok(Array::scalar(0.0)), |tensor| Array::of(tensor, &mut self.files))?;
                filling.expanded(&sizes_of(call.constant(0)?.integers())?)?.into()
            }
            "Expand" => call.constant(0)?.expanded(&sizes_of(call.constant(1)?.integers())?)?.into(),
            "ReduceMean" => {
                let axes = call.axes(sizes.len())?.unwrap_or_else(|| (0..sizes.len()).collect());
                let means = Value::from(call.constant(0)?.means(&axes));
                if node.integer("keepdims", 1) == 0 { means.with_sizes(without_axes(sizes, &axes)) } else { means }
            }
            "Gather" => {
                let (list, indices) = (call.list(0)?, call.constant(1)?);
                let entry = |index| position(index, list.numbers.len()).map(|at| list.numbers[at]);
                let numbers = indices.integers().into_iter().map(entry).collect::<Result<_, _>>()?;
                Array { sizes: indices.sizes.clone(), numbers, is_whole: list.is_whole }.into()
            }
            "Slice" => {
                let [starts, ends, steps] =
                    [(1, "starts"), (2, "ends"), (4, "")].map(|(at, name)| call.integers(at, name));
                let list = call.list(0)?;
                match (starts?.as_deref(), ends?.as_deref(), steps?.as_deref()) {
                    (Some(&[start]), Some(&[end]), None | Some([1])) => {
                        Array::list(slice(&list.numbers, [start, end]), list.is_whole).into()
                    }
                    _ => return Err("it can be modelled only with one start, one end and a step of 1".into()),
                }
            }
            "Concat" => {
                let lists = (0..call.inputs.len()).map(|at| call.list(at)).collect::<Result<Vec<_>, _>>()?;
                sizes_of([lists.iter().map(|list| list.numbers.len() as i64).sum()])?;
                Array::list(lists.iter().flat_map(|list| list.numbers.iter().copied()), lists[0].is_whole).into()
            }
            _ => return Err("this operator cannot be modelled".into()),
        })
    }

    fn constant(&mut self, node: &Node) -> Result<Array, String> {
        let own = node.attributes.first().ok_or("it has no value")?;
        Ok(match (&*own.name, &own.tensor) {
            ("value", Some(tensor)) => Array::of(tensor, &mut self.files)?,
            ("value_float", _) => Array::scalar(own.float.into()),
            ("value_int", _) => Array { is_whole: true, ..Array::scalar(own.integer as f64) },
            ("value_floats", _) => Array::list(own.floats.iter().map(|&number| number.into()), false),
            ("value_ints", _) => Array::list(own.integers.iter().map(|&number| number as f64), true),
            _ => return Err("its value is not made of numbers".into()),
        })
    }
}

/// `numbers` as an array that has one for each channel of `value`, which is its second axis.
fn per_channel(numbers: Vec<f64>, value: &Value) -> Value {
    let mut array = Array::list(numbers, false);
    array.sizes.resize(value.sizes().len().max(2) - 1, 1);
    array.into()
}

fn transposed(node: &Node, value: &Value) -> Result<Value, String> {
    let sizes = value.sizes();
    let axes = match node.attribute("perm") {
        Some(given) => given.integers.iter().map(|&axis| position(axis, sizes.len())).collect::<Result<Vec<_>, _>>()?,
        None => (0..sizes.len()).rev().collect(),
    };
    if axes.len() != sizes.len() || !(0..sizes.len()).all(|axis| axes.contains(&axis)) {
        return Err("`perm` must have each axis once".into());
    }
    match value {
        Value::Constant(array) => Ok(array.transposed(&axes).into()),
        Value::Flow(_) if axes.iter().filter(|&&axis| sizes[axis] > 1).is_sorted() => {
            Ok(value.with_sizes(axes.iter().map(|&axis| sizes[axis]).collect()))
        }
        Value::Flow(_) => Err("it changes the order of a layer's values, which cannot be modelled".into()),
    }
}
