//! The table of what each method has had and settled.

use std::fmt;

use crate::check::{Effort, Efforts};
use crate::words::grouped;

/// A line for each strategy that has had a turn.
impl fmt::Display for Efforts {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        if self.rows().is_empty() {
            return writeln!(f, "no method had a turn");
        }
        let mut line = |[name, ticks, seconds, settled]: [&str; 4]| {
            writeln!(f, "{name:<44} {ticks:>16} {seconds:>9} {settled:>8}")
        };
        line(["method", "ticks", "seconds", "settled"])?;
        for (method, name, Effort { work, time, settled }) in self.rows() {
            let name = if name.is_empty() { method.name() } else { format!("{}: {name}", method.name()) };
            line([&name, &grouped(work.0), &format!("{:.4}", time.as_secs_f64()), &grouped(settled)])?;
        }
        Ok(())
    }
}
