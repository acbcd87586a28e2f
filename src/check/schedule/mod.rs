//! The one schedule: the strategies of the methods share a [`Queue`], with the weights of `method/table.rs`.
//!
//! The first turns are taken one at a time, and later ones side by side.

mod monitors;
mod side_by_side;
mod slot;
#[cfg(test)]
mod tests;

use std::borrow::Cow;

use super::effort::Efforts;
use super::options::Options;
use crate::claim::Method;
use crate::id::IdVec;
use crate::limits::{Job, Limits, Queue, Stop, Work};
use crate::method::{Allotment, FOR_EVERYTHING, MONITORS, Scope, row_of};
use crate::net::Net;
use crate::setting::{METHODS, PLAIN, SAFE};
use crate::targets::{Certifier, StrategyContext, Targets, Unfolding};
use crate::words::{counted, listed};
use slot::{Scene, Slot, SlotId};

/// The shortest turn for each unit of weight.
const SHORTEST_TURN: Work = Work::thousands(15);
/// The others wait until the first method has had this much for each unit of its weight, so that a small net is
/// answered on its prefix.
const SHORT_LEAD: Work = Work::thousands(30);
/// The first turn, where the user or the net's variables have chosen the first method, and so much more for each arc.
const LEAD: Work = Work::millions(400);
const LEAD_PER_ARC: Work = Work::thousands(50);
/// So much work is done one turn at a time. Threads would cost an easy question more than they save.
const SEQUENTIAL_WORK: Work = Work::millions(20);

pub(super) struct Schedule<'a> {
    pub net: Cow<'a, Net>,
    pub targets: Targets,
    setting: StrategyContext,
    /// The methods that the user has chosen, if any, each with what it can prove.
    chosen: Vec<(Method, Scope)>,
    has_several_queries: bool,
    slots: IdVec<SlotId, Slot>,
    queue: Queue<SlotId>,
    /// How much more work is done one turn at a time.
    sequential_work: Work,
    /// Whether the prefixes that the methods build are wanted afterwards.
    pub keeps_prefixes: bool,
    efforts: Option<Efforts>,
    /// The limit that has ended it, where other schedules go on.
    given_up: Option<Stop>,
}

impl<'a> Schedule<'a> {
    pub fn new(methods: &[Method], net: Cow<'a, Net>, options: &Options, setting: StrategyContext) -> Self {
        let rows = Vec::from_iter(methods.iter().filter_map(|&method| Some((method, row_of(method)?))));
        let (mut slots, mut queue, arcs) = (IdVec::default(), Queue::default(), net.arc_count());
        let is_first_chosen = !options.is_nested && options.is_restricted() || !net.variables().is_empty();
        // A hunt for runs never comes to an end, so with a lead it would only hold up the hunts for other kinds of run.
        let first_proves = rows.first().is_some_and(|&(_, (scope, _))| scope != Scope::Runs);
        let mut lead = (is_first_chosen && first_proves && !options.is_nested).then_some(LEAD + LEAD_PER_ARC * arcs);
        let mut enter = |method, step, terms: Allotment, is_first: bool| {
            let weight = if is_first { terms.favoured_weight } else { terms.weight };
            let job = Job::new(slots.push(Slot::new(method, step, terms)), weight, SHORTEST_TURN * weight);
            let set_up = Work(terms.set_up as u64) * arcs;
            queue.push(match lead.take() {
                Some(lead) => job.with_first_turn(lead),
                None if is_first && is_first_chosen => job,
                None if is_first => job.with_debt(set_up),
                None => job.with_debt(set_up).behind(SHORT_LEAD),
            });
        };
        for (at, &(method, (_, steps))) in rows.iter().enumerate() {
            for &(step, terms) in steps {
                if !(step.is_extra && (options.unfolding.plain || options.is_nested)) {
                    enter(method, step, terms, at == 0);
                }
            }
        }
        // Monitored nets go to all the methods, and count as work of the first.
        rows.first().into_iter().for_each(|&(first, _)| enter(first, monitors::STEP, MONITORS, false));
        let mut targets = Targets::default();
        targets.certifier = Certifier::new(setting.ledger.clone(), &net);
        let chosen = rows.iter().filter(|_| options.is_restricted()).map(|&(method, (scope, _))| (method, scope));
        Self {
            net,
            targets,
            setting: StrategyContext { methods: methods.to_vec(), ..setting },
            chosen: chosen.collect(),
            has_several_queries: options.has_several_queries,
            slots,
            queue,
            sequential_work: if options.is_nested { Work::MAX } else { SEQUENTIAL_WORK },
            keeps_prefixes: false,
            efforts: options.efforts.clone(),
            given_up: None,
        }
    }

