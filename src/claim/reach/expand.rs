//! Evaluating a well-typed predicate. All is computed but what depends on the configuration, which becomes a formula.

use super::error::{Error, Halt, Span};
use super::nodes::{Nodes, PredicateContext};
use super::operators::Operators;
use super::syntax::{Binary, Expression, Form, Iteration, Pattern, Quantifier, Range};
use super::value::{DEPENDS_ON_STATE, Value, apply};
use crate::claim::answer::Undecided;
use crate::claim::formula::Formula;
use crate::claim::logic::{Logic, Truth};
use crate::limits::Limits;

/// The most steps that an expansion may take, which is about a second and at most a gigabyte.
const MOST_STEPS: usize = 40_000_000;
const STEPS_PER_TERM: usize = 3;
const STEPS_BETWEEN_LIMIT_CHECKS: usize = 1 << 14;

struct Expansion<'a> {
    operators: Operators<'a>,
    /// A `fail` that is bound to a name fails where the name is used.
    scope: Vec<Result<Value, Halt>>,
    has_prefix: bool,
    next_limit_check: usize,
}

pub(super) fn expand(predicate: &Expression, subject: PredicateContext, limits: &Limits) -> Result<Formula, Halt> {
    let mut expansion = Expansion {
        operators: Operators::new(subject, Nodes::new(subject), limits),
        scope: Vec::new(),
        has_prefix: subject.prefix.is_some(),
        next_limit_check: 0,
    };
    let truth = expansion.truth(predicate)?;
    Ok(expansion.operators.logic.formula(truth))
}

