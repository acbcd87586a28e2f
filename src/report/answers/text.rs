//! The answers as lines of text, which the page and the picture show too.

use super::witness::{self, Steps};
use super::{Answers, Finding, advice, choices};
use crate::bnn::explain::Choices;
use crate::bnn::hierarchy::Game;
use crate::check::{Answer, Bound, Disorder};
use crate::net::TransitionId;
use crate::prefix::Size;
use crate::report::played::{LastMarking, Played};
use crate::report::tables::firing_summary;
use crate::report::{MOST_NAMES, opening_lines, verdict};
use crate::setting::{JSON, MARKING};
use crate::words::{counted, grouped};

/// The text has so many witnesses of a claim.
const MOST_WITNESSES: usize = 10;

impl Finding {
    /// The property, with its arguments.
    pub(super) fn claim(&self) -> String {
        format!("{} {}", self.title.property, self.title.arguments).trim_end().to_owned()
    }
}

impl Answers {
    /// Whether the prefix is that of a BNN's skeleton, and was built or asked for.
    pub(super) fn has_skeleton(&self) -> bool {
        matches!(self.net, Ok(Played::Templates(..))) && (self.prefix.size.events > 0 || self.incomplete.is_some())
    }

    /// The lines about the net and its prefix.
    pub(super) fn heading(&self) -> String {
        let mut text = match &self.net {
            Ok(played) => opening_lines(played.heading(), self.scope.as_deref()),
            Err(name) => return format!("{name}: {}\n", self.incomplete.as_deref().unwrap_or_default()),
        };
        let Size { events, conditions, cutoffs, complete } = self.prefix.size;
        if conditions + events > 0 || self.findings.is_empty() {
            let kind = if self.has_skeleton() {
                "skeleton".into()
            } else {
                format!("{:?}", self.prefix.kind()).to_lowercase()
            };
            let counts = [counted(events, "event"), counted(conditions, "condition"), counted(cutoffs, "cut-off")];
            let state = if complete { "complete" } else { "incomplete" };
            let why = self.incomplete.as_ref().map(|why| format!(": {why}")).unwrap_or_default();
            text += &format!("{kind} prefix: {}, {state}{why}\n", counts.join(", "));
        }
        if let Some(net) = self.net().filter(|_| self.prefix.binary && self.findings.is_empty()) {
            text += &format!(
                "{}, but it is bounded, so this unfolds a safe net that counts each place's tokens in binary\n",
                net.unsafety()
            );
        }
        text
    }

    /// Soundness finds a start for itself. Every other answer is about the marking that the net has.
    pub(super) fn advice_on_marking(&self) -> Option<String> {
        let chose_start = !self.findings.is_empty() && self.findings.iter().all(|it| it.answer.source.is_some());
        advice::on_marking(self.net()?).filter(|_| !chose_start)
    }

    pub(super) fn advice_on(&self, finding: &Finding) -> Option<String> {
        let Finding { query, answer, .. } = finding;
        let on_the_run = match answer.cycle.as_ref().filter(|_| self.spec.is_some()) {
            Some(cycle) => advice::on_toggles(finding.property(), cycle.iter().map(|&id| self.transition_name(id))),
            None => self.net().zip(query.as_ref()).and_then(|(net, query)| advice::on_ending(net, query, answer)),
        };
        on_the_run.or_else(|| answer.advice.clone())
    }

    /// The weights and the rate that a run of a BNN has chosen.
    pub(super) fn choices(&self, answer: &Answer) -> Option<Choices> {
        self.spec.as_ref()?.choices(answer.trace.as_ref()?.iter().map(|&id| self.transition_name(id)))
    }

    /// The inputs that a run of a frozen network has chosen.
    pub(super) fn chosen_inputs(&self, answer: &Answer) -> Option<Vec<Option<u8>>> {
        self.spec.as_ref()?.chosen_inputs(answer.trace.as_ref()?.iter().map(|&id| self.transition_name(id)))
    }

