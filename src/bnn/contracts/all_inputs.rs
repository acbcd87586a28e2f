//! Claims about the inputs and predictions of a frozen network, for all its inputs.
//!
//! By the contracts, the net works in steps, in which each part fires once. The skeleton shows that every input is
//! chosen before a prediction comes, and is cleared only after that is taken. So on these wires a marking has either no
//! prediction, and any inputs; or every input, and some of the predictions that the network's arithmetic makes of them.
//! The formula is split into such cases (`cases.rs`), and each is searched. A witness is fired on the net, and the
//! formula is read off its marking.

use super::cases::{Cases, Holding, VariableId};
use super::causality::Pair;
use super::prover::{Prover, proved, unknown};
use super::run::Run;
use crate::bnn::faults::Obstacle;
use crate::bnn::hierarchy::{Choices, FlatPlace, FlatTransition, Hierarchy, InstanceId, Role};
use crate::bnn::model::{Kind, Output};
use crate::bnn::search::{Condition, Search};
use crate::check::{Answer, Question};
use crate::claim::{Claim, Formula, Mentions};
use crate::id::{Id, IdVec};
use crate::limits::{Limits, Stop};
use crate::net::{Net, NetBuilder, PlaceId, TransitionId};
use crate::words::{counted, listed};

const NO_PREDICTION: &str = "no prediction has come in this marking; to ask about other classes, name them, as in \
    `prediction=1 | prediction=2`";

/// A claim about the wires of the inputs and the predictions.
pub(super) struct ClaimOnPorts {
    /// The places of those wires, and nothing else.
    net: Net,
    places: IdVec<PlaceId, FlatPlace>,
    variables: IdVec<PlaceId, (VariableId, usize)>,
    /// The part that gives each variable its value.
    producers: IdVec<VariableId, InstanceId>,
    formula: Formula,
    is_to_be_reached: bool,
}

impl Hierarchy {
    /// The orders by which a frozen network's inputs are marked for as long as a prediction is.
    pub(in crate::bnn) fn orders_that_keep_inputs(&self) -> Vec<Pair> {
        let taker = |part| self.side(part, Role::Output).take(1).flat_map(|wire| self.users_as(wire, Role::Input));
        let mut pairs = Vec::new();
        for predictor in self.of_kind(Kind::Prediction) {
            for chooser in self.choosers() {
                pairs.push((chooser, predictor));
                pairs.extend(taker(predictor).zip(taker(chooser)));
            }
        }
        pairs
    }
}

impl ClaimOnPorts {
    /// The claim of `question`, if the network is frozen and all that it `mentions` are places of these wires.
    pub fn of(hierarchy: &Hierarchy, question: &Question, mentions: &Mentions, limits: &Limits) -> Option<Self> {
        let spec = &hierarchy.spec;
        if !spec.is_frozen() || spec.weights.is_none() || !mentions.transitions.is_empty() {
            return None;
        }
        let producers = IdVec::from_iter(hierarchy.choosers().chain(hierarchy.of_kind(Kind::Prediction)));
        let mut builder = NetBuilder::new(&spec.name);
        let (mut wires, mut places, mut variables) = (Vec::new(), IdVec::default(), IdVec::default());
        for (variable, &producer) in producers.iter() {
            let wire = *wires.push_mut(hierarchy.side(producer, Role::Output).next()?);
            for offset in 0..hierarchy.domain(wire).values().len() {
                let flat = FlatPlace { wire, offset: offset as u32 };
                let place = builder.place(&hierarchy.place_name(flat));
                hierarchy.place_alias(flat).into_iter().for_each(|alias| builder.alias(place, alias));
                places.push(flat);
                variables.push((variable, offset));
            }
        }
        // A pattern may match other places of the whole net too.
        for pattern in mentions.places.iter().filter(|name| name.contains('*')) {
            hierarchy.wires_matching(pattern).ok().filter(|matched| matched.iter().all(|wire| wires.contains(wire)))?;
        }
        let net = builder.build_as_named();
        let (formula, is_to_be_reached) = match question.plain_queries(&net, limits).ok()?.remove(0).claim {
            Claim::Reach(formula) => (formula, true),
            Claim::Never(formula) => (formula, false),
            _ => return None,
        };
        let is_about_tokens =
            |atom: &&Formula| matches!(atom, Formula::Marked(_) | Formula::TwoMarked(_) | Formula::AtMost(..));
        formula.atoms().iter().all(is_about_tokens).then_some(())?;
        Some(Self { net, places, variables, producers, formula, is_to_be_reached })
    }

