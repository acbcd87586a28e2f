//! Every way to choose a candidate for each input of a transition, so that they are a co-set.

use std::ops::Range;

use super::candidates::{Candidates, Focus};
use super::consumers::{Selected, to_search};
use super::cosets::{Candidate, CoSet, WalkedCoSet};
use super::counts::CauseCounts;
use super::found::Found;
use super::past_bits::PastBits;
use crate::id::IdVec;
use crate::limits::{Limits, Stop, Unit};
use crate::net::{PlaceId, TransitionId};
use crate::prefix::ConditionId;
use crate::vectors::Vectors;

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
    /// The transitions whose presets have to be searched for.
    searched: Vec<TransitionId>,
    in_use: Vec<Candidate>,
    is_in_use: IdVec<PlaceId, bool>,
    backtracking: Backtracking,
}

impl Presets {
    /// Adds the extensions by the `selected` transitions to `found`. Unless one is direct, the candidates of all its inputs
    /// must be listed.
    #[inline]
    pub fn find(
        &mut self,
        focus: &Focus,
        selected: &[Selected],
        candidates: &mut Candidates,
        limits: &Limits,
        found: &mut Found,
    ) -> Result<(), Stop> {
        self.searched.clear();
        self.searched.extend(to_search(selected));
        let has_bits = !self.searched.is_empty() && self.prepare(focus, candidates, found);
        let mut searched = 0;
        for &Selected { transition, is_direct } in selected {
            if is_direct {
                let components = focus.prefix.components.pre[transition].iter();
                Unit::EventArc.charge(components.len());
                let tokens =
                    components.map(|&component| focus.cut.last(component).token().expect("the cut enables it"));
                found.push(focus.configuration, transition, tokens, 0);
            } else if self.searched.get(searched) == Some(&transition) {
                searched += 1;
                self.search(focus, transition, candidates, has_bits, limits, found)?;
            }
        }
        Ok(())
    }

    /// Drops the candidates that are too large for the window by themselves, and the transitions that then lack one. Says
    /// whether bits are made for the rest.
    fn prepare(&mut self, focus: &Focus, candidates: &mut Candidates, found: &mut Found) -> bool {
        self.counts.start();
        self.walked.fit(focus.prefix);
        if let Some(most) = found.most_causes() {
            let mut fits = |place: PlaceId, candidate| {
                Unit::Entry.charge(4);
                let fits = self.counts.of(focus, focus.component(place), candidate, Some(most)) <= most;
                if !fits {
                    found.leave_out();
                }
                fits
            };
            let mut has_candidate = |&place: &PlaceId| candidates.keep(place, |candidate| fits(place, candidate));
            self.searched.retain(|&transition| focus.prefix.net.pre[transition].iter().all(&mut has_candidate));
        }
        self.prepare_bits(focus, candidates)
    }

    /// Finds the presets of one transition.
    #[inline(always)]
    fn search(
        &mut self,
        focus: &Focus,
        transition: TransitionId,
        candidates: &Candidates,
        has_bits: bool,
        limits: &Limits,
        found: &mut Found,
    ) -> Result<(), Stop> {
        self.backtracking.start(focus, transition, candidates);
        if has_bits {
            Vectors::widest().run(
                #[inline(always)]
                || self.backtracking.run(focus, transition, candidates, &mut self.bits, limits, found),
            )?;
        } else if let Backtracking { open, preset, .. } = &mut self.backtracking
            && let [input] = &open[..]
        {
            Unit::Choice.charge(input.candidates.len());
            for &condition in &candidates.conditions[input.candidates.clone()] {
                preset[input.position] = condition;
                let causes = self.counts.of(focus, focus.component(input.place), condition, found.most_causes());
                found.push(focus.configuration, transition, preset.iter().copied(), causes);
            }
        } else {
            self.backtracking.run(focus, transition, candidates, &mut self.walked, limits, found)?;
        }
        Ok(())
    }

    /// Says whether bits are worth their making, and are made.
    fn prepare_bits(&mut self, focus: &Focus, candidates: &Candidates) -> bool {
        let transitions = &self.searched;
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
                let component = focus.component(place);
                let candidate =
                    |position| Candidate { component, condition: candidates.conditions[position], position };
                self.in_use.extend(candidates.span(place).map(candidate));
            }
        }
        for &place in transitions.iter().flat_map(|&transition| &net.pre[transition]) {
            self.is_in_use[place] = false;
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

    #[inline(always)]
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
                    if !coset.push(focus, Candidate { component: focus.component(input.place), condition, position }) {
                        continue;
                    }
                    let rest = self.open[self.trail.len() + 1..].iter().map(|input| input.candidates.clone());
                    if !may_go_on(coset, input.looks_ahead.then_some(rest), found) {
                        coset.pop();
                        continue;
                    }
                    self.preset[input.position] = condition;
                    self.trail.push(std::mem::take(&mut tried));
                    continue;
                }
                Some(_) => {}
                None => found.push(focus.configuration, transition, self.preset.iter().copied(), coset.causes()),
            }
            let Some(next) = self.trail.pop() else { return Ok(()) };
            coset.pop();
            tried = next;
        }
    }
}

/// Whether `coset` may lead to an extension in the window. To look ahead, it is given the spans of the inputs that are left.
#[inline(always)]
fn may_go_on(
    coset: &mut impl CoSet,
    rest: Option<impl Iterator<Item = Range<usize>> + Clone>,
    found: &mut Found,
) -> bool {
    let most = found.most_causes();
    let mut is_too_large = most.is_some_and(|most| coset.causes() > most);
    if let Some(rest) = rest.filter(|_| !is_too_large) {
        if !coset.may_complete(rest.clone()) {
            return false;
        }
        is_too_large = most.is_some_and(|most| coset.exceeds(rest, most));
    }
    if is_too_large {
        found.leave_out();
    }
    !is_too_large
}
