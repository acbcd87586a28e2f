//! A batch of turns on several threads. Each works on a copy of the targets, and the copies are merged in a fixed order.
//!
//! So no result depends on which turn ends first. If one settles everything, those after it in the batch do not count.

use std::cmp::Reverse;
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::slot::{Scene, Slot, SlotId};
use crate::id::IdVec;
use crate::limits::{Batch, Job, Limits, Queue, Stop, Work};
use crate::targets::Targets;

/// A helper's stack is as large as the main thread's usually is, since formulas are walked by recursion.
const STACK_BYTES: usize = 8 << 20;

struct Turn<'a> {
    job: Job<SlotId>,
    slot: &'a mut Slot,
    /// Once the turn is over: its copy of the targets, how it ended, and the work that it used.
    result: Option<(Targets, Result<(), Stop>, Work)>,
}

/// Gives a turn to each job that is due before the next one's second, and to more while a thread would be left idle.
pub(super) fn take_turns(
    scene: &Scene,
    (queue, slots): (&mut Queue<SlotId>, &mut IdVec<SlotId, Slot>),
    targets: &mut Targets,
    limits: &Limits,
) -> Result<(), Stop> {
    let threads = scene.setting.unfolding.threads.get();
    let mut jobs = vec![queue.pop().ok_or(Stop::Turn)?];
    let horizon = jobs[0].level() + jobs[0].next_turn() / jobs[0].weight;
    while let Some(job) = queue.pop_below(if is_balanced(&jobs, threads) { horizon } else { horizon * 2 }) {
        jobs.push(job);
    }
    // The longest go first, so that the threads end together.
    jobs.sort_by_key(|job| Reverse(job.next_turn()));
    let mut slots: IdVec<SlotId, _> = slots.values_mut().map(Some).collect();
    let with_slot = |job: Job<SlotId>| Some(Turn { slot: slots[job.state].take()?, job, result: None });
    let mut turns = Vec::from_iter(jobs.into_iter().filter_map(with_slot));

    let (batch, start) = (Batch::of(turns.len()), Work::done());
    let workers = threads.min(turns.iter().filter(|turn| turn.slot.has_work(targets)).count()).max(1);
    let (pending, known) = (Mutex::new(turns.iter_mut().enumerate()), &*targets);
    let next = || pending.lock().unwrap_or_else(PoisonError::into_inner).next();
    let work = || {
        while let Some((position, turn)) = next().filter(|&(position, _)| !batch.is_recalled(position)) {
            let (_taking, mut copy) = (batch.take(position), known.copy_for_turn());
            let limits = limits.without_turn().beside_others(threads / workers, &batch, position);
            let ((outcome, weight), used) =
                Work::on_behalf(start, || turn.slot.turn(scene, &mut copy, &limits.turn(turn.job.next_turn())));
            // A turn that is recalled might already have given the ledger a run for the certificate.
            if !copy.awaits_anything() && !copy.certifies() {
                batch.recall_those_after(position);
            }
            turn.job.weight = weight;
            turn.result = Some((copy, outcome, used));
        }
    };
    thread::scope(|scope| {
        for _ in 1..workers {
            // If the system refuses a thread, the others do its share.
            _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work);
        }
        work();
    });

    let mut stop = None;
    for Turn { job, slot, result } in turns {
        let Some((copy, outcome, used)) = result.filter(|_| targets.awaits_anything()) else {
            slot.discard();
            continue;
        };
        used.charge();
        targets.merge(copy, slot.method);
        stop = stop.or(outcome.err().filter(|&stop| stop != Stop::Turn));
        if outcome.is_ok() { _ = queue.end(job, used) } else { queue.put_back(job, used) }
    }
    stop.map_or(Ok(()), Err)
}

/// Whether there is enough work beside the longest turn to keep the other threads busy.
fn is_balanced(jobs: &[Job<SlotId>], threads: usize) -> bool {
    let turns = jobs.iter().map(Job::next_turn);
    turns.clone().max().unwrap_or_default() * threads <= turns.fold(Work::ZERO, |sum, turn| sum + turn)
}
