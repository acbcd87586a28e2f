//! Order and concurrency between parts, read off the skeleton's prefix.
//!
//! Exactly one start of each part fires in each step. So a set of transitions that has all the starts of some parts,
//! and nothing else, fires just as those parts' events do.

use super::causality::Pair;
use super::expansion::Expansion;
use super::prover::{Prover, proved, unknown};
use super::run::{ATTEMPTS, Run, frozen};
use super::skeleton::StepPrefix;
use super::wiring::check_wires;
use crate::bnn::hierarchy::{Choices, FlatTransition, Hierarchy, InstanceId, Selection, Stage};
use crate::bnn::model::Kind;
use crate::claim::{Answer, Claim, Formula, disorder};
use crate::limits::Stop;
use crate::net::{ArcKind, TransitionId};

const BY_A_RUN: &str = "found on the skeleton's prefix, and confirmed by a run of the net";

/// The parts of which `selection` has every start.
pub(super) fn wholly_started(hierarchy: &Hierarchy, selection: &Selection) -> Vec<InstanceId> {
    selection.instances(|part, selected| {
        let template = hierarchy.template_of(part);
        template.recurs()
            && template.transitions(|stage| stage.is_start).all(|start| selected.binary_search(&start).is_ok())
    })
}

/// The parts of which `selection` has a transition whose stage passes `test`.
pub(super) fn touched(hierarchy: &Hierarchy, selection: &Selection, test: fn(Stage) -> bool) -> Vec<InstanceId> {
    selection.instances(|part, selected| selected.iter().any(|&id| test(hierarchy.template_of(part).stages[id])))
}

