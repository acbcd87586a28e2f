//! `unfold recheck`: the checker alone, on a net and a certificate.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use clap::ArgMatches;

use super::arguments::Recheck;
use super::context::Context;
use super::contracts::question;
use super::delivery::Delivery;
use super::files::Files;
use super::queries::queries;
use super::requests::{Request, in_given_order};
use super::room::hierarchy;
use super::source::{Loaded, Subject};
use super::status::{Failure, Status};
use crate::bnn::{Spec, contracts};
use crate::check::{self, Analysis};
use crate::checker::{self, Certificate, Verdict};
use crate::format;
use crate::report::answers::{Answered, Asked, ContractFindings, Finding, Findings};
use crate::report::{Heading, tables};

const NO_OTHER_WITNESSES: Asked = Asked { shortest: false, list: false };

struct Rechecking<'a> {
    context: &'a Context,
    arguments: &'a Recheck,
    requests: Vec<Request<'a>>,
    certificate: Certificate,
    options: checker::Options,
    /// The file of each formula that `--cnf` has asked for, or why it could not be written.
    written: Arc<Mutex<Vec<Result<PathBuf, Failure>>>>,
}

pub(super) fn recheck(context: &Context, arguments: &Recheck, matches: &ArgMatches) -> Result<Status, Failure> {
    let certificate = context.read_within_limits(&arguments.certificate, |path| Ok(Certificate::read(path)?))?;
    let requests = in_given_order(&arguments.queries, matches.subcommand().map_or(matches, |(_, own)| own));
    if certificate.claims.is_empty() && requests.is_empty() {
        return Err(format!("{}: this certificate has no claims", arguments.certificate.display()).into());
    }
    let loaded = arguments.source.load(context)?;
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
    let is_about_parts = !certificate.contracts.is_empty() && arguments.source.mark.is_empty();
    let rechecking = Rechecking { context, arguments, requests, certificate, options, written };
    let mut delivery = match loaded {
        Loaded::Bnn(spec) if is_about_parts => rechecking.on_parts(*spec)?,
        loaded => rechecking.on_net(arguments.source.subject_of(loaded, context)?)?,
    };
    let written = std::mem::take(&mut *rechecking.written.lock().unwrap_or_else(PoisonError::into_inner));
    delivery.record(written.into_iter().try_for_each(|outcome| outcome.map(drop)));
    Ok(delivery.status())
}

impl<'a> Rechecking<'a> {
    fn on_net(&self, Subject { net, spec, scope, .. }: Subject) -> Result<Delivery<'a>, Failure> {
        let Self { context, arguments, requests, certificate, options, .. } = self;
        let (queries, _) = context.within_limits(|| queries(context, &arguments.queries, &net, requests))?;
        if requests.is_empty() {
            return Ok(self.list(
                (&net).into(),
                scope,
                &context.within_limits(|| checker::recheck(&net, certificate, options)),
            ));
        }
        let Analysis { answers, prefix, .. } =
            context.within_limits(|| check::recheck(&net, certificate, &queries, options));
        let results =
            queries.iter().zip(&answers).map(|(query, answer)| Finding { query, answer, witnesses: None }).collect();
        let mut delivery = context.deliver(Status::of(answers.iter().map(|answer| answer.holds)));
        delivery.print(&Findings {
            net: &net,
            spec: spec.as_ref(),
            scope,
            prefix,
            incomplete: None,
            results,
            asked: NO_OTHER_WITNESSES,
        });
        Ok(delivery)
    }

    /// For a certificate by contracts.
    fn on_parts(&self, spec: Spec) -> Result<Delivery<'a>, Failure> {
        let Self { context, arguments, requests, certificate, options, .. } = self;
        let hierarchy = &hierarchy(spec, context)?;
        let composition = hierarchy.composition().ok_or_else(|| hierarchy.misfit.clone().unwrap_or_default())?;
        let verdicts = context.within_limits(|| checker::recheck_parts(&composition, certificate, options));
        if requests.is_empty() {
            return Ok(self.list((&hierarchy.spec).into(), Some(hierarchy.spec.scope()), &verdicts));
        }
        let mut results = Vec::new();
        for &request in requests {
            let asked =
                question(hierarchy, request, arguments.queries.syntax, arguments.queries.proper_end.is_some(), context);
            let statement = asked.map_err(|refusal| refusal.failure(|error| request.fault(error)))?.statement();
            let alike =
                verdicts.iter().filter(|it| statement.as_ref().is_some_and(|own| own.property() == it.property));
            let verdict = match alike.min_by_key(|verdict| verdict.outcome.is_err()).map(check::explained) {
                Some(Ok(explanation)) => {
                    contracts::Verdict { certified: true, ..contracts::Verdict::proved(true, explanation) }
                }
                Some(Err(reason)) => contracts::Verdict::unknown(reason),
                None => contracts::Verdict::unknown(check::NO_SUCH_CLAIM),
            };
            let answered = |property| Answered { property, arguments: request.arguments(), verdict: verdict.clone() };
            results.extend(request.properties(context)?.into_iter().map(answered));
        }
        let mut delivery = context.deliver(Status::of(results.iter().map(|result| result.verdict.holds)));
        delivery.print(&ContractFindings {
            hierarchy,
            prefix: &Err(None),
            results: &results,
            asked: NO_OTHER_WITNESSES,
        });
        Ok(delivery)
    }

    /// Prints what the checker says of each claim.
    fn list(&self, net: Heading, scope: Option<String>, verdicts: &[Verdict]) -> Delivery<'a> {
        let written = self.written.lock().unwrap_or_else(PoisonError::into_inner);
        let files: Vec<_> = written.iter().flatten().map(|file| file.display().to_string()).collect();
        let mut delivery = self.context.deliver(Status::of(verdicts.iter().map(|verdict| match verdict.outcome {
            Ok(()) => Some(true),
            Err(checker::Failure::Rejected(_)) => Some(false),
            Err(checker::Failure::Stopped(_)) => None,
        })));
        delivery.print(&tables::recheck(net, scope, verdicts, self.arguments.cnf.is_some().then_some(files)));
        delivery
    }
}

fn save_formula(file: &Path, dimacs: &str, [net, certificate]: &[PathBuf; 2]) -> Result<(), Failure> {
    Files::new(&[("the net", net), ("the certificate", certificate)], &[("--cnf", file)])?;
    Ok(format::save(file, dimacs.as_bytes())?)
}
