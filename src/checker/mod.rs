//! The checker of certificates. It confirms each answer from its evidence, and calls no method.
//!
//! ```
//! use petri_unfold::check::{Options, Query, check};
//! use petri_unfold::checker::{self, Certificate, recheck};
//! use petri_unfold::net::NetBuilder;
//!
//! let door = |can_break: bool| {
//!     let mut builder = NetBuilder::new("door");
//!     let [shut, open] = ["shut", "open"].map(|name| builder.place(name));
//!     builder.mark(shut, 1);
//!     builder.rule("push", &[shut], &[open]);
//!     builder.rule("pull", &[open], &[shut]);
//!     if can_break {
//!         builder.rule("slam", &[open], &[]);
//!     }
//!     builder.build()
//! };
//! let mut options = Options::default();
//! options.certify = true;
//! let analysis = check(&door(false), &[Query::deadlock_free()], &options);
//! assert!(analysis.answers[0].certified);
//!
//! let mut json = Vec::new();
//! analysis.certificate.expect("it was asked for").write(&mut json)?;
//! let certificate = Certificate::parse(&json, "door.json")?;
//! assert!(recheck(&door(false), &certificate, &checker::Options::default())[0].outcome.is_ok());
//! assert!(recheck(&door(true), &certificate, &checker::Options::default())[0].outcome.is_err());
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To audit it, read `docs/evidence.md` and then the files in this order:
//!
//! | Files | What they hold |
//! |---|---|
//! | `certificate`, `statement`, `wording`, `meaning` | the file, what each claim in it says, and when two say the same |
//! | `claims`, `order` | the goals that must be proved for each kind of claim |
//! | `proof`, `record` | one proof, and the goals that it has been confirmed to prove |
//! | `prefix`, `facts`, `pairs`, `markings`, `recurrence` | the conditions on each kind of proof |
//! | `argument`, `home`, `liveness`, `limit` | goals that follow from simpler ones |
//! | `subject`, `inequality`, `encoding`, `cnf`, `solver`, `lrat` | the net, exact sums, and SAT with its proofs |
//! | `temporal`, `signals`, `contracts` | temporal claims, STGs, and nets that are given by their parts |

mod argument;
pub(crate) mod certificate;
mod claims;
mod cnf;
pub(crate) mod contracts;
mod encoding;
mod facts;
mod failure;
mod home;
mod inequality;
mod limit;
mod liveness;
mod lrat;
mod markings;
mod meaning;
mod order;
mod pairs;
mod prefix;
mod proof;
mod record;
mod recurrence;
pub(crate) mod signals;
mod solver;
mod statement;
mod subject;
pub(crate) mod temporal;
#[cfg(test)]
mod tests;
mod version_1;
mod wording;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::net::{Composition, Net};
pub(crate) use argument::Argued;
pub use certificate::Certificate;
use certificate::{Claimed, Evidence, Proof, ProofId, Statement, Step};
pub(crate) use claims::{Assertion, verdict};
pub use failure::Failure;
use failure::{reject, require};
pub(crate) use liveness::bringer;
pub(crate) use proof::ProofChecker;
pub(crate) use record::{Goal, Premise, Record};
pub(crate) use recurrence::unranked;
pub use solver::Options;
pub(crate) use statement::is_property;
pub(crate) use subject::Subject;

/// What the checker says of one claim in a certificate.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verdict {
    /// The name of the claim, such as `deadlock-free`, or the id of a contest formula.
    pub property: String,
    /// The kind of the claim, with all that weakens it, and then any id.
    pub title: String,
    /// The claim in full. This is what the reader must agree with.
    pub claim: String,
    /// Whether the certificate says that it holds.
    pub holds: bool,
    /// The most tokens, if it gives that for a bound.
    pub bound: Option<u64>,
    /// What the check rests on besides the checker, if anything. Only a certificate of version 1 has such claims.
    pub also_trusted: Option<&'static str>,
    /// Whether the evidence shows it.
    pub outcome: Result<(), Failure>,
}

/// Checks each claim of `certificate` against `net`.
pub fn recheck(net: &Net, certificate: &Certificate, options: &Options) -> Vec<Verdict> {
    let subject = Subject::new(net.clone());
    let mut proofs = Proofs { certificate, options, checkers: BTreeMap::new() };
    let check =
        |claimed| Verdict::new(claimed, subject.clone().and_then(|subject| proofs.check_claim(&subject, claimed)));
    certificate.claims.iter().map(check).collect()
}

/// Checks each claim in `certificate` against a net that is given by its parts.
pub(crate) fn recheck_parts(composition: &Composition, certificate: &Certificate, options: &Options) -> Vec<Verdict> {
    let outcome = check_contracts(composition, certificate, options);
    let check = |claimed: &Claimed| {
        let follows = claimed.statement.follows_from_contracts() && claimed.holds && claimed.id.is_none();
        require!(follows && matches!(claimed.evidence, Evidence::Contracts), "the contracts show no such claim");
        outcome.clone()
    };
    certificate.claims.iter().map(|claimed| Verdict::new(claimed, check(claimed))).collect()
}

fn check_contracts(composition: &Composition, certificate: &Certificate, options: &Options) -> Result<(), Failure> {
    contracts::check_wiring(composition, &options.limits)?;
    let mut certificates = certificate.contracts.iter();
    for template in composition.templates.values() {
        for contract in contracts::contracts_of(template)? {
            let Some(certificate) = certificates.next() else { reject!("a contract has no certificate") };
            let (needed, subject) = (contract.claims(), Subject::new(contract.net)?);
            let mut proofs = Proofs { certificate, options, checkers: BTreeMap::new() };
            require!(certificate.claims.len() == needed.len(), "a contract has no certificate");
            for (claimed, needed) in certificate.claims.iter().zip(&needed) {
                let is_same = meaning::compare(&subject, needed, &claimed.statement.on(&subject)?, options)?;
                require!(is_same == Some(true) && claimed.holds, "a contract has no certificate");
                proofs.check_claim(&subject, claimed)?;
            }
        }
    }
    Ok(())
}

