//! The prefix of a net that is not safe, by way of the safe net that counts its tokens in binary.
//!
//! No bound has to be known. A place gets a digit more whenever the prefix overflows it, and a complete prefix with no
//! overflow proves that the digits are enough. So can the invariants of the safe net, which take every other turn: they
//! see digits, and so know more than any weighted sum of tokens. `fold/digits.rs` says why the two nets have the same runs.

use super::exact::ExactPrefix;
use crate::claim::{Evidence, Formula, Lasso, Livelock, Method, WayBack};
use crate::fold::Digits;
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Savings, Stop, Unit, Work};
use crate::method::invariants::Invariants;
use crate::method::tools::{Origin, most_tokens_in_a_run, prefix_proof};
use crate::net::{Net, PlaceId};
use crate::prefix::{self, Outcome, Prefix, PrefixKind, Unfolder};
use crate::targets::{
    Counterexample, Finished, GoalId, PrefixSize, Recurrence, RecurrenceId, RecurrenceVerdict, StandInNet, Status,
    Strategy, Submission, Target, Targets, Unfolding,
};

/// The safe net has at most so many transitions, as one method among others and when its prefix is asked for.
const MOST_VARIANTS: usize = 50_000;
const MOST_VARIANTS_ALONE: usize = 2_000_000;
/// The net may be unbounded, so the prefix is not waited for beyond the first, and is given up at the second.
const EVENTS_WORTH_WAITING_FOR: usize = 100_000;
const MOST_EVENTS: usize = 3_000_000;
/// To make the safe net and set the methods up for it takes about this much work for each of its arcs.
const SET_UP_PER_ARC: Work = Work(600);
/// The prefix of a net with so few arcs is likely to be small.
const FEW_ARCS: usize = 50;
/// A small prefix is complete, and has answered, within so many turns.
const TURNS_OF_THE_PREFIX_ALONE: usize = 4;
const MOST_DIGITS: u32 = 40;

const TOO_LARGE: &str = "would need too large a safe net to count the tokens";

/// How many digits each place is given.
struct Widths(IdVec<PlaceId, u32>);

impl Widths {
    fn sampled(net: &Net) -> Self {
        let most = most_tokens_in_a_run(net);
        Self(net.places().map(|(id, place)| Digits::width_of(most[id].max(place.tokens.into()).max(1))).collect())
    }

    fn digits(&self, net: &Net, most_variants: usize) -> Option<Digits> {
        self.0.values().all(|&width| width <= MOST_DIGITS).then(|| Digits::new(net, &self.0, most_variants))?
    }

    /// Gives a digit more to each place that an event overflows, and says whether any did.
    fn widen(&mut self, digits: &Digits, prefix: &Prefix) -> bool {
        Unit::Term.charge(prefix.size().events);
        let mut any = false;
        for &place in prefix.events().flat_map(|event| &digits.overflows[prefix.transition(event)]) {
            self.0[place] = digits.digits[place].len() as u32 + 1;
            any = true;
        }
        any
    }
}

/// The prefix for a net that is known to be bounded, as far as the limits allow. None if the safe net is too large.
pub(crate) fn unfold_in_binary(net: &Net, options: &prefix::Options) -> Option<(Unfolding, Outcome)> {
    let mut widths = Widths::sampled(net);
    'widening: loop {
        let digits = widths.digits(net, MOST_VARIANTS_ALONE)?;
        let mut unfolder = Unfolder::new(&digits.net, options);
        loop {
            let outcome = unfolder.advance_to(1_000 + 2 * unfolder.prefix().size().events, &options.limits);
            match outcome {
                Outcome::Complete | Outcome::Stopped(Stop::Turn) if widths.widen(&digits, unfolder.prefix()) => {
                    continue 'widening;
                }
                Outcome::Stopped(Stop::Turn) => {}
                _ => {
                    return Some((
                        Unfolding { unfolder, stand_in: Some(StandInNet::Binary(Box::new(digits.net))) },
                        outcome,
                    ));
                }
            }
        }
    }
}

pub(super) struct BinaryPrefix {
    options: prefix::Options,
    widths: Option<Widths>,
    attempt: Option<Attempt>,
    /// The events of the attempts that overflowed.
    discarded: usize,
    savings: Savings,
}

/// The safe net for one choice of widths, with the claims restated on it.
struct Attempt {
    digits: Digits,
    way_back: WayBack,
    prefix: ExactPrefix,
    /// Until it has finished.
    invariants: Option<Invariants>,
    turns: usize,
    targets: Targets,
    /// The goal of enabling a variant that overflows. No proof counts until this goal is excluded.
    overflow: GoalId,
    goals: Map<Target, GoalId>,
    recurrences: Vec<(RecurrenceId, RecurrenceId)>,
    submission: Submission,
}

impl BinaryPrefix {
    pub fn new(options: &prefix::Options) -> Self {
        Self { options: options.clone(), widths: None, attempt: None, discarded: 0, savings: Savings::default() }
    }

    fn events(&self) -> usize {
        self.discarded + self.attempt.as_ref().map_or(0, |attempt| attempt.prefix.prefix().size().events)
    }
}

