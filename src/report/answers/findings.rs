//! The verdicts on a net, and the size of its prefix.

use serde::Serialize;

use super::json::{AnswersJson, PrefixJson, ResultJson, SearchJson, WitnessJson};
use super::witness::{self, Steps};
use super::{Asked, CERTIFIED, Opening, advice, choices, prefix_line};
use crate::bnn::Spec;
use crate::bnn::explain::Choices;
use crate::check::{Answer, Bound, PrefixSize, Query, Witnesses};
use crate::net::Net;
use crate::report::json::{Numbers, drawn_names};
use crate::report::tables::firing_summary;
use crate::report::{Heading, Report, net_line};
use crate::words::{counted, grouped};

/// The text has so many witnesses of a claim.
const MOST_WITNESSES: usize = 10;

pub(crate) struct Findings<'a> {
    pub net: &'a Net,
    /// The BNN that it is composed from, if it starts from that one's own marking.
    pub spec: Option<&'a Spec>,
    /// Which runs the net has, for a BNN or a net whose timing is ignored.
    pub scope: Option<String>,
    pub prefix: PrefixSize,
    /// Why the prefix that was asked for is incomplete.
    pub incomplete: Option<String>,
    pub results: Vec<Finding<'a>>,
    pub asked: Asked,
}

pub(crate) struct Finding<'a> {
    pub query: &'a Query,
    /// It is the first of the `witnesses`, if those were looked for.
    pub answer: &'a Answer,
    pub witnesses: Option<&'a Witnesses>,
}

impl<'a> Finding<'a> {
    pub(super) fn opening(&self) -> Opening<'a> {
        let Answer { holds, method, ref explanation, .. } = *self.answer;
        Opening { property: self.query.property(), arguments: self.query.arguments(), holds, method, explanation }
    }

    /// One for each witness, or the only one.
    pub(super) fn answers(&self) -> &'a [Answer] {
        self.witnesses.map_or(std::slice::from_ref(self.answer), |witnesses| &witnesses.answers)
    }
}

impl Findings<'_> {
    /// The lines about the net and its prefix.
    pub(super) fn heading(&self) -> String {
        let size = self.prefix.size;
        let mut text = net_line(self.net) + "\n";
        text.extend(self.scope.as_ref().map(|scope| format!("covers: {scope}\n")));
        if size.conditions + size.events > 0 || self.results.is_empty() {
            text += &prefix_line(self.prefix.kind(), size, self.incomplete.as_deref());
            if self.prefix.binary && self.results.is_empty() {
                text += &format!(
                    "{}, but it is bounded, so this unfolds a safe net that counts each place's tokens in binary\n",
                    self.net.unsafety()
                );
            }
        }
        text
    }

    /// Soundness finds a start for itself. Every other answer is about the marking that the net has.
    pub(super) fn advice_on_marking(&self) -> Option<String> {
        let chose_start = !self.results.is_empty() && self.results.iter().all(|result| result.answer.source.is_some());
        advice::on_marking(self.net).filter(|_| !chose_start)
    }

    fn advice_on(&self, finding: &Finding) -> Option<String> {
        let Finding { query, answer, .. } = finding;
        let on_the_run = match answer.cycle.as_ref().filter(|_| self.spec.is_some()) {
            Some(cycle) => advice::on_toggles(query.property(), cycle.iter().map(|&id| &self.net.transition(id).name)),
            None => advice::on_ending(self.net, query, answer),
        };
        on_the_run.or_else(|| answer.advice.clone())
    }

    fn choices(&self, answer: &Answer) -> Option<Choices> {
        self.spec?.choices(answer.trace.as_ref()?.iter().map(|&id| &self.net.transition(id).name))
    }

    /// What is said of a claim between its verdict and its first witness.
    pub(super) fn first_lines(&self, finding: &Finding) -> Vec<String> {
        let mut lines = Vec::new();
        lines.extend(finding.answer.certified.then(|| CERTIFIED.into()));
        lines.extend(finding.answer.bound.map(|bound| match bound {
            Bound::Tokens(tokens) => format!("bound: {}", counted(tokens, "token")),
            Bound::Unbounded => "bound: unbounded".into(),
        }));
        let source = finding.answer.source.map(|source| &self.net.place(source).name);
        lines.extend(source.map(|source| format!("the net has no tokens, so it starts from --mark {source}")));
        lines.extend(finding.witnesses.map(|witnesses| witnesses.explanation.clone()).filter(|line| !line.is_empty()));
        lines
    }

    pub(super) fn witness_lines(&self, query: &Query, answer: &Answer, steps: Steps) -> Vec<String> {
        let mut lines = witness::lines(&self.net.starting_at(answer.source), query, answer, steps);
        lines.extend(self.choices(answer).into_iter().flat_map(choices::lines));
        lines
    }

    /// What is said of a claim after its witnesses.
    pub(super) fn last_lines(&self, finding: &Finding) -> impl Iterator<Item = String> {
        let open = finding.answer.open_transitions.as_ref().map(|_| firing_summary(self.net, finding.answer));
        self.advice_on(finding).into_iter().chain(open)
    }

    fn result_text(&self, finding: &Finding) -> String {
        let mut lines = self.first_lines(finding);
        let answers = finding.answers();
        for (number, answer) in (1..).zip(answers).take(MOST_WITNESSES) {
            let own = self.witness_lines(finding.query, answer, Steps::Listed);
            if answers.len() == 1 {
                lines.extend(own);
                continue;
            }
            let is_explained = answer.explanation == finding.answer.explanation;
            let explanation = if is_explained { String::new() } else { format!(" {}", answer.explanation) };
            lines.push(format!("witness {number}:{explanation}"));
            lines.extend(own.iter().map(|line| format!("  {line}")));
        }
        if answers.len() > MOST_WITNESSES {
            lines.push(format!("and {} more; --json lists them all", grouped(answers.len() - MOST_WITNESSES)));
        }
        lines.extend(self.last_lines(finding));
        finding.opening().text(&lines)
    }

    fn result_json<'a>(&'a self, finding: &Finding<'a>) -> ResultJson<'a> {
        let (net, answer) = (self.net, finding.answer);
        let witness =
            |answer| WitnessJson { choices: self.choices(answer).map(Into::into), ..WitnessJson::of(net, answer) };
        let search = match finding.witnesses {
            Some(Witnesses { answers, is_shortest, are_all, explanation }) => {
                SearchJson::of(self.asked, *is_shortest, answers.iter().map(witness), *are_all, explanation)
            }
            None => SearchJson::without_run(self.asked, answer.holds),
        };
        ResultJson {
            certified: answer.certified,
            bound: answer.bound.map(Into::into),
            initial_marking: answer.source.map(|source| Numbers(vec![(net.place(source).name.clone(), 1)])),
            witness: witness(answer),
            advice: self.advice_on(finding),
            open: answer.open_transitions.as_ref().map(|open| drawn_names(net, open)),
            search,
            ..finding.opening().into()
        }
    }
}

impl Report for Findings<'_> {
    fn text(&self) -> String {
        let mut text = self.heading();
        text.extend(self.results.iter().map(|finding| self.result_text(finding)));
        text.extend(self.advice_on_marking().map(|advice| format!("\n{advice}\n")));
        text
    }

    fn json(&self) -> impl Serialize {
        AnswersJson {
            net: Heading::from(self.net),
            prefix: PrefixJson { size: self.prefix, skeleton: false, reason: self.incomplete.clone() },
            results: self.results.iter().map(|finding| self.result_json(finding)).collect(),
            scope: self.scope.clone(),
            advice: self.advice_on_marking(),
        }
    }
}
