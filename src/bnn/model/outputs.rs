//! The plan from the outputs' products to their deltas, for each kind of output and loss.
//!
//! A table over two sums has the square of their values for rows. So a search for the largest sum uses only two such
//! blueprints, `Max` and `Difference`, and gives all their wires the same values.

use super::kind::Kind;
use super::part::{Operation, Part, Quantity};
use super::plan::{adders, labels};
use super::rule::{Loss, Output};
use super::shape::Neuron;
use super::spec::Spec;
use super::wire::{Domain, Wire};

const ARGMAX: &str = "argmax";
const MULTICLASS: &str = "multiclass";

/// The gates of one owner and kind.
pub(super) struct Gates<'a> {
    pub owner: &'a str,
    pub kind: Kind,
    pub parts: &'a mut Vec<Part>,
}

impl Gates<'_> {
    pub fn wire(&self, name: impl std::fmt::Display, domain: Domain) -> Wire {
        Wire::new(self.owner, name, domain)
    }

    pub fn add(&mut self, name: &str, operation: Operation, inputs: Vec<Wire>, outputs: Vec<Wire>) -> &mut Part {
        self.parts.push_mut(Part::gate(self.owner, name, self.kind, operation, inputs, outputs))
    }

    /// Adds a gate with one output, which has its name, and gives that.
    pub fn then(&mut self, name: &str, operation: Operation, inputs: Vec<Wire>, domain: Domain) -> Wire {
        let output = self.wire(name, domain);
        self.add(name, operation, inputs, vec![output.clone()]);
        output
    }

    fn fork(&mut self, name: &str, input: Wire) -> [Wire; 2] {
        let copies = ["", "_again"].map(|suffix| self.wire(format_args!("{name}{suffix}"), input.domain));
        self.add(&format!("{name}.fork"), Operation::Sum, vec![input], copies.to_vec());
        copies
    }

    /// The hinge on `margin`, whose loss is `quantity`. Gives the wire of that.
    fn hinge(&mut self, margin: Wire, wanted: i32, quantity: Quantity) -> Wire {
        let (low, high, stride) = margin.domain.bounds();
        let gaps = Domain::Integers { low: wanted - high, high: wanted - low, stride };
        let gap = self.then("gap", Operation::Gap(wanted), vec![margin], gaps);
        let loss = self.wire("loss", Domain::range((wanted - high).max(0), wanted - low));
        self.add("loss", Operation::AtLeastZero, vec![gap], vec![loss.clone()]).quantity = Some(quantity);
        loss
    }

    pub fn difference(&mut self, name: &str, inputs: [Wire; 2]) -> Wire {
        let (low, high, stride) = inputs[0].domain.bounds();
        let domain = Domain::Integers { low: low - high, high: high - low, stride };
        self.then(name, Operation::Difference, inputs.into(), domain)
    }

    /// Sends the position of the first largest of `scores` to `winners`, as `quantity`. Gives the wire of the largest
    /// score, if `keeps_largest`.
    fn argmax(
        &mut self,
        prefix: &str,
        scores: Vec<Wire>,
        (quantity, winners): (Quantity, Vec<Wire>),
        keeps_largest: bool,
    ) -> Option<Wire> {
        let last = scores.len() - 1;
        let mut largest = Some(scores[0].clone());
        let mut winner = None;
        for (at, score) in scores.into_iter().enumerate().skip(1) {
            let name = |word: &str| format!("{prefix}{word}{at}");
            let mut compared = [score, largest.take()?];
            if at < last || keeps_largest {
                let [score, best] = compared;
                let [score, score_again] = self.fork(&name("score"), score);
                let [best, best_again] = self.fork(&name("best"), best);
                largest = Some(self.then(&name("max"), Operation::Max, vec![score_again, best_again], score.domain));
                compared = [score, best];
            }
            let lead = self.difference(&name("lead"), compared);
            let leads = self.then(&name("leads"), Operation::Positive, vec![lead], Domain::BIT);
            let inputs = [leads].into_iter().chain(winner.take()).collect();
            let pick = Operation::Pick(at as i32);
            if at < last {
                winner = Some(self.then(&name("pick"), pick, inputs, Domain::range(0, at as i32)));
            } else {
                self.add(&name("pick"), pick, inputs, winners.clone()).quantity = Some(quantity);
            }
        }
        largest
    }
}

impl Spec {
    /// The values of an output's sum.
    fn z(&self) -> Domain {
        let last = self.shape.layers.len() - 1;
        let fan_in = (self.shape.layers[last - 1] + usize::from(self.shape.bias)) as i32;
        Domain::Integers { low: -fan_in, high: fan_in, stride: if last == 1 { 1 } else { 2 } }
    }

    /// The values that are searched for the largest. For the multiclass loss, one below every z stands for "not this one".
    fn scores(&self) -> Domain {
        let (low, high, stride) = self.z().bounds();
        Domain::Integers { low: if self.rule.loss == Loss::Multiclass { low - stride } else { low }, high, stride }
    }