    /// Where `run` ends on a BNN that is not built, and the place that then has two tokens, if one has.
    pub(super) fn end_on_templates(&self, run: &[TransitionId]) -> Option<(LastMarking, Option<String>)> {
        let Ok(Played::Templates(hierarchy, fired)) = &self.net else { return None };
        let mut game = Game::new(hierarchy);
        game.replay(&Vec::from_iter(run.iter().map(|&id| fired[id])));
        Some((LastMarking::of_game(hierarchy, &game, MOST_NAMES), game.overfull().map(|it| hierarchy.place_name(it))))
    }

    /// What is said of a claim between its verdict and its first witness.
    pub(super) fn first_lines(&self, Finding { answer, witnesses, .. }: &Finding) -> Vec<String> {
        let mut lines = vec![answer.explanation.clone()];
        lines.extend(answer.certified.then(|| "certified: the checker has accepted the evidence".into()));
        lines.extend(answer.bound.map(|bound| match bound {
            Bound::Tokens(tokens) => format!("bound: {}", counted(tokens, "token")),
            Bound::Unbounded => "bound: unbounded".into(),
        }));
        let source = self.net().zip(answer.source).map(|(net, source)| &net.place(source).name);
        lines.extend(source.map(|source| format!("the net has no tokens, so it starts from {MARKING} {source}")));
        lines.extend(witnesses.as_ref().map(|witnesses| witnesses.explanation.clone()).filter(|line| !line.is_empty()));
        lines
    }

    /// The lines of `answer`, which is one of the witnesses of `finding`.
    pub(super) fn witness_lines(&self, finding: &Finding, answer: &Answer, steps: Steps) -> Vec<String> {
        let mut lines = Vec::new();
        if let Some((net, query)) = self.net().zip(finding.query.as_ref()) {
            lines = witness::lines(&net.starting_at(answer.source), query, answer, steps);
        } else if let (Ok(played), Some(run)) = (&self.net, &answer.trace)
            && let Some((end, overfull)) = self.end_on_templates(run)
        {
            lines = vec![format!("run: {}", played.run_text(run)), end.line()];
            lines.extend(overfull.map(|place| format!("{place} holds 2 tokens")));
            lines.extend(answer.cycle.as_ref().map(|cycle| format!("loop: {}", played.run_text(cycle))));
        }
        if let (Some(disorder), [a, b]) = (answer.disorder, finding.arguments()) {
            lines.push(match disorder {
                Disorder::First => format!("out of order: the first {b}, with no {a} before it"),
                Disorder::Repeated => format!("out of order: a further {b}, with no {a} since the one before"),
            });
        }
        lines.extend(self.choices(answer).into_iter().flat_map(choices::lines));
        if let Some((spec, inputs)) = self.spec.as_ref().zip(self.chosen_inputs(answer)) {
            lines.extend(choices::input_lines(spec, &inputs));
        }
        lines
    }

    /// What is said of a claim after its witnesses.
    pub(super) fn last_lines(&self, finding: &Finding) -> impl Iterator<Item = String> {
        let net = self.net().filter(|_| finding.answer.open_transitions.is_some());
        self.advice_on(finding).into_iter().chain(net.map(|net| firing_summary(net, &finding.answer)))
    }

    pub(super) fn finding_text(&self, finding: &Finding) -> String {
        let mut lines = self.first_lines(finding);
        let answers = finding.answers();
        for (number, answer) in (1..).zip(answers).take(MOST_WITNESSES) {
            let own = self.witness_lines(finding, answer, Steps::Listed);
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
            lines.push(format!("and {} more; {JSON} lists them all", grouped(answers.len() - MOST_WITNESSES)));
        }
        lines.extend(self.last_lines(finding));
        let lines: String = lines.iter().map(|line| format!("  {line}\n")).collect();
        format!("\n{}: {}\n{lines}", finding.claim(), verdict(finding.answer.holds))
    }
}
