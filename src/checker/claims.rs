//! What each kind of evidence shows of each kind of claim. Runs are replayed here, and the rest is left to proofs.

use std::sync::Arc;

use super::certificate::Evidence;
use super::failure::{Failure, reject, require};
use super::home::{enable_all, way_home};
use super::record::{Goal, Prove};
use super::subject::Subject;
use super::{order, signals};
use crate::claim::temporal::Temporal;
use crate::claim::{Formula, Lasso, SignalProperty, Workflow};
use crate::limits::Limits;
use crate::net::{Marking, Net, PlaceId, TransitionId};

/// A statement, about the nodes of one net. Its lists are in order.
#[derive(Clone, PartialEq, Eq)]
pub(crate) enum Assertion {
    Reach(Formula),
    Never(Formula),
    /// No dead marking but those that satisfy the formula.
    DeadlockFree(Formula),
    NoDeadTransitions,
    Reversible,
    Live,
    Bounded,
    Bound(Vec<PlaceId>),
    Home(Formula),
    Progress(Vec<TransitionId>, Formula),
    Temporal(Arc<Temporal>),
    Sound(Workflow),
    Precedes(Vec<TransitionId>, Vec<TransitionId>),
    Signals(SignalProperty),
}

impl Assertion {
    /// The assertions that make a workflow sound: proper completion, the option to complete, and no dead transitions.
    pub fn of_soundness(workflow: &Workflow, net: &Net) -> [Self; 3] {
        [Self::Never(workflow.improper_completion(net)), Self::Home(workflow.completion(net)), Self::NoDeadTransitions]
    }
}

