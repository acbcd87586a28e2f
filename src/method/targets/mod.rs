//! What is asked about one net and what is known so far. Every method reads and writes here.

mod copies;

use std::borrow::Cow;
use std::sync::Arc;

use super::maximum::Maximum;
use super::recurrence::{Counterexample, Recurrence, Verdict};
use super::unfolding::PrefixSize;
use super::variables::Variables;
use crate::claim::{Evidence, Formula, Lasso, Method, Monitor};
use crate::id::{IdVec, id_type};
use crate::net::{Net, PlaceId, TransitionId};

id_type!(pub(crate) GoalId);
id_type!(pub(crate) RecurrenceId);
id_type!(pub(crate) MaximumId);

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

#[derive(Clone)]
struct Goal {
    formula: Arc<Formula>,
    /// How many claims still wait for it.
    askers: usize,
    status: Status,
}

#[derive(Clone)]
struct AskedRecurrence {
    claim: Arc<Recurrence>,
    /// The dead markings that refute it, or the claim that it is a part of.
    stuck: GoalId,
    verdict: Verdict,
}

/// The targets of one net, each with its status.
#[derive(Clone)]
pub(crate) struct Targets {
    goals: IdVec<GoalId, Goal>,
    open_goals: usize,
    recurrences: IdVec<RecurrenceId, AskedRecurrence>,
    open_recurrences: usize,
    maxima: IdVec<MaximumId, Maximum>,
    /// Transitions that are asked about, and not yet shown to fire or to be dead.
    unfired: IdVec<TransitionId, bool>,
    unfired_count: usize,
    /// How many claims still wait to know whether every transition can fire.
    transition_askers: usize,
    /// Transitions that never fire, each with the method that proved it. One of them settles the question.
    pub dead: Vec<(TransitionId, Method)>,
    /// Whether the other dead transitions are wanted as well. Once it is false it stays so.
    pub lists_dead: bool,
    /// The monitor that this net has, if it has one, and the goal of its alarm.
    pub monitor: Option<(Arc<Monitor>, GoalId)>,
    /// How the last transition was shown to fire, or the first to be dead.
    pub firing_evidence: Option<Evidence>,
    pub variables: Variables,
    /// The prefix to report: the first that was complete, or else the latest.
    pub prefix: Option<PrefixSize>,
}

impl Targets {
    pub fn new(net: &Net) -> Self {
        Self {
            goals: vec![Goal { formula: Formula::Overfull.into(), askers: 0, status: Status::Open }].into(),
            open_goals: 0,
            recurrences: IdVec::default(),
            open_recurrences: 0,
            maxima: IdVec::default(),
            unfired: net.per_transition(false),
            unfired_count: 0,
            transition_askers: 0,
            dead: Vec::new(),
            lists_dead: false,
            monitor: None,
            firing_evidence: None,
            variables: Variables::default(),
            prefix: None,
        }
    }

    pub fn ask(&mut self, formula: &Formula) -> GoalId {
        let known = self.goals.iter().find(|(_, goal)| *goal.formula == *formula).map(|(id, _)| id);
        let id = known.unwrap_or_else(|| {
            self.goals.push(Goal { formula: formula.clone().into(), askers: 0, status: Status::Open })
        });
        self.open_goals += usize::from(self.goals[id].askers == 0);
        self.goals[id].askers += 1;
        id
    }

    pub fn ask_alarm(&mut self, monitor: Arc<Monitor>) -> GoalId {
        let goal = self.ask(&monitor.alarm);
        self.monitor = Some((monitor, goal));
        goal
    }

    /// Takes back one [`Self::ask`].
    pub fn withdraw(&mut self, id: GoalId) {
        let goal = &mut self.goals[id];
        goal.askers -= 1;
        self.open_goals -= usize::from(goal.askers == 0 && matches!(goal.status, Status::Open));
    }

    /// Also asks for what would refute `claim` more easily: the dead markings `stuck`, and for liveness a
    /// dead transition.
    pub fn ask_recurrence(&mut self, claim: Recurrence, stuck: &Formula) -> RecurrenceId {
        let stuck = self.ask(stuck);
        if claim == Recurrence::Live {
            self.ask_every_transition();
        }
        self.open_recurrences += 1;
        self.recurrences.push(AskedRecurrence { claim: Arc::new(claim), stuck, verdict: Verdict::Open })
    }

