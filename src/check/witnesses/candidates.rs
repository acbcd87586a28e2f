//! Fills a shortlist: the prefix and the other methods take turns to propose markings, and each proposal is judged.

use std::num::NonZeroUsize;

use super::asking_again::AskingAgain;
use super::family::{Condition, Family, Found};
use super::shortlist::Shortlist;
use crate::check::Options;
use crate::limits::{Job, Limits, Queue, Stop, Work};
use crate::method::{Detour, Enumeration, ShortestLoop, Sought, enumerations};
use crate::net::TransitionId;
use crate::words::counted;

/// Long enough that a small net goes straight to its prefix.
const SHORTEST_TURN: Work = Work::millions(300);

/// The work on one family.
struct Candidates<'a> {
    family: Family<'a>,
    proposers: Vec<Proposer>,
    /// Used only if one shortest witness is all that is wanted.
    detours: Option<Vec<Detour>>,
    /// A witness with so many firings may have been missed, as a proposal could not be judged.
    doubt: usize,
}

struct Proposer {
    enumeration: Box<dyn Enumeration>,
    /// A run whose judgement the end of a turn broke off.
    unjudged: Option<Vec<TransitionId>>,
    is_finished: bool,
}

pub(super) fn search(families: Vec<Family>, list: &mut Shortlist, options: &Options) -> Result<(), Stop> {
    let limits = &options.unfolding.limits;
    let mut all: Vec<_> = families.into_iter().map(|family| Candidates::new(family, list, options)).collect();
    let mut queue = Queue::default();
    for (at, candidates) in all.iter().enumerate() {
        (0..candidates.proposers.len()).for_each(|proposer| queue.push(Job::new((at, proposer), 1, SHORTEST_TURN)));
    }
    while !queue.is_empty() && !list.is_settled() {
        limits.progress(|| format!("looking for witnesses: {} so far", counted(list.len(), "marking")));
        let outcome =
            queue.turn(limits, |&mut Job { state: (at, proposer), .. }, limits| all[at].turn(proposer, list, limits));
        list.raise_floor(all.iter().map(Candidates::floor).min().unwrap_or(0), || proof(&all));
        match outcome {
            _ if list.is_settled() => {}
            Ok(_) | Err(Stop::Turn) => limits.check()?,
            Err(stop) => return Err(stop),
        }
    }
    Ok(())
}

/// How the lower bound on the length of a witness was proved. The text is empty if that bound needs no proof.
fn proof(all: &[Candidates]) -> String {
    let furthest = all.iter().filter_map(Candidates::furthest).filter(|best| best.floor() > 0);
    let mut ways: Vec<_> = furthest.map(|best| best.enumeration.evidence().how).collect();
    ways.dedup();
    ways.join(" and ")
}

impl Proposer {
    fn floor(&self) -> usize {
        self.unjudged.as_ref().map_or(usize::MAX, Vec::len).min(self.enumeration.floor())
    }
}

impl<'a> Candidates<'a> {
    fn new(family: Family<'a>, list: &Shortlist, options: &Options) -> Self {
        let net = &*family.net;
        let shortest = list.wanted.shortest;
        let mut enumerations =
            enumerations(&options.methods_for(net), (net, &family.formula), shortest, &options.unfolding);
        if list.wanted.count > NonZeroUsize::MIN {
            enumerations.push(Box::new(AskingAgain::new(shortest, options)));
        }
        let proposer = |enumeration| Proposer { enumeration, unjudged: None, is_finished: false };
        let detours = (list.wanted.count == NonZeroUsize::MIN).then(|| match &family.condition {
            Condition::Loop(search) => search.detours(net),
            _ => Vec::new(),
        });
        Self { proposers: enumerations.into_iter().map(proposer).collect(), detours, doubt: usize::MAX, family }
    }

    fn furthest(&self) -> Option<&Proposer> {
        self.proposers.iter().rev().max_by_key(|proposer| proposer.floor())
    }

    /// Every witness of the family with fewer firings than this has been proposed.
    fn proposed_below(&self) -> usize {
        self.furthest().map_or(0, |best| best.floor().saturating_add(self.family.least_extra()))
    }

    fn floor(&self) -> usize {
        self.proposed_below().min(self.doubt)
    }

