//! The checker alone, on a model and a certificate.

use std::path::Path;
use std::sync::Arc;

use super::{Model, room};
use crate::bnn::contracts;
use crate::bnn::hierarchy::{FiredTransitions, Hierarchy};
use crate::check::{self, Question, queries_of};
use crate::checker::{self, Certificate};
use crate::error::Error;
use crate::format::read_within;
use crate::limits::{Grace, Limits};
use crate::report::played::Played;
use crate::report::{Answers, Finding, Rechecked};

/// As [`Certificate::read`], within `limits`.
pub fn read_certificate(path: &Path, limits: &Limits) -> Result<Certificate, Error> {
    Ok(read_within(limits, path, |path| Certificate::read(path))?)
}

impl Model {
    /// Has the checker judge each claim in `certificate`. A certificate by contracts needs no net to be built.
    ///
    /// ```
    /// use petri_unfold::check::{Options, Property, Verdict};
    /// use petri_unfold::report::{Include, Report};
    /// use petri_unfold::{Model, checker};
    ///
    /// let mut include = Include::default();
    /// include.certificate = true;
    /// let answers = Model::read("mutex")?.check(&[Property::Safe.into()], include, &Options::default())?;
    /// let (certificate, options) = (answers.certificate().unwrap(), checker::Options::default());
    /// assert_eq!(Model::read("mutex")?.recheck(certificate.clone(), &options)?.verdict(), Verdict::Holds);
    ///
    /// let other = Model::read("mutex")?.check_by(certificate.clone(), &[Property::Live.into()], &options)?;
    /// assert_eq!(other.verdict(), Verdict::Unknown);
    /// # Ok::<(), petri_unfold::Error>(())
    /// ```
    pub fn recheck(&self, certificate: Certificate, options: &checker::Options) -> Result<Rechecked, Error> {
        let (net, claims) = if let Some(hierarchy) = self.parts_for(&certificate, &options.limits)? {
            let claims = recheck_parts(&hierarchy, certificate, options)?;
            (Played::Templates(hierarchy, FiredTransitions::default()), claims)
        } else {
            let (net, own) = (self.net(&options.limits)?, options.clone());
            let played = Played::Net(Arc::clone(&net));
            (played, options.limits.guard(Grace::USUAL, move || checker::recheck(&net, &certificate, &own))?)
        };
        Ok(Rechecked { claims, formula_files: None, net, scope: self.scope() })
    }

    /// Answers each question by the claim in `certificate` that has its meaning, once the checker has accepted that claim.
    /// Any other question is unknown.
    pub fn check_by(
        &self,
        certificate: Certificate,
        questions: &[Question],
        options: &checker::Options,
    ) -> Result<Answers, Error> {
        let limits = &options.limits;
        if let Some(hierarchy) = self.parts_for(&certificate, limits)? {
            let verdicts = recheck_parts(&hierarchy, certificate, options)?;
            let answers = contracts::answers_from(&verdicts, &hierarchy, questions, limits)?;
            let findings = Finding::of_questions(questions, answers, limits)?;
            let played = Played::Templates(hierarchy, FiredTransitions::default());
            return Ok(self.describing(Answers::new(Ok(played), findings)));
        }
        let (net, questions, options) = (self.net(limits)?, questions.to_vec(), options.clone());
        let answers = limits.guard(Grace::USUAL, move || -> Result<_, Error> {
            let queries =
                Vec::from_iter(queries_of(&questions, &net, &options.limits)?.into_iter().map(|(query, _)| query));
            let answers = check::recheck(&net, &certificate, &queries, &options).answers;
            let findings = queries.iter().zip(answers).map(|(query, answer)| Finding::of_query(query, answer, None));
            Ok(Answers::new(Ok(Played::Net(net)), findings.collect()))
        })?;
        Ok(self.describing(answers?))
    }

    /// The templates of the BNN, if `certificate` is about those and not about the built net.
    fn parts_for(&self, certificate: &Certificate, limits: &Limits) -> Result<Option<Arc<Hierarchy>>, Error> {
        let Some(spec) = self.spec().filter(|_| !certificate.contracts.is_empty()) else { return Ok(None) };
        let mut options = check::Options::default();
        options.unfolding.limits = limits.clone();
        Ok(Some(Arc::new(room::hierarchy(spec.clone(), &options)?)))
    }
}

fn recheck_parts(
    hierarchy: &Arc<Hierarchy>,
    certificate: Certificate,
    options: &checker::Options,
) -> Result<Vec<checker::Verdict>, Error> {
    let (hierarchy, own) = (Arc::clone(hierarchy), options.clone());
    options.limits.guard(Grace::USUAL, move || {
        let composition = hierarchy.composition().ok_or_else(|| hierarchy.misfit.clone().unwrap_or_default())?;
        Ok(checker::recheck_parts(&composition, &certificate, &own))
    })?
}
