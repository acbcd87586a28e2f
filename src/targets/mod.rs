//! What is asked about one net and what is known so far. Every method reads and writes here.
//!
//! A claim comes down to five kinds of question. A *goal* is a formula, to be reached or excluded. A *maximum* is the most
//! tokens that some places hold together. Each *transition* may be asked to fire. A *recurrence* says that something keeps
//! happening. A *temporal* claim says what every run does. Runs are replayed here before they count, so a method is trusted
//! only for what it proves.

mod arguments;
mod copies;
mod ledger;
mod maximum;
mod recurrence;
mod shares;
mod strategy;
mod submission;
mod temporal;
mod transitions;
mod unfolding;
mod variables;

use std::borrow::Cow;
use std::sync::Arc;

use crate::claim::{Answer, Evidence, Formula, Lasso, Method, Monitor};
use crate::id::{IdSet, IdVec, id_type};
use crate::limits::Unit;
use crate::net::{Net, PlaceId, TransitionId};
pub(crate) use ledger::{Certifier, Demand, Ledger, Topic};
use maximum::Maximum;
use recurrence::AskedRecurrence;
pub(crate) use recurrence::{Counterexample, Recurrence, RecurrenceVerdict};
pub(crate) use shares::{Aim, SHORTEST_TURN, SHORTEST_TURN_OF_A_SEARCH, Shares};
pub(crate) use strategy::{Finished, Inquiry, Strategy, StrategyContext, StrategyEntry};
pub(crate) use submission::Submission;
use temporal::AskedTemporal;
pub(crate) use temporal::TemporalVerdict;
use transitions::Transitions;
pub use unfolding::PrefixSize;
pub(crate) use unfolding::{StandInNet, Unfolding};
use variables::Variables;

id_type!(pub(crate) GoalId);
id_type!(pub(crate) RecurrenceId);
id_type!(pub(crate) MaximumId);
id_type!(pub(crate) TemporalId);

impl GoalId {
    /// A second token. Proofs need it excluded, so it is always a goal, asked for or not.
    pub const OVERFULL: Self = Self(0);
}

/// Something to reach or to exclude.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Goal(GoalId),
    /// At least so many tokens on the places of a maximum.
    Level(MaximumId, u64),
    Fires(TransitionId),
}

impl Target {
    /// Whether it is a formula that was asked by itself, and not one of the many transitions.
    pub fn is_goal(&self) -> bool {
        !matches!(self, Self::Fires(_))
    }
}

pub(crate) const OVERFULL: Target = Target::Goal(GoalId::OVERFULL);

#[derive(Clone, Debug)]
pub(crate) enum Status {
    Open,
    Reached(Vec<TransitionId>, Evidence),
    Excluded(Evidence),
}

impl Status {
    /// The answer to a claim that holds if the goal is reached, or else to one that holds if it is not.
    pub fn answer(&self, holds_if_reached: bool) -> Option<Answer> {
        match self {
            Self::Open => None,
            Self::Reached(run, evidence) => Some(Answer::settled(holds_if_reached, evidence, Some(run.clone()))),
            Self::Excluded(evidence) => Some(Answer::settled(!holds_if_reached, evidence, None)),
        }
    }
}

#[derive(Clone)]
struct Goal {
    formula: Arc<Formula>,
    /// How many claims have asked for it, and not withdrawn.
    askers: usize,
    status: Status,
}

/// The targets of one net, each with its status.
#[derive(Clone)]
pub(crate) struct Targets {
    goals: IdVec<GoalId, Goal>,
    /// The goals that are open and have an asker. Only [`Self::change_goal`] writes it.
    awaited: IdSet<GoalId>,
    maxima: IdVec<MaximumId, Maximum>,
    pub transitions: Transitions,
    recurrences: IdVec<RecurrenceId, AskedRecurrence>,
    temporals: IdVec<TemporalId, AskedTemporal>,
    /// The monitor of an order, if this net has one, and the goal of its alarm.
    pub monitor: Option<(Monitor, GoalId)>,
    /// The places of that monitor, or of one for a temporal claim.
    pub monitor_states: Vec<PlaceId>,
    pub variables: Variables,
    /// The prefix to report: the first that was complete, or else the latest.
    pub prefix: Option<PrefixSize>,
    pub certifier: Certifier,
}

