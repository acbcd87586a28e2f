//! Whether a marking refutes a claim about all that can follow it. The net is started there, and asked by every method.

use crate::check::{Options, check_claim};
use crate::claim::{Answer, Claim, Formula};
use crate::hash::Set;
use crate::limits::{Limits, Stop, Work};
use crate::method::Detour;
use crate::net::{Marking, Net, TransitionId};

/// A way back only saves work, so it is not worth a wait.
const WORK_TO_FIND_WAY_BACK: Work = Work::millions(100);

pub(super) struct Future {
    /// The net, with the marking in hand as its initial one.
    moved: Net,
    /// What must hold from every marking.
    claim: Claim,
    options: Options,
    /// The transitions after which a way back was looked for in vain.
    irreversible: Set<TransitionId>,
}

impl Future {
    pub fn new(net: &Net, claim: Claim, options: &Options) -> Box<Self> {
        Box::new(Self { moved: net.clone(), claim, options: options.clone(), irreversible: Set::default() })
    }

    /// The answer to the claim from `marking`.
    pub fn answer(&mut self, marking: &Marking, limits: &Limits) -> Result<Answer, Stop> {
        let answer = self.ask(marking, self.claim.clone(), limits);
        if answer.holds.is_none() {
            limits.check()?;
        }
        Ok(answer)
    }

    /// Looks for a sequence that takes back the last firing of `run`, which ends in `marking`. Wherever that can fire,
    /// the marking before has the same future, and a shorter run.
    pub fn detour(&mut self, net: &Net, run: &[TransitionId], marking: &Marking, limits: &Limits) -> Option<Detour> {
        let (&last, earlier) = run.split_last().filter(|(last, _)| !self.irreversible.contains(last))?;
        let before = Formula::exactly(net, &net.replay(earlier).ok()?);
        let way_back =
            self.ask(marking, Claim::Reach(before), &limits.without_turn().within(WORK_TO_FIND_WAY_BACK)).trace;
        if way_back.is_none() {
            self.irreversible.insert(last);
        }
        Some(Detour { last, end: Formula::can_fire(net, &way_back?) })
    }

    fn ask(&mut self, marking: &Marking, claim: Claim, limits: &Limits) -> Answer {
        if !self.moved.start_from(marking) {
            return Answer::unknown("a place has too many tokens to start from".into());
        }
        self.options.unfolding.limits = limits.clone();
        check_claim(&self.moved, claim, &self.options)
    }
}
