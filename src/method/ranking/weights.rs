//! Rankings by the net's structure.
//!
//! A transition that drains a place which none of the others fills fires only so often, and is set
//! aside. That is a lexicographic ranking by single places. For the rest, a linear programme looks
//! for weights on the places, none negative, whose sum none of them raises and as many as possible lower.
//! The solver works in floating point, so its weights are only a guess at whole numbers. They count only
//! if, in integers, no transition that is still unranked raises their sum.

use std::borrow::Cow;
use std::cmp::Ordering;

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use super::limit::no_limit;
use crate::checker::certificate::Proof;
use crate::checker::{Goal, Subject};
use crate::claim::{Answer, Claim, Derived, Evidence, Formula, Livelock, Method, WayBack};
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::tools::{Dimensions, Simplex, in_integers, place_names};
use crate::net::{Closure, Net, PlaceId, TransitionId, remove_one_way};
use crate::target::{
    Finished, Inquiry, Recurrence, RecurrenceId, SHORTEST_TURN, Setting, Shares, Strategy, Submission, Targets,
};
use crate::words::counted;

/// An exact prefix or a state search that could exclude the goal settles the claim itself.
const METHODS_ON_HOME_CONDITIONS: [Method; 3] = [Method::FoldedPrefix, Method::RandomRun, Method::Invariants];

const METHODS_ON_LIMITS: [Method; 4] =
    [Method::FoldedPrefix, Method::Prefix, Method::Invariants, Method::StateEquation];

/// The search for a ranking of as many of some transitions as can have one.
///
/// In a run of the `asked` transitions alone, ranked or not, the ranked ones fire only finitely often.
struct Ranking {
    /// The transitions that were to be ranked, and those of them that are not yet.
    asked: IdVec<TransitionId, bool>,
    unranked: IdVec<TransitionId, bool>,
    drained: usize,
    weighted: usize,
    /// The places that are drained, in their order, and the weights for the rest.
    drained_places: Vec<PlaceId>,
    weights: Vec<(PlaceId, u64)>,
    /// Whether the net was known to be safe when it was asked what the unranked transitions can do.
    knew_safety: bool,
}

impl Ranking {
    fn new(net: &Net, asked: IdVec<TransitionId, bool>) -> Self {
        let never_marked = Closure::never_marked(net);
        let may_fire = |id| !net.transition(id).preset().any(|place| never_marked[place]);
        let mut unranked: IdVec<_, _> = net.transition_ids().map(|id| asked[id] && may_fire(id)).collect();
        let drained_places = remove_one_way(net, &mut unranked, -1);
        let drained = asked.ids().filter(|&id| asked[id] && !unranked[id]).count();
        Self { asked, unranked, drained, weighted: 0, drained_places, weights: Vec::new(), knew_safety: false }
    }

    fn unranked(&self) -> impl Iterator<Item = TransitionId> {
        self.unranked.ids().filter(|&id| self.unranked[id])
    }

    fn ranked(&self) -> Vec<TransitionId> {
        self.asked.ids().filter(|&id| self.asked[id] && !self.unranked[id]).collect()
    }

    /// `evidence`, confirmed if that is wanted and the checker agrees that the ranked transitions stop.
    fn confirmed(&self, targets: &Targets, evidence: &Evidence, limits: &Limits) -> Result<Evidence, Stop> {
        let proof = |subject: &Subject| {
            let net = &subject.net;
            let never_marked = Closure::never_marked(net);
            let siphon = place_names(subject, net.place_ids().filter(|&place| never_marked[place]));
            let named = |&(place, weight): &(PlaceId, u64)| (net.place(place).name.clone(), weight);
            let drains = self.drained_places.iter().map(|&place| vec![named(&(place, 1))]);
            Some(Proof::Ranking { siphon, rounds: drains.chain([self.weights.iter().map(named).collect()]).collect() })
        };
        let goal = || Some(Goal::Stop(self.ranked()));
        Submission::default().write(targets, proof).confirm(targets, goal, evidence, &limits.without_turn())
    }

    /// Looks for weights whose sum no unranked transition raises, and as many as can lower by 1.
    fn weigh(&mut self, net: &Net, simplex: &mut Simplex, limits: &Limits) -> Result<(), Stop> {
        let mut rows = Vec::from_iter(self.unranked().map(|id| Vec::from_iter(net.transition(id).changes())));
        if rows.is_empty() || !self.weights.is_empty() {
            return Ok(());
        }
        rows.sort_unstable();
        rows.dedup();
        let mut problem = Problem::new(OptimizationDirection::Maximize);
        let mut weights = Map::default();
        for row in &rows {
            let mut terms = vec![(problem.add_var(1.0, (0.0, 1.0)), 1.0)];
            for &(place, change) in row {
                let weight = *weights.entry(place).or_insert_with(|| problem.add_var(0.0, (0.0, f64::INFINITY)));
                terms.push((weight, change as f64));
            }
            problem.add_constraint(terms, ComparisonOp::Le, 0.0);
        }
        let entries = rows.iter().map(Vec::len).sum();
        let size = Dimensions { rows: rows.len(), columns: rows.len() + weights.len(), entries };
        if let Ok(solution) = simplex.solve(problem, size, limits)? {
            self.accept(net, &Vec::from_iter(weights.iter().map(|(&place, &it)| (place, solution.var_value(it)))));
        }
        Ok(())
    }