impl Prover<'_> {
    pub(super) fn precedes(&self, step: &StepPrefix, a: &Selection, b: &Selection) -> Answer {
        let hierarchy = self.hierarchy;
        match step.first_out_of_turn(&wholly_started(hierarchy, a), &touched(hierarchy, b, |stage| stage.is_start)) {
            None if touched(hierarchy, b, |stage| !stage.is_start).is_empty() => {
                return proved(true, self.by_contracts(step, ", in which the two are causally ordered by turns"));
            }
            None => {}
            Some((previous, late)) => {
                let with_disorder =
                    |run: Vec<_>| Some((disorder(&run, |it| a.contains(it), |it| b.contains(it))?, run));
                // Which start of a part fires depends on the values.
                let mut seeds = (0..ATTEMPTS).take_while(|_| self.limits().check().is_ok());
                if let Some((disorder, run)) =
                    seeds.find_map(|seed| self.run_to_start(step, previous, late, seed).and_then(with_disorder))
                {
                    return Answer { disorder: Some(disorder), ..self.shown(false, BY_A_RUN.into(), run) };
                }
            }
        }
        let answer = self.inside_both(step, a, b, Claim::Precedes);
        let fired = self.fired.borrow();
        let run = answer.trace.as_deref().unwrap_or_default();
        Answer { disorder: disorder(run, |id| a.contains(fired[id]), |id| b.contains(fired[id])), ..answer }
    }

    pub(super) fn concurrent(&self, step: &StepPrefix, a: &Selection, b: &Selection) -> Result<Answer, Stop> {
        let hierarchy = self.hierarchy;
        let [left, right] = [a, b].map(|side| wholly_started(hierarchy, side));
        if let Some(run) =
            step.concurrent_pair(&left, &right, self.limits())?.and_then(|pair| self.run_to_both(step, pair))
        {
            return Ok(self.shown(true, BY_A_RUN.into(), run));
        }
        // The starts of one part exclude each other, but its other transitions need not.
        let is_alone = |own, other: &Selection| {
            touched(hierarchy, own, |stage| stage.is_set_up).is_empty()
                && touched(hierarchy, own, |stage| !stage.is_start).iter().all(|&part| other.of(part).is_empty())
        };
        let [left, right] = [a, b].map(|side| touched(hierarchy, side, |_| true));
        if is_alone(a, b) && is_alone(b, a) && step.concurrent_pair(&left, &right, self.limits())?.is_none() {
            return Ok(proved(false, self.by_contracts(step, ", in which one of each pair causes the other")));
        }
        Ok(self.inside_both(step, a, b, |a, b| Claim::Reach(Formula::Concurrent(a, b))))
    }

    /// Proves or refutes that the first part of each pair starts before the second in every step. Whole sets of weights are
    /// asked at once.
    pub fn each_precedes(&self, pairs: Vec<Pair>) -> Answer {
        // A run refutes the claim whether or not the refinement holds, and for that any step will do.
        let unproved;
        let step = match self.step() {
            Ok(step) => step,
            Err(obstacle) => {
                let parts = self.hierarchy.instances.ids();
                let wired = check_wires(self.hierarchy, parts.clone());
                unproved = wired.and_then(|()| StepPrefix::of(self.hierarchy, parts, &self.options.unfolding));
                let Ok(step) = &unproved else { return unknown(obstacle) };
                step
            }
        };
        let (first, second) = match (step.first_unordered(pairs, self.limits()), self.step()) {
            (Ok(Some(pair)), _) => pair,
            (Ok(None), Ok(_)) => {
                return proved(true, self.by_contracts(step, ", in which each pair is causally ordered"));
            }
            (Ok(None), Err(obstacle)) => return unknown(obstacle),
            (Err(stop), _) => return unknown(stop),
        };
        let [first_name, second_name] = [first, second].map(|part| &self.hierarchy.instances[part].name);
        match self.run_to_start(step, None, second, 0).filter(|run| run.iter().all(|fired| fired.instance != first)) {
            Some(run) => self.shown(false, format!("{second_name} can start before {first_name}: {BY_A_RUN}"), run),
            None => unknown(format!("{second_name} does not wait for {first_name}, but no run was found to show it")),
        }
    }

    fn inside_both(
        &self,
        step: &StepPrefix,
        a: &Selection,
        b: &Selection,
        claim: fn(Vec<TransitionId>, Vec<TransitionId>) -> Claim,
    ) -> Answer {
        let parts = [a, b].map(|side| touched(self.hierarchy, side, |_| true)).concat();
        Expansion::new(self.hierarchy, parts, &[]).map_or_else(unknown, |expansion| {
            let [a, b] = [a, b].map(|side| expansion.transitions_where(|flat| side.contains(flat)));
            self.inside(step, &expansion, claim(a, b))
        })
    }

    /// Completes `parts` in their order, and then calls `finish`, which is about the `last` ones.
    fn run_through(
        &self,
        parts: &[InstanceId],
        last: &[InstanceId],
        seed: u64,
        finish: impl FnOnce(&mut Run) -> Option<()>,
    ) -> Option<Vec<FlatTransition>> {
        // A weight of zero takes no toggles, but its update is long.
        let has = |parts: &[InstanceId], kind| parts.iter().any(|&part| self.hierarchy.instances[part].kind == kind);
        let has_updates = has(parts, Kind::WeightUpdate);
        let weight = |id| if has_updates || seed > 0 { frozen(self.hierarchy, seed, id) } else { 0.0 };
        let mut run = Run::new(self.hierarchy, Choices { weight: &weight, rate: 1 });
        if has(parts, Kind::RateTimesGradient) || has(last, Kind::RateTimesGradient) {
            run.set_up_constants(|_| true);
        }
        parts.iter().try_for_each(|&part| run.complete(part))?;
        finish(&mut run).map(|()| run.fired)
    }

    /// A run that ends with a start of `late`. After `previous`, only what lies causally between the two fires.
    fn run_to_start(
        &self,
        step: &StepPrefix,
        previous: Option<InstanceId>,
        late: InstanceId,
        seed: u64,
    ) -> Option<Vec<FlatTransition>> {
        let needed = step.marks_after(&Vec::from_iter(previous.into_iter().chain([late])));
        let follows = step.marks_before(previous.as_slice());
        let mut events: Vec<_> =
            step.events().filter(|&event| needed[event] != 0 && event != step.event(late)).collect();
        events.sort_by_key(|&event| follows[event]);
        self.run_through(&Vec::from_iter(events.into_iter().map(|event| step.part(event))), &[late], seed, |run| {
            run.advance(late).map(drop)
        })
    }

    /// A run after which each of the two parts has an enabled start, and neither takes a token that the other needs.
    fn run_to_both(&self, step: &StepPrefix, (a, b): Pair) -> Option<Vec<FlatTransition>> {
        let hierarchy = self.hierarchy;
        let needed = step.marks_after(&[a, b]);
        let past = step.events().filter(|&event| needed[event] != 0).map(|event| step.part(event));
        self.run_through(&Vec::from_iter(past.filter(|part| ![a, b].contains(part))), &[a, b], 0, |run| {
            let mut guards = Vec::new();
            for part in [a, b] {
                run.set_up(part);
                let mut enabled = Vec::new();
                run.game.enabled_in(part, &mut enabled);
                let mut enabled = enabled.into_iter().map(|transition| FlatTransition { instance: part, transition });
                let arcs = hierarchy.arcs(enabled.find(|&each| hierarchy.stage(each).is_start)?);
                guards.extend(arcs.map(|(place, arc)| (place, arc.kind)).filter(|&(_, kind)| kind != ArcKind::Produce));
            }
            guards.sort_unstable();
            guards.windows(2).all(|pair| pair[0].0 != pair[1].0 || pair[0].1 == ArcKind::Read).then_some(())
        })
    }
}
