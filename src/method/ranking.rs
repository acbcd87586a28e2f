//! Rankings: proofs that some transitions cannot fire for ever among themselves, on any net.
//!
//! A transition that drains a place which none of the others fills fires only so often, and is set
//! aside. That is a lexicographic ranking by single places. For the rest, a linear programme looks
//! for weights on the places, none negative, whose sum each of them lowers. The solver works in
//! floating point, so its weights are rounded, and count only for what they then prove in integers.

use microlp::{ComparisonOp, OptimizationDirection, Problem, Variable};

use super::programme::Simplex;
use super::recurrence::Recurrence;
use super::targets::{RecurrenceId, Targets};
use crate::claim::{Evidence, Formula, Method};
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Closure, Net, PlaceId, TransitionId, remove_one_way};
use crate::words::counted;

/// The changes that a transition makes.
type Changes = Vec<(PlaceId, i64)>;

/// The search for a ranking of as many of some transitions as can have one.
struct Ranking {
    /// The transitions that were to be ranked, and those of them that are not yet.
    asked: IdVec<TransitionId, bool>,
    unranked: IdVec<TransitionId, bool>,
    drained: usize,
    weighted: usize,
    programme: Option<Weighting>,
}

/// The search for weights, with the variable of each place.
struct Weighting {
    weights: Map<PlaceId, Variable>,
    programme: Simplex,
}

impl Ranking {
    fn new(net: &Net, asked: IdVec<TransitionId, bool>) -> Self {
        let never_marked = Closure::never_marked(net);
        let may_fire = |id| !net.transition(id).preset().any(|place| never_marked[place]);
        let mut unranked: IdVec<_, _> = net.transition_ids().map(|id| asked[id] && may_fire(id)).collect();
        remove_one_way(net, &mut unranked, -1);
        let drained = asked.ids().filter(|&id| asked[id] && !unranked[id]).count();
        Self { asked, unranked, drained, weighted: 0, programme: None }
    }

    fn unranked(&self) -> impl Iterator<Item = TransitionId> {
        self.unranked.ids().filter(|&id| self.unranked[id])
    }

    fn finish(&mut self, net: &Net, limits: &Limits) -> Result<(), Stop> {
        if self.programme.is_none() && self.unranked().next().is_some() {
            self.programme =
                Some(Weighting::start(self.unranked().map(|id| net.transition(id).changes().collect()).collect()));
        }
        let Some(Weighting { weights, programme }) = &mut self.programme else { return Ok(()) };
        if let Ok(solution) = programme.finish(limits)? {
            let weights = weights.iter().map(|(&place, &weight)| (place, solution.var_value(weight))).collect();
            self.accept(net, &weights);
        }
        self.programme = None;
        Ok(())
    }

    /// Ranks the transitions that lower the sum by these weights, in exact integers.
    fn accept(&mut self, net: &Net, weights: &Map<PlaceId, f64>) {
        // Rounding moves a transition's sum by at most half of this, and scaling makes the sum at least this.
        let widest =
            self.unranked().map(|id| net.transition(id).changes().map(|(_, change)| change.abs()).sum::<i64>()).max();
        let scale = widest.unwrap_or(0) as f64 + 1.0;
        let whole = |place| i128::from((weights[&place] * scale).round() as u64);
        for id in Vec::from_iter(self.unranked()) {
            let weighted = net.transition(id).changes().map(|(place, change)| whole(place) * i128::from(change));
            if weighted.sum::<i128>() < 0 {
                self.unranked[id] = false;
                self.weighted += 1;
            }
        }
    }

    /// How it shows that its transitions stop.
    fn described(&self) -> String {
        let drained = format!("{} in turn use up tokens that none gives back", counted(self.drained, "transition"));
        let weighted =
            format!("{} lower a weighted sum of tokens, as checked in integers", counted(self.weighted, "transition"));
        match (self.drained, self.weighted) {
            (0, 0) => "no other transition is left".into(),
            (_, 0) => drained,
            (0, _) => weighted,
            _ => format!("{drained}, and then {weighted}"),
        }
    }

    /// That no ranked transition is enabled, and `home` does not hold. If that is unreachable, firing them leads home.
    fn stops_short_of(&self, home: &Formula) -> Formula {
        let ranked = self.asked.ids().filter(|&id| self.asked[id] && !self.unranked[id]);
        Formula::All(ranked.map(|id| !Formula::Enabled(id)).chain([!home.clone()]).collect())
    }
}

