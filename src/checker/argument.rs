//! Arguments: why a goal follows from simpler ones, its *premises*.
//!
//! Liveness and temporal claims leave goals about homes and livelocks, and those leave goals about single markings. So
//! no goal can rest on itself.

use std::sync::Arc;

use super::certificate::{Argument, Proof, ProofId};
use super::failure::{Failure, reject};
use super::record::{Goal, Premise, Record};
use super::recurrence::unranked;
use super::solver::Options;
use super::subject::Subject;
use super::{home, limit, liveness, temporal};
use crate::claim::Formula;

/// An argument that has met its own conditions.
pub(crate) struct Argued {
    conclusion: Premise,
    by: Argument,
    premises: Vec<Premise>,
}

impl Argued {
    pub fn new(subject: &Arc<Subject>, goal: Goal, by: Argument, options: &Options) -> Result<Self, Failure> {
        let premises = premises(subject, &goal, &by, options)?;
        Ok(Self { conclusion: (Arc::clone(subject), goal), by, premises })
    }

    pub fn premises(&self) -> &[Premise] {
        &self.premises
    }

    /// The proof and its record, if `find` gives the record of a proof of each premise.
    pub fn concluded(
        &self,
        find: impl Fn(&Subject, &Goal) -> Option<(ProofId, Arc<Record>)>,
    ) -> Option<(Proof, Arc<Record>)> {
        let mut premises = Vec::new();
        for (subject, goal) in &self.premises {
            premises.push(find(subject, goal).filter(|(_, record)| record.shows(subject, goal))?.0);
        }
        let record = Record::new(&self.conclusion.0);
        record.add(&self.conclusion.1);
        Some((Proof::Argument { by: self.by.clone(), premises }, Arc::new(record)))
    }
}

pub(super) fn premises(
    subject: &Arc<Subject>,
    goal: &Goal,
    by: &Argument,
    options: &Options,
) -> Result<Vec<Premise>, Failure> {
    let (net, limits) = (&subject.net, &options.limits);
    let own = |goal| (Arc::clone(subject), goal);
    Ok(match (goal, by) {
        (Goal::Home(home), Argument::WayHome(transitions)) => {
            home::way_home(subject, home, transitions)?.map(own).into()
        }
        (Goal::Home(goal), Argument::Ways { order, nearer, home }) => {
            vec![own(Goal::Never(home::stranded(subject, goal, order, [nearer, home], limits)?))]
        }
        (Goal::Live, Argument::Returns(runs)) => {
            let (mut premises, mut ends) = (Vec::new(), Vec::new());
            for run in runs {
                let end = subject.replay(run, limits, |_, _| {})?;
                premises.push((subject.started_from(&end)?, Goal::Fires));
                ends.push(Formula::exactly(net, &end));
            }
            premises.insert(0, own(Goal::Home(if ends.len() == 1 { ends.remove(0) } else { Formula::Any(ends) })));
            premises
        }
        (Goal::Live, Argument::Commoner(traps)) => liveness::by_commoner(subject, traps, options).map(|()| vec![])?,
        (Goal::Home(home), Argument::Commoner(_)) if liveness::bringer(net, home).is_some() => {
            premises(subject, &Goal::Live, by, options)?
        }
        (Goal::Live, Argument::AllOrNone) => {
            liveness::all_or_none(net, options)?;
            vec![own(Goal::Never(Formula::Deadlock))]
        }
        (Goal::NoLivelock(livelock), Argument::Limit { ranking, bounded }) => {
            let candidates = unranked(subject, ranking, &livelock.idle, limits)?;
            let (choosing, far_end) = limit::far_end(net, livelock, &candidates, *bounded);
            let mut premises = vec![(Subject::new(choosing)?, Goal::Never(far_end))];
            premises.extend(bounded.then(|| own(Goal::Bounded)));
            premises
        }
        (Goal::Temporal(claim), Argument::Automaton { never, then }) => {
            temporal::premises(subject, claim, never, *then, limits)?
        }
        _ => reject!("its argument is of the wrong kind"),
    })
}
