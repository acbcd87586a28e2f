//! Each fact and each refutation that the prover uses, as a step for the checker. Without `--certify` it keeps none.

use std::sync::Arc;

use crate::checker::Subject;
use crate::checker::certificate::{AtMost, Proof, Step, StepNumber};
use crate::claim::Inequality;
use crate::hash::{Map, NameSet};
use crate::id::{Id, IdVec};
use crate::method::tools::{named_weights, place_names};
use crate::net::{PlaceId, TransitionId};
use crate::target::{Submission, Targets};

#[derive(Default)]
pub(super) struct Log {
    pub submission: Submission,
    subject: Option<Arc<Subject>>,
    steps: usize,
    /// The traps and invariants that a step can cite.
    numbers: Map<Inequality, StepNumber>,
    /// Steps that need not be repeated until more transitions are known to be dead.
    known: NameSet<Step>,
}

impl Log {
    pub fn new(targets: &Targets) -> Self {
        let subject = targets.certifier.as_ref().map(|certifier| Arc::clone(&certifier.subject));
        let mut log = Self { subject, ..Self::default() };
        log.submission.write(targets, |_| Some(Proof::StateEquation(Vec::new())));
        log
    }

    pub fn is_kept(&self) -> bool {
        self.subject.is_some()
    }

    fn add(&mut self, step: impl FnOnce(&Subject) -> Step) -> Option<StepNumber> {
        self.submission.add(step(self.subject.as_ref()?));
        self.steps += 1;
        Some(StepNumber::new(self.steps - 1))
    }

    fn add_once(&mut self, step: impl FnOnce(&Subject) -> Step) {
        if let Some(step) = self.subject.as_deref().map(step).filter(|step| self.known.insert(step.clone())) {
            self.add(|_| step);
        }
    }

    /// The places that no transition which `may_fire` adds to.
    pub fn siphon(&mut self, may_fire: &IdVec<TransitionId, bool>) {
        self.known.clear();
        self.add(|subject| {
            let mut is_filled = subject.net.per_place(false);
            for (_, transition) in subject.net.transitions().filter(|&(id, _)| may_fire[id]) {
                for (place, change) in transition.changes() {
                    is_filled[place] |= change > 0;
                }
            }
            Step::Siphon(place_names(subject, is_filled.ids().filter(|&place| !is_filled[place])))
        });
    }

    pub fn dead(&mut self, transitions: &[TransitionId]) {
        self.add(|subject| Step::Dead(subject.net.transition_names(transitions)));
    }

    /// One that has a place with no arcs says nothing of the others, and becomes an invariant of no places.
    pub fn trap(&mut self, trap: &Inequality) {
        let number = self.add(|subject| match place_names(subject, trap.terms.iter().map(|&(place, _)| place)) {
            names if names.len() == trap.terms.len() => Step::Trap(names),
            _ => Step::Invariant(Vec::new()),
        });
        self.numbers.extend(number.map(|number| (trap.clone(), number)));
    }

    /// The checker works out ceilings from the invariants in their order, so one that lowers a ceiling is added anew.
    pub fn invariant(&mut self, invariant: &Inequality) {
        let number = self.add(|subject| Step::Invariant(named_weights(subject, invariant.terms.iter().copied())));
        self.numbers.extend(number.map(|number| (invariant.clone(), number)));
    }

    pub fn modulus(&mut self, terms: &[(PlaceId, i64)], bound: i128) {
        self.add_once(|subject| Step::Modulus(named(subject, &Inequality { terms: terms.into(), bound })));
    }

    /// That these multiples of `cases` contradict an `invariant` or trap, and the ceilings.
    pub fn farkas<'a>(
        &mut self,
        invariant: Option<&Inequality>,
        cases: impl IntoIterator<Item = (i128, &'a Inequality)>,
    ) {
        if !self.is_kept() {
            return;
        }
        if let Some(invariant) = invariant.filter(|&invariant| !self.numbers.contains_key(invariant)) {
            self.invariant(invariant);
        }
        let step = invariant.map(|invariant| self.numbers[invariant]);
        self.add_once(|subject| {
            let used = cases.into_iter().filter(|&(multiplier, _)| multiplier > 0);
            let cases = used.map(|(multiplier, case)| (multiplier.unsigned_abs(), named(subject, case))).collect();
            Step::Farkas { step, cases }
        });
    }
}

fn named(subject: &Subject, inequality: &Inequality) -> AtMost {
    let constants = inequality.terms.iter().filter(|&&(place, _)| !subject.has_arcs[place]);
    let constant: i128 =
        constants.map(|&(place, weight)| i128::from(weight) * i128::from(subject.net.place(place).tokens)).sum();
    (named_weights(subject, inequality.terms.iter().copied()), inequality.bound - constant)
}
