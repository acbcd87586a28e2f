//! Work, counted in ticks: the measure of every turn and allowance, so that no result depends on a clock.
//!
//! Each thread has a meter. Code charges it for what it touches, and [`Unit::ticks`] scales those counts so that a tick
//! takes about a nanosecond anywhere. What is charged must follow from the input alone, and never from timing.

use std::cell::Cell;
use std::ops::{Add, AddAssign, Div, Mul, Sub};

thread_local!(static METER: Cell<u64> = const { Cell::new(0) });

/// A number of ticks. Its arithmetic saturates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Work(pub u64);

/// What work is counted in.
#[derive(Clone, Copy)]
pub(crate) enum Unit {
    /// A look at the limits. So every loop that heeds them uses up its turn.
    Check,
    /// An entry of a list that is filled, copied or scanned.
    Entry,
    /// An entry of a hash table or a heap.
    Lookup,
    /// A transition whose arcs are read, and each of those arcs.
    Transition,
    Arc,
    /// A place or transition of a net that is made.
    Node,
    /// A firing in the fast token game, and each arc that watches a place which it changes.
    Firing,
    Watcher,
    /// A connective or a term of a formula that is evaluated.
    Term,
    /// A marking that is stored or unpacked, and each of its marked places.
    Marking,
    Token,
    /// A node of the product of a net and an automaton.
    ProductNode,
    /// A step of a relaxed plan's search.
    PlanStep,
    /// A place or arc of a net that the unfolder is set up for.
    UnfoldedArc,
    /// An event that is added to a prefix, and each of its arcs.
    Event,
    EventArc,
    /// An event that a walk through a causal past visits.
    Cause,
    /// A step of the search for the conditions that are concurrent with an event.
    Candidate,
    /// A choice of an input for a possible extension.
    Choice,
    /// A gate of a circuit.
    Gate,
    /// A literal of a clause, and a variable, that the SAT solver is given.
    Literal,
    Variable,
    /// A variable of the formula, in each call of the SAT solver.
    Assignment,
    /// The decisions of the SAT solver between two looks at the limits.
    Decisions,
    /// A variable that is propagated before a conflict of the SAT solver, and a literal that is learnt from that.
    Propagation,
    LearntLiteral,
    /// An entry of a linear programme that is set up, and one in each of its pivots.
    Coefficient,
    Pivot,
}

impl Unit {
    /// The table of costs. `cargo bench -- ticks` shows how well it fits.
    const fn ticks(self) -> u64 {
        match self {
            Self::Check => 50,
            Self::Entry => 1,
            Self::Lookup => 35,
            Self::Transition => 18,
            Self::Arc => 2,
            Self::Node => 120,
            Self::Firing => 50,
            Self::Watcher => 2,
            Self::Term => 7,
            Self::Marking => 80,
            Self::Token => 7,
            Self::ProductNode => 40,
            Self::PlanStep => 12,
            Self::UnfoldedArc => 100,
            Self::Event => 600,
            Self::EventArc => 15,
            Self::Cause => 22,
            Self::Candidate => 38,
            Self::Choice => 38,
            Self::Gate => 40,
            Self::Literal => 85,
            Self::Variable => 220,
            Self::Assignment => 70,
            Self::Decisions => 300,
            Self::Propagation => 2,
            Self::LearntLiteral => 300,
            Self::Coefficient => 700,
            Self::Pivot => 8,
        }
    }

    #[inline]
    pub const fn times(self, count: usize) -> Work {
        Work(self.ticks().saturating_mul(count as u64))
    }

    /// Adds so many of this unit to the meter.
    #[inline]
    pub fn charge(self, count: usize) {
        METER.set(METER.get().wrapping_add(self.ticks().wrapping_mul(count as u64)));
    }
}

impl Work {
    pub const ZERO: Self = Self(0);
    pub const MAX: Self = Self(u64::MAX);

    /// A thousand ticks take about a microsecond.
    pub const fn thousands(count: u64) -> Self {
        Self(1_000 * count)
    }

    /// A million ticks take about a millisecond.
    pub const fn millions(count: u64) -> Self {
        Self(1_000_000 * count)
    }

    /// The reading of this thread's meter. Only differences between two readings mean anything.
    #[inline]
    pub fn done() -> Self {
        Self(METER.get())
    }

    pub fn charge(self) {
        METER.set((Self::done() + self).0);
    }

    /// Takes back what has just been charged, if it was paid for before.
    pub(super) fn refund(self) {
        METER.set((Self::done() - self).0);
    }

    /// The result of `task`, and what it has charged.
    pub fn of<T>(task: impl FnOnce() -> T) -> (T, Self) {
        let start = Self::done();
        let result = task();
        (result, Self::done() - start)
    }

    /// Does `task` for a thread whose meter reads `start`, so that the limits of that thread hold here too. The work is
    /// left for that thread to charge.
    pub fn on_behalf<T>(start: Self, task: impl FnOnce() -> T) -> (T, Self) {
        let own = METER.replace(start.0);
        let result = task();
        (result, Self(METER.replace(own)) - start)
    }
}

impl Add for Work {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Work {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Mul<usize> for Work {
    type Output = Self;

    fn mul(self, factor: usize) -> Self {
        Self(self.0.saturating_mul(factor as u64))
    }
}

impl Div<usize> for Work {
    type Output = Self;

    fn div(self, divisor: usize) -> Self {
        Self(self.0 / divisor as u64)
    }
}
