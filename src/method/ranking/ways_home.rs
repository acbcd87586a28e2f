//! Home markings of any net, bounded or not, by learning the firing sequences that lead there.
//!
//! Markings are ranked by how far each place is from its tokens in a reference marking, the most significant place
//! first. That order has no endless descent. So home can always be reached if every reachable marking is at home, or
//! enables a sequence that ends at home or at a lower rank. Any method looks for a marking that is none of these. A run
//! home from there then gives a sequence to add, and the lack of one refutes the claim.
//!
//! For liveness, home is the initial marking. A net that can always return there is live if every transition can fire.

use std::borrow::Cow;
use std::sync::Arc;

use crate::checker::certificate::{Argument, Names, Proof};
use crate::checker::{Argued, Goal, Subject};
use crate::claim::{Answer, Claim, Derived, Evidence, Formula, Method, WayBack, shorten};
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::tools::most_tokens_in_a_run;
use crate::net::{Marking, Net, PlaceId, TransitionId};
use crate::targets::{
    Counterexample, Finished, Inquiry, Recurrence, RecurrenceId, SHORTEST_TURN, Shares, Strategy, StrategyContext,
    Submission, Targets,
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
    setting: StrategyContext,
    jobs: Shares<RecurrenceId, Option<WaysHome>>,
    /// Claims of liveness with their proofs, which count once every transition is known to fire.
    reversible: Vec<(RecurrenceId, Evidence)>,
}

impl WaysHomeSearches {
    pub fn new(setting: &StrategyContext) -> Self {
        let jobs = Shares::new(Targets::open_recurrence_ids, SHORTEST_TURN);
        Self { setting: setting.clone(), jobs, reversible: Vec::new() }
    }

    /// Concludes that a net is live if it can always return to its start, and every transition has been seen to fire.
    fn conclude_liveness(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<(), Stop> {
        let ledger = &self.setting.ledger;
        let Ok(subject) = ledger.subject(net) else { return Ok(()) };
        let by = Argument::Returns(vec![Names::new()]);
        let Some(argued) = ledger.argue(Method::Ranking, (&subject, Goal::Live), by, limits)? else { return Ok(()) };
        while let Some((id, how)) = self.reversible.last().cloned() {
            let mut runs = Submission::default();
            runs.write(net, targets, |_| ledger.runs(net).map(Proof::Runs));
            if let Some(how) = runs.confirm(targets, || Some(Goal::Fires), &how, limits)? {
                targets.prove(id, ledger.conclude(&argued, how, limits)?);
            }
            self.reversible.pop();
        }
        Ok(())
    }
}

impl Strategy for WaysHomeSearches {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        let outcome = self.jobs.run(targets, limits, |targets, id, ways, limits| {
            let is_liveness = *targets.recurrence(id) == Recurrence::Live;
            if ways.is_none() {
                let home = match targets.recurrence(id) {
                    Recurrence::Home(home) => home.clone(),
                    Recurrence::Live => Formula::exactly(net, &net.initial_marking()),
                    Recurrence::NoLivelock(_) => return Ok(()),
                };
                *ways = self.setting.ledger.subject(net).ok().map(|subject| WaysHome::new(subject, home));
            }
            match ways.as_mut().map(|ways| ways.search(&self.setting, limits)).transpose()?.flatten() {
                Some(HomeVerdict::Proved(Evidence { method, how, .. })) if is_liveness => {
                    let how = format!("every transition can fire, and the net can always return to its start: {how}");
                    self.reversible.push((id, method.by(how)));
                }
                Some(HomeVerdict::Proved(evidence)) => targets.prove(id, evidence),
                Some(HomeVerdict::Refuted(run, evidence)) if !is_liveness => {
                    targets.refute(net, id, Counterexample::NoWayHome(run), evidence)
                }
                // A net may be live and yet never return.
                Some(HomeVerdict::Refuted(..)) | None => {}
            }
            Ok(())
        });
        if self.can_now_conclude(targets) {
            self.conclude_liveness(net, targets, limits)?;
        }
        outcome?;
        if self.reversible.is_empty() { Finished::because(super::NO_RANKING) } else { Err(Stop::Turn) }
    }

    fn can_now_conclude(&self, targets: &Targets) -> bool {
        !self.reversible.is_empty() && targets.transitions.undecided.is_empty() && targets.transitions.dead.is_empty()
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.jobs.jobs().any(|(search, _)| search.as_ref().is_none_or(|it| it.count() < WAYS_WORTH_WAITING_FOR))
    }
}

/// Whether home can always be reached.
enum HomeVerdict {
    Proved(Evidence),
    /// Home cannot be reached after this run.
    Refuted(Vec<TransitionId>, Evidence),
}

/// The work on one claim. It asks one question at a time: whether a goal can be reached in a net.
struct WaysHome {
    subject: Arc<Subject>,
    home: Formula,
    /// The most significant place is the first, and has the least position.
    order: Vec<(String, u32)>,
    position: IdVec<PlaceId, usize>,
    /// The sequences that lead to a lower rank, and those that lead home.
    nearer: Vec<Names>,
    leading_home: Vec<Names>,
    asked: Option<(HomeQuestion, Box<dyn Inquiry>)>,
}

enum HomeQuestion {
    /// Whether some marking is stranded, which is all that this argument leaves.
    Stranded(Box<Argued>),
    /// Whether home can be reached from the marking after this run.
    WayFrom(Marking, Vec<TransitionId>),
}

