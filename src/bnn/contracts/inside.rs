//! Claims about the inside of a few parts.
//!
//! What no run of their expansion does, no run of the net does. A run of the expansion may rest on values that the
//! rest of the net never gives, so it counts only once the flat net has followed it.

use super::expansion::{Expansion, Supplies, View};
use super::prover::{Prover, proved, unknown};
use super::run::{ATTEMPTS, MOST_FIRINGS, Run, frozen};
use super::skeleton::StepPrefix;
use crate::bnn::hierarchy::{Choices, FlatPlace, FlatTransition, InstanceId};
use crate::check::{Answer, check_claim, vacuities};
use crate::claim::{Claim, Formula, breaks_order};
use crate::hash::Map;
use crate::id::IdVec;
use crate::net::TransitionId;
use crate::prefix::EventId;
use crate::words::counted;

/// The flat net, as it follows a run of an expansion.
struct Follower<'a> {
    expansion: &'a Expansion,
    step: &'a StepPrefix,
    run: Run<'a>,
    /// The parts outside the expansion that have done their work in this step.
    is_done: IdVec<EventId, bool>,
}

impl Prover<'_> {
    /// `claim` is about the nodes of `expansion`, and is no claim about deadlock or safety.
    pub(super) fn inside(&self, step: &StepPrefix, expansion: &Expansion, claim: Claim) -> Answer {
        let hierarchy = self.hierarchy;
        let mut options = self.options.clone();
        options.unfolding.limits = self.patient_limits();
        let ask = |view: &View| check_claim(&view.net, claim.clone(), &options);
        let parts = counted(expansion.parts.len(), "part");
        let free = expansion.view(hierarchy, step, None);
        let mut candidate = match ask(&free) {
            Answer { holds: None, explanation, .. } => {
                return unknown(format!("with {parts} expanded: {explanation}"));
            }
            Answer { holds: Some(holds), trace: None, explanation, .. } => {
                let conclusion = format!("; with {parts} expanded, and any values from the others, {explanation}");
                let advice = vacuities(&free.net, [(&claim, Some(holds))].into_iter(), &options).remove(0);
                return Answer { advice, ..proved(holds, self.by_contracts(step, &conclusion)) };
            }
            Answer { trace: Some(trace), .. } => (free, trace),
        };
        for seed in (0..ATTEMPTS).filter(|_| !matches!(claim, Claim::Progress(..))) {
            if let Err(stop) = options.unfolding.limits.check() {
                return unknown(stop);
            }
            self.limits().progress(|| format!("following a run of {parts} on the whole net"));
            let weight = |id| frozen(hierarchy, seed, id);
            let follower = || Follower::new(expansion, step, Run::new(hierarchy, Choices { weight: &weight, rate: 1 }));
            let mut run = follower().follow(&candidate.0, &candidate.1, &claim);
            if run.is_none() {
                // The others give the same values in any order of firing, so a run on those is likely to be real.
                let recorded = expansion.view(hierarchy, step, Some(&follower().record(&candidate.1)));
                if let Some(trace) = ask(&recorded).trace {
                    candidate = (recorded, trace);
                    run = follower().follow(&candidate.0, &candidate.1, &claim);
                }
            }
            if let Some(run) = run {
                let explanation = format!("found with {parts} expanded, and confirmed by a run of the net");
                return self.shown(matches!(claim, Claim::Reach(_)), explanation, run);
            }
        }
        unknown(format!(
            "it depends on the values that the rest of the net gives to {parts}: with any values a run settles it, \
             but no such run of the whole net was found"
        ))
    }
}

impl<'a> Follower<'a> {
    fn new(expansion: &'a Expansion, step: &'a StepPrefix, mut run: Run<'a>) -> Self {
        run.set_up_constants(|part| !expansion.parts.contains(&part));
        Self { expansion, step, run, is_done: step.per_event(false) }
    }

    /// The transitions of a view's run that are not the context's.
    fn own(&self, trace: &[TransitionId]) -> Vec<TransitionId> {
        trace.iter().copied().filter(|id| id.index() < self.expansion.transitions.len()).collect()
    }

