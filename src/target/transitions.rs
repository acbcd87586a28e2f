//! Whether every transition can fire, as far as it is known.

use crate::claim::{Evidence, Method};
use crate::id::IdSet;
use crate::net::{Net, TransitionId};

#[derive(Clone)]
pub(crate) struct Transitions {
    /// Those that are asked about, and not yet shown to fire or to be dead.
    pub undecided: IdSet<TransitionId>,
    /// How many claims have asked, and not withdrawn.
    askers: usize,
    /// Those that never fire, each with the method that proved it. One of them settles the question.
    pub dead: Vec<(TransitionId, Method)>,
    /// Whether the other dead transitions are wanted as well.
    pub lists_dead: bool,
    /// How the last transition was shown to fire, or the first to be dead.
    pub evidence: Option<Evidence>,
}

impl Transitions {
    pub(super) fn new() -> Self {
        Self { undecided: IdSet::empty(), askers: 0, dead: Vec::new(), lists_dead: false, evidence: None }
    }

    pub fn ask(&mut self, net: &Net) {
        self.undecided = IdSet::full(net.transitions().len());
        self.askers += 1;
        self.evidence = self.undecided.is_empty().then(|| Method::Prefix.by("the net has no transitions"));
    }

    /// Takes back one [`Self::ask`].
    pub fn withdraw(&mut self) {
        self.askers -= 1;
    }

    pub fn are_awaited(&self) -> bool {
        self.askers > 0 && !self.undecided.is_empty() && (self.dead.is_empty() || self.lists_dead)
    }

    pub(super) fn saw_enabled(&mut self, transition: TransitionId, method: Method) {
        if self.undecided.contains(transition) {
            self.undecided.set(transition, false);
            if self.undecided.is_empty() && self.dead.is_empty() {
                self.evidence = Some(method.by("a run was found for every transition"));
            }
        }
    }

    pub(super) fn prove_dead(&mut self, transition: TransitionId, evidence: &Evidence) {
        self.evidence.get_or_insert_with(|| evidence.clone());
        self.dead.push((transition, evidence.method));
        self.undecided.set(transition, false);
    }
}