    /// Ranks transitions by whole numbers in about the proportions of the solver's `weights`, if any such prove something.
    fn accept(&mut self, net: &Net, weights: &[(PlaceId, f64)]) {
        let values = Vec::from_iter(weights.iter().map(|&(_, value)| value));
        // Exact fractions keep the sums that transitions conserve. Rounding does not, but serves where the denominators
        // are too large to be found: at this scale, a transition that lowered the sum by 1 still lowers it.
        let width = |id| net.transition(id).changes().map(|(_, change)| change.abs()).sum::<i64>();
        let scale = self.unranked().map(width).max().unwrap_or(0) as f64 + 1.0;
        let rounded = values.iter().map(|value| (value * scale).round() as i128).collect();
        for guess in in_integers(&values).into_iter().chain([rounded]) {
            let mut whole = net.per_place(0);
            for (&(place, _), weight) in weights.iter().zip(guess) {
                whole[place] = u64::try_from(weight).unwrap_or(0);
            }
            let Some(lowering) = self.lowering(net, &whole) else { continue };
            self.weights = net.place_ids().filter(|&id| whole[id] > 0).map(|id| (id, whole[id])).collect();
            self.weighted += lowering.len();
            for id in lowering {
                self.unranked[id] = false;
            }
            return;
        }
    }

    /// The unranked transitions that lower the weighted sum of tokens. None if no transition does, or if one of the
    /// others raises the sum: that one could give back for ever what they take.
    fn lowering(&self, net: &Net, weights: &IdVec<PlaceId, u64>) -> Option<Vec<TransitionId>> {
        let mut lowering = Vec::new();
        for id in self.unranked() {
            let changes = net.transition(id).changes();
            let effect: i128 = changes.map(|(place, change)| i128::from(weights[place]) * i128::from(change)).sum();
            match effect.cmp(&0) {
                Ordering::Less => lowering.push(id),
                Ordering::Equal => {}
                Ordering::Greater => return None,
            }
        }
        (!lowering.is_empty()).then_some(lowering)
    }

    /// How it shows that its transitions stop.
    fn described(&self) -> String {
        let drained = match self.drained {
            1 => "1 transition uses up tokens that none gives back".into(),
            count => format!("{} in turn use up tokens that none gives back", counted(count, "transition")),
        };
        let weighted =
            format!("{} lower a weighted sum of tokens, as checked in integers", counted(self.weighted, "transition"));
        let how = match (self.drained, self.weighted) {
            (0, 0) => "no other transition is left".into(),
            (_, 0) => drained,
            (0, _) => weighted,
            _ => format!("{drained}, and then {weighted}"),
        };
        format!("proved by a ranking: {how}")
    }

    /// Settles a livelock claim if the ranking alone does, and else asks for what is left to be shown, if that can be.
    fn conclude_or_inquire(
        &mut self,
        net: &Net,
        targets: &mut Targets,
        id: RecurrenceId,
        setting: &Setting,
        limits: &Limits,
    ) -> Result<Option<Box<dyn Inquiry>>, Stop> {
        if let Recurrence::Home(home) = targets.recurrence(id) {
            return Ok(Some(setting.inquire_with_evidence(&METHODS_ON_HOME_CONDITIONS, self.leads_to(net, home))));
        } else if self.unranked().next().is_none() {
            targets.prove(id, self.confirmed(targets, &Method::Ranking.by(self.described()), limits)?);
        } else if let (Recurrence::NoLivelock(livelock), None) = (targets.recurrence(id), &targets.certifier) {
            let methods = &METHODS_ON_LIMITS[usize::from(net.variables().is_empty())..];
            self.knew_safety = targets.is_safe() == Some(true);
            return Ok(Some(setting.inquire(methods, self.leaves_no(net, livelock))));
        }
        Ok(None)
    }

    /// The claim that a ranked transition is enabled wherever `home` does not hold. If so, firing them leads home.
    fn leads_to(&self, net: &Net, home: &Formula) -> Derived<'static> {
        let stops_short = Formula::none_enabled_unless(&self.ranked(), home);
        let ranking = self.described();
        let way_back = WayBack::default().explained(move |_, answer| Answer {
            explanation: format!(
                "{ranking}; that one of them is enabled until the goal holds is {}",
                answer.explanation
            ),
            ..answer
        });
        Derived { net: Cow::Owned(net.clone()), claim: Claim::Never(stops_short), way_back }
    }

    /// The claim that the transitions which it does not rank cannot make up `livelock`.
    fn leaves_no(&self, net: &Net, livelock: &Livelock) -> Derived<'static> {
        let rest = counted(self.unranked().count(), "transition");
        let fairly = if livelock.fair.is_empty() { "" } else { " fairly" };
        let ranking = match self.drained + self.weighted {
            0 => "proved by what an endless run must look like in the end: that".into(),
            _ => format!("{}; that the other", self.described()),
        };
        let way_back = WayBack::default().explained(move |_, answer| Answer {
            explanation: format!("{ranking} {rest} cannot go on{fairly} from any marking is {}", answer.explanation),
            ..answer
        });
        Derived { way_back, ..no_limit(net, livelock, &self.unranked, self.knew_safety) }
    }
}

