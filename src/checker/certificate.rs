//! The file. `docs/evidence.md` describes it, and its names are released. Nothing here has been checked yet.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::claim::SignalProperty;
use crate::claim::temporal::{Edge, Facts, Part, Passage, Strength, Synchronisation};
use crate::format::{self, Error};
use crate::id::id_type;

const VERSION: u32 = 2;

id_type!(
    #[derive(Serialize, Deserialize)]
    pub(crate) ProofId
);
id_type!(
    /// A position in the list of places that a proof has.
    #[derive(Serialize, Deserialize)]
    pub(crate) PlaceNumber
);
id_type!(
    /// A position in the list of transitions that a prefix has.
    #[derive(Serialize, Deserialize)]
    pub(crate) TransitionNumber
);
id_type!(
    /// A position in the list of events, from 1. Event 0 gives the initial marking.
    #[derive(Serialize, Deserialize)]
    pub(crate) EventNumber
);
id_type!(
    #[derive(Serialize, Deserialize)]
    pub(crate) CounterNumber
);
id_type!(
    #[derive(Serialize, Deserialize)]
    pub(crate) StepNumber
);
id_type!(
    #[derive(Serialize, Deserialize)]
    pub(crate) TermNumber
);

/// The names of places, or of transitions.
pub(crate) type Names = Vec<String>;
/// A weighted sum of tokens.
pub(crate) type Weights = Vec<(String, i64)>;

/// Claims about a net, each with its answer and the evidence for that. [`super::recheck`] checks them.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Certificate {
    #[serde(rename = "certificate")]
    pub(super) version: u32,
    pub(crate) claims: Vec<Claimed>,
    pub(crate) proofs: BTreeMap<ProofId, Proof>,
    /// For a net that is given by its parts, one for each contract of each template.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(crate) contracts: Vec<Certificate>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Claimed {
    /// What a contest formula is called.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub id: Option<String>,
    pub statement: Statement,
    pub holds: bool,
    pub evidence: Evidence,
    /// One proof for each goal that the evidence leaves, in their order.
    pub proofs: Vec<ProofId>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Statement {
    DeadlockFree { end: Option<Terms> },
    Safe,
    Bounded,
    Bound(Names),
    NoDeadTransitions,
    Cover(Names),
    Mutex(Names),
    Reach(Terms),
    Never(Terms),
    Precedes(Names, Names),
    Concurrent(Names, Names),
    Progress { transitions: Names, end: Option<Terms> },
    Home(Terms),
    Reversible,
    Live,
    Sound,
    Ltl(LtlStatement),
    Signals(SignalProperty),
}

/// Every fair run satisfies a formula, or ends at a dead marking that satisfies `end`. Or else no fair run is accepted by
/// an automaton.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) struct LtlStatement {
    pub propositions: Vec<Atom>,
    /// Each has earlier ones for its operands, and the last is the whole.
    pub parts: Vec<Part>,
    /// The edges from each state. There are then no parts.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub automaton: Option<Vec<Vec<Edge>>>,
    pub weak_fair: Names,
    pub strong_fair: Names,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub weak_fair_groups: Vec<Names>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub strong_fair_groups: Vec<Names>,
    pub end: Option<Terms>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Atom {
    State(Terms),
    Fired(Names),
}

/// A formula about one marking. Each term has earlier ones for its parts, and the last is the whole.
pub(crate) type Terms = Vec<Term>;

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Term {
    Marked(String),
    TwoMarked(Names),
    Enabled(String),
    Deadlock,
    Overfull,
    AtMost(Vec<(String, i32)>, i64),
    Not(TermNumber),
    All(Vec<TermNumber>),
    Any(Vec<TermNumber>),
    AtLeast(u32, Vec<TermNumber>),
    Odd(Vec<TermNumber>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Evidence {
    /// The proofs need nothing beside them.
    Proofs,
    Run(Names),
    /// Only version 1 has this: the net with the methods' automaton as its monitor accepts no run. It has a proof.
    Monitor(Synchronisation),
    /// A run, and a loop that can follow it for ever.
    Lasso(Names, Names),
    /// Each transition is enabled somewhere along one of these runs.
    Runs(Vec<Names>),
    Bound {
        tokens: u64,
        run: Names,
    },
    /// After the run these transitions never fire. Each group has a proof.
    Dead {
        after: Names,
        groups: Vec<Names>,
    },
    NoWayHome {
        after: Names,
    },
    /// These transitions cannot fire for ever, and one of them is enabled until home is reached.
    WayHome(Names),
    /// For each of the three conditions of soundness, or else for one that fails.
    Conditions(Box<[Option<Evidence>; 3]>),
    Signals(SignalEvidence),
    /// The templates keep their contracts, and their instances make one step.
    Contracts,
}

/// A property of an STG fails if, in one of its *cases*, each of some formulas can be reached in a net made for it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct SignalEvidence {
    /// Runs whose edges show which signals start high.
    pub starts: Vec<Names>,
    /// If the property holds, the position in each case of a formula that is never reached.
    pub excluded: Vec<usize>,
    /// If the property fails, runs of the net with codes that reach the formulas of one case.
    pub conflict: Vec<Names>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Proof {
    Prefix(Unfolded),
    Invariants(Vec<Step>),
    StateEquation(Vec<Step>),
    /// A count of none stands for ω. Only a list that `covers` may have it.
    Markings {
        covers: bool,
        places: Names,
        markings: Vec<Vec<(PlaceNumber, Option<u64>)>>,
    },
    Ranking(Ranking),
    /// Each transition is enabled somewhere along one of these runs.
    Runs(Vec<Names>),
    /// An argument that reduces the goal to premises, with a proof for each premise, in their order.
    Argument {
        by: Argument,
        premises: Vec<ProofId>,
    },
}

/// Sums of tokens with no negative weight, none of which can fall for ever.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Ranking {
    pub siphon: Names,
    pub rounds: Vec<Vec<(String, u64)>>,
}

/// Why a goal follows from simpler ones, its *premises*.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Argument {
    /// These transitions cannot fire for ever, and one of them is enabled until home is reached.
    WayHome(Names),
    /// Until home is reached, a sequence can fire that leads `home`, or `nearer` to the tokens in `order`.
    Ways { order: Vec<(String, u32)>, nearer: Vec<Names>, home: Vec<Names> },
    /// The end of one of these runs can always be reached, and from each every transition can fire.
    Returns(Vec<Names>),
    /// The net is asymmetric-choice, and every siphon holds one of these marked traps.
    Commoner(Vec<Names>),
    /// No transition can die unless all do, and there is no deadlock.
    AllOrNone,
    /// What the ranking leaves cannot go on for ever from any reachable marking.
    Limit { ranking: Ranking, bounded: bool },
    /// No run has one of the passages, and the automaton that is left `then` accepts none.
    Automaton { never: Vec<Passage>, then: Emptiness },
}

