//! USC, CSC and normalcy, as questions about two configurations.

use super::case::{Case, Codes};
use super::next_values::NextValues;
use super::search::{End, Search, Solution};
use crate::claim::{Answer, CodedPrefix, Evidence, Formula, Undecided};
use crate::limits::{Limits, Stop};
use crate::net::Net;
use crate::words::listed;

const MOST_NAMES: usize = 16;

/// A property of the codes of an STG's states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Coding {
    /// USC: different markings have different codes.
    Unique,
    /// CSC: states with one code enable the same output and internal signals.
    Complete,
    /// Normalcy: each output and internal signal's next value is monotone in the code.
    Normal,
}

impl Coding {
    /// The ways to break it.
    pub(crate) fn cases(self, coded: CodedPrefix, limits: &Limits) -> Result<Vec<Case>, Undecided> {
        let stg = coded.net;
        let only_first = |formula: &Formula| vec![formula.clone(), !formula.clone()];
        if self == Self::Unique {
            if let Some(dummy) = stg.dummies().next() {
                let name = &stg.transition(dummy).name;
                return Err(Undecided::Because(format!(
                    "USC is not defined with dummies such as {name}, which change the marking and not the code"
                )));
            }
            let case = |place| Case { signals: Vec::new(), demands: vec![only_first(&Formula::Marked(place))] };
            return Ok(stg.place_ids().map(case).collect());
        }
        let mut next_values = NextValues::of(coded);
        let mut cases = Vec::new();
        for (signal, _) in stg.signals().all.iter().filter(|(_, signal)| signal.kind.is_local()) {
            let demands = if self == Self::Normal {
                let next = next_values.is_high(signal, limits)?;
                vec![only_first(&next), only_first(&!next)]
            } else {
                vec![only_first(&next_values.changes(signal, limits)?)]
            };
            cases.push(Case { signals: vec![signal], demands });
        }
        Ok(cases)
    }

    pub(crate) fn search(self, coded: CodedPrefix, cases: Vec<Case>, limits: &Limits) -> Result<Search, Stop> {
        Search::for_two(coded, if self == Self::Normal { Codes::AtMost } else { Codes::Equal }, cases, limits)
    }

    /// What a solution shows.
    pub(crate) fn conflict(self, stg: &Net, solution: &Solution) -> String {
        let name = listed(solution.signals.iter().map(|&signal| &stg.signal(signal).name), MOST_NAMES);
        let high = |end: &End| {
            let names = end.code.iter().filter(|&(_, &is_high)| is_high).map(|(signal, _)| &stg.signal(signal).name);
            format!("{{{}}}", listed(names, MOST_NAMES))
        };
        match (self, &solution.ends[..]) {
            (Self::Normal, [falling, rising]) => format!(
                "the next value of {name} falls as the high signals grow from {} to {}, which the two runs show, \
                 and rises as they grow from {} to {}",
                high(&falling[0]),
                high(&falling[1]),
                high(&rising[0]),
                high(&rising[1])
            ),
            (Self::Complete, _) => format!("the two runs end with one code, and only the first enables {name}"),
            _ => "the two runs end in different markings with one code".into(),
        }
    }
}

/// The answer that a solution makes, with its runs and codes.
pub(crate) fn explain(stg: &Net, solution: &Solution, holds: bool, evidence: &Evidence) -> Answer {
    let code = |end: &End| end.code.iter().map(|(signal, &value)| (stg.signal(signal).name.clone(), value)).collect();
    let ends = &solution.ends[0];
    Answer {
        other_trace: ends.get(1).map(|end| end.run.clone()),
        signals: solution.signals.iter().map(|&signal| stg.signal(signal).name.clone()).collect(),
        codes: ends.iter().filter(|_| stg.has_signals()).map(code).collect(),
        ..Answer::settled(holds, evidence, Some(ends[0].run.clone()))
    }
}