impl WaysHome {
    fn new(subject: Arc<Subject>, home: Formula) -> Self {
        let net = &subject.net;
        // The places that get the most tokens are the most significant.
        let most = most_tokens_in_a_run(net);
        let mut places: Vec<_> = net.place_ids().collect();
        places.sort_by_key(|&place| (std::cmp::Reverse(most[place]), net.place(place).tokens));
        let mut position = net.per_place(0);
        for (at, &place) in places.iter().enumerate() {
            position[place] = at;
        }
        let with_arcs = places.into_iter().filter(|&place| subject.has_arcs[place]).map(|place| net.place(place));
        let order = with_arcs.map(|place| (place.name.clone(), place.tokens)).collect();
        Self { subject, home, order, position, nearer: Vec::new(), leading_home: Vec::new(), asked: None }
    }

    fn count(&self) -> usize {
        self.nearer.len() + self.leading_home.len()
    }

    /// Looks for ways home, and gives none once it has given up. A call that is stopped can be made again.
    fn search(&mut self, setting: &StrategyContext, limits: &Limits) -> Result<Option<HomeVerdict>, Stop> {
        let (net, unhurried) = (&Arc::clone(&self.subject).net, &limits.without_turn());
        loop {
            if self.asked.is_none() && self.count() <= MOST_WAYS {
                let (order, nearer, home) = (self.order.clone(), self.nearer.clone(), self.leading_home.clone());
                let (goal, by) = (Goal::Home(self.home.clone()), Argument::Ways { order, nearer, home });
                if let Some(argued) = setting.ledger.argue(Method::Ranking, (&self.subject, goal), by, limits)? {
                    let inquiry = setting.inquire_into(&METHODS_ON_QUESTIONS, argued.premises());
                    self.asked = inquiry.map(|inquiry| (HomeQuestion::Stranded(Box::new(argued)), inquiry));
                }
            }
            let Some((_, inquiry)) = &mut self.asked else { return Ok(None) };
            inquiry.advance(limits)?;
            let (Some(answer), Some((question, _))) = (inquiry.answer_so_far(net), self.asked.take()) else {
                return Ok(None);
            };
            match (question, answer) {
                (HomeQuestion::Stranded(argued), Answer { trace: Some(run), .. }) => {
                    let [(_, Goal::Never(is_stranded))] = argued.premises() else { return Ok(None) };
                    let run = shorten(net, is_stranded, &run, unhurried);
                    let Ok(marking) = net.replay(&run) else { return Ok(None) };
                    let Some(later) = net.started_from(&marking) else { return Ok(None) };
                    let derived = Derived {
                        net: Cow::Owned(later),
                        claim: Claim::Never(self.home.clone()),
                        way_back: WayBack::default(),
                    };
                    self.asked =
                        Some((HomeQuestion::WayFrom(marking, run), setting.inquire(&METHODS_ON_QUESTIONS, derived)));
                }
                (HomeQuestion::WayFrom(marking, _), Answer { trace: Some(run), .. }) => {
                    let Some(later) = net.started_from(&marking) else { return Ok(None) };
                    self.learn(&marking, &shorten(&later, &self.home, &run, unhurried));
                }
                (HomeQuestion::Stranded(argued), Answer { holds: Some(true), explanation, .. }) => {
                    return Ok(Some(HomeVerdict::Proved(setting.ledger.conclude(
                        &argued,
                        self.proof(&explanation),
                        limits,
                    )?)));
                }
                (HomeQuestion::WayFrom(_, run), Answer { holds: Some(true), explanation, .. }) => {
                    return Ok(Some(HomeVerdict::Refuted(run, Method::Ranking.by(explanation))));
                }
                _ => return Ok(None),
            }
        }
    }

    /// Keeps `run`, which leads home from `start`, and the first part of it that lowers the rank there.
    fn learn(&mut self, start: &Marking, run: &[TransitionId]) {
        let net = &self.subject.net;
        let mut changes = Map::<PlaceId, i64>::default();
        let mut lowers = |&transition: &TransitionId| {
            for (place, change) in net.transition(transition).changes() {
                *changes.entry(place).or_default() += change;
            }
            let changed = changes.iter().filter(|&(_, &change)| change != 0);
            changed.min_by_key(|&(&place, _)| self.position[place]).is_some_and(|(&place, &change)| {
                let lacking = i128::from(net.place(place).tokens) - i128::from(start.tokens(place));
                lacking / i128::from(change) >= 1
            })
        };
        let last = run.iter().position(&mut lowers);
        self.nearer.extend(last.map(|last| net.transition_names(&run[..=last])));
        // Where home is the initial marking alone, that would only say the same again of one marking.
        if last.is_none() || self.home != Formula::exactly(net, &net.initial_marking()) {
            self.leading_home.push(net.transition_names(run));
        }
    }

    /// `excluded` says how it was proved that no marking is stranded.
    fn proof(&self, excluded: &str) -> Evidence {
        Method::Ranking.by(match self.count() {
            0 => format!("every reachable marking is at the goal, as {excluded}"),
            ways => format!(
                "proved by a ranking, with {} to the goal or nearer to the initial marking; one of them can always \
                 fire until the goal holds, as {excluded}",
                counted(ways, "firing sequence"),
            ),
        })
    }
}
