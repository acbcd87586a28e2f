//! What the searches take from the net: that its tables are the arithmetic that they assume, and its values.

use super::obstacle::Obstacle;
use crate::bnn::hierarchy::{Breach, Content, Game, Hierarchy, InstanceId, Role, TemplateId, WideGame, WireId};
use crate::bnn::model::{Blueprint, Flip, Kind, Neuron, NeuronId, Prediction, Quantity, WeightId, combinations};
use crate::bnn::search::Arithmetic;
use crate::id::IdVec;
use crate::limits::Limits;

pub(super) struct Network<'a> {
    pub hierarchy: &'a Hierarchy,
    /// The part that binarises each weight, and the value that it gives.
    pub binaries: IdVec<WeightId, (InstanceId, i32)>,
    /// The last adder of each neuron, and the wire of its sum.
    pub sums: IdVec<NeuronId, (InstanceId, WireId)>,
    pub predictions: Vec<WireId>,
    pub arithmetic: Arithmetic,
}

/// The values that the net has for one row.
pub(super) struct Sums {
    /// For each layer from 1, and each neuron.
    by_layer: Vec<Vec<i32>>,
    /// What the inputs and each hidden layer hand on.
    outputs: Vec<Vec<i32>>,
}

impl Sums {
    pub fn sum(&self, neuron: Neuron) -> i32 {
        self.by_layer[neuron.layer - 1][neuron.position]
    }

    /// What an input, a hidden neuron or the bias at `position` of `layer` hands to the next layer.
    pub fn output(&self, layer: usize, position: usize) -> i32 {
        self.outputs[layer].get(position).copied().unwrap_or(1)
    }
}

impl Hierarchy {
    /// The arithmetic that the net's tables follow, or why nothing can be proved from them. The weights must be pinned.
    pub(in crate::bnn) fn arithmetic(&self, limits: &Limits) -> Result<Arithmetic, Obstacle> {
        Ok(Network::of(&Game::new(self), limits)?.arithmetic)
    }
}

impl<'a> Network<'a> {
    /// Reads the binary weights off the game `start`, which is at the start of a step.
    pub fn of(start: &Game<'a>, limits: &Limits) -> Result<Self, Obstacle> {
        let hierarchy = start.hierarchy;
        let mut is_checked = IdVec::filled(false, hierarchy.templates.len());
        let mut sums = IdVec::default();
        for (id, part) in hierarchy.instances.iter().filter(|(_, part)| part.kind.is_inference()) {
            if !std::mem::replace(&mut is_checked[part.template], true) {
                limits.check()?;
                check_table(hierarchy, part.template)?;
            }
            if matches!(part.quantity, Some(Quantity::Sum(_) | Quantity::OutputSum(_))) {
                sums.extend(hierarchy.side(id, Role::Output).next().map(|wire| (id, wire)));
            }
        }
        let mut game = start.clone();
        let mut binaries = IdVec::<WeightId, (InstanceId, i32)>::default();
        for (weight, part) in hierarchy.registers.ids().zip(hierarchy.of_kind(Kind::Weights)) {
            let own = binary(&game, part);
            let pattern = game.pattern(weight).unwrap_or_default();
            game.set_pattern(weight, Flip::Sign(weight).applied_to(pattern, hierarchy.spec.optimiser));
            let value = own.filter(|&own| binary(&game, part) == Some(-own)).ok_or_else(|| {
                Breach(format!("{} does not give the other value for the other sign", hierarchy.instances[part].name))
            })?;
            binaries.push((part, value));
        }
        let arithmetic = Arithmetic::of(&hierarchy.spec, |neuron, input| binaries[neuron.weight(input)].1);
        Ok(Self { hierarchy, binaries, sums, predictions: hierarchy.predictions(), arithmetic })
    }

    pub fn binary(&self, neuron: Neuron, input: usize) -> i32 {
        self.binaries[neuron.weight(input)].1
    }

    /// Reads a row's sums and prediction off `game`, which has just been fired on `inputs`.
    pub fn read(&self, game: &WideGame, inputs: &[bool]) -> (Sums, Prediction) {
        let spec = &self.hierarchy.spec;
        let handed_on = |layer: usize, is_high: bool| if is_high { 1 } else { spec.coding(layer).low() };
        let mut sums =
            Sums { by_layer: Vec::new(), outputs: vec![inputs.iter().map(|&it| handed_on(0, it)).collect()] };
        for layer in 1..spec.shape.layers.len() {
            let sum = |neuron: Neuron| game.value(self.sums[neuron.id()].1);
            sums.by_layer.push(spec.shape.layer(layer).map(sum).collect());
            let hidden = spec.shape.layer(layer).filter(|neuron| !neuron.is_output());
            sums.outputs.push(hidden.map(|it| handed_on(layer, spec.threshold(it.id()).is_high(sum(it)))).collect());
        }
        (sums, spec.prediction(self.predictions.iter().map(|&wire| game.value(wire)).collect()))
    }
}

/// The binary weight that `part` gives, if all its enabled transitions agree on it, on all its outputs.
fn binary(game: &Game, part: InstanceId) -> Option<i32> {
    let template = game.hierarchy.template_of(part);
    let mut enabled = Vec::new();
    game.enabled_in(part, &mut enabled);
    let places = enabled.iter().flat_map(|&transition| template.net.transition(transition).postset());
    let is_binary =
        |&place: &_| template.port_of(place).role == Role::Output && template.port_of(place).places.len() == 2;
    let mut values = places.filter(is_binary).map(|place| template.value_of(place));
    let first = values.next()?;
    values.all(|value| value == first).then_some(first)?
}

/// Checks that a gate's table has one transition for each case, and that this gives what the gate's operation says.
fn check_table(hierarchy: &Hierarchy, id: TemplateId) -> Result<(), Breach> {
    let (_, example) = &hierarchy.examples[id];
    let Blueprint::Gate(operation) = &example.blueprint else { return Ok(()) };
    let breach =
        || Breach(format!("the table of {} is not what its name says, so nothing can be proved from it", example.name));
    let table = hierarchy
        .table(id)
        .filter(|table| table.is_total && table.transitions.len() == hierarchy.templates[id].stages.len())
        .ok_or_else(breach)?;
    let mut outputs = Vec::new();
    for (port, column) in hierarchy.templates[id].ports.values().zip(table.column_of.values()) {
        if let (Content::Value(domain), &Some(column)) = (port.content, column)
            && !outputs.contains(&(domain, column))
        {
            outputs.push((domain, column));
        }
    }
    let mut case = 0;
    let mut agrees = true;
    combinations(&Vec::from_iter(example.inputs.iter().map(|wire| wire.domain)), |values| {
        let expected = operation.apply(values);
        agrees &=
            outputs.iter().all(|&(domain, column)| domain.value_at(table.columns[column][case] as usize) == expected);
        case += 1;
    });
    if agrees { Ok(()) } else { Err(breach()) }
}