impl Strategy for BinaryPrefix {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        if targets.is_safe() != Some(false) {
            return Err(Stop::Turn);
        }
        if self.events() > MOST_EVENTS {
            return Finished::because("found too many events with the tokens counted in binary");
        }
        let widths = self.widths.get_or_insert_with(|| Widths::sampled(net));
        loop {
            limits.check()?;
            let attempt = match &mut self.attempt {
                Some(attempt) => attempt,
                none => {
                    let arcs = Digits::likely_arcs(net, &widths.0, MOST_VARIANTS).unwrap_or(0);
                    let set_up = |_: &_| {
                        Ok(widths.digits(net, MOST_VARIANTS).map(|it| Attempt::new(net, it, targets, &self.options)))
                    };
                    let Some(attempt) = self.savings.spend(SET_UP_PER_ARC * arcs, limits, set_up)? else {
                        return Finished::because(TOO_LARGE);
                    };
                    none.insert(attempt)
                }
            };
            attempt.restate_goals(net, targets);
            let turn = attempt.turn(limits);
            if widths.widen(&attempt.digits, attempt.prefix.prefix()) {
                self.discarded += attempt.prefix.prefix().size().events;
                self.attempt = None;
                continue;
            }
            attempt.carry_back(net, targets, limits)?;
            turn?;
            if !attempt.restate_goals(net, targets) {
                return Finished::settled();
            }
        }
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.widths.is_some() && self.events() < EVENTS_WORTH_WAITING_FOR
    }

    fn can_now_conclude(&self, targets: &Targets) -> bool {
        self.widths.is_none() && targets.is_safe() == Some(false)
    }

    fn is_favoured(&self, net: &Net, _: &Targets) -> bool {
        match &self.attempt {
            Some(attempt) => attempt.prefix.is_favoured(&attempt.digits.net, &attempt.targets),
            None => net.arc_count() <= FEW_ARCS,
        }
    }
}

impl Attempt {
    fn new(net: &Net, digits: Digits, outer: &Targets, options: &prefix::Options) -> Self {
        let mut targets = Targets::default();
        targets.certifier.ledger = outer.certifier.ledger.aside();
        let overflowing = digits.overflows.iter().filter(|(_, places)| !places.is_empty());
        let overflow = targets.ask(&Formula::Any(overflowing.map(|(variant, _)| Formula::Enabled(variant)).collect()));
        if outer.transitions.are_awaited() {
            targets.transitions.ask(&digits.net);
            targets.transitions.lists_dead = true;
        }
        let mut recurrences = Vec::new();
        for (id, claim) in outer.open_recurrences() {
            let restated = match &*claim {
                Recurrence::Home(home) => restated(home, net, &digits).map(Recurrence::Home),
                Recurrence::NoLivelock(livelock) => {
                    let idle = digits.origins.values().map(|&origin| livelock.idle[origin]).collect();
                    Some(Recurrence::NoLivelock(Livelock::of(idle)))
                }
                // A transition can be live though some of its variants are not.
                Recurrence::Live => None,
            };
            recurrences.extend(restated.map(|claim| (id, targets.ask_recurrence(&digits.net, claim, &Formula::FALSE))));
        }
        Self {
            // Runs on the net itself find witnesses sooner than a solver on part of this prefix.
            prefix: ExactPrefix::new(&digits.net, options).without_looks(),
            // The checker knows digits only from a prefix.
            invariants: (!outer.certifies()).then(|| Invariants::new(&digits.net)),
            turns: 0,
            way_back: WayBack::by_origins(&digits.origins),
            digits,
            targets,
            overflow,
            goals: Map::default(),
            recurrences,
            submission: Submission::default(),
        }
    }

    /// Ends without a stop once the prefix can do no more.
    fn turn(&mut self, limits: &Limits) -> Result<(), Stop> {
        let Self { digits, prefix, invariants, turns, targets, .. } = self;
        *turns += 1;
        if let Some(working) =
            invariants.as_mut().filter(|_| *turns > TURNS_OF_THE_PREFIX_ALONE && turns.is_multiple_of(2))
        {
            working.turn(&digits.net, targets, limits)?;
            if !matches!(targets.status(self.overflow), Status::Excluded(_)) {
                *invariants = None;
            }
        }
        prefix.turn(&digits.net, targets, limits).map(drop)
    }

    /// Asks the goals that are new, and says whether there were any.
    fn restate_goals(&mut self, net: &Net, outer: &Targets) -> bool {
        let before = self.goals.len();
        for target in outer.goal_targets() {
            if !self.goals.contains_key(&target)
                && let Some(formula) = restated(&outer.formula(target), net, &self.digits)
            {
                self.goals.insert(target, self.targets.ask(&formula));
            }
        }
        self.goals.len() > before
    }

