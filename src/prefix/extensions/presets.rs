//! Every way to choose a candidate for each input of a transition, so that they are a co-set.

use std::ops::Range;

use super::candidates::{Candidates, Focus};
use super::cosets::{Candidate, CoSet, WalkedCoSet};
use super::counts::CauseCounts;
use super::found::Found;
use super::past_bits::PastBits;
use crate::id::IdVec;
use crate::limits::{Limits, Stop, Unit};
use crate::net::{PlaceId, TransitionId};
use crate::prefix::ConditionId;

/// Bits repay their making from this many choices, beyond one for each transition.
const FEWEST_CHOICES_FOR_BITS: usize = 12;
/// The cost of making the bits grows with the square of the number of candidates. So much of that square costs as much as
/// one choice.
const BITS_PER_WALK: usize = 96;
/// Looking ahead is repaid where the inputs that are left have so many choices for each of their candidates.
const CHOICES_PER_CANDIDATE_TO_LOOK_AHEAD: usize = 256;
/// Longer rows of bits would take too much memory.
const MOST_WORDS: usize = 256;
const STEPS_BETWEEN_CHECKS: usize = 256;

/// An input that the focus does not supply.
struct OpenInput {
    /// The input's position in the preset.
    position: usize,
    place: PlaceId,
    candidates: Range<usize>,
    /// Whether to ask, once it is chosen, if the rest can be.
    looks_ahead: bool,
}

/// One thread's scratch space. A stop leaves it unfit for use.
#[derive(Default)]
pub(super) struct Presets {
    walked: WalkedCoSet,
    bits: PastBits,
    counts: CauseCounts,
    /// The transitions that have, on each input, a candidate that is not too large by itself.
    within_window: Vec<TransitionId>,
    in_use: Vec<Candidate>,
    is_in_use: IdVec<PlaceId, bool>,
    backtracking: Backtracking,
}

impl Presets {
    /// Adds the extensions by `transitions` to `found`. The candidates of all their inputs must be listed.
    pub fn find(
        &mut self,
        focus: &Focus,
        transitions: &[TransitionId],
        candidates: &mut Candidates,
        limits: &Limits,
        found: &mut Found,
    ) -> Result<(), Stop> {
        self.counts.start();
        let Some(most) = found.most_causes() else { return self.choose(focus, transitions, candidates, limits, found) };
        let mut within_window = std::mem::take(&mut self.within_window);
        within_window.clear();
        for &transition in transitions {
            let mut fits = |place: PlaceId, candidate| {
                Unit::Entry.charge(10);
                let fits = self.counts.of(focus, place, candidate, Some(most)) <= most;
                if !fits {
                    found.leave_out();
                }
                fits
            };
            let inputs = &focus.prefix.net.pre[transition];
            if inputs.iter().all(|&place| candidates.keep(place, |candidate| fits(place, candidate))) {
                within_window.push(transition);
            }
        }
        self.choose(focus, &within_window, candidates, limits, found)?;
        self.within_window = within_window;
        Ok(())
    }

    fn choose(
        &mut self,
        focus: &Focus,
        transitions: &[TransitionId],
        candidates: &Candidates,
        limits: &Limits,
        found: &mut Found,
    ) -> Result<(), Stop> {
        let has_bits = self.prepare_bits(focus, transitions, candidates);
        self.walked.fit(focus.prefix);
        for &transition in transitions {
            self.backtracking.start(focus, transition, candidates);
            if has_bits {
                self.backtracking.run(focus, transition, candidates, &mut self.bits, limits, found)?;
            } else if let Backtracking { open, preset, .. } = &mut self.backtracking
                && let [input] = &open[..]
            {
                Unit::Choice.charge(input.candidates.len());
                for &condition in &candidates.conditions[input.candidates.clone()] {
                    preset[input.position] = condition;
                    let causes = self.counts.of(focus, input.place, condition, found.most_causes());
                    found.push(focus.configuration, transition, preset, causes);
                }
            } else {
                self.backtracking.run(focus, transition, candidates, &mut self.walked, limits, found)?;
            }
        }
        Ok(())
    }