/// What a certificate says about a statement that it is asked for.
pub(crate) struct Settled<'a> {
    /// The claim in it that has the same meaning, or else the opposite one, and what the checker says of that.
    pub claimed: &'a Claimed,
    pub is_opposite: bool,
    pub verdict: Verdict,
}

/// Checks only the claims that mean what one of `statements` does. One that is accepted goes before one that is not.
pub(crate) fn settle<'a>(
    net: &Net,
    certificate: &'a Certificate,
    statements: &[Statement],
    options: &Options,
) -> Vec<Result<Option<Settled<'a>>, Failure>> {
    let subject = Subject::new(net.clone());
    let mut proofs = Proofs { certificate, options, checkers: BTreeMap::new() };
    let mut settle = |statement: &Statement| {
        let subject = &subject.clone()?;
        let (asked, mut found) = (statement.on(subject)?, None);
        for claimed in &certificate.claims {
            let Ok(own) = claimed.statement.on(subject) else { continue };
            if let Some(is_same) = meaning::compare(subject, &asked, &own, options)? {
                let verdict = Verdict::new(claimed, proofs.check_claim(subject, claimed));
                if found.insert(Settled { claimed, is_opposite: !is_same, verdict }).verdict.outcome.is_ok() {
                    break;
                }
            }
        }
        Ok(found)
    };
    statements.iter().map(&mut settle).collect()
}

impl Verdict {
    fn new(claimed: &Claimed, outcome: Result<(), Failure>) -> Self {
        Self {
            property: claimed.id.clone().unwrap_or_else(|| claimed.statement.property().to_owned()),
            title: wording::title(claimed),
            claim: wording::in_words(&claimed.statement),
            holds: claimed.holds,
            bound: if let Evidence::Bound { tokens, .. } = claimed.evidence { Some(tokens) } else { None },
            also_trusted: matches!(claimed.evidence, Evidence::Monitor(_)).then_some(version_1::ALSO_TRUSTED),
            outcome,
        }
    }
}

/// The proofs of a certificate. Each is checked when a claim first needs it, and kept for the next.
struct Proofs<'a> {
    certificate: &'a Certificate,
    options: &'a Options,
    checkers: BTreeMap<ProofId, ProofChecker>,
}

impl Proofs<'_> {
    fn check_claim(&mut self, subject: &Arc<Subject>, claimed: &Claimed) -> Result<(), Failure> {
        let (options, version) = (self.options, self.certificate.version);
        options.limits.check()?;
        let is_misleading = claimed.id.as_deref().is_some_and(is_property);
        require!(!is_misleading, "its id is the name of a kind of claim");
        let claim = claimed.statement.on(subject)?;
        let mut listed = claimed.proofs.iter();
        let mut prove = |subject: &Arc<Subject>, goal: &Goal| match listed.next() {
            Some(&id) => self.prove(id, subject, goal),
            None => reject!("it lists too few proofs"),
        };
        let holds = match (&claim, &claimed.evidence) {
            (Assertion::Temporal(claim), &Evidence::Monitor(synchronisation)) if version == 1 => {
                let (monitored, goal) = version_1::by_monitor(subject, claim, synchronisation, &options.limits)?;
                prove(&monitored, &goal).and(Ok(true))?
            }
            _ => verdict(subject, &claim, &claimed.evidence, &mut prove, &options.limits)?,
        };
        require!(holds == claimed.holds, "its evidence is for the opposite answer");
        Ok(())
    }

    fn prove(&mut self, id: ProofId, subject: &Arc<Subject>, goal: &Goal) -> Result<(), Failure> {
        let Self { certificate, options, .. } = *self;
        let Some(Proof::Argument { by, premises: cited }) = certificate.proofs.get(&id) else {
            return self.checker(id, subject, true)?.prove(goal, options);
        };
        let premises = argument::premises(subject, goal, by, options)?;
        require!(premises.len() <= cited.len(), "it lists too few proofs");
        premises.iter().zip(cited).try_for_each(|((subject, goal), &id)| self.prove(id, subject, goal))
    }

    /// A proof may cite another for safety, but that one may cite none.
    fn checker(&mut self, id: ProofId, subject: &Arc<Subject>, may_cite: bool) -> Result<&mut ProofChecker, Failure> {
        let Self { certificate, options, .. } = *self;
        let Some(proof) = certificate.proofs.get(&id) else { reject!("there is no proof {}", id.index()) };
        if let Some(known) = self.checkers.remove(&id).filter(|known| known.record().subject.is_like(&subject.net)) {
            return Ok(self.checkers.entry(id).or_insert(known));
        }
        let mut checker = ProofChecker::new(subject, proof, options)?;
        for step in proof.steps() {
            let mut cited = None;
            if let Step::SafeBy(other) = *step {
                require!(may_cite, "a proof that is cited for safety cites another");
                let other = self.checker(other, subject, false)?;
                other.prove(&Goal::SAFE, options)?;
                cited = Some(Arc::clone(other.record()));
            }
            checker.step(step, cited.as_deref(), options)?;
        }
        Ok(self.checkers.entry(id).or_insert(checker))
    }
}
