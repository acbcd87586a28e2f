//! Shortest witnesses, and runs to several markings. They are looked for once the verdicts are in, and change none.
//!
//! Each claim has one or two families of witnesses (`family.rs`), and three ways propose their markings by turns.
//!
//! - The prefix gives configurations in order of size. Both adequate orders compare sizes first, so the smallest
//!   configuration with each marking has no cut-off. A prefix that has all events whose local configurations are smaller
//!   than k has every run of fewer than k firings, so it need not be complete. A folded one gives a lower bound alone.
//! - A breadth-first search with stubborn sets, which only reorder a run, needs no safe net.
//! - Every method is asked again, with the markings so far ruled out. That proves nothing about lengths.
//!
//! For a home marking or liveness, the net is started from each proposal and asked by every method. For a loop, a
//! breadth-first search runs from each proposal. Conflicts of an STG are minimised on the prefix with its codes.

mod asking_again;
mod candidates;
mod coded;
mod family;
mod future;
mod plain;
mod shortlist;

use std::num::NonZeroUsize;

use super::no_return::{NOT_FOUND, last_steps, lost_goal};
use super::options::Options;
use crate::claim::{Answer, Claim, NoReturn, Query};
use crate::limits::{Stop, Work};
use crate::net::Net;
use crate::setting::TIMEOUT;
use crate::stg::CodedUnfolding;
use crate::words::{counted, grouped};
use shortlist::Shortlist;

/// Without a timeout, each claim gets so much work.
const PATIENCE: Work = Work::millions(30_000);

/// Which witnesses of a claim to look for.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Wanted {
    /// Look for the witnesses with the fewest firings. The firings of a loop count, and so do those of a conflict's second
    /// run.
    pub shortest: bool,
    /// Runs to so many different markings. [`NonZeroUsize::MAX`] asks for all.
    pub count: NonZeroUsize,
}

impl Default for Wanted {
    fn default() -> Self {
        Self { shortest: false, count: NonZeroUsize::MIN }
    }
}

/// The witnesses of one claim.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Witnesses {
    /// The answer with each witness, of which there is at least one. Their traces end in different markings.
    pub answers: Vec<Answer>,
    /// Whether it is proved that no witness is shorter than the first.
    pub is_shortest: bool,
    /// Whether it is proved that no witness ends in any other marking.
    pub are_all: bool,
    /// In plain words: what was proved and how, or why the search ended early.
    pub explanation: String,
}

impl Witnesses {
    /// The witness that `answer` has, if any, with the `reason` why no other is looked for.
    pub(crate) fn only(answer: &Answer, reason: impl ToString) -> Option<Self> {
        let answers = answer.trace.as_ref().map(|_| vec![answer.clone()])?;
        Some(Self { answers, is_shortest: false, are_all: false, explanation: reason.to_string() })
    }
}

/// For each of the `answers` that [`super::check`] gave to `queries`, its witnesses if it has a run.
///
/// The claims share the time that is left. Without a timeout, each gets about 30 seconds of work.
pub fn witnesses(
    net: &Net,
    queries: &[Query],
    answers: &[Answer],
    wanted: Wanted,
    options: &Options,
) -> Vec<Option<Witnesses>> {
    let options = &options.starting_now();
    let limits = &options.unfolding.limits;
    let looks_through_dummies = queries.iter().any(|query| query.claim.looks_through_dummies());
    let mut unfolding = None;
    let mut claims_left = answers.iter().filter(|answer| answer.trace.is_some()).count() as u32;
    let mut found = Vec::new();
    for (query, answer) in queries.iter().zip(answers) {
        let claim = &query.on(net).claim;
        let net_at_start = net.starting_at(answer.source);
        let Some(mut list) = Shortlist::new(&net_at_start, claim, answer, wanted) else {
            found.push(None);
            continue;
        };
        let mut options = options.uncertified();
        options.unfolding.limits = limits.share(claims_left, PATIENCE);
        claims_left -= 1;
        let is_temporal = matches!(claim, Claim::Temporal(_));
        let outcome = if list.is_settled() || is_temporal {
            Ok(())
        } else if claim.needs_codes(net) {
            let unfolding =
                unfolding.get_or_insert_with(|| CodedUnfolding::new(net, looks_through_dummies, &options.unfolding));
            coded::search(net, claim, answer, unfolding, &mut list, &options)
        } else {
            candidates::search(plain::families(&net_at_start, claim, answer, wanted, &options), &mut list, &options)
        };
        let ending = match outcome {
            Ok(()) if is_temporal => "no other run is looked for with a formula, an automaton or fairness".into(),
            Ok(()) if list.is_too_large() => "the list has grown too large".into(),
            Ok(()) if options.is_restricted() => "the methods that were chosen can do no more".into(),
            Ok(()) => "no method could do more".into(),
            Err(stop) => {
                // An unfolding that has been stopped for good does not go on for the next claim.
                unfolding.take_if(|unfolding| !unfolding.size().complete);
                match (limits.check(), stop) {
                    (Ok(()), Stop::Timeout(_)) => format!("its share of {TIMEOUT} ran out"),
                    (Ok(()), Stop::Work(_)) => format!("{stop}; {TIMEOUT} gives it longer"),
                    (outer, _) => outer.err().unwrap_or(stop).to_string(),
                }
            }
        };
        let mut witnesses = summed_up(list, &ending);
        // Without any one of its last firings, a shortest witness is none.
        let first = &mut witnesses.answers[0];
        if witnesses.is_shortest
            && lost_goal(&net_at_start, claim, first).is_some()
            && let (None, Some(run)) = (&first.no_return, &first.trace)
        {
            let firings = last_steps(&net_at_start, run).iter().map(|step| run[step.index()]).collect();
            first.no_return = Some(NoReturn { firings, proof: None });
            first.advice.take_if(|advice| advice == NOT_FOUND);
        }
        for witness in &mut witnesses.answers {
            witness.certified = answer.certified;
        }
        found.push(Some(witnesses));
    }
    found
}

/// The witnesses in `list`, with what is proved of them. `ending` says why the search ended, if that was early.
fn summed_up(list: Shortlist, ending: &str) -> Witnesses {
    let wanted = list.wanted;
    let is_shortest = list.is_shortest();
    let are_all = list.are_all();
    let mut parts = Vec::new();
    if wanted.count > NonZeroUsize::MIN {
        let rest = if are_all { "and there is no other" } else { "and there may be more" };
        parts.push(format!("runs to {}, {rest}", counted(list.len(), "marking")));
    }
    if wanted.shortest {
        let firings = counted(list.least_length(), "firing");
        parts.push(match list.floor() {
            _ if is_shortest => format!("the shortest has {firings}"),
            0 => format!("the shortest so far has {firings}"),
            floor => format!("the shortest so far has {firings}, and none has fewer than {}", grouped(floor)),
        });
    }
    parts.extend(list.proof().filter(|_| wanted.shortest || are_all).map(|how| format!("proved {how}")));
    parts.extend((!list.is_settled()).then(|| ending.to_owned()));
    Witnesses { answers: list.into_answers(), is_shortest, are_all, explanation: parts.join("; ") }
}
