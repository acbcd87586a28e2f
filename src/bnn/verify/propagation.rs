//! Token propagation: for every input, each run of a part ends in the output that its equation
//! gives, and leaves nothing else behind.

use super::finding::RowFinding;
use super::restated::{self, Row};
use crate::bnn::model::{
    Blueprint, Composed, Operation, Optimiser, Part, Port, Register, Spec, Wire, bit_pattern, combinations,
};
use crate::bnn::train::reference::{counted, hardtanh, sign, ste, updated};
use crate::check::Options;
use crate::net::{Game, Net, PlaceId};
use crate::words::listed;

/// No part needs nearly this many firings for one input, over all its runs.
const MOST_FIRINGS: usize = 100_000;

/// Checks parts with few inputs, by trying them all.
pub(super) fn check(model: &Composed, parts: &[&Part], options: &Options) -> RowFinding {
    const METHOD: &str = "all runs from all inputs";
    for part in parts {
        if let Err(stop) = options.unfolding.limits.check() {
            return RowFinding::unknown(stop);
        }
        if let Err(fault) = Bench::new(model, part).table() {
            return RowFinding::of(METHOD, Some(fault));
        }
    }
    let as_queries = |part: &&Part| {
        let bench = Bench::new(model, part);
        restated::table(&bench.net, &bench.rows(), &part.name, options)
    };
    RowFinding::of(METHOD, None).restated(options, || Some(RowFinding::all(parts.iter().map(as_queries))))
}

/// The equations of the gates, in the reference's arithmetic.
fn equation(operation: &Operation, values: &[f32]) -> f32 {
    match *operation {
        Operation::Product => values.iter().product(),
        Operation::Sum => values.iter().sum(),
        Operation::Clip => hardtanh(values[0]),
        Operation::Sign => sign(values[0]),
        Operation::Margin => values[0] * values[1],
        Operation::Gap(margin) => margin as f32 - values[0],
        Operation::AtLeastZero => values[0].max(0.0),
        Operation::Derivative if values[0] > 0.0 => -values[1],
        Operation::Derivative => 0.0,
        Operation::Max => values[0].max(values[1]),
        Operation::Difference => values[0] - values[1],
        Operation::Positive => values[0].clamp(0.0, 1.0),
        Operation::Pick(position) => values[0] * position as f32 + (1.0 - values[0]) * values.get(1).unwrap_or(&0.0),
        Operation::Is(value) => sign(-(values[0] - value as f32).abs()),
        Operation::Within(most) => sign(most as f32 - values[0].abs()).max(0.0),
        Operation::Score { label, lowest } => [lowest as f32, values[1]][usize::from(values[0] * label as f32 > 0.0)],
        Operation::Step { at, below, from } => [below, from][usize::from(sign(values[0] - at as f32) > 0.0)] as f32,
        // A list of values has no equation but itself.
        Operation::Lookup(_) => operation.apply(&Vec::from_iter(values.iter().map(|&value| value as i32))) as f32,
        Operation::MulticlassDerivative => match values {
            [1.0, 1.0, _] => -1.0,
            [1.0, _, 1.0] => 1.0,
            _ => 0.0,
        },
    }
}

/// One part, cut out of the composed net, with no environment.
pub(super) struct Bench<'a> {
    spec: &'a Spec,
    pub part: &'a Part,
    pub net: Net,
    game: Game,
    pub inputs: Vec<Port>,
    /// What the part reads or holds.
    pub state: Vec<Port>,
    pub outputs: Vec<Port>,
}

impl<'a> Bench<'a> {
    pub fn new(model: &'a Composed, part: &'a Part) -> Self {
        let mut draft = model.cut_out(&[part]);
        let mut ports = |wires: &[Wire]| wires.iter().map(|wire| draft.port(wire)).collect::<Vec<_>>();
        let (inputs, state, outputs) =
            (ports(&part.inputs), [ports(&part.reads), ports(&part.holds)].concat(), ports(&part.outputs));
        let net = draft.builder.build();
        Self { spec: &model.spec, part, game: Game::new(&net), net, inputs, state, outputs }
    }

    /// Tries a part that works on a weight's bits, on one weight and one value of its input: the number of J, or a gradient.
    pub fn number(&mut self, weight: f32, value: i32) -> Result<(), String> {
        let register = Register::new(self.spec.optimiser, &self.state);
        let mut input = format!("the weight {} ({weight:e})", bit_pattern(weight));
        let (after, output) = match (&self.part.blueprint, self.spec.optimiser) {
            (Blueprint::Update, Optimiser::Sgd(sgd)) => {
                input += &format!(" and J = {}", self.inputs[0].domain.text(value));
                (updated(weight, sgd.step(value), sgd.mantissa), 0.0)
            }
            (Blueprint::Update, Optimiser::Counter(counter)) => {
                input = format!("the weight {weight} and the gradient {value}");
                (counted(weight, value as f32, counter.range as f32), 0.0)
            }
            (Blueprint::Ste, _) => (weight, ste(weight)),
            _ => (weight, sign(weight)),
        };
        let start: Vec<_> = register.holding(weight).chain([self.inputs[0].at(value)]).collect();
        let end = register.holding(after).chain(self.outputs.iter().map(|port| port.at(output as i32))).collect();
        self.expect(&start, vec![end]).map_err(|fault| format!("{}: for {input}, {fault}", self.part.name))
    }

