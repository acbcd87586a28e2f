//! Each fact and each refutation that the prover uses. They become steps for the checker only once there is a proof.

use std::sync::Arc;

use crate::checker::Subject;
use crate::checker::certificate::{Proof, Step, StepNumber};
use crate::claim::Inequality;
use crate::hash::{Map, Set};
use crate::id::{Id, IdVec};
use crate::method::tools::{at_most, named_weights, names_of_places_with_arcs, pairs_step};
use crate::net::{Net, Pairs, PlaceId, TransitionId};
use crate::targets::{Submission, Targets};

/// Why an inequality always holds.
#[derive(Clone, Copy)]
pub(super) enum Reason {
    Invariant,
    Trap,
    Exclusion,
}

enum Entry {
    /// The places that no transition which may fire adds to.
    Siphon(IdVec<TransitionId, bool>),
    Dead(Vec<TransitionId>),
    Pairs(Arc<Pairs>),
    Fact(Reason, Inequality),
    Deduction(Deduction),
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum Deduction {
    Exclusive(Vec<PlaceId>),
    Modulus(Inequality),
    Farkas(Option<StepNumber>, Vec<(u128, Inequality)>),
}

#[derive(Default)]
pub(super) struct Log {
    submission: Option<(Arc<Subject>, Submission)>,
    /// The entries that the submission does not have yet. The next field counts all that there have been.
    entries: Vec<Entry>,
    count: usize,
    /// The inequalities that a step can cite.
    facts: Map<Inequality, (StepNumber, Reason)>,
    /// The deductions made so far, which need not be repeated until more transitions are known to be dead.
    known: Set<Deduction>,
}

impl Log {
    /// The evidence for the checker, with all the steps so far. There is none for a net whose weights are not exact.
    pub fn submission(&mut self, net: &Net, targets: &Targets) -> Option<&mut Submission> {
        if self.submission.is_none() {
            let subject = targets.certifier.ledger.subject(net).ok()?;
            self.submission =
                Some((Arc::clone(&subject), Submission::insisting(&subject, Proof::StateEquation(Vec::new()))));
        }
        let (subject, submission) = self.submission.as_mut()?;
        self.entries.drain(..).for_each(|entry| submission.add(entry.step(subject)));
        Some(submission)
    }

    fn add(&mut self, entry: Entry) -> StepNumber {
        self.entries.push(entry);
        self.count += 1;
        StepNumber::new(self.count - 1)
    }

    fn deduce(&mut self, deduction: Deduction) {
        if self.known.insert(deduction.clone()) {
            self.add(Entry::Deduction(deduction));
        }
    }

    pub fn siphon(&mut self, may_fire: &IdVec<TransitionId, bool>) {
        self.known.clear();
        self.add(Entry::Siphon(may_fire.clone()));
    }

    pub fn dead(&mut self, transitions: &[TransitionId]) {
        self.add(Entry::Dead(transitions.to_vec()));
    }

    pub fn pairs(&mut self, pairs: &Arc<Pairs>) {
        self.add(Entry::Pairs(Arc::clone(pairs)));
    }

    pub fn fact(&mut self, reason: Reason, fact: &Inequality) -> StepNumber {
        let number = self.add(Entry::Fact(reason, fact.clone()));
        self.facts.insert(fact.clone(), (number, reason));
        number
    }

    /// The checker works out ceilings from the facts in their order, so one that lowers a ceiling is added anew. It is
    /// an invariant unless it has been given another reason.
    pub fn renew(&mut self, fact: &Inequality) -> StepNumber {
        self.fact(self.facts.get(fact).map_or(Reason::Invariant, |&(_, reason)| reason), fact)
    }

    /// Logs that at most one of these places is marked, with any number of tokens.
    pub fn exclude(&mut self, places: Vec<PlaceId>) {
        self.deduce(Deduction::Exclusive(places));
    }

    pub fn modulus(&mut self, terms: &[(PlaceId, i64)], bound: i128) {
        self.deduce(Deduction::Modulus(Inequality { terms: terms.into(), bound }));
    }

    /// Logs that these multiples of `cases` contradict a `fact`, and the ceilings.
    pub fn farkas<'a>(&mut self, fact: Option<&Inequality>, cases: impl IntoIterator<Item = (i128, &'a Inequality)>) {
        let step = fact.map(|fact| self.facts.get(fact).map(|&(number, _)| number).unwrap_or_else(|| self.renew(fact)));
        let used = cases.into_iter().filter(|&(multiplier, _)| multiplier > 0);
        self.deduce(Deduction::Farkas(
            step,
            used.map(|(multiplier, case)| (multiplier.unsigned_abs(), case.clone())).collect(),
        ));
    }
}

impl Entry {
    fn step(self, subject: &Subject) -> Step {
        let net = &subject.net;
        let places_of =
            |fact: &Inequality| names_of_places_with_arcs(subject, fact.terms.iter().map(|&(place, _)| place));
        match self {
            Self::Siphon(may_fire) => {
                let mut is_filled = net.per_place(false);
                for (_, transition) in net.transitions().filter(|&(id, _)| may_fire[id]) {
                    for (place, change) in transition.changes() {
                        is_filled[place] |= change > 0;
                    }
                }
                Step::Siphon(names_of_places_with_arcs(subject, is_filled.ids().filter(|&place| !is_filled[place])))
            }
            Self::Dead(transitions) => Step::Dead(net.transition_names(&transitions)),
            Self::Pairs(pairs) => pairs_step(subject, &pairs),
            Self::Fact(Reason::Invariant, fact) => Step::Invariant(named_weights(subject, fact.terms)),
            Self::Fact(Reason::Exclusion, fact) => Step::Exclusive(places_of(&fact)),
            // A trap that has a place with no arcs says nothing of the others, and becomes an invariant of no places.
            Self::Fact(Reason::Trap, fact) => match places_of(&fact) {
                names if names.len() == fact.terms.len() => Step::Trap(names),
                _ => Step::Invariant(Vec::new()),
            },
            Self::Deduction(Deduction::Exclusive(places)) => {
                Step::Exclusive(names_of_places_with_arcs(subject, places))
            }
            Self::Deduction(Deduction::Modulus(inequality)) => Step::Modulus(at_most(subject, &inequality)),
            Self::Deduction(Deduction::Farkas(step, cases)) => Step::Farkas {
                step,
                cases: cases.iter().map(|(multiplier, case)| (*multiplier, at_most(subject, case))).collect(),
            },
        }
    }
}
