//! Turns that are taken side by side, and still have the effects that they would have one after the other.
//!
//! Each turn has a position. What the turns share, they touch only after [`await_earlier_turns`].

use std::cell::RefCell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, PoisonError};

thread_local!(static TURN: RefCell<Option<(Arc<Batch>, usize)>> = const { RefCell::new(None) });

pub(crate) struct Batch {
    has_ended: Mutex<Vec<bool>>,
    an_end: Condvar,
    /// The turns after this position are not needed.
    last_needed: AtomicUsize,
}

/// While this lives, its thread is taking a turn of a batch.
pub(crate) struct Taking(());

impl Batch {
    pub fn of(turns: usize) -> Arc<Self> {
        Arc::new(Self { has_ended: Mutex::new(vec![false; turns]), an_end: Condvar::new(), last_needed: turns.into() })
    }

    /// The turns must be taken up in the order of their positions.
    pub fn take(self: &Arc<Self>, position: usize) -> Taking {
        TURN.set(Some((Arc::clone(self), position)));
        Taking(())
    }

    pub fn recall_those_after(&self, position: usize) {
        self.last_needed.fetch_min(position, Relaxed);
    }

    pub fn is_recalled(&self, position: usize) -> bool {
        position > self.last_needed.load(Relaxed)
    }
}

impl Drop for Taking {
    fn drop(&mut self) {
        if let Some((batch, position)) = TURN.take() {
            batch.has_ended.lock().unwrap_or_else(PoisonError::into_inner)[position] = true;
            batch.an_end.notify_all();
        }
    }
}

/// If this thread is taking a turn of a batch, waits until the turns before it have ended.
pub(crate) fn await_earlier_turns() {
    TURN.with_borrow(|turn| {
        if let Some((batch, position)) = turn {
            let has_ended = batch.has_ended.lock().unwrap_or_else(PoisonError::into_inner);
            drop(batch.an_end.wait_while(has_ended, |has_ended| has_ended[..*position].contains(&false)));
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn turns_touch_what_they_share_in_the_order_of_their_positions() {
        let (batch, order) = (&Batch::of(8), &Mutex::new(Vec::new()));
        std::thread::scope(|scope| {
            for position in (0..8).rev() {
                scope.spawn(move || {
                    let _taking = batch.take(position);
                    await_earlier_turns();
                    order.lock().unwrap().push(position);
                });
            }
        });
        assert_eq!(*order.lock().unwrap(), Vec::from_iter(0..8));
    }
}
