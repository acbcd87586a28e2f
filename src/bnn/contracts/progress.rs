//! Progress. Every part ends its work, so an endless run has step after step, or else stays in a set-up.

use super::counterexample::Ending;
use super::expansion::Expansion;
use super::orders::{touched, wholly_started};
use super::prover::{Prover, proved, unknown};
use super::run::{Run, frozen};
use super::skeleton::StepPrefix;
use crate::bnn::hierarchy::{Choices, Excerpt, FlatTransition, Game, InstanceId, Selection};
use crate::check::{Answer, Query, check};
use crate::claim::{Claim, Formula};
use crate::hash::Set;
use crate::net::TransitionId;

impl Prover<'_> {
    /// Answers whether every run fires a `watched` transition again and again. With `allows_ends`, some dead markings are
    /// proper ends.
    pub(super) fn progress(&self, watched: &Selection, allows_ends: bool) -> Answer {
        let hierarchy = self.hierarchy;
        let start = Game::new(hierarchy);
        let mut tried = Set::default();
        for (part, instance) in hierarchy.instances.iter().filter(|&(part, _)| hierarchy.template_of(part).has_set_up())
        {
            if tried.insert((instance.template, watched.of(part).as_ptr()))
                && let Some(verdict) = self.endless_set_up(&start, part, watched)
            {
                return verdict;
            }
        }
        let Ok(step) = self.step() else {
            return self.unless_broken(|found| match &found.ending {
                Ending::Deadlock => !allows_ends,
                Ending::SecondToken => false,
                Ending::Loop(cycle) => !cycle.iter().any(|&fired| watched.contains(fired)),
            });
        };
        if let Some(&part) = wholly_started(hierarchy, watched).last() {
            let conclusion =
                format!("; every step starts {}, and no set-up goes on unwatched", hierarchy.instances[part].name);
            return proved(true, self.by_contracts(step, &conclusion));
        }
        if let Some(verdict) = self.endless_epoch(step, watched) {
            return verdict;
        }
        let parts = touched(hierarchy, watched, |stage| !stage.is_set_up);
        Expansion::new(hierarchy, parts, &[]).map_or_else(unknown, |expansion| {
            let watched = expansion.transitions_where(|flat| watched.contains(flat));
            self.inside(step, &expansion, Claim::Progress(watched, Formula::TRUE))
        })
    }

    /// With every weight held still, an epoch comes back to its marking. That refutes the claim if none of it is watched.
    fn endless_epoch(&self, step: &StepPrefix, watched: &Selection) -> Option<Answer> {
        let weight = |id| frozen(self.hierarchy, 0, id);
        let mut run = Run::new(self.hierarchy, Choices { weight: &weight, rate: 1 });
        for part in self.hierarchy.instances.ids() {
            run.set_up(part);
        }
        let start = run.game.clone();
        let set_up = std::mem::take(&mut run.fired);
        for _ in 0..self.hierarchy.spec.steps_per_epoch() {
            let earlier = run.fired.len();
            step.events().try_for_each(|event| run.complete(step.part(event)))?;
            if run.fired[earlier..].iter().any(|&fired| watched.contains(fired)) || self.limits().check().is_err() {
                return None;
            }
        }
        let explanation = "an epoch that changes no weight can repeat for ever without one of them".into();
        (run.game == start)
            .then(|| Answer { cycle: Some(self.numbered(run.fired)), ..self.shown(false, explanation, set_up) })
    }

    /// The verdict, unless the set-up of `part` is proved to have no endless run without a watched transition. It
    /// needs nothing of other parts, so its runs are runs of the net.
    fn endless_set_up(&self, start: &Game, part: InstanceId, watched: &Selection) -> Option<Answer> {
        let mut excerpt = Excerpt::new(start);
        let mut copies = Vec::new();
        for transition in self.hierarchy.template_of(part).transitions(|stage| stage.is_set_up) {
            let flat = FlatTransition { instance: part, transition };
            copies.extend(Some(excerpt.transition(flat)).filter(|_| watched.contains(flat)));
        }
        let Excerpt { builder, transitions, .. } = excerpt;
        let query = Query::new("", Claim::Progress(copies, Formula::TRUE));
        let flat = |run: Vec<TransitionId>| run.into_iter().map(|id| transitions[id]).collect();
        let name = &self.hierarchy.instances[part].name;
        match check(&builder.build_as_named(), &[query], &self.options).answers.remove(0) {
            Answer { holds: Some(true), .. } => None,
            Answer { trace: Some(run), cycle: Some(cycle), .. } => {
                let explanation = format!("before the first step, {name} can fire for ever without one of them");
                Some(Answer { cycle: Some(self.numbered(flat(cycle))), ..self.shown(false, explanation, flat(run)) })
            }
            Answer { explanation, .. } => Some(unknown(format!("the set-up of {name}: {explanation}"))),
        }
    }
}
