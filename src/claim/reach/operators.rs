//! The prefix operators, on operands of the types that they take.

use super::error::{Error, Halt, Span};
use super::logic::{Logic, Truth};
use super::nodes::{Enabledness, Nodes, Subject};
use super::syntax::{Binary, Collection, Sort, Unary};
use super::value::{DEPENDS_ON_STATE, Value, apply};
use crate::claim::dummies::ways_to_enable;
use crate::claim::formula::Formula;
use crate::claim::observables::Observables;
use crate::hash::Map;
use crate::net::{Direction, Net, TransitionId};
use crate::prefix::EventId;

/// Compiling a regular expression is worth this many steps for each of its characters.
const STEPS_PER_PATTERN_CHARACTER: usize = 50;

pub(super) struct Operators<'a> {
    net: &'a Net,
    nodes: Nodes<'a>,
    looks_through_dummies: bool,
    pub logic: Logic,
    /// The work so far, beside making terms.
    pub steps: usize,
    collections: Vec<(Collection, Value)>,
    enabled: Map<TransitionId, Truth>,
    /// What `@` means for each event, from the first, as far as it is known.
    extends: Vec<Truth>,
}

impl<'a> Operators<'a> {
    pub fn new(Subject { net, enabledness, .. }: Subject<'a>, nodes: Nodes<'a>) -> Self {
        Self {
            net,
            nodes,
            looks_through_dummies: enabledness == Enabledness::ThroughDummies && net.dummies().next().is_some(),
            logic: Logic::default(),
            steps: 0,
            collections: Vec::new(),
            enabled: Map::default(),
            extends: Vec::new(),
        }
    }

    pub fn collection(&mut self, collection: Collection) -> Result<Value, Halt> {
        if let Some((_, known)) = self.collections.iter().find(|(kind, _)| *kind == collection) {
            return Ok(known.clone());
        }
        let members = self.nodes.collection(collection)?;
        self.collections.push((collection, members.clone()));
        Ok(members)
    }

    pub fn apply(&mut self, operator: Unary, operand: &Value, span: &Span) -> Result<Value, Halt> {
        let fault = |cause: String| Halt::Error(Error::at(span, cause));
        let count = |number: usize| Value::Integer(number as i64);
        let result = match (operator, operand) {
            (Unary::Fail, _) => return Err(Halt::Failed(Error::at(span, self.nodes.shown(operand)))),
            (Unary::Downclose, _) => self.nodes.downclosed(operand.members().to_vec())?,
            (Unary::Convert(_) | Unary::Pre | Unary::Post, Value::Set(members)) => {
                let mut all = Vec::new();
                for member in members.iter() {
                    all.extend_from_slice(self.apply(operator, member, span)?.members());
                }
                Value::set(all)
            }
            (Unary::Convert(sort), Value::Text(_) | Value::Integer(_)) => {
                self.nodes.find(sort, operand)?.map_err(fault)?
            }
            (Unary::Convert(sort), _) => self.nodes.converted(sort, operand)?,
            (Unary::Matching(sort), _) => self.matching(sort, operand)?.map_err(fault)?,
            (Unary::Pre, _) => self.nodes.preset(operand)?,
            (Unary::Post, _) => self.nodes.postset(operand)?,
            (Unary::Triggers, _) => self.triggers(operand)?,
            (Unary::Holds, _) => Value::Boolean(self.holds(operand)),
            (Unary::Enabled, _) => Value::Boolean(self.is_enabled(operand, span)?),
            (Unary::Next, _) => {
                let value_and_change = [self.holds(operand), self.is_enabled(operand, span)?];
                Value::Boolean(self.logic.odd(&value_and_change))
            }
            (Unary::Not, &Value::Boolean(truth)) => Value::Boolean(self.logic.not(truth)),
            (Unary::Number, _) => count(Nodes::number(operand)),
            (Unary::Show, _) if !operand.is_constant() => return Err(fault(DEPENDS_ON_STATE.into())),
            (Unary::Name | Unary::Show, _) => Value::Text(self.nodes.shown(operand).into()),
            (Unary::Length, Value::Text(text)) => {
                self.steps += operand.weight();
                count(text.chars().count())
            }
            (Unary::Negate, _) => apply(Binary::Minus, &count(0), operand).map_err(|cause| fault(cause.into()))?.0,
            (Unary::Cardinality, _) => count(operand.members().len()),
            (Unary::IsEmpty, _) => operand.members().is_empty().into(),
            (Unary::Pick, _) => match operand.members() {
                [only] => only.clone(),
                members => return Err(fault(format!("`pick` needs a set of one, and this has {}", members.len()))),
            },
            (Unary::IsInitial, _) => self.nodes.is_initial(operand)?.into(),
            (Unary::IsCutoff, &Value::Event(event)) => self.nodes.coded()?.prefix.is_cutoff(event).into(),
            (Unary::Is(role), _) => self.nodes.has_role(operand, role)?.into(),
            (Unary::IsPlus | Unary::IsMinus, _) => {
                let direction = if operator == Unary::IsPlus { Direction::Rise } else { Direction::Fall };
                let edge = self.net.transition(self.nodes.transitions(operand)?[0]).edge;
                edge.is_some_and(|edge| edge.direction == direction).into()
            }
            (Unary::Not | Unary::Length | Unary::IsCutoff, _) => unreachable!("the predicate is well typed"),
        };
        self.steps += result.weight();
        Ok(result)
    }

