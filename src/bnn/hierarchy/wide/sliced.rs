//! The firing rule for many instances of one template, with a bit for each instance on each place.
//!
//! A transition fires in the AND of the places that it needs, and a second token shows as an AND too. Of the transitions that
//! may be enabled, the first in the template is tried first. So lanes that have left a loop wait for the others, and those
//! that took different branches meet again.

use crate::bnn::hierarchy::{PATIENCE, Role, Template};
use crate::id::{Id, IdVec, Lists};
use crate::net::{ArcKind, PlaceId, TransitionId};

/// The words of one batch. More spread the cost of choosing a transition wider, but fall out of the cache sooner, and make
/// more lanes wait for the slowest.
pub(super) const WORDS: usize = 32;

/// A bit for each lane of a batch.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(super) struct Lanes(pub [u64; WORDS]);

/// What went wrong in a lane.
#[derive(Clone, Copy)]
pub(super) enum LaneFault {
    SecondToken(TransitionId, PlaceId),
    /// Nothing is enabled, and this input or inner place is marked.
    Stuck(PlaceId),
    /// The variable with this place has no token, or several.
    NoSingleValue(PlaceId),
    Endless,
}

/// The arcs of a template's transitions, but for those of its set-up.
pub(super) struct Program {
    needs: Lists<TransitionId, PlaceId>,
    takes: Lists<TransitionId, PlaceId>,
    gives: Lists<TransitionId, PlaceId>,
    /// The transitions to try when a place has been given tokens: words of a bit set, with their positions.
    wakes: Lists<PlaceId, (u32, u64)>,
    /// The places that are empty when a part has done its work.
    is_transient: IdVec<PlaceId, bool>,
    transitions: usize,
}

/// The marking of one batch. It is kept from batch to batch, and cleared where it was used.
#[derive(Default)]
pub(super) struct Marking {
    places: IdVec<PlaceId, Lanes>,
    /// The places that have had a token.
    used: Vec<PlaceId>,
    is_used: IdVec<PlaceId, bool>,
    /// For each place, whether a transition has given it a token or taken one.
    is_changed: IdVec<PlaceId, bool>,
    /// The transitions to try, as a bit set.
    agenda: Vec<u64>,
}

// An iterator adaptor that is not inlined would be compiled without the chosen vectors.
#[allow(clippy::needless_range_loop)]
impl Lanes {
    pub const NONE: Self = Self([0; WORDS]);

    #[inline(always)]
    fn with(mut self, other: &Self, operation: impl Fn(u64, u64) -> u64) -> Self {
        for at in 0..WORDS {
            self.0[at] = operation(self.0[at], other.0[at]);
        }
        self
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        let mut any = 0;
        for at in 0..WORDS {
            any |= self.0[at];
        }
        any == 0
    }

    #[inline(always)]
    fn count(&self) -> u64 {
        let mut count = 0;
        for at in 0..WORDS {
            count += u64::from(self.0[at].count_ones());
        }
        count
    }

    #[inline(always)]
    fn first(&self) -> Option<usize> {
        if self.is_empty() {
            return None;
        }
        self.0.iter().position(|&word| word != 0).map(|at| 64 * at + self.0[at].trailing_zeros() as usize)
    }
}

impl Program {
    /// Tokens are given only to the places that are `kept`. The error is a transition that this game cannot fire.
    pub fn of(template: &Template, is_kept: impl Fn(PlaceId) -> bool) -> Result<Self, TransitionId> {
        let net = &template.net;
        let is_transient: IdVec<_, _> =
            net.place_ids().map(|place| matches!(template.port_of(place).role, Role::Input | Role::Own)).collect();
        let [mut needs, mut takes, mut gives] = [(); 3].map(|()| Lists::default());
        for (id, transition) in net.transitions() {
            let is_plain = transition.arcs().iter().all(|arc| arc.weight == 1 && arc.kind != ArcKind::Inhibit);
            if !is_plain || !transition.preset().any(|place| is_transient[place]) {
                return Err(id);
            }
            needs.push(transition.preset());
            takes.push(transition.arcs_of(ArcKind::Consume).map(|arc| arc.place));
            gives.push(transition.arcs_of(ArcKind::Produce).map(|arc| arc.place).filter(|&place| is_kept(place)));
        }
        let mut wakes = Lists::default();
        for place in net.place_ids() {
            let mut woken = template.triggers().transitions[place].to_vec();
            woken.retain(|&transition| !template.stages[transition].is_set_up);
            wakes.push(woken.chunk_by(|a, b| a.index() / 64 == b.index() / 64).map(|together| {
                ((together[0].index() / 64) as u32, together.iter().map(|each| 1 << (each.index() % 64)).sum())
            }));
        }
        Ok(Self { needs, takes, gives, wakes, is_transient, transitions: net.transitions().len() })
    }

