//! What a user may want to know beside the verdict on a temporal claim: that it holds only because a premise never
//! does, or fails only because a transition is starved. Each takes another claim, which gets a little work.

use std::sync::Arc;

use super::options::Options;
use crate::claim::temporal::{Fairness, Strength, Temporal, starved};
use crate::claim::{Answer, Assumption, Claim, Query};
use crate::limits::Work;
use crate::net::{Net, TransitionId};
use crate::setting::WEAK_FAIR_GROUP;
use crate::words::listed;

const WORK_FOR_ADVICE: Work = Work::millions(250);
const MOST_PREMISES: usize = 8;
const MOST_NAMES: usize = 3;
/// To find what a loop starves, each transition is tested at each of its markings.
const MOST_TESTS: usize = 10_000_000;

/// Decides a claim that is no user's query.
pub(super) type Decide = fn(&Net, Claim, &Options) -> Answer;

pub(super) fn advice(net: &Net, query: &Query, answer: &Answer, options: &Options, decide: Decide) -> Option<String> {
    let mut options = options.clone();
    options.unfolding.limits = options.unfolding.limits.within(WORK_FOR_ADVICE).with_part_of_timeout(4);
    let holds = |claim: Temporal| decide(net, Claim::Temporal(Arc::new(claim)), &options).holds;
    match (query.property(), &query.claim, answer.holds?) {
        ("ltl", Claim::Temporal(claim), true) => {
            let mut denials = claim.denials_of_premises().into_iter().take(MOST_PREMISES);
            let (premise, _) = denials.find(|(_, denial)| holds(denial.clone()) == Some(true))?;
            Some(format!("the premise `{premise}` never holds, so nothing is asked of what follows it"))
        }
        ("ltl" | "automaton" | "progress", Claim::Temporal(claim), false) => {
            let visible = claim.visible(net, claim.propositions.ids());
            on_starvation(net, answer, &|id| visible[id], |more| {
                holds(Temporal { fairness: claim.fairness.and(more), ..Temporal::clone(claim) })
            })
        }
        ("progress", Claim::Progress(watched, _), false) => {
            on_starvation(net, answer, &|id| watched.binary_search(&id).is_ok(), |_| None)
        }
        _ => None,
    }
}

/// Where the claim itself watches some of the starved transitions, only those are named. `holds_with` says whether it
/// holds with some more fairness.
fn on_starvation(
    net: &Net,
    answer: &Answer,
    is_watched: &dyn Fn(TransitionId) -> bool,
    holds_with: impl Fn(&Fairness) -> Option<bool>,
) -> Option<String> {
    let cycle = answer.cycle.as_ref().filter(|cycle| cycle.len() * net.transitions().len() <= MOST_TESTS)?;
    let start = net.replay(answer.trace.as_ref()?).ok()?;
    let on_transitions = |strength| {
        let flag = Assumption::Each(strength).setting();
        let to_all = Fairness::to_each(strength, net.transition_ids());
        let actions = to_all.actions(net);
        let mut starved: Vec<_> = starved(net, &start, cycle, &actions).iter().map(|it| it.copies[0]).collect();
        starved.sort_unstable();
        if starved.is_empty() {
            return None;
        } else if starved.iter().any(|&id| is_watched(id)) {
            starved.retain(|&id| is_watched(id));
        }
        let (names, list) = names_and_list(net, &starved);
        match holds_with(&to_all) {
            Some(false) => None,
            Some(true) => {
                let suffices = |_: &String| holds_with(&Fairness::to_each(strength, starved)) == Some(true);
                let list = list.filter(suffices).unwrap_or("'*'".into());
                Some(format!("it fails only by starving a transition, such as {names}; with {flag} {list} it holds"))
            }
            None => {
                Some(format!("this loop starves {names}; {flag} {} rules out such runs", list.unwrap_or("'*'".into())))
            }
        }
    };
    // The transitions that take from one place stand for the process whose token is there.
    let on_processes = || {
        let takers = net.adjacent(|effect| effect.change() < 0);
        let to_all = Fairness::to_groups(Strength::Weak, net.place_ids().map(|place| &takers[place]));
        let actions = to_all.actions(net);
        let group = &starved(net, &start, cycle, &actions).into_iter().find(|it| it.copies.len() > 1)?.copies;
        let (names, _) = names_and_list(net, group);
        let outcome = match holds_with(&to_all.and(&Fairness::to_each(Strength::Weak, net.transition_ids()))) {
            Some(false) => return None,
            Some(true) => "it fails only by starving a process",
            None => "this loop starves a process",
        };
        Some(format!(
            "{outcome}: one of {names} is always enabled, and none fires; {WEAK_FAIR_GROUP} with the transitions of \
             a process rules out such runs, and can be given for each"
        ))
    };
    on_transitions(Strength::Weak).or_else(on_processes).or_else(|| on_transitions(Strength::Strong))
}

/// The names of `transitions` for a sentence, and for a command line if they are few and need no quotes.
fn names_and_list(net: &Net, transitions: &[TransitionId]) -> (String, Option<String>) {
    let names = net.transition_names(transitions);
    let is_plain = |name: &String| name.chars().all(|c| c.is_alphanumeric() || "_.+-/".contains(c));
    (listed(&names, MOST_NAMES), (names.len() <= MOST_NAMES && names.iter().all(is_plain)).then(|| names.join(",")))
}
