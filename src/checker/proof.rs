//! One proof: its conditions are checked once, and then it is asked for goals.
//!
//! Each kind but the ranking describes a set that holds all reachable markings. The work can be stopped and taken up
//! again between two steps, events or markings. If it breaks off anywhere else, the proof is of no more use.

use std::sync::Arc;

use super::certificate::{Proof, Step};
use super::facts::Facts;
use super::failure::{Failure, reject, require};
use super::markings::Markings;
use super::prefix::{Configurations, PrefixCheck};
use super::record::{Goal, Record};
use super::recurrence::{self, Ranking};
use super::solver::Options;
use super::subject::Subject;
use crate::claim::Formula;

pub(crate) struct ProofChecker {
    record: Arc<Record>,
    state: Result<State, Failure>,
}

enum State {
    Prefix(Box<PrefixCheck>),
    /// The configurations of a prefix that has met all its conditions.
    Configurations(Box<Configurations>),
    Facts(Box<Facts>),
    Markings(Box<Markings>),
    Ranking(Ranking),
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
            Proof::Ranking { siphon, rounds } => State::Ranking(Ranking::new(subject, siphon, rounds)?),
        };
        Ok(Self { record: Arc::new(Record::new(subject)), state: Ok(state) })
    }

    pub fn record(&self) -> &Arc<Record> {
        &self.record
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
        let limits = &options.limits;
        let state = self.state.as_mut().map_err(|failure| failure.clone())?;
        match (goal, &mut *state) {
            (Goal::Dead(transitions), State::Markings(markings)) => markings.never_enable(transitions)?,
            (Goal::Dead(transitions), _) => state.exclude(&Formula::any_enabled(transitions), options)?,
            (Goal::Never(formula), _) => state.exclude(formula, options)?,
            (Goal::Bounded, State::Configurations(..)) => {}
            (Goal::Bounded, State::Facts(facts)) if facts.bounds_every_place() => {}
            (Goal::Bounded, State::Markings(markings)) if !markings.has_omega() => {}
            (Goal::Bounded, _) => state.exclude(&Formula::Overfull, options)?,
            (Goal::Stop(transitions), State::Ranking(ranking)) => ranking.stops(transitions, limits)?,
            (Goal::Stop(_) | Goal::Home(_) | Goal::Live, State::Markings(markings)) => {
                recurrence::on_graph(markings, goal, limits)?;
            }
            _ => reject!("its proof is of the wrong kind"),
        }
        self.record.add(goal);
        Ok(())
    }
}

impl State {
    fn exclude(&mut self, formula: &Formula, options: &Options) -> Result<(), Failure> {
        let is_excluded = match self {
            Self::Configurations(configurations) => configurations.exclude(formula, options)?,
            Self::Facts(facts) => facts.exclude(formula, options)?,
            Self::Markings(markings) => markings.exclude(formula, &options.limits)?,
            Self::Prefix(_) | Self::Ranking(_) => false,
        };
        require!(is_excluded, "the proof allows a marking that the claim rules out");
        Ok(())
    }
}
