//! A temporal formula as it was written, in a flat list of parts.

use serde::{Deserialize, Serialize};

use crate::claim::formula::{Formula, State};
use crate::id::{IdVec, id_type};
use crate::net::{Net, TransitionId};

/// No formula that a parser accepts is deeper. The translation to an automaton is recursive.
pub(crate) const MOST_DEPTH: usize = 1_000;
/// A proposition is compared with so many earlier ones, in case it is the same.
const MOST_TO_COMPARE: usize = 1_000;

id_type!(
    #[derive(Serialize, Deserialize)]
    pub(crate) PropositionId
);
id_type!(
    #[derive(Serialize, Deserialize)]
    pub(crate) PartId
);

/// What is true or false of one letter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Proposition {
    State(Formula),
    /// The step that led here was one of these, which are sorted.
    Fired(Vec<TransitionId>),
}

impl Proposition {
    pub fn formula(&self) -> Option<&Formula> {
        if let Self::State(formula) = self { Some(formula) } else { None }
    }

    /// Whether the proposition holds at `state`, to which `fired` has led, if anything has.
    pub fn holds(&self, net: &Net, state: &impl State, fired: Option<TransitionId>) -> bool {
        match self {
            Self::State(formula) => formula.holds(net, state),
            Self::Fired(list) => fired.is_some_and(|fired| list.binary_search(&fired).is_ok()),
        }
    }
}

/// Certificates have these under their names, which are thus released.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Part {
    Atom(PropositionId),
    Not(PartId),
    All(Vec<PartId>),
    Any(Vec<PartId>),
    Implies(PartId, PartId),
    Equivalent(PartId, PartId),
    Next(PartId),
    Finally(PartId),
    Globally(PartId),
    Until(PartId, PartId),
    WeakUntil(PartId, PartId),
    Release(PartId, PartId),
}

