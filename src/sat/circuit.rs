//! Boolean functions of free inputs, as a circuit that folds constants and shares equal gates.
//!
//! Invariant: a gate's operands are older than the gate.

use crate::hash::Map;
use crate::id::{Id, IdVec, id_type};
use crate::limits::Unit;

id_type!(pub(super) GateId);

/// The output of a gate, or its negation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Bit(u32);

impl Bit {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    /// This bit if `positive`, else its negation.
    pub fn signed(self, positive: bool) -> Self {
        if positive { self } else { !self }
    }

    pub(super) fn gate(self) -> GateId {
        GateId(self.0 / 2)
    }

    pub(super) fn is_positive(self) -> bool {
        self.0.is_multiple_of(2)
    }

    fn of(gate: GateId) -> Self {
        Self(gate.0.checked_mul(2).expect("a circuit has fewer than 2^31 gates"))
    }
}

impl std::ops::Not for Bit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Gate {
    True,
    Input,
    And([Bit; 2]),
    /// The second bit if the first is true, and else the third.
    Select([Bit; 3]),
}

impl Gate {
    pub fn operands(&self) -> &[Bit] {
        match self {
            Self::True | Self::Input => &[],
            Self::And(operands) => operands,
            Self::Select(operands) => operands,
        }
    }
}

pub(crate) struct Circuit {
    pub(super) gates: IdVec<GateId, Gate>,
    known: Map<Gate, GateId>,
}

/// The value of every gate for 64 choices of inputs, one in each position of a word.
pub(crate) struct Valuations(IdVec<GateId, u64>);

impl Valuations {
    pub fn of(&self, bit: Bit) -> u64 {
        self.0[bit.gate()] ^ if bit.is_positive() { 0 } else { u64::MAX }
    }

    /// One of the valuations that makes `bit` true, if any does.
    pub fn satisfying(&self, bit: Bit) -> Option<Valuation<'_>> {
        (self.of(bit) != 0).then(|| Valuation { all: self, position: self.of(bit).trailing_zeros() })
    }
}

/// The value of every gate for one choice of inputs.
#[derive(Clone, Copy)]
pub(crate) struct Valuation<'a> {
    all: &'a Valuations,
    position: u32,
}

impl Valuation<'_> {
    pub fn of(self, bit: Bit) -> bool {
        self.all.of(bit) >> self.position & 1 == 1
    }
}

impl Circuit {
    pub fn new() -> Self {
        Self { gates: vec![Gate::True].into(), known: Map::default() }
    }

    pub fn len(&self) -> usize {
        self.gates.len()
    }

    pub fn input(&mut self) -> Bit {
        Bit::of(self.gates.push(Gate::Input))
    }

    /// A free choice among `count` things, which is at least one: exactly one of the bits is true.
    /// With all inputs false it is the first.
    pub fn one_of(&mut self, count: usize) -> Vec<Bit> {
        let mut bits = vec![Bit::TRUE];
        for _ in 1..count {
            let input = self.input();
            bits.push(self.and(bits[0], input));
            bits[0] = self.and(bits[0], !input);
        }
        bits
    }

    pub fn and(&mut self, a: Bit, b: Bit) -> Bit {
        match (a.min(b), a.max(b)) {
            (Bit::TRUE, other) => other,
            (Bit::FALSE, _) => Bit::FALSE,
            _ if a == b => a,
            _ if a == !b => Bit::FALSE,
            operands => self.gate(Gate::And(operands.into())),
        }
    }

    pub fn or(&mut self, a: Bit, b: Bit) -> Bit {
        !self.and(!a, !b)
    }

    pub fn xor(&mut self, a: Bit, b: Bit) -> Bit {
        self.select(a, !b, b)
    }

    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::TRUE, |all, bit| self.and(all, bit))
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        bits.into_iter().fold(Bit::FALSE, |any, bit| self.or(any, bit))
    }

    pub fn select(&mut self, condition: Bit, then: Bit, otherwise: Bit) -> Bit {
        match (then, otherwise) {
            _ if !condition.is_positive() => self.select(!condition, otherwise, then),
            _ if condition == Bit::TRUE || then == otherwise => then,
            (Bit::TRUE, _) => self.or(condition, otherwise),
            (Bit::FALSE, _) => self.and(!condition, otherwise),
            (_, Bit::TRUE) => self.or(!condition, then),
            (_, Bit::FALSE) => self.and(condition, then),
            _ if then.gate() == condition.gate() => {
                self.select(condition, Bit::TRUE.signed(then.is_positive()), otherwise)
            }
            _ if otherwise.gate() == condition.gate() => {
                self.select(condition, then, Bit::FALSE.signed(otherwise.is_positive()))
            }
            // One gate then serves both values of a two-valued variable.
            _ if !then.is_positive() => !self.select(condition, !then, !otherwise),
            _ => self.gate(Gate::Select([condition, then, otherwise])),
        }
    }

    /// `input` gives the values of each bit that [`Self::input`] made.
    pub fn evaluate(&self, mut input: impl FnMut(Bit) -> u64) -> Valuations {
        Unit::Arc.charge(self.len());
        let mut values = Valuations(Vec::with_capacity(self.len()).into());
        for (id, &gate) in self.gates.iter() {
            values.0.push(match gate {
                Gate::True => u64::MAX,
                Gate::Input => input(Bit::of(id)),
                Gate::And([a, b]) => values.of(a) & values.of(b),
                Gate::Select([condition, then, otherwise]) => {
                    values.of(condition) & values.of(then) | values.of(!condition) & values.of(otherwise)
                }
            });
        }
        values
    }

    fn gate(&mut self, gate: Gate) -> Bit {
        Unit::Gate.charge(1);
        let fresh = GateId::new(self.gates.len());
        let id = *self.known.entry(gate).or_insert(fresh);
        if id == fresh {
            self.gates.push(gate);
        }
        Bit::of(id)
    }
}
