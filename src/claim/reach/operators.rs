//! The prefix operators, on operands of the types that they take.

use super::error::{Error, Halt, Span};
use super::nodes::{Enabledness, Nodes, PredicateContext};
use super::syntax::{Binary, Collection, Sort, Unary};
use super::value::{DEPENDS_ON_STATE, Value, apply};
use crate::claim::dummies::Dummies;
use crate::claim::extensions::Extensions;
use crate::claim::formula::Formula;
use crate::claim::logic::{Logic, Truth};
use crate::claim::observables::Observables;
use crate::hash::Map;
use crate::limits::Limits;
use crate::net::{Direction, Net, TransitionId};
use crate::prefix::EventId;

/// Compiling a regular expression is worth this many steps for each of its characters.
const STEPS_PER_PATTERN_CHARACTER: usize = 50;

pub(super) struct Operators<'a> {
    net: &'a Net,
    nodes: Nodes<'a>,
    /// The dummies that `@` looks through, if it looks through any.
    dummies: Option<Dummies<'a>>,
    pub limits: &'a Limits,
    pub logic: Logic,
    /// The work so far, beside making terms.
    pub steps: usize,
    collections: Vec<(Collection, Value)>,
    enabled: Map<TransitionId, Truth>,
    /// The events that can extend a configuration, if there is a prefix.
    extensions: Option<Extensions<'a>>,
    /// For each transition, the condition that it is enabled only by way of a cut-off, so that none of its events extends
    /// the configuration.
    enabled_beyond_prefix: Map<TransitionId, Truth>,
}

impl<'a> Operators<'a> {
    pub fn new(
        PredicateContext { net, enabledness, prefix }: PredicateContext<'a>,
        nodes: Nodes<'a>,
        limits: &'a Limits,
    ) -> Self {
        let looks_through_dummies = enabledness == Enabledness::ThroughDummies && net.dummies().next().is_some();
        Self {
            net,
            nodes,
            dummies: looks_through_dummies.then(|| Dummies::of(net)),
            limits,
            logic: Logic::default(),
            steps: 0,
            collections: Vec::new(),
            enabled: Map::default(),
            extensions: prefix.map(|coded| Extensions::new(coded, looks_through_dummies)),
            enabled_beyond_prefix: Map::default(),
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
            (Unary::Enabled, _) => Value::Boolean(self.is_enabled(operand)?),
            (Unary::Next, _) => {
                let value_and_change = [self.holds(operand), self.is_enabled(operand)?];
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

    fn is_enabled(&mut self, node: &Value) -> Result<Truth, Halt> {
        if let Value::Event(event) = *node {
            return self.event_is_enabled(event);
        }
        let mut ways = Vec::new();
        for transition in self.nodes.transitions(node)? {
            ways.push(self.transition_is_enabled(transition)?);
        }
        Ok(self.logic.any(&ways))
    }

    fn transition_is_enabled(&mut self, transition: TransitionId) -> Result<Truth, Halt> {
        self.steps += 1;
        if let Some(&known) = self.enabled.get(&transition) {
            return Ok(known);
        }
        let truth = match &self.dummies {
            None => self.logic.atom(Formula::Enabled(transition)),
            Some(_) if self.nodes.coded()?.spares_dummies => self.some_event_extends(transition)?,
            // That there is a complete prefix shows the net to be safe.
            Some(dummies) => self.logic.atom(dummies.enabling(&[transition], self.limits)?),
        };
        self.enabled.insert(transition, truth);
        Ok(truth)
    }

    /// Where some dummies are cut-offs, the way to a transition can pass a cut-off. The event that would occur is then not in
    /// the prefix, and all that are stand in for it.
    fn event_is_enabled(&mut self, event: EventId) -> Result<Truth, Halt> {
        let coded = self.nodes.coded()?;
        let extends = self.extensions.as_mut().ok_or(Halt::NeedsPrefix)?.by_event(event, &mut self.logic);
        if self.dummies.is_none() || coded.spares_dummies {
            return Ok(extends);
        }
        let transition = coded.transition(event);
        if !self.enabled_beyond_prefix.contains_key(&transition) {
            let within_prefix = self.some_event_extends(transition)?;
            let parts = [self.transition_is_enabled(transition)?, self.logic.not(within_prefix)];
            self.enabled_beyond_prefix.insert(transition, self.logic.all(&parts));
        }
        Ok(self.logic.any(&[extends, self.enabled_beyond_prefix[&transition]]))
    }

    fn some_event_extends(&mut self, transition: TransitionId) -> Result<Truth, Halt> {
        Ok(self.extensions.as_mut().ok_or(Halt::NeedsPrefix)?.by_transition(transition, &mut self.logic))
    }
}