impl Expansion<'_> {
    fn logic(&mut self) -> &mut Logic {
        &mut self.operators.logic
    }

    fn spend(&mut self, steps: usize, span: &Span) -> Result<(), Halt> {
        self.operators.steps += steps;
        let spent = self.operators.steps + STEPS_PER_TERM * self.operators.logic.len();
        if spent > MOST_STEPS {
            let cause = format!("expanding it takes more steps than the limit of {} million", MOST_STEPS / 1_000_000);
            // The size of a prefix is no fault of the predicate.
            return Err(if self.has_prefix { Undecided::Because(cause).into() } else { Error::at(span, cause).into() });
        }
        if spent >= self.next_limit_check {
            self.next_limit_check = spent + STEPS_BETWEEN_LIMIT_CHECKS;
            self.operators.limits.check().map_err(Undecided::Stopped)?;
        }
        Ok(())
    }

    fn truth(&mut self, expression: &Expression) -> Result<Truth, Halt> {
        match self.value(expression)? {
            Value::Boolean(truth) => Ok(truth),
            _ => unreachable!("the predicate is well typed"),
        }
    }

    fn integer(&mut self, expression: &Expression) -> Result<i64, Halt> {
        match self.value(expression)? {
            Value::Integer(number) => Ok(number),
            _ => unreachable!("the predicate is well typed"),
        }
    }

    fn constant(&mut self, expression: &Expression) -> Result<Value, Halt> {
        let value = self.value(expression)?;
        self.spend(value.weight(), &expression.span)?;
        if value.is_constant() { Ok(value) } else { Err(Error::at(&expression.span, DEPENDS_ON_STATE).into()) }
    }

    fn value(&mut self, expression: &Expression) -> Result<Value, Halt> {
        let span = &expression.span;
        self.spend(1, span)?;
        Ok(match &expression.form {
            Form::Boolean(value) => (*value).into(),
            Form::Integer(number) => Value::Integer(*number),
            Form::Text(text) => {
                self.spend(text.len() / 8, span)?;
                Value::Text(text.as_str().into())
            }
            Form::Name(position) => self.scope[*position].clone()?,
            Form::Collection(collection) => self.operators.collection(*collection)?,
            Form::Unary(operator, operand) => {
                let operand = self.value(operand)?;
                self.operators.apply(*operator, &operand, span)?
            }
            Form::Chain(first, rest) => self.chain(first, rest)?,
            Form::Conditional(parts) => self.conditional(parts)?,
            Form::Index(whole, index) => self.element(whole, index)?,
            Form::Slice(text, [from, to]) => {
                let text = self.constant(text)?;
                let from = from.as_ref().map_or(Ok(0), |from| self.integer(from))?;
                let to = to.as_ref().map_or(Ok(i64::MAX), |to| self.integer(to))?;
                substring(&text, from, to)
            }
            Form::Set(members) => {
                Value::set(members.iter().map(|member| self.constant(member)).collect::<Result<Vec<_>, _>>()?)
            }
            Form::Tuple(parts) => Value::Tuple(parts.iter().map(|part| self.value(part)).collect::<Result<_, _>>()?),
            Form::AtLeast(least, parts) => {
                let least = self.integer(least)?;
                let parts = parts.iter().map(|part| self.truth(part)).collect::<Result<Vec<_>, _>>()?;
                Value::Boolean(self.logic().at_least(least, &parts))
            }
            Form::Let(values, body) => self.declared(values, body)?,
            Form::Iteration(iteration) => self.iteration(iteration)?,
        })
    }

    fn declared(&mut self, values: &[Expression], body: &Expression) -> Result<Value, Halt> {
        let outer = self.scope.len();
        for value in values {
            let position = self.scope.len();
            let bound = match self.value(value) {
                failed @ Err(Halt::Failed(_)) => failed,
                other => Ok(other?),
            };
            self.scope.truncate(position);
            self.scope.push(bound);
        }
        let body = self.value(body)?;
        self.scope.truncate(outer);
        Ok(body)
    }

    fn chain(&mut self, first: &Expression, rest: &[(Binary, Expression)]) -> Result<Value, Halt> {
        let mut left = self.value(first)?;
        if let (Value::Boolean(first), false) = (&left, rest[0].0 == Binary::In) {
            return self.connected(*first, rest).map(Value::Boolean);
        }
        for (operator, operand) in rest {
            let span = first.span.start..operand.span.end;
            let (result, steps) =
                apply(*operator, &left, &self.value(operand)?).map_err(|cause| Error::at(&span, cause))?;
            self.spend(steps, &span)?;
            left = result;
        }
        Ok(left)
    }

    /// What follows a constant that settles `&`, `|` or `->` is not evaluated.
    fn connected(&mut self, first: Truth, rest: &[(Binary, Expression)]) -> Result<Truth, Halt> {
        let connective = rest[0].0;
        let settling = match connective {
            Binary::And => Some(Truth::Constant(false)),
            Binary::Or | Binary::Implies => Some(Truth::Constant(true)),
            _ => None,
        };
        let mut parts = vec![if connective == Binary::Implies { self.logic().not(first) } else { first }];
        for (operator, operand) in rest {
            if parts.last().copied() == settling {
                break;
            }
            parts.extend((*operator == Binary::Equivalent).then_some(Truth::Constant(true)));
            parts.push(self.truth(operand)?);
        }
        Ok(match connective {
            Binary::And => self.logic().all(&parts),
            Binary::Or | Binary::Implies => self.logic().any(&parts),
            _ => self.logic().odd(&parts),
        })
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[Expression; 3]) -> Result<Value, Halt> {
        let holds = self.truth(condition)?;
        if let Truth::Constant(holds) = holds {
            return self.value(if holds { then } else { otherwise });
        }
        let (Value::Boolean(then), Value::Boolean(otherwise)) = (self.value(then)?, self.value(otherwise)?) else {
            return Err(Error::at(&condition.span, DEPENDS_ON_STATE).into());
        };
        let logic = self.logic();
        let cases = [logic.implies(holds, then), logic.any(&[holds, otherwise])];
        Ok(Value::Boolean(logic.all(&cases)))
    }

    fn element(&mut self, whole: &Expression, index: &Expression) -> Result<Value, Halt> {
        let whole = self.value(whole)?;
        let at = self.integer(index)?;
        if let Value::Tuple(parts) = &whole {
            return Ok(parts[at as usize].clone());
        }
        self.spend(whole.weight(), &index.span)?;
        let character = Some(substring(&whole, at, at)).filter(|character| *character != Value::Text("".into()));
        Ok(character.ok_or_else(|| Error::at(&index.span, format!("the string has no character {at}")))?)
    }

    fn iteration(&mut self, iteration: &Iteration) -> Result<Value, Halt> {
        let least = iteration.least.as_ref().map_or(Ok(2), |least| self.integer(least))?;
        let mut results = Vec::new();
        self.visit(iteration, &iteration.ranges, Truth::Constant(true), &mut results)?;
        if iteration.iterator == Quantifier::Gather {
            return Ok(Value::set(results));
        }
        let truths: Vec<_> = results
            .iter()
            .filter_map(|result| if let Value::Boolean(truth) = *result { Some(truth) } else { None })
            .collect();
        Ok(Value::Boolean(match iteration.iterator {
            Quantifier::Forall => self.logic().all(&truths),
            Quantifier::Exists => self.logic().any(&truths),
            Quantifier::Xorsum => self.logic().odd(&truths),
            Quantifier::Threshold | Quantifier::Gather => self.logic().at_least(least, &truths),
        }))
    }

    /// Adds a result for each way to bind the `ranges`. `passes` is what the filters before them ask of the state.
    fn visit(
        &mut self,
        iteration: &Iteration,
        ranges: &[Range],
        passes: Truth,
        results: &mut Vec<Value>,
    ) -> Result<(), Halt> {
        let Some((range, later)) = ranges.split_first() else {
            let result = if iteration.iterator == Quantifier::Gather {
                self.constant(&iteration.body)?
            } else {
                let body = self.truth(&iteration.body)?;
                let is_universal = iteration.iterator == Quantifier::Forall;
                Value::Boolean(if is_universal {
                    self.logic().implies(passes, body)
                } else {
                    self.logic().all(&[passes, body])
                })
            };
            results.push(result);
            return Ok(());
        };
        let outer = self.scope.len();
        for member in self.value(&range.set)?.members() {
            self.spend(1, &range.set.span)?;
            self.bind(&range.pattern, member);
            let filter = match &range.filter {
                None => Truth::Constant(true),
                Some(filter) => match self.truth(filter)? {
                    Truth::Term(_) if iteration.iterator == Quantifier::Gather => {
                        return Err(Error::at(&filter.span, DEPENDS_ON_STATE).into());
                    }
                    truth => truth,
                },
            };
            if filter != Truth::Constant(false) {
                let passes = self.logic().all(&[passes, filter]);
                self.visit(iteration, later, passes, results)?;
            }
            self.scope.truncate(outer);
        }
        Ok(())
    }

    fn bind(&mut self, pattern: &Pattern, value: &Value) {
        match pattern {
            Pattern::Blank => {}
            Pattern::Name => self.scope.push(Ok(value.clone())),
            Pattern::Tuple(patterns) => {
                for (pattern, part) in patterns.iter().zip(value.members()) {
                    self.bind(pattern, part);
                }
            }
        }
    }
}

/// The characters from `from` to `to`, both included, as far as `text` has them.
fn substring(text: &Value, from: i64, to: i64) -> Value {
    let Value::Text(text) = text else { unreachable!("the predicate is well typed") };
    let characters = text.chars().zip(0..).filter(|(_, at)| (from..=to).contains(at));
    Value::Text(characters.map(|(character, _)| character).collect::<String>().into())
}
