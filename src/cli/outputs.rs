//! The files that the main command is asked to write.

use std::path::Path;

use super::arguments::Arguments;
use super::context::Context;
use super::status::Failure;
use crate::format;
use crate::report::answers::FindingsFormat;
use crate::report::prefixes::PrefixFormat;

/// Their formats are settled before any work is done.
pub(super) struct Outputs<'a> {
    prefix: Option<(&'a Path, PrefixFormat)>,
    report: Option<(&'a Path, FindingsFormat)>,
    trace: Option<&'a Path>,
}

impl<'a> Outputs<'a> {
    pub fn of(arguments: &'a Arguments) -> Result<Self, String> {
        let prefix = arguments.save_prefix.as_deref();
        let report = arguments.report.as_deref();
        Ok(Self {
            prefix: prefix.zip(prefix.map(PrefixFormat::of).transpose()?),
            report: report.zip(report.map(FindingsFormat::of).transpose()?),
            trace: arguments.save_trace.as_deref(),
        })
    }

    pub fn wants_prefix(&self) -> bool {
        self.prefix.is_some()
    }

    pub fn warn_of_no_prefix(&self, context: &Context) {
        if let Some((path, _)) = self.prefix {
            context.warn("warning", &format!("the work did not stop in time, so {} is not written", path.display()));
        }
    }

    pub fn save_prefix(&self, write: impl FnOnce(PrefixFormat) -> Result<Vec<u8>, String>) -> Result<(), Failure> {
        let Some((path, format)) = self.prefix else { return Ok(()) };
        Ok(format::save(path, &write(format)?)?)
    }

    pub fn save_report(&self, write: impl FnOnce(FindingsFormat) -> String) -> Result<(), Failure> {
        let Some((path, format)) = self.report else { return Ok(()) };
        Ok(format::save(path, write(format).as_bytes())?)
    }

    pub fn save_trace(&self, context: &Context, witness: impl FnOnce() -> Option<String>) -> Result<(), Failure> {
        let Some(path) = self.trace else { return Ok(()) };
        match witness() {
            Some(trace) => format::save(path, trace.as_bytes())?,
            None => context.warn("warning", &format!("no answer has a witness, so {} is not written", path.display())),
        }
        Ok(())
    }
}