    fn has_work(&self, list: &Shortlist) -> bool {
        self.proposed_below() < list.below()
            && !list.is_too_large()
            && self.proposers.iter().any(|proposer| !proposer.is_finished)
    }

    fn turn(&mut self, at: usize, list: &mut Shortlist, limits: &Limits) -> Result<(), Stop> {
        while !self.proposers[at].is_finished && self.has_work(list) {
            let proposer = &mut self.proposers[at];
            let below = Some(list.below()).filter(|&below| below < usize::MAX);
            let sought = Sought {
                net: &self.family.net,
                formula: &self.family.formula,
                below: below.map_or(usize::MAX, |below| below - self.family.least_extra()),
                detours: self.detours.as_deref().unwrap_or_default(),
            };
            let run = match proposer.unjudged.take() {
                Some(run) => Some(run),
                None => proposer.enumeration.next(sought, limits)?,
            };
            proposer.is_finished = run.is_none();
            if let Some(run) = run
                && let Err(stop) = self.judge(at, &run, list, limits)
            {
                self.proposers[at].unjudged = Some(run);
                return Err(stop);
            }
            limits.check()?;
        }
        Ok(())
    }

    /// Offers the witnesses that `run` makes, if any.
    fn judge(&mut self, at: usize, run: &[TransitionId], list: &mut Shortlist, limits: &Limits) -> Result<(), Stop> {
        let Family { net, formula, condition, explain } = &mut self.family;
        // Unless the shortest are wanted, the run says nothing of how soon its marking is reached.
        let length = if list.wanted.shortest { run.len() } else { 0 };
        let Some(end) = net.replay(run).ok().filter(|end| formula.holds(net, end)) else {
            self.doubt = self.doubt.min(length);
            return Ok(());
        };
        let is_detour = |detour: &Detour| run.last() == Some(&detour.last) && detour.end.holds(net, &end);
        if self.detours.iter().flatten().any(is_detour) {
            return Ok(());
        }
        let evidence = self.proposers[at].enumeration.evidence();
        let evidence = evidence.method.by(format!("found {}", evidence.how));
        let mut found = Found { run: run.to_vec(), cycle: None, dead: Vec::new(), evidence };
        match condition {
            Condition::Nothing | Condition::LastStep => {}
            Condition::Loop(search) => match search.shortest(net, &end, list.below().saturating_sub(length), limits)? {
                ShortestLoop::Found(cycle) => found.cycle = Some(cycle),
                ShortestLoop::None => return Ok(()),
                ShortestLoop::AtLeast(least) => {
                    self.doubt = self.doubt.min(length + least);
                    return Ok(());
                }
            },
            Condition::Future(future) => {
                if let Some(detours) = &mut self.detours
                    && let Some(detour) = future.detour(net, run, &end, limits)
                {
                    detours.push(detour);
                    return Ok(());
                }
                let answer = future.answer(&end, limits)?;
                if answer.holds.is_none() {
                    self.doubt = self.doubt.min(length);
                }
                if answer.holds != Some(false) {
                    return Ok(());
                }
                found.dead = answer.dead_transitions;
            }
        }
        for answer in explain(net, found) {
            if !list.offer(answer) {
                self.doubt = self.doubt.min(length);
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::borrow::Cow;

    use super::*;
    use crate::check::{Answer, Query, Wanted, check};
    use crate::claim::{Claim, Formula};

    #[test]
    fn a_proposal_that_is_not_confirmed_keeps_a_longer_witness_from_being_called_shortest() {
        let net = crate::format::parse(b"pl a (1) tr first a -> b tr second b -> c", "chain.net", None).unwrap();
        let options = Options::default();
        let longer = check(&net, &[Query::reach(&net, "c").unwrap()], &options).answers.remove(0);
        let formula = !Formula::Marked(net.place_named("a").unwrap());
        let claim = Claim::Reach(formula.clone());
        let mut list = Shortlist::new(&net, &claim, &longer, Wanted { shortest: true, ..Wanted::default() }).unwrap();
        let explain = Box::new(|_: &_, _| vec![Answer::unconfirmed()]);
        let family = Family { net: Cow::Borrowed(&net), formula, condition: Condition::Nothing, explain };
        search(vec![family], &mut list, &options).unwrap();
        assert!(!list.is_settled());
    }
}
