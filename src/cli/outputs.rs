//! The files that the main command is asked to write.

use std::path::Path;

use super::arguments::Arguments;
use super::context::Context;
use super::status::Failure;
use crate::checker::Certificate;
use crate::format;
use crate::report::answers::FindingsFormat;
use crate::report::prefixes::PrefixFormat;

/// Their formats are settled before any work is done.
pub(super) struct Outputs<'a> {
    prefix: Option<(&'a Path, PrefixFormat)>,
    report: Option<(&'a Path, FindingsFormat)>,
    trace: Option<&'a Path>,
    certificate: Option<&'a Path>,
}

impl<'a> Outputs<'a> {
    pub fn of(arguments: &'a Arguments) -> Result<Self, String> {
        let prefix = arguments.save_prefix.as_deref();
        let report = arguments.report.as_deref();
        Ok(Self {
            prefix: prefix.zip(prefix.map(PrefixFormat::of).transpose()?),
            report: report.zip(report.map(FindingsFormat::of).transpose()?),
            trace: arguments.save_trace.as_deref(),
            certificate: arguments.save_certificate.as_deref(),
        })
    }

    pub fn wants_prefix(&self) -> bool {
        self.prefix.is_some()
    }

    /// Whether a file would be lost if the work were left behind.
    pub fn waits_for_the_work(&self) -> bool {
        self.prefix.is_some() || self.certificate.is_some()
    }

    pub fn warn_of_overrun(&self, context: &Context) {
        for path in self.prefix.map(|(path, _)| path).into_iter().chain(self.certificate) {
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

    pub fn save_certificate(&self, context: &Context, certificate: Option<&Certificate>) -> Result<(), Failure> {
        let Some(path) = self.certificate else { return Ok(()) };
        let Some(certificate) = certificate.filter(|certificate| !certificate.claims.is_empty()) else {
            context.warn("warning", &format!("no answer is certified, so {} is not written", path.display()));
            return Ok(());
        };
        let mut json = Vec::new();
        certificate.write(&mut json).map_err(|error| format::Error::new(path, None, error))?;
        if json.len() as u64 > format::MOST_BYTES {
            let cause = "the certificate would be too large to read back; ask fewer questions at once";
            return Err(format::Error::new(path, None, cause).into());
        }
        Ok(format::save(path, &json)?)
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
