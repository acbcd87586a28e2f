//! The one schedule: the methods take turns of equal length, which double from round to round.
//!
//! After an opening of very short turns (`opening.rs`), the first method, an unfolding, gets a long one. The first turns
//! are taken one at a time, and later ones side by side.

mod monitors;
mod opening;
mod side_by_side;
mod slot;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::time::{Duration, Instant};

use super::options::Options;
use crate::claim::Method;
use crate::limits::{Limits, Stop};
use crate::method::{METHODS, Scope};
use crate::net::Net;
use crate::target::{Certifier, Setting, Targets, Unfolding};
use crate::words::{counted, listed};
use side_by_side::Round;
use slot::Slot;

const FIRST_TURN: Duration = Duration::from_millis(10);
const HEAD_START: Duration = Duration::from_millis(400);
/// More head start for a wide net, whose prefix may be large only because the net is.
const HEAD_START_PER_PLACE: Duration = Duration::from_micros(25);
/// More head start for a net that was made to be unfolded: one with variables, or a pinned BNN.
const HEAD_START_PER_ARC: Duration = Duration::from_micros(100);
/// So much time goes to one turn at a time.
const SEQUENTIAL_TIME: Duration = Duration::from_millis(150);

pub(super) struct Schedule<'a> {
    pub net: Cow<'a, Net>,
    pub targets: Targets,
    setting: Setting,
    /// The methods that the user has chosen, if any, each with what it can prove.
    chosen: Vec<(Method, Scope)>,
    has_several_queries: bool,
    slots: Vec<Slot>,
    next: usize,
    turn: Duration,
    is_opened: bool,
    /// What is left of it.
    head_start: Option<Duration>,
    /// How much longer the turns are taken one at a time.
    sequential_time: Duration,
    /// The limit that has ended it, where other schedules go on.
    given_up: Option<Stop>,
}

/// What is called with the targets after each turn.
pub(super) type Watcher<'a> = &'a (dyn Fn(&Targets) + Sync);

impl<'a> Schedule<'a> {
    pub fn new(methods: &[Method], net: Cow<'a, Net>, options: &Options, setting: Setting) -> Self {
        let (extra, count) = match net.variables() {
            [] => (HEAD_START_PER_PLACE, net.places().len()),
            _ => (HEAD_START_PER_ARC, net.arc_count()),
        };
        let mut slots = Vec::new();
        let chosen: Vec<_> =
            methods.iter().filter_map(|method| METHODS.iter().find(|(own, ..)| own == method)).collect();
        for &&(method, _, steps) in &chosen {
            let steps = steps.iter().filter(|step| !(step.is_extra && options.unfolding.plain));
            slots.extend(steps.map(|&step| Slot::new(method, step)));
        }
        // Monitored nets go to all the methods. They count as work of the first, and come after its own.
        if let Some(&&(first, ..)) = chosen.first() {
            let own = slots.iter().take_while(|slot| slot.method == first).count();
            slots.insert(own, Slot::new(first, monitors::STEP));
        }
        let setting = Setting { methods: methods.to_vec(), ..setting };
        let mut targets = Targets::default();
        targets.certifier = setting.ledger.as_ref().and_then(|ledger| Certifier::new(ledger, &net));
        Self {
            net,
            targets,
            setting,
            chosen: chosen
                .iter()
                .filter(|_| options.is_restricted())
                .map(|&&(method, scope, _)| (method, scope))
                .collect(),
            has_several_queries: options.has_several_queries,
            slots,
            next: 0,
            turn: FIRST_TURN,
            is_opened: false,
            head_start: Some(HEAD_START + extra.saturating_mul(count.try_into().unwrap_or(u32::MAX))),
            sequential_time: SEQUENTIAL_TIME,
            given_up: None,
        }
    }

    /// Fits it for a claim that a method has handed back. It shares that method's turn and thread.
    pub fn nest(&mut self) {
        self.slots.retain(|slot| !slot.step.is_extra);
        self.is_opened = true;
        self.head_start = None;
        self.sequential_time = Duration::MAX;
    }

    pub fn keeping_prefixes(mut self) -> Self {
        for slot in &mut self.slots {
            slot.keeps_prefix = true;
        }
        self
    }

    /// The prefixes that the methods have begun, if they were kept. The one that is reported comes first.
    pub fn into_unfoldings(self) -> Vec<Unfolding> {
        let mut unfoldings: Vec<_> = self.slots.into_iter().filter_map(Slot::into_unfolding).collect();
        unfoldings.sort_by_key(|unfolding| Some(unfolding.size()) != self.targets.prefix);
        unfoldings
    }

    /// Whether everything is settled, or no method can do more.
    pub fn is_over(&self) -> bool {
        let is_rejected = self.setting.ledger.as_ref().is_some_and(|ledger| ledger.entries().rejection.is_some());
        self.given_up.is_some()
            || is_rejected
            || !self.slots.iter().any(|slot| slot.is_worth_waiting_for(&self.targets))
    }

