//! Home markings of any net, bounded or not, by learning the firing sequences that lead there.
//!
//! Markings are ranked by how far each place is from its tokens in a reference marking, the most significant place
//! first. That order has no endless descent. So home can always be reached if every reachable marking is at home, or
//! enables a sequence that ends at home or at a lower rank. Any method looks for a marking that is none of these. A run
//! home from there then gives a sequence to add, and the lack of one refutes the claim.
//!
//! For liveness, home is the initial marking. A net that can always return there is live if every transition can fire.

use std::borrow::Cow;

use crate::claim::{Answer, Claim, Derived, Evidence, Formula, Method, WayBack, shorten};
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::tools::most_tokens_in_a_run;
use crate::net::{Marking, Net, PlaceId, TransitionId};
use crate::target::{
    Counterexample, Finished, Inquiry, Recurrence, RecurrenceId, SHORTEST_TURN, Setting, Shares, Strategy, Targets,
};
use crate::words::counted;

/// Where the way home differs for every marking, this would go on for ever.
const MOST_WAYS: usize = 400;
const WAYS_WORTH_WAITING_FOR: usize = 60;

/// The first finds near markings and so short sequences, which serve the most markings.
const METHODS_ON_QUESTIONS: [Method; 5] =
    [Method::GuidedSearch, Method::StateEquation, Method::Coverability, Method::Invariants, Method::RandomRun];

/// For each home claim, the search for its ways home, and the inquiry into the question that it has in hand.
pub(super) struct WaysHomeSearches {
    setting: Setting,
    jobs: Shares<RecurrenceId, Attempt>,
    /// Claims of liveness with their proofs, which count once every transition is known to fire.
    reversible: Vec<(RecurrenceId, Evidence)>,
}

/// The work on one claim once it has begun, and the question that it is asking.
type Attempt = (Option<WaysHome>, Option<Box<dyn Inquiry>>);

impl WaysHomeSearches {
    pub fn new(setting: &Setting) -> Self {
        let jobs = Shares::new(Targets::open_recurrence_ids, SHORTEST_TURN);
        Self { setting: setting.clone(), jobs, reversible: Vec::new() }
    }
}

impl Strategy for WaysHomeSearches {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        let outcome = self.jobs.run(targets, limits, |targets, id, (ways, asked), limits| {
            let is_liveness = *targets.recurrence(id) == Recurrence::Live;
            let ways = ways.get_or_insert_with(|| match targets.recurrence(id) {
                Recurrence::Home(home) => WaysHome::new(net, home),
                _ => WaysHome::new(net, &Formula::exactly(net, &net.initial_marking())),
            });
            while !targets.recurrence(id).is_about_livelocks() {
                let ask = |question| self.setting.inquire(&METHODS_ON_QUESTIONS, question);
                *asked = asked.take().or_else(|| ways.question(net).map(ask));
                let Some(inquiry) = asked else { break };
                inquiry.advance(limits)?;
                let Some(answer) = asked.take().and_then(|inquiry| inquiry.answer_so_far(net)) else { break };
                match ways.take(net, &answer, &limits.without_turn()) {
                    Outcome::Open => continue,
                    Outcome::Proved(Evidence { method, how, .. }) if is_liveness => {
                        let how =
                            format!("every transition can fire, and the net can always return to its start: {how}");
                        self.reversible.push((id, method.by(how)));
                    }
                    Outcome::Proved(evidence) => targets.prove(id, evidence),
                    // A net may be live and yet never return.
                    Outcome::Refuted(..) if is_liveness => {}
                    Outcome::Refuted(run, evidence) => {
                        targets.refute(net, id, Counterexample::NoWayHome(run), evidence)
                    }
                }
                break;
            }
            Ok(())
        });
        if self.can_now_conclude(targets) {
            self.reversible.drain(..).for_each(|(claim, evidence)| targets.prove(claim, evidence));
        }
        outcome?;
        if self.reversible.is_empty() { Finished::because(super::NO_RANKING) } else { Err(Stop::Turn) }
    }

    fn can_now_conclude(&self, targets: &Targets) -> bool {
        !self.reversible.is_empty() && targets.transitions.undecided.is_empty() && targets.transitions.dead.is_empty()
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.jobs.jobs().any(|((search, _), _)| search.as_ref().is_none_or(|it| it.ways.len() < WAYS_WORTH_WAITING_FOR))
    }
}

