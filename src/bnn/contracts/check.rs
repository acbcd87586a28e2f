//! Answers questions about a BNN by its contracts, as [`check`](crate::check::check) does on a built net.

use std::cell::LazyCell;

use super::all_inputs::ClaimOnPorts;
use super::certify::statement;
use super::counterexample::Ending;
use super::expansion::Expansion;
use super::orders::touched;
use super::prover::{Prover, unknown};
use super::skeleton::StepPrefix;
use crate::bnn::hierarchy::Hierarchy;
use crate::check::lists::names_in;
use crate::check::{Analysis, Answer, Method, PrefixSize, Property, Query, Question, Syntax};
use crate::claim::{Claim, Formula, Mentions};
use crate::error::Error;
use crate::limits::Limits;
use crate::net::Net;
use crate::setting::PROPER_END;

const NEEDS_EVERY_PART: &str = "it may need the inside of every part, and only a few are expanded";

/// The work that answers one question, whose names have been found among the parts.
type Task = Box<dyn Fn(&Prover) -> Answer>;

impl Prover<'_> {
    /// Gives one answer for each question. Their runs are in the numbers of [`Self::fired`]. All names are looked up before
    /// anything is proved.
    pub fn check(&self, questions: &[Question]) -> Result<Analysis, Error> {
        let tasks = tasks(self.hierarchy, questions, self.limits())?;
        let statements = Vec::from_iter(questions.iter().filter_map(statement));
        // A certificate is about the built net or about its parts, so where the net is needed it answers everything.
        let is_needless = self.patience.is_some() && statements.len() < questions.len();
        let certificate = LazyCell::new(|| {
            if is_needless { Err("another query needs the net built".into()) } else { self.certificate(statements) }
        });
        let mut analysis = Analysis::new(Vec::new(), PrefixSize::default());
        for (question, task) in questions.iter().zip(tasks) {
            let mut answer = task(self);
            if let Some(holds) = answer.holds.filter(|_| self.certifies) {
                let uncertified = |why: &str| Answer::uncertified(Method::Contracts, holds, why);
                answer = match statement(question).filter(|_| holds).map(|_| &*certificate) {
                    Some(Ok(certificate)) => {
                        analysis.certificate.get_or_insert_with(|| certificate.clone());
                        Answer { certified: true, ..answer }
                    }
                    Some(Err(reason)) => uncertified(&format!("the checker has not accepted that: {reason}")),
                    None => uncertified("has no evidence for the checker"),
                };
            }
            analysis.answers.push(answer);
        }
        Ok(analysis)
    }
}

/// Fails if a question names what the BNN does not have.
pub(super) fn tasks(hierarchy: &Hierarchy, questions: &[Question], limits: &Limits) -> Result<Vec<Task>, Error> {
    let mut tasks = Vec::new();
    for question in questions {
        if let Some(end) = question.proper_end.as_ref().filter(|_| question.syntax == Syntax::Plain) {
            // There is no dead marking to apply it to, but its names are checked.
            let in_end = |cause| question.fault_in(PROPER_END, cause);
            let mentions = Mentions::of_expression(end).map_err(|cause| in_end(cause.into()))?;
            if let Ok(expansion) = expansion(hierarchy, &mentions).map_err(in_end)? {
                Query::reach(&expansion.net, end).map_err(|cause| in_end(cause.into()))?;
            }
        }
        for (assumption, list) in question.fairness() {
            let found = hierarchy.transitions_matching(&names_in(list, |_| false));
            found.map_err(|cause| question.fault_in(assumption.setting(), cause))?;
        }
        tasks.push(task(hierarchy, question, limits)?);
    }
    Ok(tasks)
}

