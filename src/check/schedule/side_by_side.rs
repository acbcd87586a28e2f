//! The turns of one round on several threads. Each turn works on a copy of the targets, which is merged at its end.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::Watcher;
use super::slot::Slot;
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::target::{Setting, Targets};

/// As much as the main thread usually has, since formulas are walked by recursion.
const STACK_BYTES: usize = 8 << 20;
const SHORTEST_EXTRA_TURN: Duration = Duration::from_millis(5);

/// What all turns of a round have in common.
#[derive(Clone, Copy)]
pub(super) struct Round<'a> {
    pub net: &'a Net,
    /// The length of a turn of weight 1.
    pub unit: Duration,
    pub setting: &'a Setting,
    pub after_turn: Watcher<'a>,
}

struct Progress<'a> {
    targets: &'a mut Targets,
    /// The slots whose turns are still to come, and those that have had theirs and may take an extra one.
    due: std::slice::IterMut<'a, Slot>,
    served: VecDeque<&'a mut Slot>,
    /// When the last regular turn that has begun is to end, and how many have not ended.
    ends: Instant,
    running: usize,
    stop: Option<Stop>,
}

struct Workers<'a> {
    round: Round<'a>,
    progress: Mutex<Progress<'a>>,
    recall: Arc<AtomicBool>,
    limits: Limits,
}

/// Gives each of `slots` a turn, on `workers` threads out of so many `threads`. The rest are the strategies' to use.
pub(super) fn take_turns(
    round: Round,
    slots: &mut [Slot],
    targets: &mut Targets,
    (workers, threads): (usize, usize),
    limits: &Limits,
) -> Result<(), Stop> {
    let recall = Arc::default();
    let progress = Progress {
        targets,
        due: slots.iter_mut(),
        served: VecDeque::new(),
        ends: Instant::now(),
        running: 0,
        stop: None,
    };
    let shared = Workers {
        round,
        progress: Mutex::new(progress),
        limits: limits.beside_others(threads / workers, &recall),
        recall,
    };
    thread::scope(|scope| {
        for _ in 1..workers {
            // If the system refuses a thread, the others do its share.
            _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || shared.work());
        }
        shared.work();
    });
    shared.progress().stop.map_or(Ok(()), Err)
}

impl<'a> Workers<'a> {
    fn work(&self) {
        while self.regular_turn().is_some() {}
        while self.extra_turn().is_some() {}
    }

    fn regular_turn(&self) -> Option<()> {
        let mut progress = self.progress_if_open()?;
        let slot = progress.due.next()?;
        let mut copy = progress.targets.copy_for_turn();
        progress.running += 1;
        drop(progress);
        let length = slot.prepare(self.round.net, &copy, self.round.unit, self.round.setting);
        let mut outcome = Ok(());
        if let Some(length) = length {
            let mut progress = self.progress();
            progress.ends = Instant::now().checked_add(length).map_or(progress.ends, |ends| ends.max(progress.ends));
            drop(progress);
            outcome = slot.turn(self.round.net, &mut copy, length, &self.limits);
        }
        let mut progress = self.hand_back(slot, copy, outcome);
        progress.running -= 1;
        progress.served.extend(length.map(|_| slot));
        Some(())
    }

    /// A thread that would wait for the last regular turns gives that time to a strategy, at best one that is settling.
    fn extra_turn(&self) -> Option<()> {
        let mut progress = self.progress_if_open().filter(|progress| progress.running > 0)?;
        // Past its end, there is no telling how long a turn will take.
        let length = progress.ends.checked_duration_since(Instant::now()).unwrap_or(self.round.unit / 2);
        let length = length.clamp(SHORTEST_EXTRA_TURN, self.round.unit.max(SHORTEST_EXTRA_TURN));
        let Progress { targets, served, .. } = &mut *progress;
        served.retain(|slot| slot.has_work(targets));
        let slot = served.remove(served.iter().position(|slot| slot.is_settling).unwrap_or(0))?;
        let mut copy = targets.copy_for_turn();
        drop(progress);
        let start = Instant::now();
        let outcome = slot.turn(self.round.net, &mut copy, length, &self.limits);
        let mut progress = self.hand_back(slot, copy, outcome);
        // One that hands its turn straight back is waiting for another.
        progress.served.extend((start.elapsed() >= length).then_some(slot));
        Some(())
    }

    fn hand_back(&self, slot: &Slot, copy: Targets, outcome: Result<(), Stop>) -> MutexGuard<'_, Progress<'a>> {
        let mut progress = self.progress();
        progress.targets.merge(copy, slot.method);
        (self.round.after_turn)(progress.targets);
        progress.stop = progress.stop.or(outcome.err());
        if progress.stop.is_some() || !progress.targets.awaits_anything() {
            self.recall.store(true, Relaxed);
        }
        progress
    }

    /// None if no more turns are to begin.
    fn progress_if_open(&self) -> Option<MutexGuard<'_, Progress<'a>>> {
        let mut progress = self.progress();
        if self.recall.load(Relaxed) {
            return None;
        }
        progress.stop = progress.stop.or(self.limits.check().err());
        progress.stop.is_none().then_some(progress)
    }

    fn progress(&self) -> MutexGuard<'_, Progress<'a>> {
        // A panic of another thread is passed on when it is joined.
        self.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
