//! Rankings by the net's structure.
//!
//! A transition that drains a place which none of the others fills fires only so often, and is set
//! aside. That is a lexicographic ranking by single places. For the rest, a linear programme looks
//! for weights on the places, none negative, whose sum none of them raises and as many as possible lower.
//! The solver works in floating point, so its weights are only a guess at whole numbers, which the checker judges.

use std::sync::Arc;

use microlp::{ComparisonOp, OptimizationDirection, Problem};

use crate::checker::certificate::{self, Argument, Proof};
use crate::checker::{Argued, Failure, Goal, Subject, unranked};
use crate::claim::{Formula, Method};
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::tools::{Dimensions, Simplex, in_integers, names_of_places_with_arcs};
use crate::net::{Closure, Net, PlaceId, TransitionId, remove_one_way};
use crate::targets::{
    Finished, Inquiry, Recurrence, RecurrenceId, SHORTEST_TURN, Shares, Strategy, StrategyContext, Submission, Targets,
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
    subject: Arc<Subject>,
    /// The transitions that were to be ranked, and those of them that are not yet.
    asked: IdVec<TransitionId, bool>,
    unranked: IdVec<TransitionId, bool>,
    drained: usize,
    weighted: usize,
    /// A round for each place that is drained, in their order, and one with the weights for the rest.
    proof: certificate::Ranking,
    /// Whether the net was known to be safe when it was asked what the unranked transitions can do.
    knew_safety: bool,
}

impl Ranking {
    fn new(subject: Arc<Subject>, asked: IdVec<TransitionId, bool>) -> Self {
        let net = &subject.net;
        let never_marked = Closure::never_marked(net);
        let may_fire = |id| !net.transition(id).preset().any(|place| never_marked[place]);
        let mut unranked: IdVec<_, _> = net.transition_ids().map(|id| asked[id] && may_fire(id)).collect();
        let drained_places = remove_one_way(net, &mut unranked, -1);
        let drained = asked.ids().filter(|&id| asked[id] && !unranked[id]).count();
        let proof = certificate::Ranking {
            siphon: names_of_places_with_arcs(&subject, net.place_ids().filter(|&place| never_marked[place])),
            rounds: drained_places.into_iter().map(|place| vec![(net.place(place).name.clone(), 1)]).collect(),
        };
        Self { subject, asked, unranked, drained, weighted: 0, proof, knew_safety: false }
    }

    fn unranked(&self) -> impl Iterator<Item = TransitionId> {
        self.unranked.ids().filter(|&id| self.unranked[id])
    }

    fn ranked(&self) -> Vec<TransitionId> {
        self.asked.ids().filter(|&id| self.asked[id] && !self.unranked[id]).collect()
    }

    /// Looks for weights whose sum no unranked transition raises, and as many as can lower by 1.
    fn weigh(&mut self, simplex: &mut Simplex, limits: &Limits) -> Result<(), Stop> {
        let net = &Arc::clone(&self.subject).net;
        let mut rows = Vec::from_iter(self.unranked().map(|id| Vec::from_iter(net.transition(id).changes())));
        if rows.is_empty() || self.weighted > 0 {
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
            self.accept(
                net,
                &Vec::from_iter(weights.iter().map(|(&place, &it)| (place, solution.var_value(it)))),
                limits,
            )?;
        }
        Ok(())
    }