    pub fn withdraw_recurrence(&mut self, id: RecurrenceId) {
        self.close(id, Verdict::Withdrawn);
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
        self.maxima[id].cap(ceiling, evidence);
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
        self.maxima[id].unbounded.get_or_insert((None, evidence));
    }

    pub fn ask_every_transition(&mut self) {
        for unfired in self.unfired.values_mut() {
            *unfired = true;
        }
        self.unfired_count = self.unfired.len();
        self.transition_askers += 1;
        self.firing_evidence = (self.unfired_count == 0).then(|| Method::Prefix.by("the net has no transitions"));
    }

    pub fn withdraw_every_transition(&mut self) {
        self.transition_askers -= 1;
    }

    pub fn is_done(&self) -> bool {
        !self.awaits_reachability() && !self.awaits_recurrences()
    }

    /// How many goals, maxima and recurrences are open. The transitions count as the digits of their number.
    pub fn open_count(&self) -> usize {
        let transitions = if self.awaits_transitions() { self.unfired_count.ilog2() as usize + 1 } else { 0 };
        self.open_goals + self.open_recurrences + self.open_maxima().len() + transitions
    }

    pub fn awaits_recurrences(&self) -> bool {
        self.open_recurrences > 0
    }

    /// Whether a goal, a maximum or a transition is still open.
    pub fn awaits_reachability(&self) -> bool {
        self.awaits_goals() || self.awaits_transitions()
    }

    fn awaits_goals(&self) -> bool {
        self.open_goals > 0 || self.maxima.values().any(Maximum::is_open)
    }

    pub fn awaits_transitions(&self) -> bool {
        self.transition_askers > 0 && self.unfired_count > 0 && (self.dead.is_empty() || self.lists_dead)
    }

    /// Whether every claim has its verdict, and only the list of dead transitions is unfinished.
    pub fn awaits_only_the_list(&self) -> bool {
        !self.awaits_goals() && !self.awaits_recurrences() && self.awaits_transitions() && !self.dead.is_empty()
    }

    pub fn is_open(&self, target: Target) -> bool {
        match target {
            Target::Goal(id) => {
                matches!(self.goals[id].status, Status::Open) && (self.goals[id].askers > 0 || target == OVERFULL)
            }
            Target::Level(id, tokens) => self.maxima[id].is_level_open(tokens),
            Target::Fires(transition) => self.unfired[transition] && self.awaits_transitions(),
        }
    }

    /// The open goals, the second token among them.
    pub fn open_goals(&self) -> Vec<GoalId> {
        self.goals.ids().filter(|&id| self.is_open(Target::Goal(id))).collect()
    }

    /// What is open besides the second token: goals, levels, then transitions.
    pub fn open_targets(&self) -> impl Iterator<Item = Target> {
        let goals = self.goals.ids().skip(1).map(Target::Goal);
        let transitions =
            self.unfired.ids().take(if self.awaits_transitions() { usize::MAX } else { 0 }).map(Target::Fires);
        let levels =
            self.maxima.iter().flat_map(|(id, maximum)| maximum.levels().map(move |tokens| Target::Level(id, tokens)));
        goals.chain(levels).chain(transitions).filter(|&target| self.is_open(target))
    }

    /// The same, with the second token first if some claim is about it.
    pub fn asked_targets(&self) -> impl Iterator<Item = Target> {
        let is_asked = self.is_open(OVERFULL) && self.goals[GoalId::OVERFULL].askers > 0;
        is_asked.then_some(OVERFULL).into_iter().chain(self.open_targets())
    }

    /// The open targets that are goals.
    pub fn goal_targets(&self) -> Vec<Target> {
        self.open_targets().take_while(Target::is_goal).collect()
    }