/// Whether `claim` holds, as `evidence` and the goals that it leaves show.
pub(crate) fn verdict(
    subject: &Arc<Subject>,
    claim: &Assertion,
    evidence: &Evidence,
    prove: &mut Prove,
    limits: &Limits,
) -> Result<bool, Failure> {
    let net = &subject.net;
    let replay = |run: &[String]| subject.replay(run, limits, |_, _| {});
    let ends_in = |run: &[String], formula: &Formula| {
        require!(formula.holds(net, &replay(run)?), "the run does not end in the marking that is claimed");
        Ok(())
    };
    let mut restated = |claim: Assertion| verdict(subject, &claim, evidence, prove, limits);
    match (claim, evidence) {
        (Assertion::Never(formula), _) => Ok(!restated(Assertion::Reach(formula.clone()))?),
        (Assertion::DeadlockFree(end), _) => restated(Assertion::Never(Formula::deadlock_unless(end))),
        (Assertion::Reversible, _) => restated(Assertion::Home(Formula::exactly(net, &net.initial_marking()))),

        (Assertion::Reach(formula), Evidence::Run(run)) => ends_in(run, formula).and(Ok(true)),
        (Assertion::Reach(formula), Evidence::Proofs) => prove(subject, &Goal::Never(formula.clone())).and(Ok(false)),

        (Assertion::Precedes(a, b), Evidence::Run(run)) => {
            replay(run)?;
            require!(order::is_broken(&subject.sequence(run)?, a, b), "the run keeps the order");
            Ok(false)
        }
        (Assertion::Precedes(a, b), Evidence::Proofs) => {
            let (monitored, alarm) = order::monitored(net, a, b);
            prove(&Subject::new(monitored)?, &Goal::Never(Formula::Marked(alarm))).and(Ok(true))
        }

        (Assertion::Temporal(_), Evidence::Run(run)) => {
            verdict(subject, claim, &Evidence::Lasso(run.clone(), Vec::new()), prove, limits)
        }
        (Assertion::Temporal(claim), Evidence::Lasso(run, cycle)) => {
            replay(&[&run[..], cycle].concat())?;
            let lasso = Lasso { stem: subject.sequence(run)?, cycle: subject.sequence(cycle)? };
            require!(claim.is_broken_by(net, &lasso), "the run is not fair, or does not break the formula");
            Ok(false)
        }
        (Assertion::Temporal(claim), Evidence::Proofs) => {
            let mut conjuncts = claim.conjuncts().into_iter();
            conjuncts.try_for_each(|conjunct| prove(subject, &Goal::Temporal(Arc::new(conjunct)))).and(Ok(true))
        }

        (Assertion::Bounded, Evidence::Proofs) => prove(subject, &Goal::Bounded).and(Ok(true)),
        (Assertion::Bounded, Evidence::Lasso(..)) => restated(Assertion::Bound(net.place_ids().collect())),
        (Assertion::Bound(places), Evidence::Bound { tokens, run }) => {
            require!(replay(run)?.total(places) == *tokens && *tokens < 1 << 62, "the run does not reach the bound");
            prove(subject, &Goal::Never(Formula::total_at_least(places, tokens + 1))).and(Ok(true))
        }
        (Assertion::Bound(places), Evidence::Lasso(run, cycle)) => {
            let [start, end] = lasso(subject, run, cycle, limits)?;
            require!(end.total(places) > start.total(places), "the loop gains no tokens there");
            Ok(false)
        }

        (Assertion::NoDeadTransitions, Evidence::Runs(runs)) => enable_all(subject, runs, limits).and(Ok(true)),
        (Assertion::NoDeadTransitions, Evidence::Dead { after, .. }) if after.is_empty() => restated(Assertion::Live),
        (Assertion::Live, Evidence::Dead { after, groups }) => {
            let dead = subject.transitions(&groups.concat())?;
            require!(!dead.is_empty(), "no transition is said to be dead");
            require!(
                !net.whole_transitions(|id| !is_not_in(&dead, &id)).is_empty(),
                "only some bindings are said to be dead"
            );
            let later = subject.started_from(&replay(after)?)?;
            for group in groups {
                prove(&later, &Goal::Dead(subject.transitions(group)?))?;
            }
            Ok(false)
        }
        (Assertion::Live, Evidence::Run(run)) if net.transitions().len() > 0 => {
            ends_in(run, &Formula::Deadlock).and(Ok(false))
        }
        (Assertion::Live, Evidence::Proofs) => prove(subject, &Goal::Live).and(Ok(true)),

        (Assertion::Progress(_, end) | Assertion::Home(end), Evidence::Run(run)) => {
            ends_in(run, &Formula::deadlock_unless(end)).and(Ok(false))
        }
        (Assertion::Progress(watched, _), Evidence::Lasso(run, cycle)) => {
            lasso(subject, run, cycle, limits)?;
            require!(subject.sequence(cycle)?.iter().all(|id| is_not_in(watched, id)), "the loop makes progress");
            Ok(false)
        }
        (Assertion::Progress(watched, end), Evidence::Proofs) => {
            let idle = Vec::from_iter(net.transition_ids().filter(|id| is_not_in(watched, id)));
            prove(subject, &Goal::stop(net, &idle))?;
            prove(subject, &Goal::Never(Formula::deadlock_unless(end))).and(Ok(true))
        }

        (Assertion::Home(home), Evidence::Proofs) => prove(subject, &Goal::Home(home.clone())).and(Ok(true)),
        (Assertion::Home(home), Evidence::WayHome(transitions)) => {
            way_home(subject, home, transitions)?.iter().try_for_each(|goal| prove(subject, goal)).and(Ok(true))
        }
        (Assertion::Home(home), Evidence::NoWayHome { after }) => {
            prove(&subject.started_from(&replay(after)?)?, &Goal::Never(home.clone())).and(Ok(false))
        }

        (Assertion::Sound(workflow), Evidence::Conditions(parts)) => soundness(subject, workflow, parts, prove, limits),
        (&Assertion::Signals(property), Evidence::Signals(evidence)) => {
            signals::verdict(subject, property, evidence, prove, limits)
        }
        _ => reject!("its evidence is of the wrong kind"),
    }
}

fn is_not_in(sorted: &[TransitionId], transition: &TransitionId) -> bool {
    sorted.binary_search(transition).is_err()
}

/// The markings before and after one round of a loop that can repeat for ever.
fn lasso(subject: &Subject, run: &[String], cycle: &[String], limits: &Limits) -> Result<[Marking; 2], Failure> {
    let start = subject.replay(run, limits, |_, _| {})?;
    let end = subject.replay(&[run, cycle].concat(), limits, |_, _| {})?;
    require!(subject.net.repeats_for_ever(&start, &subject.sequence(cycle)?), "the loop cannot repeat for ever");
    Ok([start, end])
}

fn soundness(
    subject: &Subject,
    workflow: &Workflow,
    parts: &[Option<Evidence>; 3],
    prove: &mut Prove,
    limits: &Limits,
) -> Result<bool, Failure> {
    let started = Subject::new(subject.net.starting_at(workflow.source).into_owned())?;
    for (condition, evidence) in Assertion::of_soundness(workflow, &started.net).iter().zip(parts) {
        if let Some(evidence) = evidence
            && !verdict(&started, condition, evidence, prove, limits)?
        {
            return Ok(false);
        }
    }
    require!(parts.iter().all(Option::is_some), "a condition of soundness has no evidence");
    Ok(true)
}
