//! The table of `--verbose`.

use crate::check::{Effort, Efforts};
use crate::words::grouped;

/// A line for each strategy that has had a turn.
pub(crate) fn table(efforts: &Efforts) -> String {
    let line =
        |[name, ticks, seconds, settled]: [&str; 4]| format!("{name:<44} {ticks:>16} {seconds:>9} {settled:>8}\n");
    if efforts.rows().is_empty() {
        return "no method had a turn\n".into();
    }
    let mut text = line(["method", "ticks", "seconds", "settled"]);
    for (method, name, Effort { work, time, settled }) in efforts.rows() {
        let name = if name.is_empty() { method.name() } else { format!("{}: {name}", method.name()) };
        text += &line([&name, &grouped(work.0), &format!("{:.4}", time.as_secs_f64()), &grouped(settled)]);
    }
    text
}