/// A ranking for each claim that one can help.
pub(super) struct Rankings {
    setting: Setting,
    simplex: Simplex,
    jobs: Shares<RecurrenceId, Attempt>,
}

#[derive(Default)]
struct Attempt {
    ranking: Option<Ranking>,
    /// The inquiry into what the ranking leaves to be shown.
    conditions: Option<Box<dyn Inquiry>>,
    /// The livelock could not be excluded while the net was not known to be safe.
    awaits_safety: bool,
}

impl Rankings {
    pub fn new(setting: &Setting) -> Self {
        let jobs = Shares::new(Targets::open_recurrence_ids, SHORTEST_TURN);
        Self { setting: setting.clone(), simplex: Simplex::default(), jobs }
    }
}

impl Strategy for Rankings {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        limits.progress(|| "looking for a ranking".into());
        let Self { setting, simplex, jobs } = self;
        jobs.run(targets, limits, |targets, id, Attempt { ranking, conditions, awaits_safety }, limits| {
            match targets.is_safe() {
                None if *awaits_safety => return Err(Stop::Turn),
                Some(false) if *awaits_safety => return Ok(()),
                _ => *awaits_safety = false,
            }
            let ranking = match (ranking, targets.recurrence(id)) {
                (Some(ranking), _) => ranking,
                (none, Recurrence::NoLivelock(livelock)) => none.insert(Ranking::new(net, livelock.idle.clone())),
                (none, Recurrence::Home(home)) => none.insert(Ranking::new(net, keeping(net, home))),
                (_, Recurrence::Live) => return Ok(()),
            };
            if conditions.is_none() {
                ranking.weigh(net, simplex, limits)?;
                *conditions = ranking.conclude_or_inquire(net, targets, id, setting, limits)?;
            }
            let Some(inquiry) = conditions else { return Ok(()) };
            inquiry.advance(limits)?;
            if let Some(proof) = inquiry.answer_so_far(net).filter(|answer| answer.holds == Some(true)) {
                if let Some(ledger) = &setting.ledger {
                    ledger.entries().ways_home.push(ranking.ranked());
                }
                targets.prove(id, ranking.confirmed(targets, &Method::Ranking.by(proof.explanation), limits)?);
                return Ok(());
            }
            *conditions = None;
            *awaits_safety = !ranking.knew_safety && targets.recurrence(id).is_about_livelocks();
            if *awaits_safety { Err(Stop::Turn) } else { Ok(()) }
        })?;
        Finished::because(super::NO_RANKING)
    }

    fn can_now_conclude(&self, targets: &Targets) -> bool {
        targets.is_safe() == Some(true)
    }

    /// A net that declares its variables has too many markings and events for the other proofs of recurrence.
    fn is_favoured(&self, net: &Net, _: &Targets) -> bool {
        !net.variables().is_empty()
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.jobs.jobs().any(|(attempt, _)| !attempt.awaits_safety)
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

    /// The names of the transitions that `weights` rank, in a net where `pack` and `unpack` can alternate for ever.
    fn ranked_by(weights: [f64; 2]) -> Vec<String> {
        let text = "pl a (3)\ntr pack a*3 -> b\ntr unpack b -> a*3\ntr spill a*2 -> \ntr fill b -> a*2";
        let net = crate::format::parse(text.as_bytes(), "packing.net", None).unwrap();
        let mut ranking = Ranking::new(&net, net.per_transition(true));
        ranking.accept(&net, &Vec::from_iter(net.place_ids().zip(weights)));
        ranking.ranked().into_iter().map(|id| net.transition(id).name.to_string()).collect()
    }

    #[test]
    fn thirds_rank_what_they_lower_and_not_what_they_conserve() {
        assert_eq!(ranked_by([1.0 / 3.0, 1.0]), ["spill", "fill"]);
        assert_eq!(ranked_by([1.0 / 7.0 + 1e-12, 3.0 / 7.0]), ["spill", "fill"]);
    }

    #[test]
    fn weights_whose_sum_some_transition_raises_rank_nothing() {
        for weights in [[1.0, 0.0], [0.34, 1.0], [0.33, 1.0], [1e-7, 0.0], [f64::NAN, -3.0], [-1.0, -3.0]] {
            assert_eq!(ranked_by(weights), [""; 0], "{weights:?}");
        }
    }
}