    pub fn unfired(&self) -> impl Iterator<Item = TransitionId> {
        self.unfired.ids().filter(|&transition| self.unfired[transition])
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
            Target::Fires(transition) => self.saw_enabled(transition, evidence.method),
        }
        is_witness
    }

    #[inline]
    pub fn saw_enabled(&mut self, transition: TransitionId, method: Method) {
        if std::mem::take(&mut self.unfired[transition]) {
            self.unfired_count -= 1;
            if self.unfired_count == 0 && self.dead.is_empty() {
                self.firing_evidence = Some(method.by("a run was found for every transition"));
            }
        }
    }

    pub fn exclude(&mut self, target: Target, evidence: &Evidence) {
        match target {
            Target::Goal(id) => self.settle(id, Status::Excluded(evidence.clone())),
            Target::Level(id, tokens) => self.cap(id, tokens - 1, evidence),
            Target::Fires(transition) if self.unfired[transition] => {
                self.firing_evidence.get_or_insert_with(|| evidence.clone());
                self.dead.push((transition, evidence.method));
                self.unfired[transition] = false;
                self.unfired_count -= 1;
                self.withdraw_refuted(|asked| *asked.claim == Recurrence::Live);
            }
            Target::Fires(_) => {}
        }
    }

    /// Excludes the unfired transitions that pass `is_dead`.
    pub fn exclude_transitions(&mut self, evidence: &Evidence, is_dead: impl Fn(TransitionId) -> bool) {
        if self.awaits_transitions() {
            let dead: Vec<_> = self.unfired().filter(|&transition| is_dead(transition)).collect();
            for transition in dead {
                self.exclude(Target::Fires(transition), evidence);
            }
        }
    }

    pub fn open_recurrences(&self) -> Vec<(RecurrenceId, Arc<Recurrence>)> {
        let open = self.recurrences.iter().filter(|&(id, _)| self.is_recurrence_open(id));
        open.map(|(id, asked)| (id, Arc::clone(&asked.claim))).collect()
    }

    pub fn is_recurrence_open(&self, id: RecurrenceId) -> bool {
        matches!(self.verdict(id), Verdict::Open)
    }

    pub fn recurrence(&self, id: RecurrenceId) -> &Recurrence {
        &self.recurrences[id].claim
    }

    pub fn verdict(&self, id: RecurrenceId) -> &Verdict {
        &self.recurrences[id].verdict
    }

    pub fn stuck_goal(&self, id: RecurrenceId) -> GoalId {
        self.recurrences[id].stuck
    }

    pub fn prove(&mut self, id: RecurrenceId, evidence: Evidence) {
        self.close(id, Verdict::Holds(evidence));
    }

    /// Takes `counterexample` if it replays on `net`.
    pub fn refute(&mut self, net: &Net, id: RecurrenceId, counterexample: Counterexample, evidence: Evidence) {
        if counterexample.replays(net, self.recurrence(id)) {
            self.close(id, Verdict::Fails(counterexample, evidence));
        }
    }

    pub fn note_prefix(&mut self, prefix: PrefixSize) {
        if !self.prefix.is_some_and(|known| known.size.complete) {
            self.prefix = Some(prefix);
        }
    }

    fn settle(&mut self, id: GoalId, status: Status) {
        if self.is_open(Target::Goal(id)) {
            self.open_goals -= usize::from(self.goals[id].askers > 0);
            let is_reached = matches!(status, Status::Reached(..));
            if let (GoalId::OVERFULL, Status::Excluded(evidence)) = (id, &status) {
                let evidence = evidence.method.by(format!("the net is 1-safe: {}", evidence.how));
                for maximum in self.maxima.values_mut() {
                    maximum.cap(maximum.places.len() as u64, &evidence);
                }
            }
            self.goals[id].status = status;
            if is_reached {
                self.withdraw_refuted(|asked| asked.stuck == id);
            }
        }
    }

    fn withdraw_refuted(&mut self, is_refuted: impl Fn(&AskedRecurrence) -> bool) {
        for id in self.recurrences.ids() {
            if is_refuted(&self.recurrences[id]) {
                self.close(id, Verdict::Withdrawn);
            }
        }
    }

    fn close(&mut self, id: RecurrenceId, verdict: Verdict) {
        if !self.is_recurrence_open(id) {
            return;
        }
        let claim = Arc::clone(&self.recurrences[id].claim);
        // The absence of a livelock says nothing of deadlocks.
        if !matches!((&*claim, &verdict), (Recurrence::NoLivelock(_), Verdict::Holds(_))) {
            self.withdraw(self.recurrences[id].stuck);
        }
        if *claim == Recurrence::Live {
            self.withdraw_every_transition();
        }
        self.recurrences[id].verdict = verdict;
        self.open_recurrences -= 1;
    }
}
