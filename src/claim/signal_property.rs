//! The properties of a signal transition graph. `docs/workcraft.md` defines them.

/// A claim about the signals of an STG. Each holds when the STG is well.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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
    /// Its name in JSON.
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
