//! The paper's verification table, at segment, component and system level.

mod arithmetic;
mod binary32;
mod composition;
mod propagation;
mod system;
#[cfg(test)]
mod tests;

use std::time::Instant;

use serde::Serialize;

use super::Model;
use super::closed::ENVIRONMENT;
use super::kind::{Component, Kind};
use super::plan::Part;
use crate::check::{Analysis, Answer, Options, Query, check};
use crate::claim::{Claim, Formula};
use crate::net::{Net, TransitionId};
use crate::words::counted;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Level {
    Segment,
    Component,
    System,
}

/// What is known of one property over all the instances that it is claimed for.
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Finding {
    pub holds: Option<bool>,
    pub method: String,
    /// The events of the largest prefix that was built.
    pub events: Option<usize>,
    /// What went wrong, or stayed unknown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// A run that shows it, on the closed net for a segment or component.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trace: Option<Vec<String>>,
    /// For a livelock, what repeats after that run.
    #[serde(rename = "loop", skip_serializing_if = "Option::is_none")]
    pub cycle: Option<Vec<String>>,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Row {
    pub level: Level,
    pub subject: String,
    pub property: &'static str,
    #[serde(flatten)]
    pub finding: Finding,
    pub seconds: f64,
}

/// A row of the table, before it is checked.
pub(super) struct Check<'a> {
    pub level: Level,
    pub subject: String,
    pub property: &'static str,
    pub run: Box<dyn Fn(&Options) -> Finding + 'a>,
}

impl Finding {
    fn of(method: impl Into<String>, fault: Option<String>) -> Self {
        Self {
            holds: Some(fault.is_none()),
            method: method.into(),
            events: None,
            reason: fault,
            trace: None,
            cycle: None,
        }
    }

    fn unknown(reason: impl ToString) -> Self {
        Self { holds: None, ..Self::of("", Some(reason.to_string())) }
    }

    /// Checks `query`, where `about` says which instance it concerns.
    fn by_query(net: &Net, query: Query, about: &str, options: &Options) -> Self {
        let Analysis { mut answers, prefix, .. } = check(net, &[query], options);
        let Answer { holds, method, explanation, trace, cycle, .. } = answers.remove(0);
        let names = |run: Vec<TransitionId>| run.iter().map(|&id| net.transition(id).name.clone()).collect();
        Self {
            holds,
            method: method.map(|method| method.name()).unwrap_or_default(),
            events: Some(prefix.size.events).filter(|&events| events > 0),
            reason: (holds != Some(true)).then(|| format!("{about}: {explanation}")),
            trace: trace.map(names),
            cycle: cycle.map(names),
        }
    }

    /// The first that does not hold, or else one that stands for them all.
    fn all(findings: impl Iterator<Item = Self>) -> Self {
        let (mut methods, mut events) = (Vec::new(), None);
        for finding in findings {
            if finding.holds != Some(true) {
                return finding;
            }
            events = events.max(finding.events);
            if !methods.contains(&finding.method) {
                methods.push(finding.method);
            }
        }
        Self { events, ..Self::of(methods.join(", "), None) }
    }
}

impl Model {
    /// Checks every row. The weights and the rate must be free.
    pub(crate) fn verify(&self, options: &Options) -> Vec<Row> {
        let limits = &options.unfolding.limits;
        let row = |Check { level, subject, property, run }| {
            limits.progress(|| format!("verifying {subject}: {property}"));
            let start = Instant::now();
            let finding = limits.check().map_or_else(Finding::unknown, |()| run(options));
            Row { level, subject, property, finding, seconds: start.elapsed().as_secs_f64() }
        };
        self.checks().into_iter().map(row).collect()
    }

    pub(super) fn checks(&self) -> Vec<Check<'_>> {
        let mut checks = Vec::new();
        for kind in Kind::SEGMENTS {
            let instances = self.segments(kind);
            let parts = instances.concat();
            if let Some(subject) = self.closed_checks(Level::Segment, kind.facts().name, instances, &mut checks) {
                let check = match kind {
                    Kind::Weights | Kind::Ste | Kind::WeightUpdate => arithmetic::check,
                    _ => propagation::check,
                };
                let run = Box::new(move |options: &Options| check(self, &parts, &options.unfolding.limits));
                checks.push(Check { level: Level::Segment, subject, property: "token propagation", run });
            }
        }
        for component in Component::ALL {
            let instances = self.components(component);
            let parts = instances.concat();
            if let Some(subject) = self.closed_checks(Level::Component, component.facts().name, instances, &mut checks)
            {
                let run = Box::new(move |_: &Options| composition::ports(self, &parts));
                checks.push(Check { level: Level::Component, subject, property: "composition", run });
            }
        }
        checks.extend(system::checks(self));
        checks
    }

    /// Adds safety, deadlock-freedom and progress of each instance with its environment. Gives the subject,
    /// if there is any instance.
    fn closed_checks<'a>(
        &'a self,
        level: Level,
        name: &str,
        instances: Vec<Vec<&'a Part>>,
        checks: &mut Vec<Check<'a>>,
    ) -> Option<String> {
        let subject = match instances.len() {
            0 => return None,
            1 => name.to_owned(),
            count => format!("{name} ({})", counted(count, "instance")),
        };
        type QueryOn = fn(&Net) -> Query;
        let queries: [(_, QueryOn); 3] = [
            ("safe", |_| Query::safe()),
            ("deadlock-free", |_| Query::deadlock_free()),
            ("progress", |closed| progress(closed, ENVIRONMENT)),
        ];
        for (property, query) in queries {
            let instances = instances.clone();
            let run = move |options: &Options| {
                let one = |parts: &Vec<&Part>| {
                    let closed = self.closed(parts);
                    Finding::by_query(&closed, query(&closed), &parts[0].name, options)
                };
                Finding::all(instances.iter().map(one))
            };
            checks.push(Check { level, subject: subject.clone(), property, run: Box::new(run) });
        }
        Some(subject)
    }
}

/// That `segment` fires again and again, unless the free weights are toggled for ever before training starts.
fn progress(net: &Net, segment: &str) -> Query {
    let is_watched =
        |&id: &TransitionId| net.segment_of(id) == Some(segment) || net.transition(id).name.contains(".toggle.");
    Query::new("progress", "", Claim::Progress(net.transition_ids().filter(is_watched).collect(), Formula::FALSE))
}