    /// Fires until the inputs and the inside are empty in every lane, and gives the number of firings.
    #[inline(always)]
    pub fn play(&self, marking: &mut Marking) -> Result<u64, (usize, LaneFault)> {
        let mut firings = 0;
        let mut attempts_left = PATIENCE * self.transitions as u64;
        loop {
            // A transition is woken by only one of its places. If another is the last to be marked, this finds it.
            for &place in &marking.used {
                self.wake(place, &mut marking.agenda);
            }
            let firings_before = firings;
            let mut word = 0;
            while word < marking.agenda.len() && attempts_left > 0 {
                let waiting = marking.agenda[word];
                if waiting == 0 {
                    word += 1;
                    continue;
                }
                marking.agenda[word] &= waiting - 1;
                attempts_left -= 1;
                firings +=
                    self.fire(TransitionId::new(64 * word + waiting.trailing_zeros() as usize), marking, &mut word)?;
            }
            let mut left = None;
            for &place in marking.used.iter().filter(|&&place| self.is_transient[place]) {
                if let Some(lane) = marking.places[place].first() {
                    left = Some((lane, place));
                    break;
                }
            }
            match left {
                None => return Ok(firings),
                Some((lane, _)) if attempts_left == 0 => return Err((lane, LaneFault::Endless)),
                Some((lane, place)) if firings == firings_before => return Err((lane, LaneFault::Stuck(place))),
                Some(_) => {}
            }
        }
    }

    /// Fires `transition` in the lanes that enable it, and gives their number. `first_word` of the agenda moves back to
    /// any transition that this wakes.
    #[inline(always)]
    fn fire(
        &self,
        transition: TransitionId,
        marking: &mut Marking,
        first_word: &mut usize,
    ) -> Result<u64, (usize, LaneFault)> {
        let mut enabled = Lanes([u64::MAX; WORDS]);
        for &place in &self.needs[transition] {
            enabled = enabled.with(&marking.places[place], |so_far, marked| so_far & marked);
        }
        if enabled.is_empty() {
            return Ok(0);
        }
        for &place in &self.takes[transition] {
            marking.places[place] = marking.places[place].with(&enabled, |marked, taken| marked & !taken);
            marking.is_changed[place] = true;
        }
        for &place in &self.gives[transition] {
            let marked = marking.place_mut(place);
            if let Some(lane) = marked.with(&enabled, |marked, given| marked & given).first() {
                return Err((lane, LaneFault::SecondToken(transition, place)));
            }
            *marked = marked.with(&enabled, |marked, given| marked | given);
            marking.is_changed[place] = true;
            *first_word = self.wake(place, &mut marking.agenda).min(*first_word);
        }
        Ok(enabled.count())
    }

    /// Gives the first word of `agenda` that it has touched.
    #[inline(always)]
    fn wake(&self, place: PlaceId, agenda: &mut [u64]) -> usize {
        let wakes = &self.wakes[place];
        for &(word, transitions) in wakes {
            agenda[word as usize] |= transitions;
        }
        wakes.first().map_or(usize::MAX, |&(word, _)| word as usize)
    }
}

impl Marking {
    /// Empties it, and makes room for `program`.
    #[inline(always)]
    pub fn reset(&mut self, program: &Program) {
        for place in self.used.drain(..) {
            self.places[place] = Lanes::NONE;
            self.is_used[place] = false;
            self.is_changed[place] = false;
        }
        let places = program.is_transient.len();
        self.places.grow(places, Lanes::NONE);
        self.is_used.grow(places, false);
        self.is_changed.grow(places, false);
        self.agenda.clear();
        self.agenda.resize(program.transitions.div_ceil(64), 0);
    }

    #[inline(always)]
    pub fn place(&self, place: PlaceId) -> &Lanes {
        &self.places[place]
    }

    #[inline(always)]
    pub fn place_mut(&mut self, place: PlaceId) -> &mut Lanes {
        if !std::mem::replace(&mut self.is_used[place], true) {
            self.used.push(place);
        }
        &mut self.places[place]
    }

    pub fn is_changed(&self, place: PlaceId) -> bool {
        self.is_changed[place]
    }

    /// Checks that each of `lanes` has exactly one token on the places of `variable`.
    #[inline(always)]
    pub fn check_single_value(&self, variable: &[PlaceId], lanes: &Lanes) -> Result<(), (usize, LaneFault)> {
        let mut without = *lanes;
        let mut with_several = Lanes::NONE;
        for &place in variable.iter().filter(|&&place| self.is_used[place]) {
            let again = self.places[place].with(&without, |marked, without| marked & !without);
            with_several = with_several.with(&again, |so_far, again| so_far | again);
            without = without.with(&self.places[place], |without, marked| without & !marked);
        }
        match without.with(&with_several, |a, b| a | b).first() {
            Some(lane) => Err((lane, LaneFault::NoSingleValue(variable[0]))),
            None => Ok(()),
        }
    }
}