impl Default for Targets {
    fn default() -> Self {
        Self {
            goals: vec![Goal { formula: Formula::Overfull.into(), askers: 0, status: Status::Open }].into(),
            awaited: IdSet::empty(),
            maxima: IdVec::default(),
            transitions: Transitions::new(),
            recurrences: IdVec::default(),
            temporals: IdVec::default(),
            monitor: None,
            monitor_states: Vec::new(),
            variables: Variables::default(),
            prefix: None,
            certifier: Certifier::default(),
        }
    }
}

impl Targets {
    pub fn ask(&mut self, formula: &Formula) -> GoalId {
        let known = self.goals.iter().find(|(_, goal)| *goal.formula == *formula).map(|(id, _)| id);
        let id = known.unwrap_or_else(|| {
            self.goals.push(Goal { formula: formula.clone().into(), askers: 0, status: Status::Open })
        });
        self.change_goal(id, |goal| goal.askers += 1);
        id
    }

    /// Tells the methods that a goal is the alarm of `monitor`.
    pub fn watch(&mut self, monitor: Monitor) {
        let alarm = self.ask(&monitor.alarm());
        self.monitor_states.clone_from(&monitor.places);
        self.monitor = Some((monitor, alarm));
    }

    /// Takes back one [`Self::ask`].
    pub fn withdraw(&mut self, id: GoalId) {
        self.change_goal(id, |goal| goal.askers -= 1);
    }

    fn change_goal(&mut self, id: GoalId, change: impl FnOnce(&mut Goal)) {
        let goal = &mut self.goals[id];
        change(goal);
        self.awaited.set(id, goal.askers > 0 && matches!(goal.status, Status::Open));
    }

    pub fn ask_maximum(&mut self, net: &Net, places: Vec<PlaceId>, wants_value: bool) -> MaximumId {
        let known = self.maxima.iter().find(|(_, known)| (&known.places, known.wants_value) == (&places, wants_value));
        known.map(|(id, _)| id).unwrap_or_else(|| self.maxima.push(Maximum::new(net, places, wants_value)))
    }

    pub fn maximum(&self, id: MaximumId) -> &Maximum {
        &self.maxima[id]
    }

    pub fn open_maxima(&self) -> Vec<MaximumId> {
        self.maxima.ids().filter(|&id| self.maxima[id].is_open()).collect()
    }

    /// Whether a maximum is open that may not exist.
    pub fn awaits_pumps(&self) -> bool {
        self.maxima.values().any(|maximum| maximum.is_open() && maximum.ceiling.is_none())
    }

    /// No run puts more than `ceiling` tokens on its places.
    pub fn cap(&mut self, id: MaximumId, ceiling: u64, evidence: &Evidence) {
        let maximum = &self.maxima[id];
        let would_settle = !maximum.wants_value || ceiling <= maximum.best;
        if self.counts(would_settle.then_some(Topic::Maximum(id)), evidence) {
            self.maxima[id].cap(ceiling, evidence);
        }
    }

    /// Whether a proof counts only once the checker has confirmed it.
    pub fn certifies(&self) -> bool {
        self.certifier.ledger.certifies()
    }

    /// Whether a proof counts. If it does not, its method is noted for the `topic` that it would have settled.
    fn counts(&self, topic: Option<Topic>, evidence: &Evidence) -> bool {
        let counts = evidence.is_confirmed || !self.certifies();
        if let Some(topic) = topic.filter(|_| !counts) {
            self.certifier.note_unconfirmed(topic, evidence.method);
        }
        counts
    }

    /// `run` gives one along which `transition` is enabled. It is called only if that is wanted as evidence.
    #[inline]
    pub fn saw_enabled(
        &mut self,
        transition: TransitionId,
        method: Method,
        run: impl FnOnce() -> Option<Vec<TransitionId>>,
    ) {
        if self.transitions.undecided.contains(transition) {
            if self.transitions.dead.is_empty() {
                self.certifier.keep_run(transition, run);
            }
            self.transitions.saw_enabled(transition, method);
        }
    }

