//! The paper's verification table, at segment, component and system level.

mod arithmetic;
mod binary32;
mod check;
mod composition;
mod counter;
mod finding;
mod orders;
mod propagation;
mod restated;
#[cfg(test)]
mod rule_tests;
mod system;
#[cfg(test)]
mod tests;
mod units;

use std::time::Instant;

use serde::Serialize;

use super::hierarchy::Hierarchy;
use super::model::{Component, Composed, Kind, Unit};
use crate::check::Options;
use crate::limits::Limits;
pub(crate) use check::{Check, Level, Verifier};
pub(crate) use finding::RowFinding;

/// Up to this many elements the net is built, and each instance of a segment is checked by itself.
const MOST_ELEMENTS_TO_BUILD: u64 = 300_000;

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Row {
    pub level: Level,
    pub subject: String,
    pub property: &'static str,
    #[serde(flatten)]
    pub finding: RowFinding,
    pub seconds: f64,
}

impl Hierarchy {
    /// Checks every row. The weights and the rate must be free.
    pub(crate) fn verify(&self, options: &Options) -> Vec<Row> {
        let limits = &options.unfolding.limits;
        let is_small = self.spec.size().elements() <= MOST_ELEMENTS_TO_BUILD;
        let model = is_small.then(|| Composed::new(self.spec.clone(), &Limits::default()).ok()).flatten();
        let row = |Check { level, subject, property, run }| {
            limits.progress(|| format!("verifying {subject}: {property}"));
            let start = Instant::now();
            let mut finding = limits.check().map_or_else(RowFinding::unknown, |()| run());
            finding.certified = options.certify.then_some(finding.certified == Some(true));
            Row { level, subject, property, finding, seconds: start.elapsed().as_secs_f64() }
        };
        Verifier::new(self, model.as_ref(), options).checks().into_iter().map(row).collect()
    }
}

impl Verifier<'_> {
    pub fn checks(&self) -> Vec<Check<'_>> {
        let mut kinds = [&Kind::SEGMENTS[..], &Kind::OF_OTHER_RULES].concat();
        kinds.sort_unstable();
        let is_frozen = self.prover.hierarchy.spec.is_frozen();
        let components = Component::ALL.into_iter().filter(|&own| !is_frozen || own != Component::Training);
        let units = kinds.into_iter().map(Unit::Segment).chain(components.map(Unit::Component));
        units.flat_map(|unit| self.checks_of(unit)).chain(self.system_checks()).collect()
    }
}
