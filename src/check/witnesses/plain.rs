//! The families of witnesses of each claim that needs no values of signals.

use std::borrow::Cow;
use std::num::NonZeroUsize;

use super::Wanted;
use super::family::{Condition, Family, Found};
use super::future::Future;
use crate::check::answers::{ENDS_IN_DEADLOCK, ENDS_IN_LIVELOCK, NOT_LIVE};
use crate::check::{Options, check_claim};
use crate::claim::{Answer, Bound, Claim, Derived, Formula, Monitor, SignalProperty, Unsoundness};
use crate::limits::{Limits, Work};
use crate::method::LoopSearch;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};
use crate::stg::about_edges;

/// Progress has failed in one way. So much work may go to a proof that it does not fail in the other.
const WORK_TO_EXCLUDE: Work = Work::millions(2_000);

/// Together they have every witness of the verdict in `answer`. There are none if that cannot be said of any.
pub(super) fn families<'a>(
    net: &'a Net,
    claim: &Claim,
    answer: &'a Answer,
    wanted: Wanted,
    options: &Options,
) -> Vec<Family<'a>> {
    let reaching = |formula| Family::reaching(Cow::Borrowed(net), formula, |found| found.in_place_of(answer));
    let far_from = |home: Formula| {
        reaching(!home.clone()).only_with(Condition::Future(Future::new(net, Claim::Reach(home), options)))
    };
    let pumping = |places: Vec<PlaceId>| {
        let search = LoopSearch::new(net, net.per_transition(true), places);
        reaching(search.can_start()).only_with(Condition::Loop(Box::new(search)))
    };
    let family = match (claim, answer.bound, &answer.unsoundness) {
        (Claim::Never(Formula::Overfull), ..) if wanted.count == NonZeroUsize::MIN => second_token(net, answer),
        (Claim::Reach(formula) | Claim::Never(formula), ..) => reaching(formula.clone()),
        (Claim::DeadlockFree(end), ..) => reaching(Formula::deadlock_unless(end)),
        (Claim::Bound(places), Some(Bound::Tokens(most)), _) => reaching(Formula::total_at_least(places, most)),
        (Claim::Bound(places), ..) => pumping(places.clone()),
        (Claim::Bounded, ..) => pumping(net.place_ids().collect()),
        (Claim::Reversible, ..) => far_from(Formula::exactly(net, &net.initial_marking())),
        (Claim::Home(home), ..) => far_from(home.clone()),
        (Claim::Live, ..) => {
            Family::reaching(Cow::Borrowed(net), Formula::TRUE, |found| found.into_answer().meaning(NOT_LIVE))
                .only_with(Condition::Future(Future::new(net, Claim::NoDeadTransitions, options)))
        }
        (Claim::Sound(workflow), _, Some(Unsoundness::NoOptionToComplete)) => far_from(workflow.completion(net)),
        (Claim::Sound(workflow), ..) => {
            let workflow = workflow.clone();
            Family::reaching(Cow::Borrowed(net), workflow.improper_completion(net), move |found| {
                let spare = net.replay(&found.run).ok().map(|end| workflow.spare_tokens(net, &end));
                Answer { unsoundness: spare.map(Unsoundness::ImproperCompletion), ..found.in_place_of(answer) }
            })
        }
        (Claim::Progress(watched, end), ..) => return lack_of_progress(net, watched, end, answer, options),
        (Claim::Precedes(a, b), ..) => broken_order(net, a, b, answer),
        (Claim::Signals(property), ..) => return Vec::from_iter(bad_edges(net, *property, &options.unfolding.limits)),
        (Claim::NoDeadTransitions | Claim::Configuration { .. } | Claim::Temporal(_) | Claim::NoLivelock(_), ..) => {
            return Vec::new();
        }
    };
    vec![family]
}

/// The runs that end with their first second token. Before it they are runs of a safe net, which has a prefix: the
/// one in which those firings are inhibited.
fn second_token<'a>(net: &'a Net, answer: &'a Answer) -> Family<'a> {
    let mut builder = NetBuilder::with_places_of(net);
    let mut overfills = Vec::new();
    for (id, transition) in net.transitions() {
        let copy = builder.copy(transition);
        let mut ways = Vec::new();
        for effect in transition.effects().filter(|effect| effect.change() > 0) {
            builder.arc(copy, ArcKind::Inhibit, effect.place, 1);
            if effect.post > 1 {
                builder.arc(copy, ArcKind::Read, effect.place, 1);
            }
            ways.push(if effect.post > 1 { Formula::TRUE } else { Formula::Marked(effect.place) });
        }
        overfills.push(Formula::All(
            Formula::Enabled(id).over_places(net).into_iter().chain([Formula::Any(ways)]).collect(),
        ));
    }
    let explain = move |_: &Net, found: Found| {
        let mut runs = found.continued(net, net.transition_ids());
        runs.retain(|run| net.replay(run).is_ok_and(|end| end.overfull().is_some()));
        runs.into_iter().map(|run| Answer { trace: Some(run), ..answer.clone() }).collect()
    };
    Family {
        net: Cow::Owned(builder.build_as_named()),
        formula: Formula::Any(overfills),
        condition: Condition::LastStep,
        explain: Box::new(explain),
    }
}

fn lack_of_progress<'a>(
    net: &'a Net,
    watched: &[TransitionId],
    end: &Formula,
    answer: &Answer,
    options: &Options,
) -> Vec<Family<'a>> {
    let idle = net.transition_ids().map(|id| watched.binary_search(&id).is_err()).collect();
    let search = LoopSearch::new(net, idle, Vec::new());
    let family = |formula, meaning: &'static str| {
        Family::reaching(Cow::Borrowed(net), formula, move |found| found.into_answer().meaning(meaning))
    };
    let livelocks = family(search.can_start(), ENDS_IN_LIVELOCK).only_with(Condition::Loop(Box::new(search)));
    let deadlocks = family(Formula::deadlock_unless(end), ENDS_IN_DEADLOCK);
    let (seen, other, absence) = match answer.cycle {
        Some(_) => (livelocks, deadlocks, Claim::DeadlockFree(end.clone())),
        None => (deadlocks, livelocks, Claim::Progress(watched.to_vec(), Formula::Deadlock)),
    };
    let mut briefly = options.clone();
    briefly.unfolding.limits = options.unfolding.limits.within(WORK_TO_EXCLUDE);
    let is_absent = check_claim(net, absence, &briefly).holds == Some(true);
    if is_absent { vec![seen] } else { vec![seen, other] }
}

/// The runs that end with the first `b` that is out of order.
fn broken_order<'a>(net: &'a Net, a: &[TransitionId], b: &[TransitionId], answer: &'a Answer) -> Family<'a> {
    let (monitor, Derived { net: monitored, way_back, .. }) = Monitor::order(net, a, b);
    let raises_alarm =
        |id: &TransitionId| monitored.transition(*id).postset().any(|place| Formula::Marked(place) == monitor.alarm());
    let last = monitored.transition_ids().filter(raises_alarm).collect();
    Family::ending_with(monitored.into_owned(), last, move |run| {
        way_back.answer(net, Answer { trace: Some(run.to_vec()), ..answer.clone() })
    })
}

fn bad_edges<'a>(stg: &'a Net, property: SignalProperty, limits: &Limits) -> Option<Family<'a>> {
    let Ok(Derived { net, claim: Claim::Never(formula), way_back }) = about_edges(stg, property, limits) else {
        return None;
    };
    Some(Family::reaching(net, formula, move |found| way_back.answer(stg, found.into_answer())))
}