    /// Lets the parts outside the expansion do what `part` waits for.
    fn prepare(&mut self, part: InstanceId) -> Option<()> {
        let step = self.step;
        let mut needed = vec![step.event(part)];
        let mut next = 0;
        while let Some(&event) = needed.get(next) {
            let outside =
                step.causes(event).filter(|&cause| self.expansion.parts.binary_search(&step.part(cause)).is_err());
            needed.extend(outside.filter(|&cause| !std::mem::replace(&mut self.is_done[cause], true)));
            next += 1;
        }
        needed[1..].sort_unstable();
        needed[1..].iter().try_for_each(|&event| self.run.complete(step.part(event)))
    }

    /// A run of the flat net with the firings of `trace`, if there is one and it settles `claim`.
    fn follow(mut self, view: &View, trace: &[TransitionId], claim: &Claim) -> Option<Vec<FlatTransition>> {
        let expansion = self.expansion;
        let hierarchy = self.run.game.hierarchy;
        let own = self.own(trace);
        for flat in own.iter().map(|&id| expansion.transitions[id]) {
            if hierarchy.stage(flat).is_start {
                self.prepare(flat.instance)?;
            }
            self.run.fire(flat)?;
            if hierarchy.stage(flat).is_finish && self.step.last_part() == Some(flat.instance) {
                self.is_done = self.step.per_event(false);
            }
        }
        let is_settled = match claim {
            Claim::Precedes(a, b) => breaks_order(&own, a, b).is_some(),
            Claim::Reach(formula) | Claim::Never(formula) => self.ends_in(view, trace, formula)?,
            _ => false,
        };
        is_settled.then_some(self.run.fired)
    }

    /// Brings the inputs that have come at the end of `trace`, and reads `formula` off the flat net's marking.
    fn ends_in(&mut self, view: &View, trace: &[TransitionId], formula: &Formula) -> Option<bool> {
        let expansion = self.expansion;
        let end = view.net.replay(trace).ok()?;
        let borders = expansion.borders.iter().zip(&view.arrivals);
        for (border, _) in borders.clone().filter(|&(_, &arrival)| end.tokens(arrival) > 0) {
            self.prepare(border.part)?;
        }
        let game = &self.run.game;
        let marked = expansion.places.iter().filter(|&(_, &place)| game.is_marked(place)).map(|(id, _)| id);
        let arrived = borders
            .filter(|(border, _)| border.signals.iter().all(|&wire| game.is_marked(FlatPlace { wire, offset: 0 })));
        let marking = view.net.marking_of(marked.chain(arrived.map(|(_, &arrival)| arrival)).map(|place| (place, 1)));
        Some(formula.holds(&view.net, &marking))
    }

    /// Trains from the set-up of `trace`, and gives what comes across the borders in as many steps as a witness may have.
    fn record(mut self, trace: &[TransitionId]) -> Supplies {
        let Self { expansion, step, .. } = self;
        let hierarchy = self.run.game.hierarchy;
        for flat in self
            .own(trace)
            .into_iter()
            .map(|id| expansion.transitions[id])
            .filter(|&flat| hierarchy.stage(flat).is_set_up)
        {
            self.run.fire(flat);
        }
        self.run.set_up_constants(|_| true);
        let mut supplies = Supplies::new();
        while supplies.len() <= hierarchy.spec.steps_per_epoch()
            && self.run.fired.len() + step.size().events < MOST_FIRINGS
        {
            let mut tokens = Map::default();
            for part in step.events().map(|event| step.part(event)) {
                for &wire in
                    expansion.borders.iter().filter(|border| border.part == part).flat_map(|border| &border.valued)
                {
                    tokens.extend(self.run.game.marked_on(wire).map(|place| (wire, place)));
                }
                if self.run.complete(part).is_none() {
                    return supplies;
                }
            }
            supplies.push(tokens);
        }
        supplies
    }
}