    /// Takes `run` if it replays on `net` and puts more tokens there than any before.
    pub fn raise(&mut self, net: &Net, id: MaximumId, run: &[TransitionId]) {
        self.maxima[id].raise(net, run);
    }

    /// Takes `lasso` for every maximum that it shows not to exist.
    pub fn offer_pump(&mut self, net: &Net, lasso: &Lasso, evidence: &Evidence) {
        for maximum in self.maxima.values_mut().filter(|maximum| maximum.is_open() && maximum.is_pumped_by(net, lasso))
        {
            maximum.unbounded = Some((Some(lasso.clone()), evidence.clone()));
        }
    }

    /// A proof that the maximum does not exist, where no one loop is known to show it.
    pub fn prove_unbounded(&mut self, id: MaximumId, evidence: Evidence) {
        if self.counts(Some(Topic::Maximum(id)), &evidence) {
            self.maxima[id].unbounded.get_or_insert((None, evidence));
        }
    }

    /// Whether nothing is open that the net's own markings and firings decide. A temporal claim may be.
    pub fn is_done(&self) -> bool {
        !self.awaits_reachability() && !self.awaits_recurrences()
    }

    pub fn awaits_anything(&self) -> bool {
        !self.is_done() || self.awaits_temporals()
    }

    /// How many goals, maxima, recurrences and temporal claims are open. The transitions count as the digits of their number.
    pub fn open_count(&self) -> usize {
        let digits = if self.transitions.are_awaited() { self.transitions.undecided.len().ilog2() + 1 } else { 0 };
        let claims = self.open_recurrences().len() + self.open_temporals().len();
        self.awaited.len() + claims + self.open_maxima().len() + digits as usize
    }

    /// Whether a goal, a maximum or a transition is still open.
    pub fn awaits_reachability(&self) -> bool {
        self.awaits_goals() || self.transitions.are_awaited()
    }

    fn awaits_goals(&self) -> bool {
        !self.awaited.is_empty() || self.maxima.values().any(Maximum::is_open)
    }

    /// Whether every claim has its verdict, and only the list of dead transitions is unfinished.
    pub fn awaits_only_the_list(&self) -> bool {
        let is_listing = self.transitions.are_awaited() && !self.transitions.dead.is_empty();
        is_listing && !self.awaits_goals() && !self.awaits_recurrences() && !self.awaits_temporals()
    }

    pub fn is_open(&self, target: Target) -> bool {
        Unit::Term.charge(1);
        match target {
            OVERFULL => self.is_safe().is_none(),
            Target::Goal(id) => self.awaited.contains(id),
            Target::Level(id, tokens) => self.maxima[id].is_level_open(tokens),
            Target::Fires(transition) => {
                self.transitions.undecided.contains(transition) && self.transitions.are_awaited()
            }
        }
    }

    /// The open goals, the second token among them.
    pub fn open_goals(&self) -> Vec<GoalId> {
        self.goals.ids().filter(|&id| self.is_open(Target::Goal(id))).collect()
    }

    /// What is open besides the second token: goals, levels, then transitions.
    pub fn open_targets(&self) -> impl Iterator<Item = Target> {
        let goals = self.goals.ids().skip(1).map(Target::Goal);
        let transitions = self.transitions.are_awaited().then(|| self.transitions.undecided.iter().map(Target::Fires));
        let levels =
            self.maxima.iter().flat_map(|(id, maximum)| maximum.levels().map(move |tokens| Target::Level(id, tokens)));
        goals.chain(levels).chain(transitions.into_iter().flatten()).filter(|&target| self.is_open(target))
    }

    /// The open targets that are waited for, with the second token first if some claim is about it.
    pub fn asked_targets(&self) -> impl Iterator<Item = Target> {
        self.awaited.contains(GoalId::OVERFULL).then_some(OVERFULL).into_iter().chain(self.open_targets())
    }

    /// The open targets that are goals.
    pub fn goal_targets(&self) -> Vec<Target> {
        self.open_targets().take_while(Target::is_goal).collect()
    }

