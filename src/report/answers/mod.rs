//! The answers to questions: as text, as JSON, as a page or picture, and as MPSat's XML.

mod advice;
mod choices;
mod file;
mod json;
pub(crate) mod mpsat;
mod outline;
mod page;
mod text;
mod witness;

use std::borrow::Cow;
use std::io::{self, Write};
use std::num::NonZeroUsize;

use super::Report;
use super::played::Played;
use crate::bnn::Spec;
use crate::check::{Answer, PrefixSize, Query, Question, Verdict, WholePrefix, Witnesses};
use crate::checker::Certificate;
use crate::claim::Title;
use crate::error::Error;
use crate::limits::{Limits, Stop};
use crate::net::{Net, TransitionId};
use crate::prefix::Prefix;

/// What [`Model::check`](crate::Model::check) is to give beside the verdicts.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Include {
    /// Witnesses with the fewest firings.
    pub shortest: bool,
    /// Runs to so many different markings for each claim. [`NonZeroUsize::MAX`] asks for all.
    pub witnesses: Option<NonZeroUsize>,
    /// The prefix that answered the questions, completed as far as the limits allow. With no questions it is always given.
    pub prefix: bool,
    /// A certificate. Answers then count as under [`Options::certify`](crate::check::Options::certify).
    pub certificate: bool,
    /// The net of a large BNN is built, where it fits, so that [`Answers::write`] can draw the witnesses on it.
    pub pictures: bool,
}

impl Include {
    /// Whether shorter or further witnesses are to be looked for.
    pub(crate) fn seeks_witnesses(self) -> bool {
        self.shortest || self.witnesses.is_some()
    }
}

/// The answers to some questions about a model, and the prefix that gave them.
pub struct Answers {
    /// The net, or else its name if a limit came before it was read or built.
    pub(crate) net: Result<Played, String>,
    /// The BNN that the net is composed from, if it starts from that one's own marking.
    pub(crate) spec: Option<Spec>,
    /// Which runs the net has, for a BNN or a net whose timing is ignored.
    pub(crate) scope: Option<String>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) include: Include,
    pub(crate) prefix: PrefixSize,
    /// Why the prefix that was asked for is incomplete.
    pub(crate) incomplete: Option<String>,
    pub(crate) whole: Option<WholePrefix>,
    pub(crate) certificate: Option<Certificate>,
}

/// One claim, with its answer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Finding {
    /// The answer. If witnesses were looked for, it has the first of them.
    pub answer: Answer,
    /// The witnesses that [`Include`] asked for, if the answer has a run.
    pub witnesses: Option<Witnesses>,
    pub(crate) title: Title,
    /// The claim on the built net. There is none if the net is not built.
    pub(crate) query: Option<Query>,
}

impl Finding {
    /// The findings on a net that is not built, from one answer for each question. The formulas of a file share its answer.
    pub(crate) fn of_questions(
        questions: &[Question],
        answers: impl IntoIterator<Item = Answer>,
        limits: &Limits,
    ) -> Result<Vec<Self>, Error> {
        let mut findings = Vec::new();
        for (question, answer) in questions.iter().zip(answers) {
            for title in question.titles(limits)? {
                findings.push(Self { answer: answer.clone(), witnesses: None, title, query: None });
            }
        }
        Ok(findings)
    }

    pub(crate) fn of_query(query: &Query, answer: Answer, witnesses: Option<Witnesses>) -> Self {
        let answer = witnesses.as_ref().map_or(answer, |list| list.answers[0].clone());
        Self { answer, witnesses, title: query.title.clone(), query: Some(query.clone()) }
    }

    /// The name of the claim in JSON, such as `deadlock-free`, or the id of a contest formula.
    pub fn property(&self) -> &str {
        &self.title.property
    }

    /// The names, the expression or the file that the claim was made of.
    pub fn arguments(&self) -> &[String] {
        &self.title.argument_list
    }

    /// The answer with each witness, or the only answer.
    fn answers(&self) -> &[Answer] {
        self.witnesses.as_ref().map_or(std::slice::from_ref(&self.answer), |witnesses| &witnesses.answers)
    }
}

impl Answers {
    /// A report with these findings, and no prefix.
    pub(crate) fn new(net: Result<Played, String>, findings: Vec<Finding>) -> Self {
        let (spec, scope, include, prefix, incomplete, whole, certificate) = Default::default();
        Self { net, spec, scope, findings, include, prefix, incomplete, whole, certificate }
    }

    /// Every question as unknown, for a net whose loading has met a limit.
    pub fn unread(name: &str, questions: &[Question], stop: Stop, limits: &Limits) -> Result<Self, Error> {
        let reason = format!("{stop} while the net was being loaded");
        let findings = Finding::of_questions(questions, std::iter::repeat(Answer::unknown(reason.clone())), limits)?;
        Ok(Self { incomplete: Some(reason), ..Self::new(Err(name.to_owned()), findings) })
    }

    /// One finding for each question, in their order, and one for each formula of a contest file.
    pub fn findings(&self) -> &[Finding] {
        &self.findings
    }

    /// The net that the answers' ids belong to. There is none for a BNN that was not built.
    pub fn net(&self) -> Option<&Net> {
        if let Ok(Played::Net(net)) = &self.net { Some(net) } else { None }
    }

    /// The name of a transition in one of the answers, whether or not the net was built.
    pub fn transition_name(&self, transition: TransitionId) -> Cow<'_, str> {
        self.net.as_ref().map(|played| played.name(transition)).unwrap_or_default()
    }

    /// The size of the prefix. It is empty if none was needed.
    pub fn prefix_size(&self) -> PrefixSize {
        self.prefix
    }

    /// The prefix that [`Include::prefix`] asked for, unless the work overran a limit. If [`Self::prefix_size`] says that it
    /// is folded or binary, its ids are not those of [`Self::net`].
    pub fn prefix(&self) -> Option<&Prefix> {
        self.whole.as_ref().map(|whole| &whole.prefix)
    }

    /// The claims that are certified, with their evidence, if there are any.
    pub fn certificate(&self) -> Option<&Certificate> {
        self.certificate.as_ref().filter(|certificate| !certificate.is_empty())
    }
}

impl Report for Answers {
    fn verdict(&self) -> Verdict {
        let of_claims = Verdict::of_all(self.findings.iter().map(|finding| finding.answer.holds));
        of_claims.max(Verdict::of_work(self.incomplete.is_none()))
    }

    fn text(&self) -> String {
        let mut text = self.heading();
        text.extend(self.findings.iter().map(|finding| self.finding_text(finding)));
        text.extend(self.advice_on_marking().map(|advice| format!("\n{advice}\n")));
        text
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        super::json::write(out, json::AnswersJson::of(self))
    }
}