    /// The prefixes that the methods have begun, if they were kept. The one that is reported comes first.
    pub fn into_unfoldings(self) -> Vec<Unfolding> {
        let mut unfoldings: Vec<_> = self.slots.into_iter().filter_map(Slot::into_unfolding).collect();
        unfoldings.sort_by_key(|unfolding| Some(unfolding.size()) != self.targets.prefix);
        unfoldings
    }

    /// Whether everything is settled, or no method can do more.
    pub fn is_over(&self) -> bool {
        let is_rejected = self.targets.certifies() && self.setting.ledger.rejection().is_some();
        self.given_up.is_some()
            || is_rejected
            || !self.slots.values().any(|slot| slot.is_worth_waiting_for(&self.targets))
    }

    pub fn give_up(&mut self, stop: Stop) {
        self.given_up = Some(stop);
    }

    /// Gives turns until it [is over](Self::is_over) or `limits` say stop, and calls `after_turn` after each.
    pub fn advance(&mut self, limits: &Limits, mut after_turn: impl FnMut(&mut Targets)) -> Result<(), Stop> {
        while !self.is_over() {
            let Self { net, targets, setting, slots, queue, .. } = self;
            let scene = &Scene { net, setting, keeps_prefixes: self.keeps_prefixes, efforts: self.efforts.as_ref() };
            let (outcome, used) = Work::of(|| {
                if self.sequential_work == Work::ZERO && setting.unfolding.threads.get() > 1 {
                    limits.check()?;
                    return side_by_side::take_turns(scene, (queue, slots), targets, limits);
                }
                let turn = |job: &mut Job<SlotId>, limits: &Limits| {
                    let (outcome, weight) = slots[job.state].turn(scene, targets, limits);
                    job.weight = weight;
                    outcome
                };
                queue.turn(limits, turn).map(drop)
            });
            self.sequential_work = self.sequential_work - used;
            after_turn(targets);
            outcome?;
        }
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
        let mut tried: Vec<_> = self.slots.values().filter_map(|slot| Some((slot.method, slot.account()?))).collect();
        tried.sort_by_key(|&(method, _)| self.setting.methods.iter().position(|&other| other == method));
        tried.dedup_by_key(|&mut (method, _)| method);
        let tried = listed(tried.into_iter().map(|(_, account)| account), usize::MAX);
        let tried = match (tried.is_empty(), stop) {
            (false, _) => format!("; tried {tried}"),
            (true, Some(_)) => "; tried nothing yet".into(),
            (true, None) => String::new(),
        };
        let advice = match (stop, self.why_chosen_methods_cannot()) {
            _ if self.setting.unfolding.plain => &format!("without {PLAIN}, more methods are tried"),
            (_, Some(why)) => &format!("{why}, so leave out {METHODS}, or add {FOR_EVERYTHING} to it"),
            (Some(Stop::Interrupted), _) => "let it run longer",
            (Some(_), _) if self.has_several_queries => "raise the limit, or ask fewer questions at once",
            (Some(_), _) => "raise the limit",
            (None, _) if !self.chosen.is_empty() => &format!("leave out {METHODS}, and all methods are tried"),
            (None, _) if is_unsafe && !self.net.has_added_counters() => {
                &format!("{SAFE} shows the run to a second token")
            }
            (None, _) => "a question about fewer places may be easier",
        };
        format!("{cause}{tried}; {}", self.setting.ledger.rejection().as_deref().unwrap_or(advice))
    }

    /// Why the chosen methods cannot settle what is open, if none of them proves that kind of claim.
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