/// How an automaton is seen to accept no fair run of the net.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Emptiness {
    /// A search of the automaton's product with the net finds no accepted fair loop. It needs no marking if the automaton
    /// accepts nothing.
    Search,
    /// The net with it as a monitor has no marking at which a run is accepted, and no livelock in which one is.
    Monitor(Synchronisation, Facts),
}

/// A safe net that stands for the user's, and a prefix of its unfolding.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Unfolded {
    /// A counter holds the tokens of some of the user's places together.
    pub counters: Vec<Names>,
    pub places: Vec<Digit>,
    pub transitions: Vec<Variant>,
    pub events: Vec<Event>,
}

/// A place that is marked if this binary digit of a counter has this value.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Digit {
    pub counter: CounterNumber,
    pub digit: u8,
    pub value: bool,
}

/// A transition of the safe net, which is one way to fire each of the user's that it is a variant `of`.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Variant {
    pub takes: Vec<PlaceNumber>,
    pub gives: Vec<PlaceNumber>,
    pub of: Names,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Event {
    pub transition: TransitionNumber,
    /// For each place that its transition takes, the event that gave the token.
    pub causes: Vec<EventNumber>,
    /// The event that a cut-off corresponds to. No other event has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub corresponding: Option<EventNumber>,
}

/// A weighted sum of tokens is at most this number.
pub(crate) type AtMost = (Weights, i128);

/// One fact about all reachable markings. It may rest on the steps before it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Step {
    /// None of these places ever has more tokens than at the start.
    Siphon(Names),
    /// One of these places is always marked.
    Trap(Names),
    /// This sum is never more than at the start.
    Invariant(Weights),
    /// This sum keeps its remainder, so its bound may be rounded.
    Modulus(AtMost),
    /// These inequalities never hold together, as their multiples and the inequality of an earlier step show.
    Farkas {
        step: Option<StepNumber>,
        cases: Vec<(u128, AtMost)>,
    },
    /// These transitions never fire.
    Dead(Names),
    /// For each of the places, the first and last of each stretch of places that are never marked with it.
    Pairs {
        places: Names,
        excluded: Vec<Vec<(PlaceNumber, PlaceNumber)>>,
        /// For the state equation, those of them that never hold two tokens.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        single: Vec<PlaceNumber>,
    },
    /// The pairs have these places exclude each other.
    Exclusive(Names),
    /// The facts so far keep the net safe.
    Safe,
    SafeBy(ProofId),
}

impl Proof {
    pub(crate) fn steps(&self) -> &[Step] {
        match self {
            Self::Invariants(steps) | Self::StateEquation(steps) => steps,
            _ => &[],
        }
    }
}

impl Certificate {
    pub(crate) fn new(claims: Vec<Claimed>, proofs: BTreeMap<ProofId, Proof>) -> Self {
        Self { version: VERSION, claims, proofs, contracts: Vec::new() }
    }

    /// Reads a file that [`Self::write`] or `--save-certificate` wrote.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::parse(&format::load(path.as_ref())?, path)
    }

    /// Whether it has no claims.
    pub fn is_empty(&self) -> bool {
        self.claims.is_empty()
    }

    /// Reads a certificate from its JSON. `file` is the name to give in an error.
    pub fn parse(json: &[u8], file: impl AsRef<Path>) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Head {
            certificate: u32,
        }
        let fault = |error: serde_json::Error| {
            Error::new(file.as_ref(), Some(error.line().max(1)), format!("not a well-formed certificate: {error}"))
        };
        let text = format::decode(json).map_err(|fault| fault.in_file(file.as_ref()))?;
        let Head { certificate: version } = serde_json::from_str(&text).map_err(fault)?;
        if !(1..=VERSION).contains(&version) {
            let cause =
                format!("this certificate has version {version}, and this release reads versions 1 to {VERSION}");
            return Err(Error::new(file.as_ref(), None, cause));
        }
        serde_json::from_str(&text).map_err(fault)
    }

    /// Writes the certificate as JSON.
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        let mut out = io::BufWriter::new(out);
        serde_json::to_writer(&mut out, self)?;
        writeln!(out)?;
        out.flush()
    }
}

impl LtlStatement {
    /// Each strength of fairness, with the transitions that have it by themselves and the groups that have it.
    pub fn fairness(&self) -> [(Strength, &Names, &[Names]); 2] {
        [
            (Strength::Weak, &self.weak_fair, &self.weak_fair_groups),
            (Strength::Strong, &self.strong_fair, &self.strong_fair_groups),
        ]
    }
}