    /// What any other part must do, for all its inputs.
    fn rows(&self) -> Vec<Row> {
        let mut cases = Vec::new();
        match &self.part.blueprint {
            Blueprint::Choice => {
                let chosen = |value| self.outputs.iter().map(|port| port.at(value)).collect();
                cases.push((vec![self.inputs[0].token()], self.outputs[0].domain.values().map(chosen).collect()));
            }
            Blueprint::Gate(operation) => {
                let ports: Vec<_> = self.inputs.iter().chain(&self.state).collect();
                combinations(&ports.iter().map(|port| port.domain).collect::<Vec<_>>(), |values| {
                    let start: Vec<_> = ports.iter().zip(values).map(|(port, &value)| port.at(value)).collect();
                    let result = equation(operation, &values.iter().map(|&value| value as f32).collect::<Vec<_>>());
                    let outputs = self.outputs.iter().map(|port| port.at(result as i32));
                    let end = outputs.chain(start[self.inputs.len()..].iter().copied()).collect();
                    cases.push((start, vec![end]));
                });
            }
            Blueprint::Rows { .. } => {
                let turns = self.state[0].places.iter().copied();
                for (row, (turn, next)) in self.spec.rows.iter().zip(turns.clone().zip(turns.cycle().skip(1))) {
                    let values = row.inputs().chain(row.labels().flat_map(|label| [label; 2]));
                    let end =
                        self.outputs.iter().zip(values).map(|(port, value)| port.at(value)).chain([next]).collect();
                    cases.push((vec![self.inputs[0].at(0), turn], vec![end]));
                }
            }
            _ => {
                let unset = self.net.place_ids().filter(|place| !self.state[0].places.contains(place)).collect();
                cases.push((unset, self.state[0].places.iter().map(|&rate| vec![rate]).collect()));
            }
        }
        cases
    }

    fn table(&mut self) -> Result<(), String> {
        for (start, ends) in self.rows() {
            if let Err(fault) = self.expect(&start, ends) {
                return Err(format!("{}: from {{{}}}, {fault}", self.part.name, self.names(start.iter().rev())));
            }
        }
        Ok(())
    }

    /// Checks that the runs from `start` end in exactly the markings `ends`.
    fn expect(&mut self, start: &[PlaceId], mut ends: Vec<Vec<PlaceId>>) -> Result<(), String> {
        ends.iter_mut().for_each(|end| end.sort_unstable());
        let reached = self.ends(start);
        if reached.as_ref() == Some(&ends) {
            return Ok(());
        }
        let reached = reached.ok_or("a run does not end")?.concat();
        let expected = ends.concat();
        let surplus = self.names(reached.iter().filter(|place| !expected.contains(place)));
        let missing = self.names(expected.iter().filter(|place| !reached.contains(place)));
        Err(format!("runs end with {{{surplus}}} in place of {{{missing}}}"))
    }

    fn names<'p>(&self, places: impl Iterator<Item = &'p PlaceId>) -> String {
        listed(places.map(|&place| &self.net.place(place).name), 5)
    }

    /// The dead markings that can be reached, sorted, each as a list with a place for each token.
    fn ends(&mut self, start: &[PlaceId]) -> Option<Vec<Vec<PlaceId>>> {
        let mut marking = self.net.initial_marking();
        start.iter().for_each(|&place| marking.set(place, 1));
        let (mut branches, mut ends, mut firings) = (vec![(marking, None)], Vec::new(), 0);
        while let Some((marking, mut next)) = branches.pop() {
            self.game.reset(&marking);
            while let Some(transition) = next.take().or_else(|| {
                let (&first, others) = self.game.enabled().split_first()?;
                branches.extend(others.iter().map(|&other| (self.game.marking().clone(), Some(other))));
                Some(first)
            }) {
                self.game.fire(transition);
                firings += 1;
                if firings + branches.len() > MOST_FIRINGS {
                    return None;
                }
            }
            let end = self.game.marking();
            ends.push(end.marked().flat_map(|place| std::iter::repeat_n(place, end.tokens(place) as usize)).collect());
        }
        ends.sort_unstable();
        ends.dedup();
        Some(ends)
    }
}
