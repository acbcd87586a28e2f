//! One proof: its conditions are checked once, and then it is asked for goals.
//!
//! Each kind but a ranking and runs describes a set that holds all reachable markings. The work can be stopped and taken up
//! again between two steps, events or markings. If it breaks off anywhere else, the proof is of no more use.

use std::sync::Arc;

use super::certificate::{Names, Proof, Ranking, Step};
use super::facts::Facts;
use super::failure::{Failure, reject, require};
use super::home::enable_all;
use super::markings::Markings;
use super::prefix::{Configurations, PrefixCheck};
use super::record::{Goal, Record};
use super::recurrence::{self, unranked};
use super::solver::Options;
use super::subject::Subject;
use crate::claim::Formula;

pub(crate) struct ProofChecker {
    record: Arc<Record>,
    state: Result<State, Failure>,
    /// Whether the proof takes for granted what the checker has not seen. If so, nothing goes on the checker's record.
    is_conditional: bool,
}

enum State {
    Prefix(Box<PrefixCheck>),
    /// The configurations of a prefix that has met all its conditions.
    Configurations(Box<Configurations>),
    Facts(Box<Facts>),
    Markings(Box<Markings>),
    Ranking(Ranking),
    Runs(Vec<Names>),
}

impl ProofChecker {
    /// The steps of the proof, if it has any, are not read here. Each must be given to [`Self::step`].
    pub fn new(subject: &Arc<Subject>, proof: &Proof, options: &Options) -> Result<Self, Failure> {
        let limits = &options.limits.without_turn();
        let state = match proof {
            Proof::Prefix(unfolded) => State::Prefix(Box::new(PrefixCheck::new(subject, unfolded, limits)?)),
            Proof::Invariants(_) => State::Facts(Box::new(Facts::of_safe_markings(subject)?)),
            Proof::StateEquation(_) => State::Facts(Box::new(Facts::of_any_markings(subject))),
            Proof::Markings { covers, places, markings } => {
                State::Markings(Box::new(Markings::new(subject, *covers, places, markings, limits)?))
            }
            Proof::Ranking(ranking) => State::Ranking(ranking.clone()),
            Proof::Runs(runs) => State::Runs(runs.clone()),
            Proof::Argument { .. } => reject!("its argument is of the wrong kind"),
        };
        Ok(Self { record: Arc::new(Record::new(subject)), state: Ok(state), is_conditional: false })
    }

    pub fn record(&self) -> &Arc<Record> {
        &self.record
    }

    /// Goes on as if the net had been shown to be safe.
    pub fn grant_safety(&mut self) {
        self.is_conditional = true;
        if let Ok(State::Facts(facts)) = &mut self.state {
            facts.is_safe = true;
        }
    }

    /// `cited` is the record of the proof that the step names, if it names one.
    pub fn step(&mut self, step: &Step, cited: Option<&Record>, options: &Options) -> Result<(), Failure> {
        let is_safe = cited.is_some_and(|record| record.shows(&self.record.subject, &Goal::SAFE));
        self.change(options, |state, options| match state {
            State::Facts(facts) => facts.add(step, is_safe, options),
            _ => unreachable!("no other kind of proof has steps"),
        })
    }

    /// Makes one change to the state, which only a stop for good can break off.
    fn change(
        &mut self,
        options: &Options,
        change: impl FnOnce(&mut State, &Options) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        options.limits.check()?;
        let unhurried = options.clone().limits(options.limits.without_turn());
        let state = self.state.as_mut().map_err(|failure| failure.clone())?;
        change(state, &unhurried).inspect_err(|failure| self.state = Err(failure.clone()))
    }

    /// Checks the conditions on the events or markings that are still to be checked.
    fn finish(&mut self, options: &Options) -> Result<(), Failure> {
        loop {
            match &self.state {
                Ok(State::Prefix(_)) => {}
                Ok(State::Markings(markings)) if !markings.is_closed() => {}
                _ => return Ok(()),
            }
            self.change(options, |state, options| {
                if let State::Markings(markings) = state {
                    markings.check_next()?;
                } else if let State::Prefix(prefix) = state
                    && let Some(configurations) = prefix.check_next(&options.limits)?
                {
                    *state = State::Configurations(Box::new(configurations));
                }
                Ok(())
            })?;
        }
    }

    /// Succeeds if the proof shows `goal`, and then adds that to the record.
    pub fn prove(&mut self, goal: &Goal, options: &Options) -> Result<(), Failure> {
        if self.record.shows(&self.record.subject, goal) {
            // A formula may have shown these to be dead, and they may be asked for with others.
            if let Goal::Dead(_) = goal {
                self.record.add(goal);
            }
            return Ok(());
        }
        self.finish(options)?;
        let (subject, limits) = (&self.record.subject, &options.limits);
        let state = self.state.as_mut().map_err(|failure| failure.clone())?;
        match (goal, &mut *state) {
            (Goal::Dead(transitions), State::Markings(markings)) => markings.never_enable(transitions)?,
            (Goal::Dead(transitions), _) => state.exclude(&Formula::any_enabled(transitions), options)?,
            (Goal::Never(formula), _) => state.exclude(formula, options)?,
            (Goal::Bounded, State::Configurations(..)) => {}
            (Goal::Bounded, State::Facts(facts)) if facts.bounds_every_place() => {}
            (Goal::Bounded, State::Markings(markings)) if !markings.has_omega() => {}
            (Goal::Bounded, _) => state.exclude(&Formula::Overfull, options)?,
            (Goal::Fires, State::Runs(runs)) => enable_all(subject, runs, limits)?,
            (Goal::NoLivelock(livelock), State::Ranking(ranking)) => {
                let is_left = unranked(subject, ranking, &livelock.idle, limits)?;
                if let Some(id) = is_left.ids().find(|&id| is_left[id]) {
                    reject!("no ranking is lowered by {:?}", subject.name(id));
                }
            }
            (Goal::NoLivelock(_) | Goal::Home(_) | Goal::Live, State::Markings(markings)) => {
                recurrence::on_graph(markings, goal, limits)?;
            }
            _ => reject!("its proof is of the wrong kind"),
        }
        if !self.is_conditional {
            self.record.add(goal);
        }
        Ok(())
    }
}

impl State {
    fn exclude(&mut self, formula: &Formula, options: &Options) -> Result<(), Failure> {
        let is_excluded = match self {
            Self::Configurations(configurations) => configurations.exclude(formula, options)?,
            Self::Facts(facts) => facts.exclude(formula, options)?,
            Self::Markings(markings) => markings.exclude(formula, &options.limits)?,
            Self::Prefix(_) | Self::Ranking(_) | Self::Runs(_) => false,
        };
        require!(is_excluded, "the proof allows a marking that the claim rules out");
        Ok(())
    }
}
