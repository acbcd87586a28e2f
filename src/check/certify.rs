//! From an answer to its evidence, and through the checker.
//!
//! The proofs were confirmed while the methods worked. Here the checker replays the runs, works out which goals the
//! claim needs, and finds each of them in its own records.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Analysis;
use super::signal_evidence::{Asker, signal_evidence};
use super::statement::{assertion, statement};
use crate::checker::certificate::{Claimed, Evidence, Names, Proof, ProofId, Step};
use crate::checker::{self, Assertion, Certificate, Failure, Goal, Subject, is_property};
use crate::claim::{Answer, Bound, Claim, Formula, Query, Unsoundness, Workflow};
use crate::id::Id;
use crate::limits::Limits;
use crate::method::is_always_checked;
use crate::net::{Net, TransitionId};
use crate::targets::{Demand, Ledger};

#[derive(Clone, Copy)]
pub(super) struct Certifying<'a> {
    pub ledger: &'a Ledger,
    pub subject: &'a Arc<Subject>,
    /// Asks the further claims that evidence may need. Without an asker, the evidence is what the ledger has already.
    pub asker: Option<Asker<'a>>,
}

impl Certifying<'_> {
    /// Leaves `analysis` with the answers that count, and gives it its certificate.
    pub fn certify_all(self, queries: &[Query], analysis: &mut Analysis) {
        let mut claims = Vec::new();
        for (query, answer) in queries.iter().zip(std::mem::take(&mut analysis.answers)) {
            let (answer, claimed) = self.certify(query, answer);
            analysis.answers.push(answer);
            claims.extend(claimed);
        }
        analysis.rejection = self.ledger.rejection();
        if let Some(rejection) = &analysis.rejection {
            analysis.answers.fill(Answer::unknown(rejection.clone()));
            claims.clear();
        }
        analysis.certificate = Some(certificate(self.ledger, claims));
    }

    /// The answer as it counts, and its entry in the certificate.
    pub fn certify(self, query: &Query, answer: Answer) -> (Answer, Option<Claimed>) {
        let (Some(holds), Some(method)) = (answer.holds, answer.method) else { return (answer, None) };
        let uncertified = |why| (Answer { source: answer.source, ..Answer::uncertified(method, holds, why) }, None);
        let Some(statement) = statement(&self.subject.net, query) else {
            return uncertified("the checker knows no formulas about signals, events or conditions");
        };
        let Some((evidence, proofs)) = self.accepted(&query.claim, &answer) else {
            return uncertified("has no evidence for the checker");
        };
        let id = Some(query.property().to_owned()).filter(|property| !is_property(property));
        (Answer { certified: true, ..answer }, Some(Claimed { id, statement, holds, evidence, proofs }))
    }

    /// The evidence for `answer` and its proofs, if the checker accepts them.
    fn accepted(self, claim: &Claim, answer: &Answer) -> Option<(Evidence, Vec<ProofId>)> {
        let claim = &assertion(claim)?;
        let evidence = self.evidence(claim, answer)?;
        let mut proofs = Vec::new();
        let mut lacks_proof = false;
        let mut prove = |subject: &Arc<Subject>, goal: &Goal| {
            let found = self.ledger.proof_of(subject, goal);
            lacks_proof |= found.is_none();
            proofs.push(found.ok_or(Failure::Rejected(String::new()))?.0);
            Ok(())
        };
        // All that is left is to replay runs, which is done past any limit as it is without the checker.
        match checker::verdict(self.subject, claim, &evidence, &mut prove, &Limits::default()) {
            Ok(holds) if Some(holds) == answer.holds => return Some((evidence, proofs)),
            _ if lacks_proof => {}
            Ok(_) => self.ledger.reject(answer.method?, "its evidence is for the opposite answer"),
            Err(failure) => self.ledger.reject(answer.method?, &failure.to_string()),
        }
        None
    }

    fn evidence(self, claim: &Assertion, answer: &Answer) -> Option<Evidence> {
        let net = &self.subject.net;
        let names = |run: &[TransitionId]| net.transition_names(run);
        match (claim, answer.holds == Some(true), answer.trace.as_deref()) {
            (Assertion::Sound(workflow), ..) => self.of_soundness(workflow, answer),
            (&Assertion::Signals(property), ..) => {
                signal_evidence(self.subject, (property, answer), self.ledger, self.asker?).map(Evidence::Signals)
            }
            (_, _, Some(run)) if let Some(cycle) = &answer.cycle => Some(Evidence::Lasso(names(run), names(cycle))),
            (_, _, Some(run)) if let Some(Bound::Tokens(tokens)) = answer.bound => {
                Some(Evidence::Bound { tokens, run: names(run) })
            }
            (Assertion::NoDeadTransitions, true, _) => self.ledger.runs(net).map(Evidence::Runs),
            (Assertion::NoDeadTransitions | Assertion::Live, false, None | Some([]))
                if let Some(groups) = self.groups(answer) =>
            {
                Some(Evidence::Dead { after: Vec::new(), groups })
            }
            (Assertion::Live | Assertion::Home(_) | Assertion::Reversible, false, Some(run)) => {
                self.lost_after(claim, answer, run)
            }
            (Assertion::NoDeadTransitions | Assertion::Bound(_) | Assertion::Bounded, false, _) => None,
            (_, _, Some(run)) => Some(Evidence::Run(names(run))),
            (_, _, None) => Some(Evidence::Proofs),
        }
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

    /// The evidence that something is lost for good after `run`, which takes a proof about the net that starts from there.
    fn lost_after(self, claim: &Assertion, answer: &Answer, run: &[TransitionId]) -> Option<Evidence> {
        let net = &self.subject.net;
        let after = net.transition_names(run);
        let end = net.replay(run).ok()?;
        if net.is_dead(&end) {
            return Some(Evidence::Run(after));
        }
        let mut dead = answer.dead_transitions.clone();
        dead.sort_unstable();
        let (lost, evidence) = match claim {
            Assertion::Home(home) => (home.clone(), Evidence::NoWayHome { after }),
            Assertion::Reversible => (Formula::exactly(net, &net.initial_marking()), Evidence::NoWayHome { after }),
            _ => (Formula::any_enabled(&dead), Evidence::Dead { after, groups: vec![net.transition_names(&dead)] }),
        };
        let later = self.ledger.subject(&net.started_from(&end)?).ok()?;
        let goal = if matches!(claim, Assertion::Live) { Goal::Dead(dead) } else { Goal::Never(lost.clone()) };
        if self.ledger.proof_of(&later, &goal).is_none() {
            (self.asker?.ask)(&later.net, vec![Claim::Never(lost)]);
        }
        Some(evidence)
    }

    fn of_soundness(self, workflow: &Workflow, answer: &Answer) -> Option<Evidence> {
        let subject = &self.ledger.subject(&self.subject.net.starting_at(workflow.source)).ok()?;
        let conditions = Assertion::of_soundness(workflow, &subject.net);
        let of = |condition: usize| Certifying { subject, ..self }.evidence(&conditions[condition], answer).map(Some);
        Some(Evidence::Conditions(Box::new(match answer.unsoundness {
            Some(Unsoundness::ImproperCompletion(_)) => [of(0)?, None, None],
            Some(Unsoundness::NoOptionToComplete) => [None, of(1)?, None],
            Some(Unsoundness::DeadTransitions) => [None, None, of(2)?],
            None => [of(0)?, of(1)?, of(2)?],
        })))
    }
}