fn task(hierarchy: &Hierarchy, question: &Question, limits: &Limits) -> Result<Task, Error> {
    let matching = |patterns: &[&str]| hierarchy.transitions_matching(patterns).map_err(|cause| question.fault(cause));
    let allows_ends = question.proper_end.is_some();
    let is_fair = !question.fairness().is_empty();
    Ok(match &question.property {
        Property::DeadlockFree => {
            Box::new(move |prover| prover.unless_broken(|found| found.ending == Ending::Deadlock && !allows_ends))
        }
        Property::Safe => Box::new(|prover| prover.unless_broken(|found| found.ending == Ending::SecondToken)),
        Property::Bounded => Box::new(|prover| prover.unless_broken(|_| false)),
        Property::Progress(list) => {
            let watched = matching(&names_in(list, |_| false))?;
            Box::new(move |prover| match prover.progress(&watched, allows_ends) {
                Answer { cycle: Some(_), .. } if is_fair => {
                    unknown("the contracts know no fairness, and without it there is a livelock")
                }
                answer => answer,
            })
        }
        Property::Precedes(a, b) => {
            let (a, b) = (matching(&[a])?, matching(&[b])?);
            on_step(move |prover, step| prover.precedes(step, &a, &b))
        }
        Property::Concurrent(a, b) => {
            let (a, b) = (matching(&[a])?, matching(&[b])?);
            on_step(move |prover, step| prover.concurrent(step, &a, &b).unwrap_or_else(unknown))
        }
        Property::Cover(list) | Property::Mutex(list) => {
            let places = names_in(list, |_| false).into_iter().map(str::to_owned).collect();
            about_markings(hierarchy, question, &Mentions { places, ..Mentions::default() }, limits)?
        }
        Property::Reach(text) | Property::Never(text) if question.syntax == Syntax::Plain => {
            let mentions = Mentions::of_expression(text).map_err(|cause| question.fault(cause))?;
            about_markings(hierarchy, question, &mentions, limits)?
        }
        property => {
            if let Property::Signals(_) = property {
                // A BNN has no signals, and an empty net gives the same error.
                question.plain_queries(&Net::default(), limits)?;
            }
            Box::new(|_| unknown(NEEDS_EVERY_PART))
        }
    })
}

/// A task that needs the proof that the net works in steps.
fn on_step(answer: impl Fn(&Prover, &StepPrefix) -> Answer + 'static) -> Task {
    Box::new(move |prover| prover.step().map_or_else(unknown, |step| answer(prover, step)))
}

/// Expands the parts whose nodes are mentioned, or else says why they are too many.
fn expansion(hierarchy: &Hierarchy, mentions: &Mentions) -> Result<Result<Expansion, String>, Error> {
    let transitions: Vec<_> = mentions.transitions.iter().map(String::as_str).collect();
    let parts = touched(hierarchy, &hierarchy.transitions_matching(&transitions)?, |_| true);
    let mut wires = Vec::new();
    for pattern in &mentions.places {
        wires.extend(hierarchy.wires_matching(pattern)?);
    }
    Ok(Expansion::new(hierarchy, parts, &wires))
}

/// The task for a claim of reachability, which is put to the parts that it `mentions`.
fn about_markings(
    hierarchy: &Hierarchy,
    question: &Question,
    mentions: &Mentions,
    limits: &Limits,
) -> Result<Task, Error> {
    if let Some(claim) = ClaimOnPorts::of(hierarchy, question, mentions, limits) {
        return Ok(Box::new(move |prover| prover.for_all_inputs(&claim)));
    }
    let expansion = match expansion(hierarchy, mentions).map_err(|cause| question.fault(cause))? {
        Ok(expansion) => expansion,
        Err(reason) => return Ok(Box::new(move |_| unknown(&reason))),
    };
    // No expansion is asked unless the net is proved free of deadlock.
    let live = |formula: Formula| {
        formula.with_atoms(&|atom| if *atom == Formula::Deadlock { Formula::FALSE } else { atom.clone() })
    };
    let claim = match question.plain_queries(&expansion.net, limits)?.remove(0).claim {
        Claim::Reach(formula) => Claim::Reach(live(formula)),
        Claim::Never(formula) => Claim::Never(live(formula)),
        _ => return Ok(Box::new(|_| unknown(NEEDS_EVERY_PART))),
    };
    Ok(on_step(move |prover, step| prover.inside(step, &expansion, claim.clone())))
}
