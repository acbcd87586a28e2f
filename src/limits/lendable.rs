//! A value that can be lent to a thread, for work that may not heed the limits in time.
//!
//! The lender waits for the end of the work, and leaves it behind only at a stop for good. So no turn depends on timing.

use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::thread;
use std::time::Duration;

use super::{Limits, Stop, Work};

/// How often the limits are checked while the thread works.
const PATIENCE: Duration = Duration::from_millis(5);

pub(crate) enum Lendable<T, R> {
    Here(T),
    Lent(Receiver<(T, R, Work)>),
}

impl<T: Send + 'static, R: Send + 'static> Lendable<T, R> {
    /// The value, unless work on it was left running.
    pub fn here(&self) -> Option<&T> {
        match self {
            Self::Here(value) => Some(value),
            Self::Lent(_) => None,
        }
    }

    /// The value, once any work that was left running has ended. What that work found is dropped.
    pub fn reclaim(&mut self, limits: &Limits) -> Result<&mut T, Stop> {
        self.wait(limits)?;
        let Self::Here(value) = self else { unreachable!("the value has come back") };
        Ok(value)
    }

    /// Does `work` on another thread, and leaves it running at a stop for good.
    pub fn lend(&mut self, limits: &Limits, work: impl FnOnce(&mut T) -> R + Send + 'static) -> Result<R, Stop> {
        self.wait(limits)?;
        let (sender, receiver) = channel();
        let Self::Here(mut value) = std::mem::replace(self, Self::Lent(receiver)) else {
            unreachable!("the value has come back")
        };
        let start = Work::done();
        thread::spawn(move || {
            let (result, used) = Work::on_behalf(start, || work(&mut value));
            // The owner may be gone by now.
            _ = sender.send((value, result, used));
        });
        Ok(self.wait(limits)?.expect("the value was lent"))
    }

    fn wait(&mut self, limits: &Limits) -> Result<Option<R>, Stop> {
        while let Self::Lent(receiver) = self {
            match receiver.recv_timeout(PATIENCE) {
                Ok((value, result, used)) => {
                    used.charge();
                    *self = Self::Here(value);
                    return Ok(Some(result));
                }
                Err(RecvTimeoutError::Timeout) => limits.check_while_waiting()?,
                Err(RecvTimeoutError::Disconnected) => panic!("the thread that borrowed the value panicked"),
            }
        }
        Ok(None)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn work_that_ignores_the_limits_is_left_running_and_the_value_comes_back() {
        let (release, released) = channel();
        let (ended, endless) = (Limits::default().timeout(Duration::ZERO), Limits::default());
        let mut number = Lendable::Here(1);
        let stuck = number.lend(&ended, move |number| {
            *number += released.recv().unwrap();
            "stale"
        });
        assert_eq!((stuck, number.here()), (Err(Stop::Timeout(Duration::ZERO)), None));
        assert_eq!(number.reclaim(&ended), Err(Stop::Timeout(Duration::ZERO)));
        release.send(2).unwrap();
        let fresh = |_: &mut _| {
            Work(7).charge();
            "fresh"
        };
        assert_eq!(Work::of(|| number.lend(&endless.turn(Work::ZERO), fresh)), (Ok("fresh"), Work(7)));
        assert_eq!(number.here(), Some(&3));
    }
}
