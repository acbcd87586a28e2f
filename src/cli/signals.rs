//! Ctrl-C and SIGTERM: each asks for a report of what is known. A second Ctrl-C ends the process at once.

use std::time::Duration;

use crate::Limits;

/// What a shell reports for a process that each has ended.
const ENDED_BY_CTRL_C: i32 = 130;
#[cfg(unix)]
const ENDED_BY_SIGTERM: i32 = 143;
/// A run that is blocked, and has not reported within this time, is ended.
const GRACE: Duration = Duration::from_secs(5);

/// Where no handler can be set, a signal keeps its usual meaning.
pub(super) fn interrupt_on_signals(limits: &Limits) {
    let own_limits = limits.clone();
    let mut grace = GRACE;
    let on_ctrl_c = move || interrupt(&own_limits, std::mem::take(&mut grace), ENDED_BY_CTRL_C);
    // This sets nothing if the parent has SIGINT ignored, as a shell does for a job in the background.
    _ = ctrlc::try_set_handler(on_ctrl_c);
    #[cfg(unix)]
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([signal_hook::consts::SIGTERM]) {
        let limits = limits.clone();
        _ = std::thread::Builder::new().spawn(move || {
            // A supervisor may send it twice, to the process and to its group.
            for _ in signals.forever() {
                interrupt(&limits, GRACE, ENDED_BY_SIGTERM);
            }
        });
    }
}

fn interrupt(limits: &Limits, grace: Duration, status: i32) {
    limits.interrupt();
    std::thread::spawn(move || {
        std::thread::sleep(grace);
        crate::format::exit(status)
    });
}
