//! The checker of certificates. It confirms each answer from its evidence, and shares no code with the methods.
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
//! To audit it, read `docs/certificates.md` and then the files in this order:
//!
//! | Files | What they hold |
//! |---|---|
//! | `certificate`, `statement`, `wording` | the file, and what each claim in it says |
//! | `claims` | the goals that must be proved for each kind of claim |
//! | `proof`, `record` | one proof, and the goals that it has been confirmed to prove |
//! | `prefix`, `facts`, `pairs`, `markings`, `recurrence` | the conditions on each kind of proof |
//! | `subject`, `inequality`, `encoding`, `cnf`, `solver` | the net, exact sums, and SAT |

pub(crate) mod certificate;
mod claims;
mod cnf;
mod encoding;
mod facts;
mod failure;
mod inequality;
mod markings;
mod pairs;
mod prefix;
mod proof;
mod record;
mod recurrence;
mod solver;
mod statement;
mod subject;
#[cfg(test)]
mod tests;
mod wording;

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::net::Net;
pub use certificate::Certificate;
use certificate::{Claimed, Evidence, ProofId, Step};
pub(crate) use claims::verdict;
pub use failure::Failure;
use failure::{reject, require};
pub(crate) use proof::ProofChecker;
pub(crate) use record::{Goal, Record};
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
    /// Whether the evidence shows it.
    pub outcome: Result<(), Failure>,
}

/// Checks each claim of `certificate` against `net`.
pub fn recheck(net: &Net, certificate: &Certificate, options: &Options) -> Vec<Verdict> {
    let subject = Subject::new(net.clone());
    let mut proofs = Proofs { certificate, options, checkers: BTreeMap::new() };
    let mut verdicts = Vec::new();
    for claimed in &certificate.claims {
        verdicts.push(Verdict {
            property: claimed.id.clone().unwrap_or_else(|| claimed.statement.property().to_owned()),
            title: wording::title(claimed),
            claim: wording::in_words(&claimed.statement),
            holds: claimed.holds,
            bound: if let Evidence::Bound { tokens, .. } = claimed.evidence { Some(tokens) } else { None },
            outcome: subject.clone().and_then(|subject| proofs.check_claim(&subject, claimed)),
        });
    }
    verdicts
}

/// The proofs of a certificate. Each is checked when a claim first needs it, and kept for the next.
struct Proofs<'a> {
    certificate: &'a Certificate,
    options: &'a Options,
    checkers: BTreeMap<ProofId, ProofChecker>,
}

impl Proofs<'_> {
    fn check_claim(&mut self, subject: &Arc<Subject>, claimed: &Claimed) -> Result<(), Failure> {
        let options = self.options;
        options.limits.check()?;
        let is_misleading = claimed.id.as_deref().is_some_and(is_property);
        require!(!is_misleading, "its id is the name of a kind of claim");
        let claim = claimed.statement.on(subject)?;
        let mut listed = claimed.proofs.iter();
        let mut prove = |subject: &Arc<Subject>, goal: &Goal| match listed.next() {
            Some(&id) => self.checker(id, subject, true)?.prove(goal, options),
            None => reject!("it lists too few proofs"),
        };
        let holds = verdict(subject, &claim, &claimed.evidence, &mut prove, &options.limits)?;
        require!(holds == claimed.holds, "its evidence is for the opposite answer");
        Ok(())
    }

    /// A proof may cite another for safety, but that one may cite none.
    fn checker(&mut self, id: ProofId, subject: &Arc<Subject>, may_cite: bool) -> Result<&mut ProofChecker, Failure> {
        let Self { certificate, options, .. } = *self;
        let Some(proof) = certificate.proofs.get(&id) else { reject!("there is no proof {}", id.index()) };
        if let Some(known) = self.checkers.remove(&id).filter(|known| known.record().subject.is_like(subject)) {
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