    /// Says whether bits are worth their making, and are made.
    fn prepare_bits(&mut self, focus: &Focus, transitions: &[TransitionId], candidates: &Candidates) -> bool {
        let net = &focus.prefix.net;
        let mut choices = 0usize;
        let mut longest = 0;
        for &transition in transitions {
            let (mut ways, mut open) = (1usize, 0);
            for &place in &net.pre[transition] {
                ways = ways.saturating_mul(candidates.span(place).len());
                open += usize::from(candidates.is_open(focus, place));
            }
            choices = choices.saturating_add(if open > 1 { ways } else { 1 });
            longest = longest.max(open);
        }
        if choices < FEWEST_CHOICES_FOR_BITS + transitions.len() {
            return false;
        }
        self.is_in_use.grow(net.roles.len(), false);
        self.in_use.clear();
        for &place in transitions.iter().flat_map(|&transition| &net.pre[transition]) {
            if !std::mem::replace(&mut self.is_in_use[place], true) {
                let candidate = |position| Candidate { place, condition: candidates.conditions[position], position };
                self.in_use.extend(candidates.span(place).map(candidate));
            }
        }
        for candidate in &self.in_use {
            self.is_in_use[candidate.place] = false;
        }
        choices >= self.in_use.len().pow(2) / BITS_PER_WALK
            && self.bits.prepare(focus, &self.in_use, longest, choices.min(MOST_WORDS))
    }
}

#[derive(Default)]
struct Backtracking {
    preset: Vec<ConditionId>,
    /// The inputs that still need a condition. Those with the fewest candidates come first.
    open: Vec<OpenInput>,
    /// For each open input that has been chosen, the next candidate to try.
    trail: Vec<usize>,
    steps: usize,
}

impl Backtracking {
    #[inline]
    fn start(&mut self, focus: &Focus, transition: TransitionId, candidates: &Candidates) {
        self.preset.clear();
        self.open.clear();
        for (position, &place) in focus.prefix.net.pre[transition].iter().enumerate() {
            let span = candidates.span(place);
            self.preset.push(candidates.conditions[span.start]);
            if candidates.is_open(focus, place) {
                self.open.push(OpenInput { position, place, candidates: span, looks_ahead: false });
            }
        }
        // The order of the extensions follows from this one, and so must not depend on the window.
        self.open.sort_by_key(|input| candidates.listed(input.place));
        let (mut choices, mut count) = (1usize, 0);
        for input in self.open.iter_mut().rev() {
            input.looks_ahead = choices > CHOICES_PER_CANDIDATE_TO_LOOK_AHEAD * count.max(1);
            if candidates.listed(input.place) == 1 {
                break;
            }
            choices = choices.saturating_mul(input.candidates.len());
            count += input.candidates.len();
        }
    }

    fn run(
        &mut self,
        focus: &Focus,
        transition: TransitionId,
        candidates: &Candidates,
        coset: &mut impl CoSet,
        limits: &Limits,
        found: &mut Found,
    ) -> Result<(), Stop> {
        let mut tried = 0;
        loop {
            self.steps = self.steps.wrapping_add(1);
            if self.steps.is_multiple_of(STEPS_BETWEEN_CHECKS) {
                Unit::Choice.charge(STEPS_BETWEEN_CHECKS);
                limits.check()?;
                found.check_work(coset.causes());
            }
            match self.open.get(self.trail.len()) {
                Some(input) if tried < input.candidates.len() && !found.is_full() => {
                    let position = input.candidates.start + tried;
                    let condition = candidates.conditions[position];
                    tried += 1;
                    if !coset.push(focus, Candidate { place: input.place, condition, position }) {
                        continue;
                    }
                    let rest = self.open[self.trail.len() + 1..].iter().map(|input| input.candidates.clone());
                    if input.looks_ahead && !coset.may_complete(rest.clone()) {
                        coset.pop();
                        continue;
                    }
                    if let Some(most) = found.most_causes()
                        && (coset.causes() > most || input.looks_ahead && coset.fewest_causes_with(rest) > most)
                    {
                        found.leave_out();
                        coset.pop();
                        continue;
                    }
                    self.preset[input.position] = condition;
                    self.trail.push(std::mem::take(&mut tried));
                    continue;
                }
                Some(_) => {}
                None => found.push(focus.configuration, transition, &self.preset, coset.causes()),
            }
            let Some(next) = self.trail.pop() else { return Ok(()) };
            coset.pop();
            tried = next;
        }
    }
}