    fn carry_back(&mut self, net: &Net, outer: &mut Targets, limits: &Limits) -> Result<(), Stop> {
        let Self { digits, targets, way_back, submission, .. } = self;
        let prefix = self.prefix.prefix();
        let in_binary =
            |evidence: &Evidence| evidence.method.by(format!("{}, with the tokens counted in binary", evidence.how));
        outer.note_prefix(PrefixSize::of(prefix.size(), PrefixKind::Binary));
        for event in prefix.events().rev() {
            let run = || Some(way_back.run(&prefix.local_run(event)));
            outer.saw_enabled(digits.origins[prefix.transition(event)], Method::Prefix, run);
        }
        for (&target, &goal) in &self.goals {
            if let (Status::Reached(run, evidence), true) = (targets.status(goal), outer.is_open(target)) {
                outer.offer(net, target, &way_back.run(run), in_binary(evidence));
            }
        }
        let Status::Excluded(enough) = targets.status(self.overflow) else { return Ok(()) };
        if prefix.size().complete {
            submission.write(net, outer, |subject| Some(prefix_proof(subject, prefix, Origin::Binary(digits))));
        }
        for (&target, &goal) in &self.goals {
            if let (Status::Excluded(evidence), true) = (targets.status(goal), outer.is_open(target)) {
                submission.exclude(outer, target, &in_binary(evidence), limits)?;
            }
        }
        for &(id, restated) in &self.recurrences {
            match targets.verdict(restated) {
                RecurrenceVerdict::Holds(evidence) => outer.prove(id, in_binary(evidence)),
                RecurrenceVerdict::Fails(Counterexample::NoWayHome(run), evidence) => {
                    outer.refute(net, id, Counterexample::NoWayHome(way_back.run(run)), in_binary(evidence));
                }
                RecurrenceVerdict::Fails(Counterexample::Livelock(Lasso { stem, cycle }), evidence) => {
                    let lasso = Lasso { stem: way_back.run(stem), cycle: way_back.run(cycle) };
                    outer.refute(net, id, Counterexample::Livelock(lasso), in_binary(evidence));
                }
                RecurrenceVerdict::Open
                | RecurrenceVerdict::Withdrawn
                | RecurrenceVerdict::Fails(Counterexample::NotLive { .. }, _) => {}
            }
        }
        let mut variants_left = net.per_transition(0usize);
        for &origin in digits.origins.values() {
            variants_left[origin] += 1;
        }
        for &(variant, _) in &targets.transitions.dead {
            variants_left[digits.origins[variant]] -= 1;
        }
        let evidence = in_binary(targets.transitions.evidence.as_ref().unwrap_or(enough));
        submission.exclude_transitions(outer, |transition| variants_left[transition] == 0, &evidence, limits)?;
        for id in outer.open_maxima() {
            let capacities = outer.maximum(id).places.iter().map(|&place| (1 << digits.digits[place].len()) - 1);
            let ceiling = capacities.fold(0, u64::saturating_add);
            submission.cap(outer, (id, ceiling), &in_binary(enough), limits)?;
        }
        Ok(())
    }
}

/// `formula`, restated about the binary digits of the tokens. There is none for concurrency, which counting does not keep.
fn restated(formula: &Formula, net: &Net, digits: &Digits) -> Option<Formula> {
    let marked =
        |place: PlaceId| Formula::Any(digits.digits[place].iter().map(|&[_, one]| Formula::Marked(one)).collect());
    let of_atom = |atom: &Formula| {
        Some(match atom {
            Formula::Marked(place) => marked(*place),
            Formula::TwoMarked(places) => Formula::AtLeast(2, places.iter().copied().map(marked).collect()),
            Formula::Enabled(_) => restated(&atom.over_places(net)?, net, digits)?,
            Formula::Deadlock => Formula::Deadlock,
            Formula::AtMost(terms, bound) => {
                let mut weighted = Vec::new();
                for &(place, weight) in terms {
                    for (at, &[_, one]) in digits.digits[place].iter().enumerate() {
                        weighted.push((one, weight.checked_mul(1 << at)?));
                    }
                }
                Formula::AtMost(weighted, *bound)
            }
            Formula::Overfull => Formula::Any(
                digits.digits.values().flat_map(|place| &place[1..]).map(|&[_, one]| Formula::Marked(one)).collect(),
            ),
            _ => return None,
        })
    };
    formula.try_with_atoms(&of_atom)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn digits_that_overflow_prove_nothing() {
        let net = crate::format::parse(b"pl a (1) tr burst a -> p*9", "burst.net", None).unwrap();
        let mut targets = Targets::default();
        let goal = targets.ask(&Formula::Marked(net.place_named("p").unwrap()));
        let digits = Widths(net.per_place(1)).digits(&net, MOST_VARIANTS).unwrap();
        let mut attempt = Attempt::new(&net, digits, &targets, &prefix::Options::default());
        attempt.restate_goals(&net, &targets);
        attempt.turn(&Limits::default()).unwrap();
        attempt.carry_back(&net, &mut targets, &Limits::default()).unwrap();
        assert!(matches!(attempt.targets.status(attempt.goals[&Target::Goal(goal)]), Status::Excluded(_)));
        assert!(targets.is_open(Target::Goal(goal)));
    }
}