    /// Ranks transitions by whole numbers in about the proportions of the solver's `weights`, if any such prove something.
    fn accept(&mut self, net: &Net, weights: &[(PlaceId, f64)], limits: &Limits) -> Result<(), Stop> {
        let values = Vec::from_iter(weights.iter().map(|&(_, value)| value));
        // Exact fractions keep the sums that transitions conserve. Rounding does not, but serves where the denominators
        // are too large to be found: at this scale, a transition that lowered the sum by 1 still lowers it.
        let width = |id| net.transition(id).changes().map(|(_, change)| change.abs()).sum::<i64>();
        let scale = self.unranked().map(width).max().unwrap_or(0) as f64 + 1.0;
        let rounded = values.iter().map(|value| (value * scale).round() as i128).collect();
        for guess in in_integers(&values).into_iter().chain([rounded]) {
            let whole = weights
                .iter()
                .zip(guess)
                .filter_map(|(&(place, _), weight)| Some((place, u64::try_from(weight).ok()?)));
            let mut whole = Vec::from_iter(whole.filter(|&(_, weight)| weight > 0));
            whole.sort_unstable();
            self.proof
                .rounds
                .push(whole.into_iter().map(|(place, weight)| (net.place(place).name.clone(), weight)).collect());
            if let Some(left) =
                Failure::unless_rejected(unranked(&self.subject, &self.proof, &self.asked, &limits.without_turn()))?
            {
                self.weighted = self.unranked().filter(|&id| !left[id]).count();
                if self.weighted > 0 {
                    self.unranked = left;
                    break;
                }
            }
            self.proof.rounds.pop();
        }
        Ok(())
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

    /// Settles a livelock claim if the ranking alone does, and else asks for what is left to be shown.
    fn conclude_or_inquire(
        &mut self,
        targets: &mut Targets,
        id: RecurrenceId,
        setting: &StrategyContext,
        limits: &Limits,
    ) -> Result<Option<Rest>, Stop> {
        let (net, how) = (&self.subject.net, self.described());
        let mut submission = Submission::insisting(&self.subject, Proof::Ranking(self.proof.clone()));
        let (goal, by, methods, shows) = match targets.recurrence(id) {
            Recurrence::Home(home) => {
                let stop = || Some(Goal::stop(net, &self.ranked()));
                if submission.confirm(targets, stop, &Method::Ranking.by(&how), limits)?.is_none() {
                    return Ok(None);
                }
                let shows = format!("{how}; one of them is enabled until the goal holds, as");
                let by = Argument::WayHome(net.transition_names(&self.ranked()));
                (Goal::Home(home.clone()), by, &METHODS_ON_HOME_CONDITIONS[..], shows)
            }
            Recurrence::NoLivelock(livelock) if self.unranked().next().is_some() => {
                self.knew_safety = targets.is_safe() == Some(true);
                let by = Argument::Limit { ranking: self.proof.clone(), bounded: self.knew_safety };
                let rest = counted(self.unranked().count(), "transition");
                let fairly = if livelock.fair.is_empty() { "" } else { " fairly" };
                let ranking = match self.drained + self.weighted {
                    0 => "proved by what an endless run must look like in the end:".into(),
                    _ => format!("{how}; the other"),
                };
                let methods = &METHODS_ON_LIMITS[usize::from(net.variables().is_empty())..];
                (
                    Goal::NoLivelock(livelock.clone()),
                    by,
                    methods,
                    format!("{ranking} {rest} cannot go on{fairly} from any marking, as"),
                )
            }
            _ => return submission.prove(targets, id, &Method::Ranking.by(how), limits).and(Ok(None)),
        };
        let argued = setting.ledger.argue(Method::Ranking, (&self.subject, goal), by, limits)?;
        Ok(argued.and_then(|argued| {
            Some(Rest { inquiry: setting.inquire_into(methods, argued.premises())?, argued, shows })
        }))
    }
}

/// What a ranking leaves to be shown.
struct Rest {
    argued: Argued,
    inquiry: Box<dyn Inquiry>,
    /// How the whole proof reads, up to that of the inquiry.
    shows: String,
}

/// A ranking for each claim that one can help.
pub(super) struct Rankings {
    setting: StrategyContext,
    simplex: Simplex,
    jobs: Shares<RecurrenceId, Attempt>,
}

#[derive(Default)]
struct Attempt {
    ranking: Option<Ranking>,
    rest: Option<Rest>,
    /// The livelock could not be excluded while the net was not known to be safe.
    awaits_safety: bool,
}

impl Rankings {
    pub fn new(setting: &StrategyContext) -> Self {
        let jobs = Shares::new(Targets::open_recurrence_ids, SHORTEST_TURN);
        Self { setting: setting.clone(), simplex: Simplex::default(), jobs }
    }
}

impl Strategy for Rankings {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        limits.progress(|| "looking for a ranking".into());
        let Self { setting, simplex, jobs } = self;
        jobs.run(targets, limits, |targets, id, Attempt { ranking, rest, awaits_safety }, limits| {
            match targets.is_safe() {
                None if *awaits_safety => return Err(Stop::Turn),
                Some(false) if *awaits_safety => return Ok(()),
                _ => *awaits_safety = false,
            }
            if ranking.is_none() {
                let asked = match targets.recurrence(id) {
                    Recurrence::NoLivelock(livelock) => livelock.idle.clone(),
                    Recurrence::Home(home) => keeping(net, home),
                    Recurrence::Live => return Ok(()),
                };
                *ranking = setting.ledger.subject(net).ok().map(|subject| Ranking::new(subject, asked));
            }
            let Some(ranking) = ranking else { return Ok(()) };
            if rest.is_none() {
                ranking.weigh(simplex, limits)?;
                #[cfg(test)]
                if crate::planted::Fault::FalseRanking.is_planted() {
                    ranking.unranked = net.per_transition(false);
                }
                *rest = ranking.conclude_or_inquire(targets, id, setting, limits)?;
            }
            let Some(Rest { argued, inquiry, shows }) = rest else { return Ok(()) };
            inquiry.advance(limits)?;
            if let Some(proof) = inquiry.answer_so_far(net).filter(|answer| answer.holds == Some(true)) {
                let how = Method::Ranking.by(format!("{shows} {}", proof.explanation));
                targets.prove(id, setting.ledger.conclude(argued, how, limits)?);
                return Ok(());
            }
            *rest = None;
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
        let mut ranking = Ranking::new(Subject::new(net.clone()).unwrap(), net.per_transition(true));
        ranking.accept(&net, &Vec::from_iter(net.place_ids().zip(weights)), &Limits::default()).unwrap();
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
