//! Under `--certify`: from an answer to its evidence, and through the checker.
//!
//! The proofs were confirmed while the methods worked. Here the checker replays the runs, works out which goals the
//! claim needs, and finds each of them in its own records.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Analysis;
use super::statement::statement;
use crate::checker::certificate::{Claimed, Evidence, Names, Proof, ProofId, Step};
use crate::checker::{self, Certificate, Failure, Goal, Subject, is_property};
use crate::claim::temporal::Synchronisation;
use crate::claim::{Answer, Bound, Claim, Formula, Query, Unsoundness};
use crate::id::Id;
use crate::limits::Limits;
use crate::net::{Net, TransitionId};
use crate::target::Ledger;

/// Has the methods work on a claim about another net, with the same ledger.
pub(super) type Ask<'a> = &'a dyn Fn(&Net, Claim);

#[derive(Clone, Copy)]
pub(super) struct Certifying<'a> {
    pub ledger: &'a Ledger,
    pub subject: &'a Arc<Subject>,
}

impl Certifying<'_> {
    /// Leaves `analysis` with the answers that count, and gives it its certificate.
    pub fn certify_all(self, queries: &[Query], analysis: &mut Analysis, ask: Ask) {
        let mut claims = Vec::new();
        for (query, answer) in queries.iter().zip(std::mem::take(&mut analysis.answers)) {
            let (answer, claimed) = self.certify(query, answer, ask);
            analysis.answers.push(answer);
            claims.extend(claimed);
        }
        analysis.rejection = self.ledger.entries().rejection.clone();
        if let Some(rejection) = &analysis.rejection {
            analysis.answers.fill(Answer::unknown(rejection.clone()));
            claims.clear();
        }
        analysis.certificate = Some(certificate(self.ledger, claims));
    }

    /// The answer as it counts, and its entry in the certificate. That a run leads to where something is lost for good
    /// takes a proof about the net that starts from there, for which `ask` is called.
    pub fn certify(self, query: &Query, answer: Answer, ask: Ask) -> (Answer, Option<Claimed>) {
        let (Some(holds), Some(method)) = (answer.holds, answer.method) else { return (answer, None) };
        let uncertified = |why| (Answer { source: answer.source, ..Answer::uncertified(method, holds, why) }, None);
        let Some(statement) = statement(&self.subject.net, query) else {
            return uncertified("the checker knows no claims about signals, events, conditions or automata");
        };
        let mut evidences = self.evidences(&query.claim, &answer, ask).into_iter();
        let (evidence, proofs) = loop {
            let Some(evidence) = evidences.next() else { return uncertified("has no evidence for the checker") };
            let mut proofs = Vec::new();
            let mut lacks_proof = false;
            let mut prove = |subject: &Arc<Subject>, goal: &Goal| {
                let found = self.ledger.proof_of(subject, goal);
                lacks_proof |= found.is_none();
                proofs.push(found.ok_or(Failure::Rejected(String::new()))?.0);
                Ok(())
            };
            // All that is left is to replay runs, which is done past any limit as it is without the checker.
            match checker::verdict(self.subject, &query.claim, &evidence, &mut prove, &Limits::default()) {
                Ok(confirmed) if confirmed == holds => break (evidence, proofs),
                _ if lacks_proof => {}
                Ok(_) => self.ledger.reject(method, "its evidence is for the opposite answer"),
                Err(failure) => self.ledger.reject(method, &failure.to_string()),
            }
        };
        let id = Some(query.property().to_owned()).filter(|property| !is_property(property));
        (Answer { certified: true, ..answer }, Some(Claimed { id, statement, holds, evidence, proofs }))
    }

    /// The evidence that may show the answer. Which of several does depends on the proofs that there are.
    fn evidences(self, claim: &Claim, answer: &Answer, ask: Ask) -> Vec<Evidence> {
        let net = &self.subject.net;
        let names = |run: &[TransitionId]| net.transition_names(run);
        let evidence = match (claim, answer.holds == Some(true), answer.trace.as_deref()) {
            (Claim::Sound(workflow), ..) => return self.of_soundness(workflow, answer, ask),
            (_, _, Some(run)) if let Some(cycle) = &answer.cycle => Some(Evidence::Lasso(names(run), names(cycle))),
            (_, _, Some(run)) if let Some(Bound::Tokens(tokens)) = answer.bound => {
                Some(Evidence::Bound { tokens, run: names(run) })
            }
            (Claim::Temporal(claim), true, _) => {
                let ways = [Synchronisation::Visible, Synchronisation::All].map(Evidence::Monitor);
                return if claim.automaton().is_ok_and(|it| it.only_waits_for_a_prefix()) {
                    ways.into()
                } else {
                    Vec::new()
                };
            }
            (Claim::NoDeadTransitions, true, _) => {
                self.ledger.runs(self.subject).map(|runs| Evidence::Runs(runs.iter().map(|run| names(run)).collect()))
            }
            (Claim::NoDeadTransitions | Claim::Live, false, None | Some([]))
                if let Some(groups) = self.groups(answer) =>
            {
                Some(Evidence::Dead { after: Vec::new(), groups })
            }
            (Claim::Live | Claim::Home(_) | Claim::Reversible, false, Some(run)) => {
                self.lost_after(claim, answer, run, ask)
            }
            (Claim::Home(_) | Claim::Reversible, true, _) => {
                let ways = self.ledger.entries().ways_home.clone();
                return ways.iter().map(|way| Evidence::WayHome(names(way))).chain([Evidence::Proofs]).collect();
            }
            (Claim::NoDeadTransitions | Claim::Bound(_) | Claim::Bounded, false, _) => None,
            (_, _, Some(run)) => Some(Evidence::Run(names(run))),
            (_, _, None) => Some(Evidence::Proofs),
        };
        Vec::from_iter(evidence)
    }

    /// The dead transitions, by the proofs that show them to be so. None if one has no proof.
    fn groups(self, answer: &Answer) -> Option<Vec<Names>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for &transition in &answer.dead_transitions {
            let (proof, _) = self.ledger.proof_of(self.subject, &Goal::Dead(vec![transition]))?;
            groups.entry(proof).or_default().push(transition);
        }
        Some(groups.values().map(|group| self.subject.net.transition_names(group)).collect())
    }

    fn lost_after(self, claim: &Claim, answer: &Answer, run: &[TransitionId], ask: Ask) -> Option<Evidence> {
        let net = &self.subject.net;
        let after = net.transition_names(run);
        let end = net.replay(run).ok()?;
        if net.is_dead(&end) {
            return Some(Evidence::Run(after));
        }
        let mut dead = answer.dead_transitions.clone();
        dead.sort_unstable();
        let (lost, evidence) = match claim {
            Claim::Home(home) => (home.clone(), Evidence::NoWayHome { after }),
            Claim::Reversible => (Formula::exactly(net, &net.initial_marking()), Evidence::NoWayHome { after }),
            _ => (Formula::any_enabled(&dead), Evidence::Dead { after, groups: vec![net.transition_names(&dead)] }),
        };
        let mut later = net.clone();
        later.start_from(&end).then(|| ask(&later, Claim::Never(lost)))?;
        Some(evidence)
    }

    fn of_soundness(self, workflow: &crate::claim::Workflow, answer: &Answer, ask: Ask) -> Vec<Evidence> {
        let Ok(subject) = &self.ledger.subject(&self.subject.net.starting_at(workflow.source)) else {
            return Vec::new();
        };
        let conditions = Claim::of_soundness(workflow, &subject.net);
        let of = |condition: usize| {
            Certifying { subject, ..self }.evidences(&conditions[condition], answer, ask).into_iter()
        };
        let parts: Vec<_> = match answer.unsoundness {
            Some(Unsoundness::ImproperCompletion(_)) => of(0).map(|it| [Some(it), None, None]).collect(),
            Some(Unsoundness::NoOptionToComplete) => of(1).map(|it| [None, Some(it), None]).collect(),
            Some(Unsoundness::DeadTransitions) => of(2).map(|it| [None, None, Some(it)]).collect(),
            None => {
                let Some(runs) = of(2).next() else { return Vec::new() };
                of(1).map(|home| [Some(Evidence::Proofs), Some(home), Some(runs.clone())]).collect()
            }
        };
        parts.into_iter().map(Box::new).map(Evidence::Conditions).collect()
    }
}