    /// A run that gives the variables these `holdings`, if it ends where the formula holds.
    fn run_to(&self, hierarchy: &Hierarchy, holdings: &IdVec<VariableId, Holding>) -> Option<Vec<FlatTransition>> {
        let mut run = Run::new(hierarchy, Choices { weight: &|_| 0.0, rate: 1 });
        let values = self.producers.values().zip(holdings.values());
        let mut predictors = Vec::new();
        for (at, (&instance, &holding)) in values.enumerate() {
            match holding {
                Holding::Value(offset) if at < hierarchy.spec.shape.inputs() => {
                    run.fire(FlatTransition { instance, transition: TransitionId::new(offset) })?;
                }
                Holding::Value(_) => predictors.push(instance),
                Holding::Unknown | Holding::Nothing => {}
            }
        }
        // The plan lists the parts of inference in a causal order.
        let last_chooser = self.producers[VariableId::new(hierarchy.spec.shape.inputs() - 1)];
        let is_chooser = |part| part <= last_chooser && hierarchy.instances[part].quantity.is_some();
        for (part, instance) in hierarchy.instances.iter().filter(|_| !predictors.is_empty()) {
            let is_wanted = instance.kind != Kind::Prediction || predictors.contains(&part);
            if instance.kind.is_inference() && is_wanted && !is_chooser(part) {
                run.complete(part)?;
            }
        }
        let marked = self.places.iter().filter(|&(_, &flat)| run.game.is_marked(flat));
        let marking = self.net.marking_of(marked.map(|(place, _)| (place, 1)));
        self.formula.holds(&self.net, &marking).then_some(run.fired)
    }
}

impl Prover<'_> {
    pub(super) fn for_all_inputs(&self, claim: &ClaimOnPorts) -> Answer {
        let limits = self.patient_limits();
        let mut cases = Cases::new(&claim.formula, &claim.variables, self.hierarchy.spec.shape.inputs());
        let mut searched = 0;
        match self.first_case(&mut cases, &mut searched, &limits) {
            Err(obstacle) => unknown(format!("in the search of the inputs: {obstacle}")),
            Ok(None) => self.with_no_case(claim, searched).unwrap_or_else(unknown),
            Ok(Some(holdings)) => {
                let Some(run) = claim.run_to(self.hierarchy, &holdings) else { return Answer::unconfirmed() };
                let is_predicted = |&(variable, offset): &(VariableId, usize)| {
                    variable.index() >= self.hierarchy.spec.shape.inputs()
                        && holdings[variable] == Holding::Value(offset)
                };
                let predicted = claim.variables.iter().filter(|(_, own)| is_predicted(own));
                let predicted = listed(predicted.map(|(place, _)| &claim.net.place(place).name), 6);
                let ending = if predicted.is_empty() { predicted } else { format!(" to {predicted}") };
                let explanation = format!("found by a search of the inputs, and confirmed by a run of the net{ending}");
                let advice = (cases.names_a_prediction() && !cases.has_prediction()).then(|| NO_PREDICTION.into());
                Answer { advice, ..self.shown(claim.is_to_be_reached, explanation, run) }
            }
        }
    }

    /// What the variables hold in the first of the `cases` that the network can be in. Counts the regions that are
    /// `searched`.
    fn first_case(
        &self,
        cases: &mut Cases,
        searched: &mut usize,
        limits: &Limits,
    ) -> Result<Option<IdVec<VariableId, Holding>>, Obstacle> {
        let spec = &self.hierarchy.spec;
        while let Some(region) = cases.next(limits)? {
            if !cases.has_prediction() {
                return Ok(Some(cases.holdings.clone()));
            }
            let arithmetic = self.arithmetic.get_or_init(|| self.hierarchy.arithmetic(self.limits()));
            let arithmetic = arithmetic.as_ref().map_err(Clone::clone)?;
            let mut goal = Vec::new();
            for (output, &holding) in cases.holdings.values().skip(spec.shape.inputs()).enumerate() {
                match (holding, spec.rule.output) {
                    (Holding::Value(winner), Output::Argmax) => goal = arithmetic.win_of(winner),
                    (Holding::Value(offset), Output::Sign) => goal.push(Condition::IsPositive(output, offset == 1)),
                    (Holding::Unknown | Holding::Nothing, _) => {}
                }
            }
            *searched += 1;
            limits.progress(|| format!("searching the inputs: {}", counted(*searched, "region")));
            if let Some(flips) = Search::new(arithmetic, &region, &[goal]).run(0, limits)? {
                let inputs = region.flipped(&flips).into_iter().map(|input| Holding::Value(input.into()));
                return Ok(Some(inputs.chain(cases.holdings.values().skip(spec.shape.inputs()).copied()).collect()));
            }
        }
        Ok(None)
    }

    /// The verdict if no case is possible, once it is checked that the net has no markings but those of the cases.
    fn with_no_case(&self, claim: &ClaimOnPorts, searched: usize) -> Result<Answer, String> {
        let step = self.step().map_err(ToString::to_string)?;
        let first_unordered = || step.first_unordered(self.hierarchy.orders_that_keep_inputs(), self.limits());
        let unordered: &Result<_, Stop> = self.input_out_of_order.get_or_init(first_unordered);
        if let Some(pair) = unordered.map_err(|stop| stop.to_string())? {
            let [first, second] = <[_; 2]>::from(pair).map(|part| &self.hierarchy.instances[part].name);
            return Err(format!("{second} does not wait for {first}, so a prediction need not go with the inputs"));
        }
        let how = match searched {
            0 => "; no values of the inputs and the prediction satisfy the expression, whatever the weights".into(),
            _ => format!(
                "; every table has the arithmetic that a search assumes, and that finds no such input in {}",
                counted(searched, "region")
            ),
        };
        Ok(proved(!claim.is_to_be_reached, self.by_contracts(step, &how)))
    }
}