    pub fn give_up(&mut self, stop: Stop) {
        self.given_up = Some(stop);
    }

    /// Gives each method a turn. If `limits` end the round early, the next call goes on from there.
    pub fn round(&mut self, limits: &Limits) -> Result<(), Stop> {
        self.round_watched(limits, &|_| {})
    }

    pub fn round_watched(&mut self, limits: &Limits, after_turn: Watcher) -> Result<(), Stop> {
        let share = limits.time_left().map_or(Duration::MAX, |left| (left / 12).max(FIRST_TURN));
        if !std::mem::replace(&mut self.is_opened, true) {
            self.head_start = self.head_start.map(|head_start| head_start.min(share.saturating_mul(6)));
            self.open(limits, after_turn)?;
        }
        let Self { net, targets, setting, slots, .. } = self;

        let round = Round { net, unit: self.turn.min(share), setting, after_turn };
        let threads = setting.unfolding.threads.get();
        while self.next < slots.len() && targets.awaits_anything() {
            limits.check()?;
            let workers = threads.min(slots.iter().filter(|slot| slot.has_work(targets)).count());
            if workers > 1 && self.sequential_time.is_zero() {
                let due = &mut slots[std::mem::take(&mut self.next)..];
                side_by_side::take_turns(round, due, targets, (workers, threads), limits)?;
                break;
            }
            let began = Instant::now();
            let slot = &mut slots[self.next];
            self.next += 1;
            if let Some(length) = slot.prepare(net, targets, round.unit, setting) {
                let head_start = self.head_start.take().unwrap_or_default();
                slot.turn(net, targets, length.max(head_start), limits)?;
                after_turn(targets);
            }
            self.sequential_time = self.sequential_time.saturating_sub(began.elapsed());
        }
        self.next = 0;
        self.turn = self.turn.saturating_mul(2);
        Ok(())
    }

    /// Why something is still open, what was tried, and what the user could do.
    pub fn reason_for_unknown(&self, stop: Option<Stop>) -> String {
        let stop = self.given_up.or(stop);
        let events = counted(self.targets.prefix.map_or(0, |prefix| prefix.size.events), "event");
        let is_unsafe = self.targets.is_safe() == Some(false);
        let cause = match (stop, is_unsafe) {
            (Some(stop), false) => format!("{stop} after {events}"),
            (Some(stop), true) => format!("{}, and the search was {stop}", self.net.unsafety()),
            (None, true) => format!("{}, and no method could settle it", self.net.unsafety()),
            (None, false) => "no method could settle it".into(),
        };
        let mut tried: Vec<_> = self.slots.iter().filter_map(|slot| Some((slot.method, slot.account()?))).collect();
        tried.dedup_by_key(|&mut (method, _)| method);
        let tried = listed(tried.into_iter().map(|(_, account)| account), usize::MAX);
        let tried = match (tried.is_empty(), stop) {
            (false, _) => format!("; tried {tried}"),
            (true, Some(_)) => "; tried nothing yet".into(),
            (true, None) => String::new(),
        };
        let advice = match (stop, self.why_chosen_methods_cannot()) {
            _ if self.setting.unfolding.plain => "without --plain, more methods are tried",
            (_, Some(why)) => &format!("{why}, so leave out --method, or add prefix or state-search to it"),
            (Some(Stop::Interrupted), _) => "let it run longer",
            (Some(_), _) if self.has_several_queries => "raise the limit, or ask fewer questions at once",
            (Some(_), _) => "raise the limit",
            (None, _) if !self.chosen.is_empty() => "leave out --method, and all methods are tried",
            (None, _) if is_unsafe && !self.net.has_added_counters() => "--check safe shows the run to a second token",
            (None, _) => "a question about fewer places may be easier",
        };
        format!("{cause}{tried}; {advice}")
    }

    /// None unless the user has chosen methods of which none proves the kind of claim that is open.
    fn why_chosen_methods_cannot(&self) -> Option<String> {
        let has_loops = |id| !self.targets.temporal(id).automaton.only_waits_for_a_prefix();
        let needed = if self.targets.awaits_recurrences() || self.targets.open_temporals().into_iter().any(has_loops) {
            Scope::Recurrences
        } else {
            Scope::Reachability
        };
        let mut limits = Vec::new();
        for &(method, scope) in &self.chosen {
            let limit = match scope {
                _ if scope == needed => return None,
                Scope::Everything => return None,
                Scope::Runs => "finds runs and proves nothing",
                Scope::Reachability => "cannot prove home markings, liveness or progress",
                Scope::Recurrences => "is only for home markings and livelocks",
            };
            limits.push(format!("{} {limit}", method.name()));
        }
        (!limits.is_empty()).then(|| limits.join(", and "))
    }
}