/// These claims, with the proofs that they use. Those are taken out of the ledger.
pub(super) fn certificate(ledger: &Ledger, claims: Vec<Claimed>) -> Certificate {
    let all = std::mem::take(&mut ledger.entries().proofs).into_iter().map(|(proof, _)| proof);
    let mut unused: BTreeMap<_, Proof> = (0..).map(ProofId::new).zip(all).collect();
    let mut proofs = BTreeMap::new();
    let mut needed: Vec<_> = claims.iter().flat_map(|claimed| claimed.proofs.clone()).collect();
    while let Some(id) = needed.pop() {
        if let Some(proof) = unused.remove(&id) {
            needed.extend(
                proof.steps().iter().filter_map(|step| if let Step::SafeBy(id) = *step { Some(id) } else { None }),
            );
            proofs.insert(id, proof);
        }
    }
    Certificate::new(claims, proofs)
}

#[cfg(test)]
mod tests {
    use crate::check::{Method, Options, Query, check};
    use crate::prefix::Fault;

    #[test]
    fn a_fault_in_the_unfolder_gives_a_false_proof_that_the_checker_rejects() {
        let net =
            crate::format::parse(b"pl a (1) tr one a -> b tr two b -> c tr three c -> d", "line.net", None).unwrap();
        let queries = [Query::never(&net, "d").unwrap()];
        let faults = [(Fault::LostExtensions(2), "lacks an event"), (Fault::FalseCutoffs(2), "another marking")];
        for (fault, reason) in faults {
            Fault::PLANTED.set(Some(fault));
            let options = Options { methods: vec![Method::Prefix], ..Options::default() };
            assert_eq!(check(&net, &queries, &options).answers[0].holds, Some(true));
            let analysis = check(&net, &queries, &Options { certify: true, ..options });
            let answer = &analysis.answers[0];
            assert_eq!((answer.holds, answer.certified), (None, false));
            assert!(answer.explanation.starts_with("THE CHECKER REJECTS WHAT prefix FOUND"), "{answer:?}");
            assert!(answer.explanation.contains(reason) && analysis.certificate.unwrap().claims.is_empty());
        }
    }
}
