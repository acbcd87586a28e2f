//! `unfold recheck`: the checker alone, on a net and a certificate.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, Sender};

use super::arguments::Recheck;
use super::context::Context;
use super::status::Status;
use crate::check::Question;
use crate::model::read_certificate;
use crate::{Error, Limits, Outputs, checker};

pub(super) fn recheck(context: &Context, arguments: &Recheck, questions: &[Question]) -> Result<Status, Error> {
    let certificate = read_certificate(&arguments.certificate, context.limits())?;
    if certificate.is_empty() && questions.is_empty() {
        return Err(Error::in_file(&arguments.certificate, None, "this certificate has no claims"));
    }
    let model = context.load(&arguments.source)?;
    let mut options = checker::Options::default().limits(context.limits().clone());
    let (sender, saved) = mpsc::channel();
    if let Some(folder) = &arguments.cnf {
        std::fs::create_dir_all(folder).map_err(|error| Error::in_file(folder, None, error))?;
        options = options.on_formula(formula_writer(folder, arguments, sender));
    }
    let mut report = None;
    let mut status = Status::Holds;
    if questions.is_empty() {
        report = Some(model.recheck(certificate, &options)?);
    } else {
        status = context.deliver(model.check_by(certificate, questions, &options)?).status;
    }
    let saved = Vec::from_iter(saved.try_iter());
    if let Some(mut report) = report {
        let files = saved.iter().flatten().map(|file| file.display().to_string());
        report.formula_files = arguments.cnf.as_ref().map(|_| files.collect());
        status = context.deliver(report).status;
    }
    if let Some(error) = saved.into_iter().find_map(Result::err) {
        context.warn("error", &error.to_string());
        status = status.max(error.kind.into());
    }
    Ok(status)
}

/// Saves each formula in `folder` under its number, and sends the file's path, or why it could not be written.
fn formula_writer(folder: &Path, arguments: &Recheck, saved: Sender<Result<PathBuf, Error>>) -> impl Fn(&str) + use<> {
    let (folder, net, certificate) = (folder.to_owned(), arguments.source.net.clone(), arguments.certificate.clone());
    let count = AtomicUsize::new(1);
    move |dimacs| {
        let file = folder.join(format!("{}.cnf", count.fetch_add(1, Relaxed)));
        let inputs = [("the net", &*net), ("the certificate", &*certificate)];
        let outputs = Outputs::new(&inputs, &[("--cnf", &file)], &Limits::default());
        _ = saved.send(outputs.and_then(|outputs| outputs.save_bytes(&file, dimacs.as_bytes())).map(|()| file));
    }
}
