//! The main command: questions about a net, or its prefix.

use super::arguments::Arguments;
use super::context::Context;
use super::status::Status;
use crate::check::Question;
use crate::report::{Answers, Include};
use crate::{Error, ErrorKind};

const OVERRUN: &str = "the work did not stop in time";

pub(super) fn ask(context: &Context, arguments: &Arguments, questions: &[Question]) -> Result<Status, Error> {
    let source = arguments.source.as_ref().ok_or("name a net with --net".to_owned())?;
    let prefix_type = arguments.save_prefix.as_deref().map(|path| Answers::PREFIX_FILES.of(path)).transpose()?;
    let report_type = arguments.report.as_deref().map(|path| Answers::FILES.of(path)).transpose()?;

    let mut options = context.options.clone();
    options.unfolding.plain = arguments.unfolding.plain;
    options.unfolding.order = arguments.unfolding.order;
    options.methods.clone_from(&arguments.unfolding.method);
    options.certify = arguments.certify;
    let mut include = Include::default();
    include.shortest = arguments.witnesses.shortest;
    include.witnesses = arguments.witnesses.count;
    include.prefix = prefix_type.is_some();
    include.certificate = arguments.save_certificate.is_some();
    include.pictures = report_type.is_some();
    let answers = match context.load(source) {
        Err(Error { kind: ErrorKind::Stopped(stop), .. }) => {
            Answers::unread(&source.net.to_string_lossy(), questions, stop, context.limits())?
        }
        model => model?.check(questions, include, &options)?,
    };

    // The report comes first, and then the files, from the smallest on.
    let mut delivery = context.deliver(answers);
    let answers = delivery.report;
    if let Some(path) = &arguments.save_trace {
        match answers.trace_file() {
            Some(trace) => _ = delivery.save(path, move |_, out| out.write_all(trace.as_bytes())),
            None => delivery.skip(path, "no answer has a witness"),
        }
    }
    if let Some((path, file_type)) = arguments.report.as_ref().zip(report_type) {
        delivery.save(path, move |answers, out| answers.write(file_type, out));
    }
    if let Some((path, file_type)) = arguments.save_prefix.as_ref().zip(prefix_type) {
        match answers.prefix() {
            Some(_) => _ = delivery.save(path, move |answers, out| answers.write_prefix(file_type, out)),
            None => delivery.skip(path, OVERRUN),
        }
    }
    if let Some(path) = &arguments.save_certificate {
        match answers.certificate() {
            Some(_) => _ = delivery.save(path, Answers::write_certificate),
            None if answers.findings().iter().any(|finding| finding.answer.certified) => delivery.skip(path, OVERRUN),
            None => delivery.skip(path, "no answer is certified"),
        }
    }
    Ok(delivery.status)
}
