//! Faults that a test can plant in a method, to see that the checker catches them.

use std::cell::Cell;

thread_local!(static PLANTED: Cell<Option<Fault>> = const { Cell::new(None) });

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fault {
    /// The automaton of every formula accepts nothing.
    EmptyTableau,
    /// A ranking is taken to rank every transition.
    FalseRanking,
}

impl Fault {
    /// Plants the fault on this thread.
    pub fn plant(self) {
        PLANTED.set(Some(self));
    }

    pub fn is_planted(self) -> bool {
        PLANTED.get() == Some(self)
    }
}
