//! What a user may want to know beside the verdict on a temporal claim: that it holds only because a premise never
//! does, or fails only because a transition is starved. Each takes another claim, which gets a little work.

use std::sync::Arc;

use super::options::Options;
use crate::claim::temporal::{Fairness, Strength, Temporal, starved};
use crate::claim::{Answer, Claim, Query};
use crate::limits::Work;
use crate::net::{Net, TransitionId};
use crate::setting::{STRONG_FAIR, WEAK_FAIR};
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
    for (strength, flag) in [(Strength::Weak, WEAK_FAIR), (Strength::Strong, STRONG_FAIR)] {
        let to_all = Fairness::new(strength, net.transition_ids().collect());
        let actions = to_all.actions(net);
        let mut starved: Vec<_> = starved(net, &start, cycle, &actions).iter().map(|it| it.copies[0]).collect();
        starved.sort_unstable();
        if starved.is_empty() {
            continue;
        } else if starved.iter().any(|&id| is_watched(id)) {
            starved.retain(|&id| is_watched(id));
        }
        let own = net.transition_names(&starved);
        let names = listed(own.iter(), MOST_NAMES);
        let is_plain = |name: &String| name.chars().all(|c| c.is_alphanumeric() || "_.+-/".contains(c));
        let list = (own.len() <= MOST_NAMES && own.iter().all(is_plain)).then(|| own.join(","));
        return Some(match holds_with(&to_all) {
            Some(false) => continue,
            Some(true) => {
                let list = list
                    .filter(|_| holds_with(&Fairness::new(strength, starved)) == Some(true))
                    .unwrap_or("'*'".into());
                format!("it fails only by starving a transition, such as {names}; with {flag} {list} it holds")
            }
            None => format!("this loop starves {names}; {flag} {} rules out such runs", list.unwrap_or("'*'".into())),
        });
    }
    None
}