/// Where no certificate is wanted, marks the answers that follow from the proofs which the checker has seen all the same.
pub(super) fn mark_what_is_certified(net: &Net, queries: &[Query], analysis: &mut Analysis, ledger: &Ledger) {
    let records = Vec::from_iter(ledger.entries().proofs.values().map(|(_, record)| Arc::clone(&record.subject)));
    let own = records.iter().find(|subject| subject.is_like(net)).cloned();
    if let Some(subject) = own.or_else(|| records.first().and_then(|_| ledger.subject(net).ok())) {
        for (query, answer) in queries.iter().zip(&mut analysis.answers) {
            let is_worth_a_try = answer.method.is_some_and(is_always_checked) || ledger.demand == Demand::EveryProof;
            if is_worth_a_try && answer.holds.is_some() && statement(net, query).is_some() {
                let accepted = Certifying { ledger, subject: &subject, asker: None }.accepted(&query.claim, answer);
                answer.certified = accepted.is_some_and(|(_, proofs)| !proofs.is_empty());
            }
        }
    }
    analysis.rejection = ledger.rejection();
}

/// Makes a certificate of `claims`, and moves the proofs that they use out of the ledger into it.
pub(super) fn certificate(ledger: &Ledger, claims: Vec<Claimed>) -> Certificate {
    let all = std::mem::take(&mut ledger.entries().proofs).into_iter().map(|(proof, _)| proof);
    let mut unused: BTreeMap<_, Proof> = (0..).map(ProofId::new).zip(all).collect();
    let mut proofs = BTreeMap::new();
    let mut needed: Vec<_> = claims.iter().flat_map(|claimed| claimed.proofs.clone()).collect();
    while let Some(id) = needed.pop() {
        if let Some(proof) = unused.remove(&id) {
            if let Proof::Argument { premises, .. } = &proof {
                needed.extend(premises);
            }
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

    #[test]
    fn a_false_ranking_proves_nothing_even_without_a_certificate() {
        let text = b"pl a (1) tr pack a -> b tr unpack b -> a tr ship b -> a";
        let net = crate::format::parse(text, "loop.net", None).unwrap();
        let queries = [Query::progress(&net, &["ship"]).unwrap()];
        crate::planted::Fault::FalseRanking.plant();
        let with =
            |methods: &[Method]| check(&net, &queries, &Options { methods: methods.into(), ..Options::default() });
        let alone = with(&[Method::Ranking, Method::Invariants]);
        assert!(alone.answers[0].holds.is_none() && alone.answers[0].explanation.contains("REJECTS WHAT ranking"));
        let helped = with(&[Method::Ranking, Method::StateSearch]);
        assert_eq!(helped.answers[0].holds, Some(false));
        assert!(helped.rejection.unwrap().contains("no ranking is lowered by"));
    }

    #[test]
    fn a_fault_in_the_tableau_does_not_certify_itself() {
        let net = crate::format::parse(b"pl a (1) tr go a -> b tr wait a -> a", "wait.net", None).unwrap();
        let queries = ["F b", "G a"].map(|formula| Query::ltl(&net, formula).unwrap());
        crate::planted::Fault::EmptyTableau.plant();
        for certify in [false, true] {
            let answers = check(&net, &queries, &Options { certify, ..Options::default() }).answers;
            assert!(answers.iter().all(|answer| (answer.holds, answer.certified) == (Some(!certify), certify)));
        }
    }
}
