//! Whether every transition can fire, as far as it is known.
//!
//! On a coloured net that is about the transitions as drawn. One binding that fires settles the others, and a binding
//! counts as dead only once all are. The methods see only the bindings that are still undecided.

use std::sync::Arc;

use crate::claim::{Evidence, Method};
use crate::hash::Map;
use crate::id::IdSet;
use crate::net::{Expansion, Net, TransitionId};

#[derive(Clone)]
pub(crate) struct Transitions {
    /// The transitions that are asked about, and not yet shown to fire or to be dead.
    pub undecided: IdSet<TransitionId>,
    /// How many claims have asked, and not withdrawn.
    askers: usize,
    /// The transitions that never fire, each with the method that proved it. One of them settles the question.
    pub dead: Vec<(TransitionId, Method)>,
    /// Whether the other dead transitions are wanted as well.
    pub lists_dead: bool,
    /// How the last transition was shown to fire, or the first to be dead.
    pub evidence: Option<Evidence>,
    expansion: Option<Arc<Expansion>>,
    /// For each drawn transition that is not known to be dead, the bindings that are, and how the first was proved so.
    dead_bindings: Map<TransitionId, (Vec<(TransitionId, Method)>, Evidence)>,
}

impl Transitions {
    pub(super) fn new() -> Self {
        Self {
            undecided: IdSet::empty(),
            askers: 0,
            dead: Vec::new(),
            lists_dead: false,
            evidence: None,
            expansion: None,
            dead_bindings: Map::default(),
        }
    }

    pub fn ask(&mut self, net: &Net) {
        self.undecided = IdSet::full(net.transitions().len());
        self.askers += 1;
        self.evidence = self.undecided.is_empty().then(|| Method::Prefix.by("the net has no transitions"));
        self.expansion = net.expansion().cloned();
        self.dead_bindings.clear();
    }

    /// Takes back one [`Self::ask`].
    pub fn withdraw(&mut self) {
        self.askers -= 1;
    }

    pub fn are_awaited(&self) -> bool {
        self.askers > 0 && !self.undecided.is_empty() && (self.dead.is_empty() || self.lists_dead)
    }

    /// The drawn transition that has this binding and others, and all of those.
    fn with_other_bindings(
        &self,
        binding: TransitionId,
    ) -> Option<(TransitionId, impl ExactSizeIterator<Item = TransitionId> + use<>)> {
        let members = &self.expansion.as_ref()?.transitions;
        members.drawn(binding).map(|drawn| (drawn, members.of(drawn))).filter(|(_, all)| all.len() > 1)
    }

    pub(super) fn saw_enabled(&mut self, transition: TransitionId, method: Method) {
        if self.undecided.contains(transition) {
            self.undecided.set(transition, false);
            if let Some((drawn, bindings)) = self.with_other_bindings(transition) {
                bindings.for_each(|binding| self.undecided.set(binding, false));
                self.dead_bindings.remove(&drawn);
            }
            if self.undecided.is_empty() && self.dead.is_empty() {
                self.evidence = Some(method.by("a run was found for every transition"));
            }
        }
    }

    /// Records that `transition`, which must be undecided, never fires.
    pub(super) fn prove_dead(&mut self, transition: TransitionId, evidence: &Evidence) {
        self.undecided.set(transition, false);
        let proved = (transition, evidence.method);
        if let Some((drawn, bindings)) = self.with_other_bindings(transition) {
            let (dead, _) = self.dead_bindings.entry(drawn).or_insert_with(|| (Vec::new(), evidence.clone()));
            dead.push(proved);
            if dead.len() < bindings.len() {
                return;
            }
            self.dead.extend(self.dead_bindings.remove(&drawn).into_iter().flat_map(|(dead, _)| dead));
        } else {
            self.dead.push(proved);
        }
        self.evidence.get_or_insert_with(|| evidence.clone());
    }

    /// Every binding that is known to be dead, with its method, and the evidence for one that stands for it.
    pub(super) fn proofs(&self) -> impl Iterator<Item = (TransitionId, Method, &Evidence)> {
        let whole = self.evidence.iter().map(|first| (&self.dead, first));
        let lists = whole.chain(self.dead_bindings.values().map(|(dead, first)| (dead, first)));
        lists.flat_map(|(dead, first)| dead.iter().map(move |&(transition, method)| (transition, method, first)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::targets::{Counterexample, Recurrence, Target, Targets};

    fn philosophers() -> Net {
        crate::format::parse(include_bytes!("../../nets/philosophers_coloured.pnml"), "p.pnml", None).unwrap()
    }

    #[test]
    fn a_binding_that_a_copy_has_proved_dead_is_not_taken_for_one_that_fires() {
        let net = philosophers();
        let bindings = net.transitions_matching("first").unwrap();
        let mut targets = Targets::default();
        targets.transitions.ask(&net);
        for &binding in &bindings {
            assert!(targets.transitions.dead.is_empty() && targets.transitions.undecided.contains(binding));
            let mut copy = targets.copy_for_turn();
            copy.exclude(Target::Fires(binding), &Method::Prefix.by("a proof"));
            targets.merge(copy, Method::Prefix);
        }
        assert_eq!(targets.transitions.dead.len(), bindings.len());
    }

    #[test]
    fn liveness_is_refuted_only_by_all_the_bindings_of_a_transition() {
        let net = philosophers();
        let refutes = |name| {
            let dead = net.transitions_matching(name).unwrap();
            Counterexample::NotLive { run: Vec::new(), dead }.replays(&net, &Recurrence::Live)
        };
        assert!(refutes("second") && !refutes("second[x=p1]"));
    }
}
