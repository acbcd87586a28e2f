//! The point of no return: a run that has lost its goal, cut back until each of its causally last firings is needed for that.
//!
//! What is lost stays lost as a run goes on. So if the goal can be reached without some last firing, it can be without
//! that firing in every shorter run too, and no firing is tested twice.

use super::advice::Decide;
use super::options::Options;
use crate::claim::{Answer, Claim, Formula, NoReturn, Unsoundness};
use crate::id::{Id, IdVec};
use crate::limits::Work;
use crate::net::{Dependencies, Net, StepId, TransitionId};

/// The verdict is known, and waits for this.
const WORK_TO_CUT_BACK: Work = Work::millions(2_000);
/// The advice of an answer whose run could not be cut back.
pub(super) const NOT_FOUND: &str = "the point of no return took too long to find, so the run may go on beyond it";

/// What must hold from every reachable marking, if `answer` has a run after which it does not. A goal about
/// signals is left out, as their values at a later marking are not those that the net would start with there.
pub(super) fn lost_goal(net: &Net, claim: &Claim, answer: &Answer) -> Option<Claim> {
    answer.trace.as_ref().filter(|_| answer.holds == Some(false) && !claim.needs_codes(net))?;
    match (claim, &answer.unsoundness) {
        (Claim::Home(home), _) => Some(Claim::Reach(home.clone())),
        (Claim::Reversible, _) => Some(Claim::Reach(Formula::exactly(net, &net.initial_marking()))),
        (Claim::Live, _) => Some(Claim::NoDeadTransitions),
        (Claim::Sound(workflow), Some(Unsoundness::NoOptionToComplete)) => Some(Claim::Reach(workflow.completion(net))),
        _ => None,
    }
}

/// If `answer` has lost a goal, ends its run at the point of no return, or says that a limit came first.
pub(super) fn cut_back(net: &Net, claim: &Claim, answer: &mut Answer, options: &Options, decide: Decide) {
    let net = &*net.starting_at(answer.source);
    let Some(goal) = lost_goal(net, claim, answer) else { return };
    let mut options = options.clone();
    options.unfolding.limits = options.unfolding.limits.within(WORK_TO_CUT_BACK).with_part_of_timeout(2);
    let mut search = Search { net, moved: net.clone(), goal, options, decide, latest_loss: None };

    let Some((run, last)) = answer.trace.clone().and_then(|run| search.shortened(run)) else {
        answer.advice.get_or_insert_with(|| NOT_FOUND.into());
        return;
    };
    let firings = last.iter().map(|step| run[step.index()]).collect();
    let proof = search.latest_loss.as_ref().map(|loss| loss.explanation.clone());
    answer.no_return = Some(NoReturn { firings, proof });
    answer.trace = Some(run);
    if let (Claim::Live, Some(loss)) = (claim, search.latest_loss) {
        answer.dead_transitions = loss.dead_transitions;
    }
}

/// The positions in `run` of the firings that no other must follow.
pub(super) fn last_steps(net: &Net, run: &[TransitionId]) -> Vec<StepId> {
    let order = Dependencies::of(net, &net.initial_marking(), run);
    let mut is_last = IdVec::<StepId, _>::filled(true, run.len());
    for earlier in is_last.ids().flat_map(|step| order.before(step)) {
        is_last[earlier] = false;
    }
    is_last.ids().filter(|&step| is_last[step]).collect()
}

struct Search<'a> {
    net: &'a Net,
    /// The net, with the marking in hand as its initial one.
    moved: Net,
    goal: Claim,
    options: Options,
    decide: Decide,
    /// The answer that showed the goal to be lost after the shortest run so far.
    latest_loss: Option<Answer>,
}

impl Search<'_> {
    /// `run` up to the point of no return, and the positions of its last firings.
    fn shortened(&mut self, mut run: Vec<TransitionId>) -> Option<(Vec<TransitionId>, Vec<StepId>)> {
        loop {
            let (shorter, tested) = self.needed_firings(&run)?;
            // On a place with several tokens, a firing may take another one in the shorter run, and so have other causes.
            if last_steps(self.net, &shorter) == tested {
                return Some((shorter, tested));
            }
            run = shorter;
        }
    }

    /// The firings of `run` that lose the goal, and the positions among them of those that were tested and are needed.
    fn needed_firings(&mut self, run: &[TransitionId]) -> Option<(Vec<TransitionId>, Vec<StepId>)> {
        let order = Dependencies::of(self.net, &self.net.initial_marking(), run);
        let mut is_needed = IdVec::<StepId, _>::filled(false, run.len());
        // The needed and the undecided firings together lose the goal.
        let mut undecided = Vec::from_iter(is_needed.ids());
        let mut tested = Vec::new();
        while !undecided.is_empty() {
            let kept = least_that_passes(undecided.len(), |count| {
                let is_kept = |step: &StepId| is_needed[*step] || undecided[..count].binary_search(step).is_ok();
                self.is_lost_after(&Vec::from_iter(is_needed.ids().filter(is_kept).map(|step| run[step.index()])))
            })?;
            undecided.truncate(kept);
            let mut pending = Vec::from_iter(undecided.last().copied());
            tested.extend(&pending);
            while let Some(step) = pending.pop() {
                if !std::mem::replace(&mut is_needed[step], true) {
                    pending.extend(order.before(step));
                }
            }
            undecided.retain(|&step| !is_needed[step]);
        }
        let needed = Vec::from_iter(is_needed.ids().filter(|&step| is_needed[step]));
        let tested = tested.iter().rev().map(|step| StepId::new(needed.partition_point(|other| other < step)));
        Some((needed.iter().map(|step| run[step.index()]).collect(), tested.collect()))
    }

    /// Whether the goal is lost after `run`, if that can be settled.
    fn is_lost_after(&mut self, run: &[TransitionId]) -> Option<bool> {
        self.options.unfolding.limits.check().ok()?;
        self.moved.start_from(&self.net.replay(run).ok()?).then_some(())?;
        let answer = (self.decide)(&self.moved, self.goal.clone(), &self.options);
        let is_lost = !answer.holds?;
        if is_lost {
            self.latest_loss = Some(answer);
        }
        Some(is_lost)
    }
}

/// The least number that passes `test`, given that `most` does and that all above a passing one do. It is often `most`, so
/// the steps down from there double.
fn least_that_passes(mut most: usize, mut test: impl FnMut(usize) -> Option<bool>) -> Option<usize> {
    let mut least = 0;
    let mut stride = 1;
    while least < most {
        let tried = most.saturating_sub(stride).max(least.midpoint(most));
        if test(tried)? {
            most = tried;
            stride = stride.saturating_mul(2);
        } else {
            least = tried + 1;
        }
    }
    Some(most)
}
