//! What makes a net a signal transition graph (STG): signals, their edges, mutexes and waivers.
//!
//! None of it bears on firing.

use super::{Net, PlaceId, TransitionId};
use crate::id::{IdVec, Lists, id_type};

id_type!(pub(crate) SignalId);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SignalKind {
    Input,
    Output,
    Internal,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Signal {
    pub name: String,
    pub kind: SignalKind,
    /// The initial value, if the file declares it.
    pub initial: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Direction {
    Rise,
    Fall,
    Toggle,
}

/// The label of a transition that is no dummy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Edge {
    pub signal: SignalId,
    pub direction: Direction,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Protocol {
    Early,
    Late,
}

/// The checks from which signals can be excused.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Waivable {
    InputProperness,
    SelfTriggering,
    DiInterface,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Signals {
    pub all: IdVec<SignalId, Signal>,
    pub mutexes: Vec<(PlaceId, Protocol)>,
    /// The signals that each waiver excuses. For the DI interface, they may trigger each other.
    pub waivers: Vec<(Waivable, Vec<SignalId>)>,
}

impl SignalKind {
    pub const NAMES: [(Self, &str); 3] =
        [(Self::Input, "input"), (Self::Output, "output"), (Self::Internal, "internal")];

    pub fn is_local(self) -> bool {
        self != Self::Input
    }
}

impl Edge {
    /// Whether the two can be the same change of one signal.
    pub fn is_like(self, other: Self) -> bool {
        self == other || self.signal == other.signal && [self.direction, other.direction].contains(&Direction::Toggle)
    }
}

impl Direction {
    pub const ALL: [Self; 3] = [Self::Rise, Self::Fall, Self::Toggle];
    pub const SIGNS: [(Self, &str); 3] = [(Self::Rise, "+"), (Self::Fall, "-"), (Self::Toggle, "~")];
}

impl Protocol {
    pub const NAMES: [(Self, &str); 2] = [(Self::Early, "early"), (Self::Late, "late")];
}

impl Waivable {
    pub const NAMES: [(Self, &str); 3] = [
        (Self::InputProperness, "input-properness"),
        (Self::SelfTriggering, "self-triggering"),
        (Self::DiInterface, "di-interface"),
    ];
}

impl Signals {
    pub fn named(&self, name: &str) -> Option<SignalId> {
        self.all.iter().find(|(_, signal)| signal.name == name).map(|(id, _)| id)
    }

    pub fn waives(&self, check: Waivable, signals: &[SignalId]) -> bool {
        self.waivers.iter().any(|(kind, waived)| *kind == check && signals.iter().all(|signal| waived.contains(signal)))
    }
}

impl Net {
    pub(crate) fn signals(&self) -> &Signals {
        &self.signals
    }

    pub(crate) fn signal(&self, id: SignalId) -> &Signal {
        &self.signals.all[id]
    }

    pub(crate) fn has_signals(&self) -> bool {
        self.signals.all.len() > 0
    }

    pub(crate) fn dummies(&self) -> impl Iterator<Item = TransitionId> {
        self.transition_ids().filter(|&id| self.transition(id).edge.is_none())
    }

    /// The transitions of each signal.
    pub(crate) fn edges_by_signal(&self) -> Lists<SignalId, TransitionId> {
        let edges = self.transitions().filter_map(|(id, transition)| Some((transition.edge?.signal, id)));
        Lists::grouped(self.signals.all.len(), edges)
    }

    /// The transitions that can be the same change as `edge`. `edges` is what [`Self::edges_by_signal`] gave.
    pub(crate) fn like_edges(
        &self,
        edges: &Lists<SignalId, TransitionId>,
        edge: Edge,
    ) -> impl Iterator<Item = TransitionId> {
        let is_alike = move |&id: &TransitionId| self.transition(id).edge.is_some_and(|other| other.is_like(edge));
        edges[edge.signal].iter().copied().filter(is_alike)
    }

    /// The value of each signal after `run`.
    pub(crate) fn code_after(&self, initial: &IdVec<SignalId, bool>, run: &[TransitionId]) -> IdVec<SignalId, bool> {
        let mut code = initial.clone();
        for edge in run.iter().filter_map(|&id| self.transition(id).edge) {
            code[edge.signal] ^= true;
        }
        code
    }
}
