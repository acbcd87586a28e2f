//! What each kind of evidence shows of each kind of claim. Runs are replayed here, and the rest is left to proofs.

use std::sync::Arc;

use super::certificate::Evidence;
use super::failure::{Failure, reject, require};
use super::record::Goal;
use super::subject::Subject;
use crate::claim::temporal::{Facts, Monitored};
use crate::claim::{Claim, Formula, Lasso, Monitor, Undecided, Workflow, breaks_order};
use crate::limits::Limits;
use crate::net::{Marking, TransitionId};

/// Succeeds if a proof shows the goal of the net.
type Prove<'a> = dyn FnMut(&Arc<Subject>, &Goal) -> Result<(), Failure> + 'a;

/// Whether `claim` holds, as `evidence` and the goals that it leaves show.
pub(crate) fn verdict(
    subject: &Arc<Subject>,
    claim: &Claim,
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
    let mut restated = |claim: Claim| verdict(subject, &claim, evidence, prove, limits);
    match (claim, evidence) {
        (Claim::Never(formula), _) => Ok(!restated(Claim::Reach(formula.clone()))?),
        (Claim::DeadlockFree(end), _) => restated(Claim::Never(Formula::deadlock_unless(end))),
        (Claim::Reversible, _) => restated(Claim::Home(Formula::exactly(net, &net.initial_marking()))),

        (Claim::Reach(formula), Evidence::Run(run)) => ends_in(run, formula).and(Ok(true)),
        (Claim::Reach(formula), Evidence::Proofs) => prove(subject, &Goal::Never(formula.clone())).and(Ok(false)),

        (Claim::Precedes(a, b), Evidence::Run(run)) => {
            replay(run)?;
            require!(breaks_order(&subject.sequence(run)?, a, b), "the run keeps the order");
            Ok(false)
        }
        (Claim::Precedes(a, b), Evidence::Proofs) => {
            let (monitor, derived) = Monitor::order(net, a, b);
            let monitored = Subject::new(derived.net.into_owned().with_distinct_names())?;
            prove(&monitored, &Goal::Never(monitor.alarm())).and(Ok(true))
        }

        (Claim::Temporal(_), Evidence::Run(run)) => {
            verdict(subject, claim, &Evidence::Lasso(run.clone(), Vec::new()), prove, limits)
        }
        (Claim::Temporal(claim), Evidence::Lasso(run, cycle)) => {
            replay(&[&run[..], cycle].concat())?;
            let lasso = Lasso { stem: subject.sequence(run)?, cycle: subject.sequence(cycle)? };
            require!(claim.is_broken_by(net, &lasso), "the run is not fair, or does not break the formula");
            Ok(false)
        }
        (Claim::Temporal(claim), &Evidence::Monitor(synchronisation)) => {
            let how = (synchronisation, Facts::default());
            let monitored = match claim.automaton().and_then(|it| Monitored::new(net, claim, &it, how, limits)) {
                Ok(monitored) => monitored,
                Err(Undecided::Stopped(stop)) => return Err(stop.into()),
                Err(Undecided::Because(reason)) => reject!("the monitored net cannot be made: {reason}"),
            };
            require!(monitored.acceptance_in_a_loop.is_none(), "a loop could break the formula");
            let goal = Goal::Never(monitored.acceptance_at_a_marking);
            prove(&Subject::new(monitored.net.with_distinct_names())?, &goal).and(Ok(true))
        }

        (Claim::Bounded, Evidence::Proofs) => prove(subject, &Goal::Bounded).and(Ok(true)),
        (Claim::Bounded, Evidence::Lasso(..)) => restated(Claim::Bound(net.place_ids().collect())),
        (Claim::Bound(places), Evidence::Bound { tokens, run }) => {
            require!(replay(run)?.total(places) == *tokens && *tokens < 1 << 62, "the run does not reach the bound");
            prove(subject, &Goal::Never(Formula::total_at_least(places, tokens + 1))).and(Ok(true))
        }
        (Claim::Bound(places), Evidence::Lasso(run, cycle)) => {
            let [start, end] = lasso(subject, run, cycle, limits)?;
            require!(end.total(places) > start.total(places), "the loop gains no tokens there");
            Ok(false)
        }

        (Claim::NoDeadTransitions, Evidence::Runs(runs)) => enable_all(subject, runs, limits).and(Ok(true)),
        (Claim::NoDeadTransitions, Evidence::Dead { after, .. }) if after.is_empty() => restated(Claim::Live),
        (Claim::Live, Evidence::Dead { after, groups }) => {
            let dead = subject.transitions(&groups.concat())?;
            require!(!dead.is_empty(), "no transition is said to be dead");
            require!(
                !net.whole_transitions(|id| !is_not_in(&dead, &id)).is_empty(),
                "only some bindings are said to be dead"
            );
            let later = started_from(subject, &replay(after)?)?;
            for group in groups {
                prove(&later, &Goal::Dead(subject.transitions(group)?))?;
            }
            Ok(false)
        }
        (Claim::Live, Evidence::Run(run)) if net.transitions().len() > 0 => {
            ends_in(run, &Formula::Deadlock).and(Ok(false))
        }
        (Claim::Live, Evidence::Proofs) => prove(subject, &Goal::Live).and(Ok(true)),

        (Claim::Progress(_, end) | Claim::Home(end), Evidence::Run(run)) => {
            ends_in(run, &Formula::deadlock_unless(end)).and(Ok(false))
        }
        (Claim::Progress(watched, _), Evidence::Lasso(run, cycle)) => {
            lasso(subject, run, cycle, limits)?;
            require!(subject.sequence(cycle)?.iter().all(|id| is_not_in(watched, id)), "the loop makes progress");
            Ok(false)
        }
        (Claim::Progress(watched, end), Evidence::Proofs) => {
            prove(subject, &Goal::Stop(net.transition_ids().filter(|id| is_not_in(watched, id)).collect()))?;
            prove(subject, &Goal::Never(Formula::deadlock_unless(end))).and(Ok(true))
        }

        (Claim::Home(home), Evidence::Proofs) => prove(subject, &Goal::Home(home.clone())).and(Ok(true)),
        (Claim::Home(home), Evidence::WayHome(transitions)) => {
            let transitions = subject.transitions(transitions)?;
            let stops_short = Formula::none_enabled_unless(&transitions, home);
            prove(subject, &Goal::Stop(transitions))?;
            prove(subject, &Goal::Never(stops_short)).and(Ok(true))
        }
        (Claim::Home(home), Evidence::NoWayHome { after }) => {
            prove(&started_from(subject, &replay(after)?)?, &Goal::Never(home.clone())).and(Ok(false))
        }

        (Claim::Sound(workflow), Evidence::Conditions(parts)) => soundness(subject, workflow, parts, prove, limits),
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

/// Every transition, under one of its bindings, must be enabled at the start, or after some firing of one of `runs`.
fn enable_all(subject: &Subject, runs: &[Vec<String>], limits: &Limits) -> Result<(), Failure> {
    let net = &subject.net;
    let start = net.initial_marking();
    let mut is_seen = net.per_transition(false);
    // For each place, the transitions on it that have not been seen enabled.
    let mut waiting = net.per_place(Vec::new());
    for (id, transition) in net.transitions() {
        is_seen[id] = net.enables(&start, id);
        for effect in transition.effects() {
            waiting[effect.place].push(id);
        }
    }
    for run in runs {
        subject.replay(run, limits, |fired, marking| {
            for (place, _) in net.transition(fired).changes() {
                waiting[place].retain(|&id| {
                    is_seen[id] = is_seen[id] || net.enables(marking, id);
                    !is_seen[id]
                });
            }
        })?;
    }
    match net.whole_transitions(|id| !is_seen[id]).first() {
        Some(&id) => reject!("no run enables {:?}", subject.name(id)),
        None => Ok(()),
    }
}

/// The same net, with `marking` for its initial one.
fn started_from(subject: &Subject, marking: &Marking) -> Result<Arc<Subject>, Failure> {
    let mut net = subject.net.clone();
    require!(net.start_from(marking), "the run ends with too many tokens to start from");
    Subject::new(net)
}

fn soundness(
    subject: &Subject,
    workflow: &Workflow,
    parts: &[Option<Evidence>; 3],
    prove: &mut Prove,
    limits: &Limits,
) -> Result<bool, Failure> {
    let started = Subject::new(subject.net.starting_at(workflow.source).into_owned())?;
    for (condition, evidence) in Claim::of_soundness(workflow, &started.net).iter().zip(parts) {
        if let Some(evidence) = evidence
            && !verdict(&started, condition, evidence, prove, limits)?
        {
            return Ok(false);
        }
    }
    require!(parts.iter().all(Option::is_some), "a condition of soundness has no evidence");
    Ok(true)
}