    fn matching(&mut self, sort: Sort, pattern: &Value) -> Result<Result<Value, String>, Halt> {
        let all = self.collection(Collection::All(sort))?;
        let pattern = self.nodes.shown(pattern);
        self.steps += (STEPS_PER_PATTERN_CHARACTER + all.members().len()) * (1 + pattern.len());
        Ok(self.nodes.matching(&all, &pattern))
    }

    /// The causes of `event` that are not causes of its other causes.
    fn triggers(&mut self, event: &Value) -> Result<Value, Halt> {
        let causes = self.nodes.causes(std::slice::from_ref(event))?;
        let earlier = self.nodes.downclosed(self.nodes.causes(&causes)?)?;
        self.steps += earlier.weight();
        Ok(Value::set(causes.into_iter().filter(|cause| earlier.members().binary_search(cause).is_err())))
    }

    fn holds(&mut self, node: &Value) -> Truth {
        let observables = Observables::of(self.net);
        let place = match *node {
            Value::Place(place) => Some(place),
            Value::Signal(label) => self.nodes.signal(label).map(|signal| observables.high(signal)),
            Value::Event(event) => Some(observables.occurs(event)),
            Value::Condition(condition) => Some(observables.in_cut(condition)),
            _ => None,
        };
        place.map_or(Truth::Constant(false), |place| self.logic.atom(Formula::Marked(place)))
    }

    fn is_enabled(&mut self, node: &Value, span: &Span) -> Result<Truth, Halt> {
        if let Value::Event(event) = *node {
            return self.extends(event, span);
        }
        let mut ways = Vec::new();
        for transition in self.nodes.transitions(node)? {
            self.steps += 1;
            if !self.enabled.contains_key(&transition) {
                let formula = if self.looks_through_dummies {
                    // The ways are those of a safe net, which a complete prefix shows it to be.
                    self.nodes.coded()?;
                    let ways = ways_to_enable(self.net, transition).map_err(|cause| Error::at(span, cause))?;
                    Formula::Any(ways.iter().map(|way| way.formula()).collect())
                } else {
                    Formula::Enabled(transition)
                };
                let truth = self.logic.atom(formula);
                self.enabled.insert(transition, truth);
            }
            ways.push(self.enabled[&transition]);
        }
        Ok(self.logic.any(&ways))
    }

    /// Each input of `event` is in the cut, or comes from a dummy of which the same is true.
    fn extends(&mut self, event: EventId, span: &Span) -> Result<Truth, Halt> {
        let coded = self.nodes.coded()?;
        if self.looks_through_dummies && !coded.spares_dummies {
            return Err(Error::at(span, "`@` of an event cannot look through dummies that may loop").into());
        }
        for next in coded.prefix.events().take(event.index()).skip(self.extends.len()) {
            let mut inputs = Vec::new();
            for &input in coded.prefix.preset(next) {
                let is_dummy = |&producer: &EventId| self.net.transition(coded.transition(producer)).edge.is_none();
                let dummy = coded.prefix.producer(input).filter(is_dummy).filter(|_| self.looks_through_dummies);
                let after_dummy = dummy.map_or(Truth::Constant(false), |dummy| self.extends[dummy.index() - 1]);
                let in_cut = self.holds(&Value::Condition(input));
                inputs.push(self.logic.any(&[in_cut, after_dummy]));
            }
            self.extends.push(self.logic.all(&inputs));
        }
        Ok(self.extends[event.index() - 1])
    }
}
