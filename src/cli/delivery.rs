//! Handing over a result: the report, and the files that were asked for. What cannot be written keeps none of the rest back.

use std::io::{self, Write};
use std::path::Path;

use super::context::{Context, kept};
use super::status::Status;
use crate::report::Report;
use crate::{Error, ErrorKind};

pub(super) struct Delivery<'a, R: 'static> {
    context: &'a Context,
    pub report: &'static R,
    /// The status of the report, unless an output has made it worse.
    pub status: Status,
}

impl Context {
    /// Prints `report`, after which its files can be saved.
    pub fn deliver<R: Report>(&self, report: R) -> Delivery<'_, R> {
        let mut delivery = Delivery { context: self, status: report.verdict().into(), report: kept(report) };
        delivery.record(self.print(delivery.report));
        delivery.record(delivery.report.save_error().cloned().map_or(Ok(()), Err));
        delivery
    }
}

impl<R: Sync> Delivery<'_, R> {
    /// Replaces the file at `path` with what `fill` writes of the report, and says whether it has.
    pub fn save(
        &mut self,
        path: &Path,
        fill: impl FnOnce(&R, &mut dyn Write) -> io::Result<()> + Send + 'static,
    ) -> bool {
        let report = self.report;
        let outcome = self.context.outputs.save(path, move |out| fill(report, out));
        let is_saved = outcome.is_ok();
        self.record(outcome);
        is_saved
    }
}

impl<R> Delivery<'_, R> {
    /// Tells of an output that has failed, or that a limit has kept back.
    pub fn record(&mut self, outcome: Result<(), Error>) {
        if let Err(error) = outcome {
            self.context.warn(if error.kind == ErrorKind::Unknown { "warning" } else { "error" }, &error.to_string());
            self.status = self.status.max(error.kind.into());
        }
    }

    /// Warns that there is nothing to write at `path`.
    pub fn skip(&self, path: &Path, why: &str) {
        self.context.warn("warning", &format!("{why}, so {} is not written", path.display()));
    }
}
