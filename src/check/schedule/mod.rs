//! The one schedule: the methods take turns of equal length, which double from round to round.
//!
//! The first method, an unfolding, starts with a long turn, so small nets go straight to their prefix.

mod nested;
mod step;

use std::borrow::Cow;
use std::time::Duration;

use super::options::Options;
use crate::claim::Method;
use crate::limits::{Limits, Stop};
use crate::method::{Finished, Strategy, Targets, Unfolding};
use crate::net::Net;
use crate::words::{counted, listed};
use step::Step;

const FIRST_TURN: Duration = Duration::from_millis(10);
const HEAD_START: Duration = Duration::from_millis(400);
/// More head start for a net that was made to be unfolded: one with variables, or a pinned BNN.
const HEAD_START_PER_ARC: Duration = Duration::from_micros(100);

enum Slot {
    Waiting,
    Working(Box<dyn Strategy>),
    Finished(String),
    /// Nothing that it could settle is open.
    Unneeded,
}

impl Slot {
    fn into_unfolding(self) -> Option<Unfolding> {
        match self {
            Self::Working(strategy) => strategy.into_unfolding(),
            Self::Waiting | Self::Finished(_) | Self::Unneeded => None,
        }
    }
}

pub(super) struct Schedule<'a> {
    pub net: Cow<'a, Net>,
    pub targets: Targets,
    options: Options,
    slots: Vec<(Step, Slot)>,
    next: usize,
    turn: Duration,
    head_start: Option<Duration>,
    /// The prefixes of the methods that have finished, if they are wanted.
    kept: Option<Vec<Unfolding>>,
}

impl<'a> Schedule<'a> {
    pub fn new(net: Cow<'a, Net>, options: &Options) -> Self {
        Self::of(&options.methods_for(&net), net, options)
    }

    pub fn of(methods: &[Method], net: Cow<'a, Net>, options: &Options) -> Self {
        let per_arc = if net.variables().is_empty() { Duration::ZERO } else { HEAD_START_PER_ARC };
        let head_start = HEAD_START + per_arc.saturating_mul(net.arc_count().try_into().unwrap_or(u32::MAX));
        Self { head_start: Some(head_start), ..Self::with_steps(methods, !options.unfolding.plain, net, options) }
    }

    /// For the small nets that another method hands back. A search does better on those than counting in binary.
    fn without_head_start(methods: &[Method], net: Cow<'a, Net>, options: &Options) -> Self {
        Self::with_steps(methods, false, net, options)
    }

    fn with_steps(methods: &[Method], counts_in_binary: bool, net: Cow<'a, Net>, options: &Options) -> Self {
        let steps = methods.iter().flat_map(|&method| Step::all_of(method));
        let steps = steps.filter(|step| counts_in_binary || !matches!(step, Step::BinaryPrefix));
        let slots = steps.map(|step| (step, Slot::Waiting)).collect();
        Self {
            targets: Targets::new(&net),
            net,
            options: options.clone(),
            slots,
            next: 0,
            turn: FIRST_TURN,
            head_start: None,
            kept: None,
        }
    }

    pub fn keeping_prefixes(self) -> Self {
        Self { kept: Some(Vec::new()), ..self }
    }

    /// The prefixes that the methods have begun. The one that is reported comes first.
    pub fn into_unfoldings(self) -> Vec<Unfolding> {
        let mut unfoldings = self.kept.unwrap_or_default();
        for (_, slot) in self.slots {
            unfoldings.extend(slot.into_unfolding());
        }
        unfoldings.sort_by_key(|unfolding| Some(unfolding.size()) != self.targets.prefix);
        unfoldings
    }

    /// Whether everything is settled, or no method can do more.
    pub fn is_over(&self) -> bool {
        self.slots.iter().filter(|(step, _)| step.is_needed(&self.targets)).all(|(_, slot)| match slot {
            Slot::Waiting => false,
            Slot::Working(strategy) => !strategy.is_worth_waiting_for(),
            Slot::Finished(_) | Slot::Unneeded => true,
        })
    }

    /// Gives each method a turn. If `limits` end the round early, the next call takes it up.
    pub fn round(&mut self, limits: &Limits) -> Result<(), Stop> {
        let share = limits.time_left().map_or(Duration::MAX, |left| (left / 12).max(FIRST_TURN));
        while let Some((step, slot)) = self.slots.get_mut(self.next).filter(|_| !self.targets.is_done()) {
            limits.check()?;
            self.next += 1;
            let ended = if step.is_needed(&self.targets) {
                if matches!(slot, Slot::Waiting) {
                    *slot = Slot::Working(step.start(&self.net, &self.targets, &self.options));
                }
                let Slot::Working(strategy) = slot else { continue };
                let length = match self.head_start.take() {
                    Some(head_start) => head_start.min(share.saturating_mul(6)),
                    None => self.turn.min(share).saturating_mul(strategy.weight(&self.net)),
                };
                match strategy.turn(&self.net, &mut self.targets, &limits.turn(length)) {
                    Ok(Finished(reason)) => Slot::Finished(reason),
                    Err(Stop::Turn) => continue,
                    Err(stop) => return Err(stop),
                }
            } else {
                Slot::Unneeded
            };
            let strategy = std::mem::replace(slot, ended);
            if let Some(kept) = &mut self.kept {
                kept.extend(strategy.into_unfolding());
            }
        }
        self.next = 0;
        self.turn = self.turn.saturating_mul(2);
        Ok(())
    }

    /// Why something is still open, what was tried, and what the user could do.
    pub fn reason_for_unknown(&self, stop: Option<Stop>) -> String {
        let events = counted(self.targets.prefix.map_or(0, |prefix| prefix.size.events), "event");
        let is_unsafe = self.targets.is_safe() == Some(false);
        let cause = match (stop, is_unsafe) {
            (Some(stop), false) => format!("{stop} after {events}"),
            (Some(stop), true) => format!("the net is not 1-safe, and the search was {stop}"),
            (None, true) => "the net is not 1-safe".into(),
            (None, false) => "no method could settle it".into(),
        };
        let mut tried: Vec<_> =
            self.slots.iter().filter(|(_, slot)| matches!(slot, Slot::Working(_) | Slot::Finished(_))).collect();
        tried.dedup_by_key(|(step, _)| step.method());
        let tried = tried.into_iter().map(|(step, slot)| match slot {
            Slot::Finished(reason) => format!("{} ({reason})", step.method().name()),
            _ => step.method().name(),
        });
        let tried = Some(listed(tried, usize::MAX)).filter(|tried| !tried.is_empty()).unwrap_or("nothing yet".into());
        let advice = match stop {
            _ if self.options.unfolding.plain => "without --plain, more methods are tried",
            None if is_unsafe => "--check safe shows the run to a second token",
            Some(Stop::Interrupted) => "let it run longer",
            Some(_) => "raise the limit, or ask fewer questions at once",
            None => "allow more methods",
        };
        format!("{cause}; tried {tried}; {advice}")
    }
}
