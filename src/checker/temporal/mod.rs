//! Temporal claims: no fair run of the net is accepted by the automaton of the claim's negation.
//!
//! The automaton is the checker's own (`translation.rs`). Edges go that need a passage which no run has. What is left is
//! searched beside the net (`product.rs`), or becomes its monitor (`monitor.rs`).

mod cases;
mod monitor;
mod product;
mod translation;

use std::sync::Arc;

use super::certificate::Emptiness;
use super::failure::{Failure, reject};
use super::record::{Goal, Premise};
use super::subject::Subject;
use crate::claim::Formula;
use crate::claim::temporal::{Automaton, Guard, Passage, Proposition, Temporal};
use crate::hash::Map;
use crate::limits::Limits;
use crate::net::{Net, TransitionId};
pub(crate) use monitor::monitored;
pub(crate) use translation::automaton_of;

/// A formula about the next letter repeats its guards for each transition that bears on them, up to so many places in all.
const MOST_PLACES_TO_REPEAT: usize = 2_000;

pub(super) fn premises(
    subject: &Arc<Subject>,
    claim: &Temporal,
    never: &[Passage],
    then: Emptiness,
    limits: &Limits,
) -> Result<Vec<Premise>, Failure> {
    let own = |goal| (Arc::clone(subject), goal);
    let whole = automaton_of(claim)?;
    let mut premises = Vec::new();
    for passage in never {
        limits.check()?;
        let Some(goal) = goal_of(&subject.net, claim, &whole, passage) else { reject!("a passage has no formula") };
        premises.push(own(Goal::Never(goal)));
    }
    let automaton = whole.without(never);
    match then {
        Emptiness::Search => product::search(subject, claim, &automaton, limits)?,
        Emptiness::Monitor(synchronisation, facts) => {
            premises.extend(facts.is_safe.then(|| own(Goal::SAFE)));
            premises.extend(facts.is_deadlock_free.then(|| own(Goal::Never(Formula::Deadlock))));
            let monitored = monitored(&subject.net, claim, &automaton, (synchronisation, facts), limits)?;
            let at_a_marking = Some(monitored.acceptance_at_a_marking).filter(|formula| *formula != Formula::FALSE);
            let goals = [at_a_marking.map(Goal::Never), monitored.acceptance_in_a_loop.map(Goal::NoLivelock)];
            let subject = Subject::new(monitored.net)?;
            premises.extend(goals.into_iter().flatten().map(|goal| (Arc::clone(&subject), goal)));
        }
    }
    Ok(premises)
}

/// A formula that some reachable marking satisfies if a run has `passage`. None if there is no small one.
pub(crate) fn goal_of(net: &Net, claim: &Temporal, automaton: &Automaton, passage: &Passage) -> Option<Formula> {
    let (Passage::Letter(guard) | Passage::Onward(guard, _)) = passage;
    let propositions = guard.iter().map(|literal| claim.propositions.get(literal.proposition));
    let propositions: Vec<_> = propositions.collect::<Option<_>>()?;
    match passage {
        Passage::Letter(_) => match propositions.first()? {
            Proposition::Fired(transitions) => guard[0].value.then(|| Formula::any_enabled(transitions)),
            Proposition::State(_) => Some(claim.condition_on_marking(guard)),
        },
        Passage::Onward(_, state) => {
            let ways = automaton.edges.get(*state)?.iter().map(|edge| next_letter_can_satisfy(net, claim, &edge.guard));
            Some(Formula::All(vec![claim.condition_on_marking(guard), Formula::Any(ways.collect::<Option<_>>()?)]))
        }
    }
}

/// A formula which says that some letter which can follow a marking satisfies `guard`: a firing with the marking after it,
/// or the same marking if that is dead.
fn next_letter_can_satisfy(net: &Net, claim: &Temporal, guard: &Guard) -> Option<Formula> {
    let condition = claim.condition_on_marking(guard);
    let support = condition.support(net);
    let bears =
        |&id: &TransitionId| net.transition(id).changes().any(|(place, _)| support.binary_search(&place).is_ok());
    let (changing, keeping): (Vec<_>, Vec<_>) =
        net.transition_ids().filter(|&id| claim.admits(guard, Some(id))).partition(bears);
    if changing.len() * support.len() + keeping.len() > MOST_PLACES_TO_REPEAT {
        return None;
    }
    let staying = claim.admits(guard, None).then_some(Formula::Deadlock);
    let unchanged = Formula::Any(keeping.into_iter().map(Formula::Enabled).chain(staying).collect());
    let mut ways = vec![Formula::All(vec![unchanged, condition.clone()])];
    for id in changing {
        let changes = Map::from_iter(net.transition(id).changes());
        let afterwards = condition.after(net, &|place| changes.get(&place).copied().unwrap_or(0))?;
        ways.push(Formula::All(vec![Formula::Enabled(id), afterwards]));
    }
    Some(Formula::Any(ways))
}
