//! The files that the main command is asked to write.

use std::io::{self, Write};
use std::path::Path;

use super::arguments::Arguments;
use super::context::Context;
use super::delivery::Delivery;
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

    pub fn save_prefix(
        &self,
        delivery: &mut Delivery,
        write: impl FnOnce(PrefixFormat, &mut dyn Write) -> io::Result<()>,
    ) {
        if let Some((path, format)) = self.prefix {
            delivery.save(path, |out| write(format, out));
        }
    }

    pub fn save_report(&self, delivery: &mut Delivery, write: impl FnOnce(FindingsFormat) -> String) {
        if let Some((path, format)) = self.report {
            delivery.save_whole(path, || Ok(write(format)));
        }
    }

    pub fn save_certificate(&self, delivery: &mut Delivery, certificate: Option<&Certificate>) {
        let Some(path) = self.certificate else { return };
        let Some(certificate) = certificate.filter(|certificate| !certificate.claims.is_empty()) else {
            let warning = format!("no answer is certified, so {} is not written", path.display());
            return delivery.context.warn("warning", &warning);
        };
        delivery.save(path, |out| certificate.write(Readable { out, room: format::MOST_BYTES }));
    }

    pub fn save_trace(&self, delivery: &mut Delivery, witness: impl FnOnce() -> Option<String>) {
        let Some(path) = self.trace else { return };
        let Some(trace) = witness() else {
            let warning = format!("no answer has a witness, so {} is not written", path.display());
            return delivery.context.warn("warning", &warning);
        };
        delivery.save_whole(path, || Ok(trace));
    }
}

/// A certificate's file, which takes no more than can be read back.
struct Readable<'a> {
    out: &'a mut dyn Write,
    room: u64,
}

impl Write for Readable<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let cause = "the certificate would be too large to read back; ask fewer questions at once";
        self.room = self.room.checked_sub(bytes.len() as u64).ok_or_else(|| io::Error::other(cause))?;
        self.out.write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
