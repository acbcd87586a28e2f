//! The turns of one round on several threads. Each turn works on a copy of the targets, which is merged at its end.

use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use super::slot::{Slot, Start};
use crate::limits::{Limits, Stop};
use crate::method::Targets;
use crate::net::Net;

/// As much as the main thread usually has, since formulas are walked by recursion.
const STACK_BYTES: usize = 8 << 20;

const SHORTEST_EXTRA_TURN: Duration = Duration::from_millis(5);

/// What all turns of a round have in common.
#[derive(Clone, Copy)]
pub(super) struct Round<'a> {
    pub net: &'a Net,
    /// The length of a turn of weight 1.
    pub unit: Duration,
    pub start: Start<'a>,
}

struct Board<'a> {
    targets: &'a mut Targets,
    /// The slots whose turns are still to come, and those that have had theirs and may take an extra one.
    due: std::slice::IterMut<'a, Slot>,
    served: VecDeque<&'a mut Slot>,
    /// When the last regular turn that has begun is to end, and how many have not ended.
    ends: Instant,
    running: usize,
    stop: Option<Stop>,
}

struct Crew<'a> {
    round: Round<'a>,
    board: Mutex<Board<'a>>,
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
    let board =
        Board { targets, due: slots.iter_mut(), served: VecDeque::new(), ends: Instant::now(), running: 0, stop: None };
    let crew =
        Crew { round, board: Mutex::new(board), limits: limits.beside_others(threads / workers, &recall), recall };
    thread::scope(|scope| {
        for _ in 1..workers {
            // If the system refuses a thread, the others do its share.
            _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || crew.work());
        }
        crew.work();
    });
    crew.board().stop.map_or(Ok(()), Err)
}

impl<'a> Crew<'a> {
    fn work(&self) {
        while self.regular_turn().is_some() {}
        while self.extra_turn().is_some() {}
    }

    fn regular_turn(&self) -> Option<()> {
        let mut board = self.board_if_open()?;
        let slot = board.due.next()?;
        let mut copy = board.targets.copy_for_turn();
        board.running += 1;
        drop(board);
        let length = slot.prepare(self.round.net, &copy, self.round.unit, self.round.start);
        let mut outcome = Ok(());
        if let Some(length) = length {
            let mut board = self.board();
            board.ends = Instant::now().checked_add(length).map_or(board.ends, |ends| ends.max(board.ends));
            drop(board);
            outcome = slot.turn(self.round.net, &mut copy, length, &self.limits);
        }
        let mut board = self.hand_back(slot, copy, outcome);
        board.running -= 1;
        board.served.extend(length.map(|_| slot));
        Some(())
    }

    /// A thread that would wait for the last regular turns gives that time to a strategy, at best one that is settling.
    fn extra_turn(&self) -> Option<()> {
        let mut board = self.board_if_open().filter(|board| board.running > 0)?;
        // Past its end, there is no telling how long a turn will take.
        let length = board.ends.checked_duration_since(Instant::now()).unwrap_or(self.round.unit / 2);
        let length = length.clamp(SHORTEST_EXTRA_TURN, self.round.unit.max(SHORTEST_EXTRA_TURN));
        let Board { targets, served, .. } = &mut *board;
        served.retain(|slot| slot.has_work(targets));
        let slot = served.remove(served.iter().position(|slot| slot.is_settling).unwrap_or(0))?;
        let mut copy = targets.copy_for_turn();
        drop(board);
        let start = Instant::now();
        let outcome = slot.turn(self.round.net, &mut copy, length, &self.limits);
        let mut board = self.hand_back(slot, copy, outcome);
        // One that hands its turn straight back is waiting for another.
        board.served.extend((start.elapsed() >= length).then_some(slot));
        Some(())
    }

    fn hand_back(&self, slot: &Slot, copy: Targets, outcome: Result<(), Stop>) -> MutexGuard<'_, Board<'a>> {
        let mut board = self.board();
        board.targets.merge(copy, slot.step.method());
        board.stop = board.stop.or(outcome.err());
        if board.stop.is_some() || board.targets.is_done() {
            self.recall.store(true, Relaxed);
        }
        board
    }

    /// The board, unless no more turns are to begin.
    fn board_if_open(&self) -> Option<MutexGuard<'_, Board<'a>>> {
        let mut board = self.board();
        if self.recall.load(Relaxed) {
            return None;
        }
        board.stop = board.stop.or(self.limits.check().err());
        board.stop.is_none().then_some(board)
    }

    fn board(&self) -> MutexGuard<'_, Board<'a>> {
        // A panic of another thread is passed on when it is joined.
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
