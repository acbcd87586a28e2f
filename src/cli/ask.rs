//! The main command: questions about a net, or its prefix.

use super::arguments::Arguments;
use super::context::Context;
use super::status::Status;
use crate::check::Question;
use crate::report::{Answers, FileType, Include};
use crate::{Error, ErrorKind};

const OVERRUN: &str = "the work did not stop in time";

/// The types of the files that were asked for, which are settled before any work.
#[derive(Clone, Copy)]
struct OutputTypes {
    prefix: Option<FileType>,
    report: Option<FileType>,
}

pub(super) fn ask(context: &Context, arguments: &Arguments, questions: &[Question]) -> Result<Status, Error> {
    let source = arguments.source.as_ref().ok_or("name a net with --net".to_owned())?;
    let file_types = OutputTypes {
        prefix: arguments.save_prefix.as_deref().map(|path| Answers::PREFIX_FILES.of(path)).transpose()?,
        report: arguments.report.as_deref().map(|path| Answers::FILES.of(path)).transpose()?,
    };

    let mut options = context.options.clone();
    options.unfolding.plain = arguments.unfolding.plain;
    options.unfolding.order = arguments.unfolding.order;
    options.methods.clone_from(&arguments.unfolding.method);
    options.certify = arguments.certify;
    let mut include = Include::default();
    (include.shortest, include.witnesses) = (arguments.witnesses.shortest, arguments.witnesses.count);
    include.prefix = file_types.prefix.is_some();
    include.certificate = arguments.save_certificate.is_some();
    include.pictures = file_types.report.is_some();

    let deliver = |answers| deliver(context, arguments, file_types, answers);
    let end_now =
        |known: Result<Answers, Error>| crate::format::exit(context.conclude(known.map(deliver)).code().into());
    let answers = match context.load(source) {
        Err(Error { kind: ErrorKind::Stopped(stop), .. }) => {
            Answers::unread(&source.net.to_string_lossy(), questions, stop, context.limits())?
        }
        model => model?.check_in_place(questions, include, &options, end_now)?,
    };
    Ok(deliver(answers))
}

/// Prints the report, and then saves the files, from the smallest on.
fn deliver(context: &Context, arguments: &Arguments, file_types: OutputTypes, answers: Answers) -> Status {
    let mut delivery = context.deliver(answers);
    let answers = delivery.report;
    if let Some(path) = &arguments.save_trace {
        match answers.trace_file() {
            Some(trace) => _ = delivery.save(path, move |_, out| out.write_all(trace.as_bytes())),
            None => delivery.skip(path, "no answer has a witness"),
        }
    }
    if let Some((path, file_type)) = arguments.report.as_ref().zip(file_types.report) {
        delivery.save(path, move |answers, out| answers.write(file_type, out));
    }
    if let Some((path, file_type)) = arguments.save_prefix.as_ref().zip(file_types.prefix) {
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
    delivery.status
}