impl Weighting {
    /// No row may raise the sum, and as many as can are to lower it by 1.
    fn start(mut rows: Vec<Changes>) -> Self {
        rows.sort_unstable();
        rows.dedup();
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let entries = rows.iter().map(|row| row.len()).sum();
        let mut weights = Map::default();
        for row in rows {
            let mut terms = vec![(problem.add_var(1.0, (0.0, 1.0)), 1.0)];
            for (place, change) in row {
                terms.push((
                    *weights.entry(place).or_insert_with(|| problem.add_var(0.0, (0.0, f64::INFINITY))),
                    change as f64,
                ));
            }
            problem.add_constraint(terms, ComparisonOp::Le, 0.0);
        }
        Self { weights, programme: Simplex::of(problem, entries) }
    }
}

/// A ranking for each claim that one can help.
pub(crate) struct Rankings {
    pending: Vec<(RecurrenceId, Ranking)>,
}

/// A home claim holds if `goal` cannot be reached.
pub(crate) struct HomeCondition {
    pub claim: RecurrenceId,
    pub goal: Formula,
    ranking: String,
}

impl HomeCondition {
    pub fn evidence(&self, excluded: &Evidence) -> Evidence {
        let Self { ranking, .. } = self;
        Method::Ranking.by(format!(
            "proved by a ranking: {ranking}; that one of them is enabled until the goal holds is {}",
            excluded.how
        ))
    }
}

impl Rankings {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        let mut pending = Vec::new();
        for (id, claim) in targets.open_recurrences() {
            match &*claim {
                Recurrence::NoLivelock(idle) => pending.push((id, Ranking::new(net, idle.clone()))),
                Recurrence::Home(home) => pending.push((id, Ranking::new(net, keeping(net, home)))),
                Recurrence::Live => {}
            }
        }
        Self { pending }
    }

    pub fn is_finished(&self) -> bool {
        self.pending.is_empty()
    }

    /// Finishes one ranking. That settles a livelock claim if it can, and gives what is left to show of a home claim.
    pub fn next(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Option<HomeCondition>, Stop> {
        self.pending.retain(|&(id, _)| targets.is_recurrence_open(id));
        // One that is stopped lets the others go first next time.
        let last = self.pending.len().saturating_sub(1);
        self.pending.rotate_left(last);
        let Some((_, ranking)) = self.pending.last_mut() else { return Ok(None) };
        limits.progress(|| "looking for a ranking".into());
        ranking.finish(net, limits)?;
        let Some((claim, ranking)) = self.pending.pop() else { return Ok(None) };
        if let Recurrence::Home(home) = targets.recurrence(claim) {
            return Ok(Some(HomeCondition { claim, goal: ranking.stops_short_of(home), ranking: ranking.described() }));
        }
        if ranking.unranked().next().is_none() {
            targets.prove(claim, Method::Ranking.by(format!("proved by a ranking: {}", ranking.described())));
        }
        Ok(None)
    }
}

/// The transitions that take no token which `home` asks for. The others close the loops that lead away from it.
fn keeping(net: &Net, home: &Formula) -> IdVec<TransitionId, bool> {
    let mut is_wanted = net.per_place(false);
    let mut pending = vec![(home, true)];
    while let Some((formula, positive)) = pending.pop() {
        match formula {
            Formula::Marked(place) => is_wanted[*place] |= positive,
            Formula::Enabled(transition) => {
                for place in net.transition(*transition).preset() {
                    is_wanted[place] |= positive;
                }
            }
            Formula::AtMost(terms, _) => {
                for &(place, weight) in terms {
                    is_wanted[place] |= (weight < 0) == positive;
                }
            }
            Formula::Not(inner) => pending.push((inner, !positive)),
            Formula::All(parts) | Formula::Any(parts) | Formula::AtLeast(_, parts) => {
                pending.extend(parts.iter().map(|part| (part, positive)))
            }
            Formula::TwoMarked(_)
            | Formula::Deadlock
            | Formula::Overfull
            | Formula::Concurrent(..)
            | Formula::Odd(_)
            | Formula::Shared(_) => {}
        }
    }
    net.transitions()
        .map(|(_, transition)| transition.effects().all(|effect| effect.change() >= 0 || !is_wanted[effect.place]))
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::NetBuilder;

    #[test]
    fn weights_count_only_for_what_they_prove_in_integers() {
        let mut builder = NetBuilder::new("swing");
        let [a, b] = ["a", "b"].map(|name| builder.place(name));
        builder.mark(a, 1);
        builder.rule("there", &[a], &[b]);
        let back = builder.rule("back", &[b], &[a]);
        let net = builder.build();
        for (weights, unranked) in [([1e-7, 0.0], 2), ([f64::NAN, -3.0], 2), ([1.0, 1.0], 2), ([1.0, 0.0], 1)] {
            let mut ranking = Ranking::new(&net, net.per_transition(true));
            ranking.accept(&net, &[a, b].into_iter().zip(weights).collect());
            assert!(ranking.unranked().count() == unranked && ranking.unranked[back], "{weights:?}");
        }
    }
}
