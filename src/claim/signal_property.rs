//! The properties of a signal transition graph. `docs/workcraft.md` defines them.

use serde::{Deserialize, Serialize};

use crate::hash::Set;
use crate::net::{Net, SignalId, SignalKind, Waivable, grants};

/// A claim about the signals of an STG. Each holds when the STG is well.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SignalProperty {
    /// Each signal's rises and falls alternate, from one initial value.
    Consistency,
    /// No edge of an output or internal signal is disabled by another signal.
    OutputPersistency,
    /// Runs with the same visible edges enable the same output and internal edges.
    OutputDeterminacy,
    /// No internal signal triggers an input, and no output or internal signal disables one.
    InputProperness,
    /// The grants of each mutex follow its protocol.
    MutexProtocol,
    /// No edge of an output or internal signal triggers another of its own.
    SelfTriggering,
    /// No input triggers an input.
    DiInterface,
    /// Complete state coding: states with one code enable the same output and internal signals.
    Csc,
    /// Unique state coding: different markings have different codes.
    Usc,
    /// The next value of each output and internal signal is monotone in the code.
    Normalcy,
}

impl SignalProperty {
    /// The property's name in JSON.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Consistency => "consistency",
            Self::OutputPersistency => "output-persistency",
            Self::OutputDeterminacy => "output-determinacy",
            Self::InputProperness => "input-properness",
            Self::MutexProtocol => "mutex-protocol",
            Self::SelfTriggering => "self-triggering",
            Self::DiInterface => "di-interface",
            Self::Csc => "csc",
            Self::Usc => "usc",
            Self::Normalcy => "normalcy",
        }
    }
}

/// What the firing of one edge can do to another.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Influence {
    /// The second was not enabled before the first fired, and is after. If it is of another signal, no like edge was.
    Triggers,
    /// The second was enabled before the first fired, and no like edge is after.
    Disables,
}

/// The influences that one property forbids in one STG.
pub(crate) struct Prohibitions {
    property: SignalProperty,
    /// The grants of each mutex, which may disable each other.
    mutexes: Set<[SignalId; 2]>,
}

impl Prohibitions {
    pub fn new(stg: &Net, property: SignalProperty) -> Self {
        Self { property, mutexes: stg.signals().mutexes.iter().filter_map(|&(place, _)| grants(stg, place)).collect() }
    }

    pub fn forbids(&self, stg: &Net, cause: SignalId, effect: Influence, signal: SignalId) -> bool {
        let [cause_kind, kind] = [cause, signal].map(|id| stg.signal(id).kind);
        let waives = |check, signals: &[SignalId]| stg.signals().waives(check, signals);
        match (self.property, effect) {
            (SignalProperty::OutputPersistency, Influence::Disables) => {
                kind.is_local() && cause != signal && !self.mutexes.contains(&[cause.min(signal), cause.max(signal)])
            }
            (SignalProperty::InputProperness, _) => {
                let is_improper = if effect == Influence::Triggers {
                    cause_kind == SignalKind::Internal
                } else {
                    cause_kind.is_local()
                };
                is_improper && !kind.is_local() && !waives(Waivable::InputProperness, &[signal])
            }
            (SignalProperty::SelfTriggering, Influence::Triggers) => {
                kind.is_local() && cause == signal && !waives(Waivable::SelfTriggering, &[signal])
            }
            (SignalProperty::DiInterface, Influence::Triggers) => {
                !kind.is_local() && !cause_kind.is_local() && !waives(Waivable::DiInterface, &[cause, signal])
            }
            _ => false,
        }
    }
}
