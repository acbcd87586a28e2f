//! The witnesses of the claims that need the values of signals, or name events.

use super::family::Family;
use super::shortlist::Shortlist;
use super::{candidates, plain};
use crate::check::Options;
use crate::check::signals::SignalTask;
use crate::claim::{Answer, Claim, CodedPrefix, WayBack};
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::stg::{CodedNet, CodedUnfolding, Defect, Failure, Inconsistency};
use crate::words::counted;

pub(super) fn search(
    stg: &Net,
    claim: &Claim,
    answer: &Answer,
    unfolding: &mut CodedUnfolding,
    list: &mut Shortlist,
    options: &Options,
) -> Result<(), Stop> {
    let limits = &options.unfolding.limits;
    let prefix = match unfolding.finish(limits)? {
        Ok(prefix) => prefix,
        Err(Defect::Inconsistent(first)) => {
            return candidates::search(vec![inconsistencies(stg, first)], list, options);
        }
        Err(Defect::Unsafe(_)) => return Ok(()),
    };
    let Some(coded) = CodedNet::new(stg, prefix.initial).restated(stg, claim) else {
        return match on_prefix(claim, prefix, list, limits) {
            Err(Failure::Stopped(stop)) => Err(stop),
            Ok(()) | Err(Failure::Unconfirmed) => Ok(()),
        };
    };
    let families = plain::families(&coded.net, &coded.claim, answer, list.wanted, options);
    candidates::search(families.into_iter().map(|family| on_stg(family, &coded.way_back)).collect(), list, options)
}

/// A family on the coded net, whose answers have the transitions of the STG.
fn on_stg<'a>(family: Family<'a>, way_back: &'a WayBack) -> Family<'a> {
    let on_coded_net = family.explain;
    Family {
        explain: Box::new(move |net, mut found| {
            found.run = way_back.run(&found.run);
            found.cycle = found.cycle.map(|cycle| way_back.run(&cycle));
            on_coded_net(net, found)
        }),
        ..family
    }
}

/// The runs that end with an edge which needs the same initial value as the one at fault in `first`. Events are made in
/// the order of their size, so no signal shows a fault sooner.
fn inconsistencies<'a>(stg: &'a Net, first: &'a Inconsistency) -> Family<'a> {
    let coded = CodedNet::starting_low(stg);
    let last = first.like_last_edge(&coded, stg);
    let CodedNet { net, origins, .. } = coded;
    Family::ending_with(net, last, move |run| {
        let other = first.shown_by(stg, run.iter().map(|&copy| origins[copy]).collect());
        if other.replays(stg) { other.answer(stg) } else { Answer::unconfirmed() }
    })
}

fn on_prefix(claim: &Claim, prefix: CodedPrefix, list: &mut Shortlist, limits: &Limits) -> Result<(), Failure> {
    let proof = || format!("on the complete prefix of {}", counted(prefix.prefix.size().events, "event"));
    let mut task = SignalTask::new(claim);
    let Ok(mut search) = task.start_search(prefix, limits)? else { return Ok(()) };
    while !list.is_settled() && !list.is_too_large() {
        let Some(mut solution) = search.find(prefix, limits)? else {
            list.raise_floor(usize::MAX, proof);
            break;
        };
        let minimised = if list.wanted.shortest { search.minimise(prefix, &mut solution, limits) } else { Ok(()) };
        let length = solution.length();
        search.exclude_marking(prefix, &solution);
        list.offer(task.answer(prefix, &search, Some(solution)));
        minimised?;
        if list.wanted.shortest {
            list.raise_floor(length, proof);
        }
    }
    Ok(())
}
