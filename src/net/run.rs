//! The causal structure of one firing sequence.
//!
//! Tokens are read and taken oldest first. On a place that inhibits, all changes are kept in their order.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::{ArcKind, Marking, Net, TransitionId};
use crate::id::{Id, IdVec, Lists, id_type};

id_type!(
    /// A position in a firing sequence.
    pub(crate) StepId
);

pub(crate) struct Dependencies {
    /// The steps whose tokens a step takes or reads, or that emptied a place that inhibits it.
    pub causes: Lists<StepId, StepId>,
    /// Earlier steps that a step would disable. They are no causes, but cannot come after it.
    pub outlasts: Lists<StepId, StepId>,
}

#[derive(Clone, Default)]
struct History {
    /// Runs of tokens, each with its producer unless it is initial.
    tokens: VecDeque<(Option<StepId>, u64)>,
    /// Each with the number of the oldest tokens that it tested and that are still there.
    tested_by: Vec<(StepId, u64)>,
    last_change: Option<StepId>,
    inhibits: bool,
}

impl Dependencies {
    /// The dependencies among the firings of `run`, which must be able to fire from `start`.
    pub fn of(net: &Net, start: &Marking, run: &[TransitionId]) -> Self {
        let mut places = net.per_place(History::default());
        for place in start.marked() {
            places[place].tokens.push_back((None, start.tokens(place)));
        }
        for arc in run.iter().flat_map(|&id| net.transition(id).arcs_of(ArcKind::Inhibit)) {
            places[arc.place].inhibits = true;
        }
        let mut found = Self { causes: Lists::default(), outlasts: Lists::default() };
        for (at, &transition) in run.iter().enumerate() {
            let step = StepId::new(at);
            let mut causes = SmallVec::<[StepId; 8]>::new();
            let mut outlasts = SmallVec::<[StepId; 8]>::new();
            for arc in net.transition(transition).arcs() {
                let history = &mut places[arc.place];
                causes.extend(history.last_change.filter(|_| history.inhibits));
                let weight = u64::from(arc.weight);
                match arc.kind {
                    ArcKind::Produce => history.tokens.push_back((Some(step), weight)),
                    ArcKind::Consume => history.take(weight, &mut causes),
                    ArcKind::Read => causes.extend(history.producers(weight)),
                    ArcKind::Inhibit => {}
                }
                if matches!(arc.kind, ArcKind::Read | ArcKind::Inhibit) {
                    history.tested_by.push((step, weight));
                    continue;
                }
                history.last_change = Some(step);
                if arc.kind == ArcKind::Consume || history.inhibits {
                    outlasts.extend(history.tested_by.iter().map(|&(tester, _)| tester));
                    for (_, tested) in &mut history.tested_by {
                        *tested = if history.inhibits { 0 } else { tested.saturating_sub(weight) };
                    }
                    history.tested_by.retain(|&(_, tested)| tested > 0);
                }
            }
            for (mut steps, lists) in [(causes, &mut found.causes), (outlasts, &mut found.outlasts)] {
                steps.sort_unstable();
                steps.dedup();
                lists.push(steps.into_iter().filter(|&earlier| earlier != step));
            }
        }
        found
    }

    /// The steps that must come directly before `step`.
    pub fn before(&self, step: StepId) -> impl Iterator<Item = StepId> {
        self.causes[step].iter().chain(&self.outlasts[step]).copied()
    }

    /// Which of the first `length` steps are among `targets` or their causes.
    pub fn past(&self, length: usize, targets: impl IntoIterator<Item = StepId>) -> IdVec<StepId, bool> {
        let mut needed = IdVec::filled(false, length);
        for step in targets {
            needed[step] = true;
        }
        for step in needed.ids().rev() {
            if needed[step] {
                for &cause in self.causes[step].iter() {
                    needed[cause] = true;
                }
            }
        }
        needed
    }
}

impl History {
    fn producers(&self, mut count: u64) -> impl Iterator<Item = StepId> {
        let oldest = self.tokens.iter().take_while(move |&&(_, run)| {
            let wanted = count > 0;
            count = count.saturating_sub(run);
            wanted
        });
        oldest.filter_map(|&(producer, _)| producer)
    }

    fn take(&mut self, mut count: u64, causes: &mut SmallVec<[StepId; 8]>) {
        causes.extend(self.producers(count));
        while let Some((_, run)) = self.tokens.front_mut().filter(|_| count > 0) {
            let taken = count.min(*run);
            *run -= taken;
            count -= taken;
            if *run == 0 {
                self.tokens.pop_front();
            }
        }
    }
}