impl Part {
    pub fn operands(&self) -> Vec<PartId> {
        match *self {
            Self::Atom(_) => Vec::new(),
            Self::All(ref parts) | Self::Any(ref parts) => parts.clone(),
            Self::Not(part) | Self::Next(part) | Self::Finally(part) | Self::Globally(part) => vec![part],
            Self::Implies(a, b)
            | Self::Equivalent(a, b)
            | Self::Until(a, b)
            | Self::WeakUntil(a, b)
            | Self::Release(a, b) => vec![a, b],
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Ltl {
    /// Each has earlier ones for its operands, and the last is the whole.
    pub parts: IdVec<PartId, Part>,
    /// The text of the premise of each implication, if the formula was typed.
    premises: Vec<(PartId, String)>,
}

impl Ltl {
    pub fn of(parts: IdVec<PartId, Part>) -> Self {
        Self { parts, premises: Vec::new() }
    }

    pub fn whole(&self) -> PartId {
        self.parts.ids().next_back().expect("a formula has a part")
    }

    /// The formula that one of its parts is.
    pub(super) fn up_to(&self, part: PartId) -> Self {
        Self::of(self.parts.values().take(part.index() + 1).cloned().collect())
    }

    /// The parts of which it is the conjunction.
    pub(super) fn conjuncts(&self) -> Vec<PartId> {
        if let Part::All(parts) = &self.parts[self.whole()] { parts.clone() } else { vec![self.whole()] }
    }

    pub(super) fn denials_of_premises(&self) -> Vec<(&str, Self)> {
        let mut denials = Vec::new();
        let mut pending = vec![(self.whole(), false)];
        while let Some((part, is_everywhere)) = pending.pop() {
            match self.parts[part] {
                Part::All(ref parts) => pending.extend(parts.iter().rev().map(|&part| (part, is_everywhere))),
                Part::Globally(body) => pending.push((body, true)),
                Part::Implies(premise, _) => {
                    let Some((_, text)) = self.premises.iter().find(|&&(own, _)| own == premise) else { continue };
                    let mut parts = self.up_to(premise).parts;
                    let denied = parts.push(Part::Not(premise));
                    parts.extend(is_everywhere.then_some(Part::Globally(denied)));
                    denials.push((text.as_str(), Self::of(parts)));
                }
                _ => {}
            }
        }
        denials
    }
}

/// What speaks of one marking stays a formula for as long as it can, and so becomes one proposition.
pub(crate) enum Operand {
    State(Formula),
    Part(PartId),
}

#[derive(Default)]
pub(crate) struct LtlBuilder {
    propositions: IdVec<PropositionId, Proposition>,
    ltl: Ltl,
}

impl LtlBuilder {
    pub fn fired(&mut self, transitions: Vec<TransitionId>) -> Operand {
        Operand::Part(self.atom(Proposition::Fired(transitions)))
    }

    pub fn not(&mut self, operand: Operand) -> Operand {
        match operand {
            Operand::State(formula) => Operand::State(!formula),
            Operand::Part(part) => Operand::Part(self.ltl.parts.push(Part::Not(part))),
        }
    }

    pub fn all(&mut self, operands: Vec<Operand>) -> Operand {
        self.joined(operands, Formula::All, Part::All)
    }

    pub fn any(&mut self, operands: Vec<Operand>) -> Operand {
        self.joined(operands, Formula::Any, Part::Any)
    }

    pub fn unary(&mut self, operator: fn(PartId) -> Part, operand: Operand) -> Operand {
        let part = operator(self.part(operand));
        Operand::Part(self.ltl.parts.push(part))
    }

    pub fn binary(&mut self, operator: fn(PartId, PartId) -> Part, left: Operand, right: Operand) -> Operand {
        let part = operator(self.part(left), self.part(right));
        Operand::Part(self.ltl.parts.push(part))
    }

    /// Makes an implication, and remembers the `text` of its premise.
    pub(super) fn implies(&mut self, premise: Operand, text: &str, conclusion: Operand) -> Operand {
        let premise = self.part(premise);
        self.ltl.premises.push((premise, text.to_owned()));
        self.binary(Part::Implies, Operand::Part(premise), conclusion)
    }

    /// The propositions and the formula. `whole` must be the part that was made last.
    pub(super) fn finish(mut self, whole: Operand) -> (IdVec<PropositionId, Proposition>, Ltl) {
        self.part(whole);
        (self.propositions, self.ltl)
    }

    fn joined(
        &mut self,
        operands: Vec<Operand>,
        of_states: fn(Vec<Formula>) -> Formula,
        of_parts: fn(Vec<PartId>) -> Part,
    ) -> Operand {
        let mut states = Vec::new();
        let mut parts = Vec::new();
        for operand in operands {
            match operand {
                Operand::State(formula) => states.push(formula),
                Operand::Part(part) => parts.push(part),
            }
        }
        let has_states = !states.is_empty();
        let state = Operand::State(if states.len() == 1 { states.remove(0) } else { of_states(states) });
        if parts.is_empty() {
            return state;
        }
        parts.extend(has_states.then(|| self.part(state)));
        Operand::Part(if let [only] = parts[..] { only } else { self.ltl.parts.push(of_parts(parts)) })
    }

    fn part(&mut self, operand: Operand) -> PartId {
        let mut formula = match operand {
            Operand::Part(part) => return part,
            Operand::State(formula) => formula,
        };
        // A proposition and its negation must be known for what they are.
        let mut is_negated = false;
        while let Formula::Not(inner) = formula {
            formula = *inner;
            is_negated = !is_negated;
        }
        let atom = match formula {
            _ if formula == Formula::TRUE => self.ltl.parts.push(Part::All(Vec::new())),
            _ if formula == Formula::FALSE => self.ltl.parts.push(Part::Any(Vec::new())),
            _ => self.atom(Proposition::State(formula)),
        };
        if is_negated { self.ltl.parts.push(Part::Not(atom)) } else { atom }
    }

    fn atom(&mut self, proposition: Proposition) -> PartId {
        let known = self.propositions.iter().take(MOST_TO_COMPARE).find(|&(_, known)| *known == proposition);
        let id = known.map(|(id, _)| id).unwrap_or_else(|| self.propositions.push(proposition));
        self.ltl.parts.push(Part::Atom(id))
    }
}
