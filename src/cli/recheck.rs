//! `unfold recheck`: the checker alone, on a net and a certificate.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use super::arguments::Recheck;
use super::context::Context;
use super::files::Files;
use super::source::Subject;
use super::status::{Failure, Status};
use crate::checker::{self, Certificate};
use crate::format;
use crate::report::tables;

pub(super) fn recheck(context: &Context, arguments: &Recheck) -> Result<Status, Failure> {
    let certificate = context.read_within_limits(&arguments.certificate, |path| Ok(Certificate::read(path)?))?;
    if certificate.claims.is_empty() {
        return Err(format!("{}: this certificate has no claims", arguments.certificate.display()).into());
    }
    let Subject { net, scope, .. } = arguments.source.subject(context)?;
    let mut options = checker::Options::default().limits(context.limits().clone());
    let written = Arc::new(Mutex::new(Vec::new()));
    if let Some(folder) = arguments.cnf.clone() {
        std::fs::create_dir_all(&folder).map_err(|error| format::Error::new(&folder, None, error))?;
        let inputs = [arguments.source.net.clone(), arguments.certificate.clone()];
        let written = Arc::clone(&written);
        options = options.on_formula(move |dimacs| {
            let mut written = written.lock().unwrap_or_else(PoisonError::into_inner);
            let file = folder.join(format!("{}.cnf", written.len() + 1));
            written.push(save_formula(&file, dimacs, &inputs).map(|()| file));
        });
    }
    let verdicts = context.within_limits(|| checker::recheck(&net, &certificate, &options));

    let written = std::mem::take(&mut *written.lock().unwrap_or_else(PoisonError::into_inner));
    let files: Vec<_> = written.iter().flatten().map(|file| file.display().to_string()).collect();
    let mut delivery = context.deliver(Status::of(verdicts.iter().map(|verdict| match verdict.outcome {
        Ok(()) => Some(true),
        Err(checker::Failure::Rejected(_)) => Some(false),
        Err(checker::Failure::Stopped(_)) => None,
    })));
    delivery.print(&tables::recheck(&net, scope, &verdicts, arguments.cnf.is_some().then_some(files)));
    delivery.record(written.into_iter().try_for_each(|outcome| outcome.map(drop)));
    Ok(delivery.status())
}

fn save_formula(file: &Path, dimacs: &str, [net, certificate]: &[PathBuf; 2]) -> Result<(), Failure> {
    Files::new(&[("the net", net), ("the certificate", certificate)], &[("--cnf", file)])?;
    Ok(format::save(file, dimacs.as_bytes())?)
}