    pub(super) fn positions(&self) -> Domain {
        Domain::range(0, self.shape.outputs() as i32 - 1)
    }

    /// The wire `name` of each output.
    pub(super) fn at_outputs(&self, name: &str, domain: Domain) -> Vec<Wire> {
        self.shape.output_layer().map(|output| Wire::new(&output.name(), name, domain)).collect()
    }

    /// One output's own parts, from its products to its `deltas`.
    pub(super) fn output(&self, neuron: Neuron, products: Vec<Wire>, deltas: Vec<Wire>, parts: &mut Vec<Part>) {
        let (name, id) = (&neuron.name(), neuron.id());
        let wire = |wire, domain| Wire::new(name, wire, domain);
        let is_own = Operation::Is(neuron.position as i32);
        let copies: &[_] = if self.rule.loss == Loss::Hinge { &["z", "z_again"] } else { &["z", "z_again", "z_own"] };
        let mut sum = adders(name, "sum", Kind::OutputSum, products, copies, parts);
        let (predict, basis) = match self.rule.output {
            Output::Sign => (Operation::Sign, sum.outputs[1].clone()),
            Output::Argmax => {
                sum.outputs[1].domain = self.scores();
                (is_own.clone(), wire("winner", self.positions()))
            }
        };
        parts.push(sum.giving(Quantity::OutputSum(id)));
        let prediction = wire("prediction", Domain::SIGN);
        let mut gates = Gates { owner: name, kind: Kind::Prediction, parts };
        gates.add("predict", predict, vec![basis], vec![prediction.clone()]).quantity = Some(Quantity::Prediction(id));

        let [y, y_again] = labels(name);
        let (derivative, inputs) = match self.rule.loss {
            Loss::Hinge => {
                gates.kind = Kind::HingeLoss;
                let margin =
                    gates.then("margin", Operation::Margin, vec![y, wire("z", self.z()), prediction], self.z());
                (Operation::Derivative, vec![gates.hinge(margin, self.rule.margin, Quantity::Loss(id)), y_again])
            }
            Loss::Multiclass => {
                gates.kind = Kind::LossDerivative;
                let is_rival = gates.then("is_rival", is_own, vec![wire("rival", self.positions())], Domain::SIGN);
                (Operation::MulticlassDerivative, vec![wire("has_loss", Domain::BIT), y_again, is_rival])
            }
        };
        gates.kind = Kind::LossDerivative;
        gates.add("derivative", derivative, inputs, deltas).quantity = Some(Quantity::Derivative(id));
    }

    /// The parts that compare the outputs with each other. The paper's rule has none.
    pub(super) fn parts_across_outputs(&self) -> Vec<Part> {
        if let Some(frozen) = &self.frozen {
            return self.largest_score(frozen);
        }
        let mut parts = Vec::new();
        if self.rule.output == Output::Argmax {
            let winners = (Quantity::Winner, self.at_outputs("winner", self.positions()));
            let mut gates = Gates { owner: ARGMAX, kind: Kind::Argmax, parts: &mut parts };
            gates.argmax("", self.at_outputs("z_again", self.scores()), winners, false);
        }
        if self.rule.loss == Loss::Multiclass {
            self.multiclass_loss(Gates { owner: MULTICLASS, kind: Kind::MulticlassLoss, parts: &mut parts });
        }
        parts
    }

    /// Each output's z counts either as that of the row's class or as a rival's. The margin is between the largest of each.
    fn multiclass_loss(&self, mut gates: Gates) {
        let scores = self.scores();
        let score = |label| Operation::Score { label, lowest: scores.bounds().0 };
        let mut own: Option<Wire> = None;
        let mut others = Vec::new();
        for output in self.shape.output_layer() {
            let (name, at) = (&output.name(), output.position);
            let [z, z_own] = ["z", "z_own"].map(|wire| Wire::new(name, wire, self.z()));
            let [y, _] = labels(name);
            let [y, y_again] = gates.fork(&format!("y{at}"), y);
            let prediction = Wire::new(name, "prediction", Domain::SIGN);
            others.push(gates.then(&format!("other{at}"), score(-1), vec![y, z, prediction], scores));
            let next = gates.then(&format!("own{at}"), score(1), vec![y_again, z_own], scores);
            own = Some(match own {
                Some(so_far) => gates.then(&format!("own_max{at}"), Operation::Max, vec![next, so_far], scores),
                None => next,
            });
        }
        let rivals = (Quantity::Rival, self.at_outputs("rival", self.positions()));
        let Some((own, rival)) = own.zip(gates.argmax("rival_", others, rivals, true)) else { return };
        let margin = gates.difference("margin", [own, rival]);
        let loss = gates.hinge(margin, self.rule.margin, Quantity::MulticlassLoss);
        gates.add("has_loss", Operation::Positive, vec![loss], self.at_outputs("has_loss", Domain::BIT));
    }
}
