//! A certificate for what follows from the contracts alone. The checker makes the closed nets, and confirms the wiring.

use std::collections::BTreeMap;

use super::prover::Prover;
use crate::check::{Options, Property, Query, Question, check};
use crate::checker::Certificate;
use crate::checker::certificate::{Claimed, Evidence, Statement};
use crate::checker::contracts::{Contract, check_wiring, contracts_of};

/// The statement of `question` in a certificate, if the contracts have evidence for it.
pub(super) fn statement(question: &Question) -> Option<Statement> {
    match question.property {
        Property::DeadlockFree if question.proper_end.is_none() => Some(Statement::DeadlockFree { end: None }),
        Property::Safe => Some(Statement::Safe),
        Property::Bounded => Some(Statement::Bounded),
        _ => None,
    }
}

impl Prover<'_> {
    /// Makes a certificate for `statements` that follow from the contracts, or says why the checker has not accepted them.
    pub(super) fn certificate(&self, statements: Vec<Statement>) -> Result<Certificate, String> {
        let composition = &self.hierarchy.composition().ok_or("its ports do not fit")?;
        check_wiring(composition, self.limits()).map_err(|failure| failure.to_string())?;
        let certify = |Contract { net, leftovers }, mut options: Options| {
            options.certify = true;
            let analysis = check(&net, &[Query::safe(), Query::deadlock_free(), Query::excluding(leftovers)], &options);
            match analysis.answers.into_iter().find(|answer| answer.holds != Some(true)) {
                Some(answer) => Err(answer.explanation),
                None => Ok(analysis.certificate.expect("it was asked for")),
            }
        };
        let of_templates = self.for_each_template("certifying", |id, options| {
            let contracts = contracts_of(&composition.templates[id]).map_err(|failure| failure.to_string())?;
            contracts.into_iter().map(|contract| certify(contract, options.clone())).collect::<Result<Vec<_>, _>>()
        });
        let claimed =
            |statement| Claimed { id: None, statement, holds: true, evidence: Evidence::Contracts, proofs: Vec::new() };
        let mut certificate = Certificate::new(statements.into_iter().map(claimed).collect(), BTreeMap::new());
        for own in of_templates {
            certificate.contracts.extend(own.map_err(|stop| stop.to_string())??);
        }
        Ok(certificate)
    }
}