/// Whether home can always be reached.
enum Outcome {
    Open,
    Proved(Evidence),
    /// It cannot after this run.
    Refuted(Vec<TransitionId>, Evidence),
}

/// The work on one claim. It asks one question at a time: whether a goal can be reached in a net.
struct WaysHome {
    home: Formula,
    reference: Marking,
    /// The least number is the most significant.
    significance: IdVec<PlaceId, usize>,
    /// Where each sequence that is known can fire, and leads home or to a lower rank.
    ways: Vec<Formula>,
    /// A marking from which no way is known, and the run to it.
    stranded: Option<(Marking, Vec<TransitionId>)>,
}

impl WaysHome {
    fn new(net: &Net, home: &Formula) -> Self {
        // The places that get the most tokens are the most significant.
        let most = most_tokens_in_a_run(net);
        let mut places: Vec<_> = net.place_ids().collect();
        places.sort_by_key(|&place| (std::cmp::Reverse(most[place]), net.place(place).tokens));
        let mut significance = net.per_place(0);
        for (position, place) in places.into_iter().enumerate() {
            significance[place] = position;
        }
        let reference = net.initial_marking();
        Self { home: home.clone(), reference, significance, ways: Vec::new(), stranded: None }
    }

    /// The claim that a marking is stranded, or else that the stranded one has a run home. None once it has given up.
    fn question(&self, net: &Net) -> Option<Derived<'static>> {
        let mut asked = net.clone();
        let goal = match &self.stranded {
            None => (self.ways.len() <= MOST_WAYS).then(|| self.is_stranded())?,
            Some((marking, _)) => asked.start_from(marking).then(|| self.home.clone())?,
        };
        Some(Derived { net: Cow::Owned(asked), claim: Claim::Reach(goal), way_back: WayBack::default() })
    }

    /// That a marking is not at home, and has no known way.
    fn is_stranded(&self) -> Formula {
        !Formula::Any([&self.home].into_iter().chain(&self.ways).cloned().collect())
    }

    /// Takes the answer to its question.
    fn take(&mut self, net: &Net, answer: &Answer, limits: &Limits) -> Outcome {
        let is_excluded = answer.holds == Some(false);
        match (self.stranded.take(), &answer.trace) {
            (None, _) if is_excluded => return Outcome::Proved(self.proof(&answer.explanation)),
            (None, Some(run)) => {
                let run = shorten(net, &self.is_stranded(), run, limits);
                self.stranded = net.replay(&run).ok().map(|marking| (marking, run));
            }
            (Some((_, run)), _) if is_excluded => {
                return Outcome::Refuted(run, Method::Ranking.by(format!("that is {}", answer.explanation)));
            }
            (Some((marking, _)), Some(run)) => {
                let mut moved = net.clone();
                moved.start_from(&marking);
                self.learn(net, &marking, &shorten(&moved, &self.home, run, limits));
            }
            (_, None) => {}
        }
        Outcome::Open
    }

    /// Each way is kept with all that it needs, so nothing here rests on `run` being what it was asked to be.
    fn learn(&mut self, net: &Net, start: &Marking, run: &[TransitionId]) {
        let mut changes = Map::<PlaceId, i64>::default();
        let mut has_lowered = false;
        for (fired, &transition) in (1..).zip(run) {
            for (place, change) in net.transition(transition).changes() {
                *changes.entry(place).or_default() += change;
            }
            if !has_lowered && let Some(lowers) = self.lowering(&changes).filter(|lowers| lowers.holds(net, start)) {
                self.ways.push(Formula::All(vec![Formula::can_fire(net, &run[..fired]), lowers]));
                has_lowered = true;
            }
        }
        let ends_at_home = self.home.after(net, &|place| changes.get(&place).copied().unwrap_or(0));
        // Where home is the reference alone, that would only say the same again of one marking.
        if !has_lowered || self.home != Formula::exactly(net, &self.reference) {
            self.ways.push(Formula::All(vec![Formula::can_fire(net, run), ends_at_home.unwrap_or(Formula::FALSE)]));
        }
    }

    /// That `changes` bring the most significant place among them toward the reference, and not past it.
    fn lowering(&self, changes: &Map<PlaceId, i64>) -> Option<Formula> {
        let changed = changes.iter().filter(|&(_, &change)| change != 0);
        let (&place, &change) = changed.min_by_key(|&(&place, _)| self.significance[place])?;
        let just_right = self.reference.tokens(place) as i64 - change;
        Some(if change < 0 {
            Formula::at_least(place, just_right)
        } else {
            Formula::AtMost(vec![(place, 1)], just_right)
        })
    }

    /// `excluded` says how it was proved that no marking is stranded.
    fn proof(&self, excluded: &str) -> Evidence {
        Method::Ranking.by(match self.ways.len() {
            0 => format!("every reachable marking is such a one: {excluded}"),
            ways => format!(
                "proved by a ranking, with {} to the goal or nearer to the initial marking; that one can always fire \
                 until the goal holds is {excluded}",
                counted(ways, "firing sequence"),
            ),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::{ArcKind, NetBuilder};

    fn random_net(rng: &mut fastrand::Rng) -> Net {
        let mut builder = NetBuilder::new("random");
        let places = ["a", "b", "c"].map(|name| builder.place(name));
        for place in places {
            builder.mark(place, rng.u32(..3));
        }
        for _ in 0..4 {
            let transition = builder.transition("t");
            for kind in [ArcKind::Consume, ArcKind::Produce, ArcKind::Read, ArcKind::Inhibit] {
                if rng.u8(..if kind == ArcKind::Inhibit { 8 } else { 2 }) == 0 {
                    builder.arc(transition, kind, places[rng.usize(..3)], rng.u32(1..4));
                }
            }
        }
        builder.build()
    }

    #[test]
    fn wherever_a_way_holds_its_sequence_leads_home_or_lowers_the_rank() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut confirmed = 0;
        for _ in 0..300 {
            let net = random_net(&mut rng);
            let markings = Vec::from_iter((0..125).map(|number| {
                let mut marking = net.initial_marking();
                for (place, weight) in net.place_ids().zip([1, 5, 25]) {
                    marking.set(place, number / weight % 5);
                }
                marking
            }));
            let home = Formula::exactly(&net, rng.choice(&markings).unwrap());
            let mut search = WaysHome::new(&net, &home);
            let run = Vec::from_iter((0..2).filter_map(|_| rng.choice(net.transition_ids())));
            search.learn(&net, rng.choice(&markings).unwrap(), &run);

            let mut places = Vec::from_iter(net.place_ids());
            places.sort_by_key(|&place| search.significance[place]);
            let rank = |marking: &Marking| {
                Vec::from_iter(places.iter().map(|&id| marking.tokens(id).abs_diff(search.reference.tokens(id))))
            };
            for start in markings.iter().filter(|&marking| search.ways.iter().any(|way| way.holds(&net, marking))) {
                let mut moved = net.clone();
                moved.start_from(start);
                let mut ends = (1..=run.len()).filter_map(|length| moved.replay(&run[..length]).ok());
                assert!(ends.any(|end| home.holds(&net, &end) || rank(&end) < rank(start)));
                confirmed += 1;
            }
        }
        assert!(confirmed > 1000, "{confirmed}");
    }
}