    pub fn formula(&self, target: Target) -> Cow<'_, Formula> {
        match target {
            Target::Goal(id) => Cow::Borrowed(&*self.goals[id].formula),
            Target::Level(id, tokens) => Cow::Owned(Formula::total_at_least(&self.maxima[id].places, tokens)),
            Target::Fires(transition) => Cow::Owned(Formula::Enabled(transition)),
        }
    }

    pub fn status(&self, goal: GoalId) -> &Status {
        &self.goals[goal].status
    }

    /// Whether the net is 1-safe, if that is known.
    pub fn is_safe(&self) -> Option<bool> {
        match self.status(GoalId::OVERFULL) {
            Status::Open => None,
            Status::Reached(..) => Some(false),
            Status::Excluded(_) => Some(true),
        }
    }

    /// Takes `run` as a witness if it replays on `net` and ends in the target, and says whether it did.
    pub fn offer(&mut self, net: &Net, target: Target, run: &[TransitionId], evidence: Evidence) -> bool {
        let is_witness = net.replay(run).is_ok_and(|marking| self.formula(target).holds(net, &marking));
        match target {
            _ if !is_witness => {}
            Target::Goal(id) => self.settle(id, Status::Reached(run.to_vec(), evidence)),
            Target::Level(id, _) => self.raise(net, id, run),
            Target::Fires(transition) => self.saw_enabled(transition, evidence.method, || Some(run.to_vec())),
        }
        is_witness
    }

    pub fn exclude(&mut self, target: Target, evidence: &Evidence) {
        match target {
            Target::Goal(id) if self.counts(Some(Topic::Goal(id)), evidence) => {
                self.settle(id, Status::Excluded(evidence.clone()))
            }
            Target::Level(id, tokens) => self.cap(id, tokens - 1, evidence),
            Target::Fires(transition)
                if self.transitions.undecided.contains(transition)
                    && self.counts(Some(Topic::Transitions), evidence) =>
            {
                self.transitions.prove_dead(transition, evidence);
                if !self.transitions.dead.is_empty() {
                    self.withdraw_refuted(|asked| *asked.claim == Recurrence::Live);
                }
            }
            Target::Goal(_) | Target::Fires(_) => {}
        }
    }

    /// Takes the answer to the claim that `target` can be reached.
    pub fn accept(&mut self, net: &Net, target: Target, answer: &Answer) {
        match (answer.holds, answer.evidence(), &answer.trace) {
            (Some(true), Some(evidence), Some(run)) => _ = self.offer(net, target, run, evidence),
            (Some(false), Some(evidence), _) => self.exclude(target, &evidence),
            _ => {}
        }
    }

    /// Excludes the undecided transitions that pass `is_dead`.
    pub fn exclude_transitions(&mut self, evidence: &Evidence, is_dead: impl Fn(TransitionId) -> bool) {
        if self.transitions.are_awaited() {
            let dead: Vec<_> = self.transitions.undecided.iter().filter(|&transition| is_dead(transition)).collect();
            for transition in dead {
                self.exclude(Target::Fires(transition), evidence);
            }
        }
    }

    pub fn note_prefix(&mut self, prefix: PrefixSize) {
        if !self.prefix.is_some_and(|known| known.size.complete) {
            self.prefix = Some(prefix);
        }
    }

    fn settle(&mut self, id: GoalId, status: Status) {
        if self.is_open(Target::Goal(id)) {
            if let (GoalId::OVERFULL, Status::Excluded(evidence)) = (id, &status) {
                let evidence = evidence.method.by(format!("the net is 1-safe: {}", evidence.how));
                // The checker takes safety for a proof that the net is bounded, but for none of a number.
                let is_plain = !self.certifies();
                for maximum in self.maxima.values_mut().filter(|maximum| is_plain || !maximum.wants_value) {
                    maximum.cap(maximum.places.len() as u64, &evidence);
                }
            }
            self.change_goal(id, |goal| goal.status = status);
            match self.status(id) {
                Status::Excluded(evidence) => self.prune_automata(id, &evidence.clone()),
                Status::Reached(..) => self.withdraw_refuted(|asked| asked.stuck == id),
                Status::Open => {}
            }
        }
    }
}
