//! What is asked about one net and what is known so far. Every method reads and writes here.

use std::borrow::Cow;

use super::unfolding::PrefixSize;
use crate::claim::{Evidence, Formula, Method};
use crate::id::{IdVec, id_type};
use crate::net::{Net, TransitionId};

id_type!(pub(crate) GoalId);

impl GoalId {
    /// A second token. Proofs need it excluded, so it is always a goal, asked for or not.
    pub const OVERFULL: Self = Self(0);
}

/// Something to reach or to exclude.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Target {
    Goal(GoalId),
    Fires(TransitionId),
}

pub(crate) const OVERFULL: Target = Target::Goal(GoalId::OVERFULL);

#[derive(Clone, Debug)]
pub(crate) enum Status {
    Open,
    Reached(Vec<TransitionId>, Evidence),
    Excluded(Evidence),
}

struct Goal {
    formula: Formula,
    is_asked: bool,
    status: Status,
}

/// The targets of one net, each with its status.
pub(crate) struct Targets {
    goals: IdVec<GoalId, Goal>,
    open_goals: usize,
    /// Transitions that must be shown to fire, and are not yet.
    unfired: IdVec<TransitionId, bool>,
    unfired_count: usize,
    /// Transitions that never fire. One of them settles the question.
    pub dead: Vec<TransitionId>,
    /// How the last transition was shown to fire, or the first to be dead.
    pub firing_evidence: Option<Evidence>,
    /// The prefix to report: the first that was complete, or else the latest.
    pub prefix: Option<PrefixSize>,
}

impl Targets {
    pub fn new(net: &Net) -> Self {
        Self {
            goals: vec![Goal { formula: Formula::Overfull, is_asked: false, status: Status::Open }].into(),
            open_goals: 0,
            unfired: net.per_transition(false),
            unfired_count: 0,
            dead: Vec::new(),
            firing_evidence: None,
            prefix: None,
        }
    }

    pub fn ask(&mut self, formula: &Formula) -> GoalId {
        let known = self.goals.iter().find(|(_, goal)| goal.formula == *formula).map(|(id, _)| id);
        let id = known.unwrap_or_else(|| {
            self.goals.push(Goal { formula: formula.clone(), is_asked: false, status: Status::Open })
        });
        self.open_goals += usize::from(!std::mem::replace(&mut self.goals[id].is_asked, true));
        id
    }

    pub fn ask_every_transition(&mut self) {
        for unfired in self.unfired.values_mut() {
            *unfired = true;
        }
        self.unfired_count = self.unfired.len();
        self.firing_evidence = (self.unfired_count == 0).then(|| Method::Prefix.by("the net has no transitions"));
    }

    pub fn is_done(&self) -> bool {
        self.open_goals == 0 && !self.awaits_transitions()
    }

    pub fn awaits_transitions(&self) -> bool {
        self.unfired_count > 0 && self.dead.is_empty()
    }

    pub fn is_open(&self, target: Target) -> bool {
        match target {
            Target::Goal(id) => matches!(self.goals[id].status, Status::Open),
            Target::Fires(transition) => self.unfired[transition] && self.dead.is_empty(),
        }
    }

    /// The open goals, the second token among them.
    pub fn open_goals(&self) -> Vec<GoalId> {
        self.goals.ids().filter(|&id| self.is_open(Target::Goal(id))).collect()
    }

    /// What is open besides the second token: goals, then transitions.
    pub fn open_targets(&self) -> impl Iterator<Item = Target> {
        let goals = self.goals.ids().skip(1).map(Target::Goal);
        let transitions =
            self.unfired.ids().take(if self.awaits_transitions() { usize::MAX } else { 0 }).map(Target::Fires);
        goals.chain(transitions).filter(|&target| self.is_open(target))
    }

    /// The open targets that are goals.
    pub fn goal_targets(&self) -> Vec<Target> {
        self.open_targets().take_while(|target| matches!(target, Target::Goal(_))).collect()
    }

    fn unfired(&self) -> impl Iterator<Item = TransitionId> {
        self.unfired.ids().filter(|&transition| self.unfired[transition])
    }

    pub fn formula(&self, target: Target) -> Cow<'_, Formula> {
        match target {
            Target::Goal(id) => Cow::Borrowed(&self.goals[id].formula),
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
            Target::Fires(transition) if self.unfired[transition] => {
                self.firing_evidence.get_or_insert_with(|| evidence.clone());
                self.dead.push(transition);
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

    pub fn note_prefix(&mut self, prefix: PrefixSize) {
        if !self.prefix.is_some_and(|known| known.size.complete) {
            self.prefix = Some(prefix);
        }
    }

    fn settle(&mut self, id: GoalId, status: Status) {
        if self.is_open(Target::Goal(id)) {
            self.open_goals -= usize::from(self.goals[id].is_asked);
            self.goals[id].status = status;
        }
    }
}
