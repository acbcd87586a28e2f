//! The values of an expansion, and the binary operators on those that are not Boolean.

use std::rc::Rc;

use super::syntax::Binary;
use crate::claim::logic::Truth;
use crate::id::id_type;
use crate::net::{PlaceId, TransitionId};
use crate::prefix::{ConditionId, EventId};

id_type!(
    /// One of the net's signals, in their order, or after them the name of some dummies.
    pub(super) LabelId
);

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Value {
    Boolean(Truth),
    Integer(i64),
    Text(Rc<str>),
    Condition(ConditionId),
    Event(EventId),
    Place(PlaceId),
    Transition(TransitionId),
    Signal(LabelId),
    /// A set, whose members are sorted and have no repeats.
    Set(Rc<[Value]>),
    Tuple(Rc<[Value]>),
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Boolean(Truth::Constant(value))
    }
}

impl Value {
    pub fn set(members: impl IntoIterator<Item = Self>) -> Self {
        let mut members: Vec<_> = members.into_iter().collect();
        members.sort();
        members.dedup();
        Self::Set(members.into())
    }

    /// The members of a set or the parts of a tuple. Anything else stands for itself.
    pub fn members(&self) -> &[Self] {
        match self {
            Self::Set(members) | Self::Tuple(members) => members,
            single => std::slice::from_ref(single),
        }
    }

    /// About how many steps it takes to make or to compare the value.
    pub fn weight(&self) -> usize {
        match self {
            Self::Text(text) => 1 + text.len() / 8,
            Self::Set(members) | Self::Tuple(members) => 1 + members.iter().map(Self::weight).sum::<usize>(),
            _ => 1,
        }
    }

    /// Whether it is the same in every configuration. No set has a member that is not.
    pub fn is_constant(&self) -> bool {
        match self {
            Self::Boolean(truth) => matches!(truth, Truth::Constant(_)),
            Self::Tuple(parts) => parts.iter().all(Self::is_constant),
            _ => true,
        }
    }
}

pub(super) const DEPENDS_ON_STATE: &str = "this depends on the state, and only a constant will do here";

/// The result, and the steps that it took. The operands must have types that the operator takes.
pub(super) fn apply(operator: Binary, left: &Value, right: &Value) -> Result<(Value, usize), &'static str> {
    use Binary::*;
    if !left.is_constant() || !right.is_constant() {
        return Err(DEPENDS_ON_STATE);
    }
    let has = |set: &Value, member: &Value| set.members().binary_search(member).is_ok();
    let within = |one: &Value, other: &Value| one.members().iter().all(|member| has(other, member));
    let kept = |set: &Value, other: &Value, is_shared| {
        let members = set.members().iter().filter(|member| has(other, member) == is_shared);
        (Value::Set(members.cloned().collect()), set.weight())
    };
    let result = match (operator, left, right) {
        (In, ..) => return Ok((has(right, left).into(), left.weight())),
        (Without, ..) => return Ok(kept(left, right, false)),
        (Times, Value::Set(one), Value::Set(other)) => {
            return Ok(if one.len() < other.len() { kept(left, right, true) } else { kept(right, left, true) });
        }
        (Equal | Unequal, ..) => ((left == right) == (operator == Equal)).into(),
        (_, &Value::Integer(one), &Value::Integer(other)) => arithmetic(operator, one, other)?,
        (_, Value::Text(one), Value::Text(other)) => Value::Text(format!("{one}{other}").into()),
        (Plus, ..) => Value::set(left.members().iter().chain(right.members()).cloned()),
        (Less | AtMost, ..) => (within(left, right) && (operator == AtMost || left != right)).into(),
        _ => (within(right, left) && (operator == AtLeast || left != right)).into(),
    };
    Ok((result, left.weight() + right.weight()))
}

fn arithmetic(operator: Binary, left: i64, right: i64) -> Result<Value, &'static str> {
    let number = match operator {
        Binary::Less => return Ok((left < right).into()),
        Binary::AtMost => return Ok((left <= right).into()),
        Binary::Greater => return Ok((left > right).into()),
        Binary::AtLeast => return Ok((left >= right).into()),
        Binary::Divide | Binary::Remainder if right == 0 => return Err("a division by zero"),
        Binary::Divide => left.checked_div(right),
        Binary::Remainder => left.checked_rem(right),
        Binary::Times => left.checked_mul(right),
        Binary::Minus => left.checked_sub(right),
        _ => left.checked_add(right),
    };
    number.map(Value::Integer).ok_or("the result does not fit in 64 bits")
}
