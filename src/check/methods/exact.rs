//! The net's own prefix, with SAT on it as it grows and once it is complete.

use std::time::Duration;

use super::{Spent, Strategy};
use crate::check::board::{Board, OVERFULL, Target};
use crate::check::formula::Formula;
use crate::check::sat::{Configurations, Lit, Unfolded};
use crate::check::{Method, Options, PrefixSize};
use crate::hash::Map;
use crate::limits::{Limits, Stop};
use crate::net::{Net, TransitionId};
use crate::prefix::{Outcome, Prefix, Unfolder};
use crate::words::counted;

/// Witnesses are looked for at this many events, and then whenever the prefix has grown by the factor.
const FIRST_LOOK: usize = 2_000;
const GROWTH_BETWEEN_LOOKS: usize = 8;
/// A look at an unfinished prefix may take this long for each event and target.
const LOOK_PER_EVENT: Duration = Duration::from_micros(2);

const MOST_EVENTS_WITHOUT_PROBING: usize = 5_000;

/// One solver for all the questions about one prefix.
#[derive(Default)]
pub(super) struct Questions {
    configurations: Option<Configurations>,
    encoded: Map<Target, Lit>,
}

impl Questions {
    /// A run of the unfolded net to a marking in `target`, if the prefix has one.
    pub fn ask(
        &mut self,
        unfolded: Unfolded,
        board: &Board,
        target: Target,
        limits: &Limits,
    ) -> Result<Option<Vec<TransitionId>>, Stop> {
        let formula = &*board.formula(target);
        let Unfolded { prefix, folding, .. } = unfolded;
        // Whether one place can be marked, such as a monitor's alarm, needs no solver.
        if let Formula::Marked(place) = *formula {
            let image = folding.map_or(place, |folding| folding.image[place]);
            let token = prefix.conditions().find(|&condition| prefix.place(condition) == Some(image));
            return Ok(token.map(|token| prefix.run_to(prefix.producer(token))));
        }
        // Encoding is linear and cannot be resumed, so it may overrun a turn.
        let unhurried = limits.without_turn();
        let is_large_and_folded = folding.is_some() && prefix.size().events > MOST_EVENTS_WITHOUT_PROBING;
        if *formula == Formula::Deadlock
            && is_large_and_folded
            && !self.encoded.contains_key(&target)
            && Configurations::probing_excludes_deadlock(unfolded, &unhurried)?
        {
            return Ok(None);
        }
        let configurations = match &mut self.configurations {
            Some(configurations) => configurations,
            empty => empty.insert(Configurations::new(unfolded, &unhurried)?),
        };
        let goal = match self.encoded.get(&target) {
            Some(&goal) => goal,
            None => configurations.implying(unfolded, formula, &unhurried)?,
        };
        self.encoded.insert(target, goal);
        configurations.find(prefix, goal, limits)
    }
}

/// Calls `settle` on each open goal with a growing allowance of time, so that a hard one holds up no other.
pub(super) fn in_fair_shares(
    mut targets: Vec<Target>,
    limits: &Limits,
    mut settle: impl FnMut(Target, &Limits) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let mut allowance = Duration::from_millis(20);
    while !targets.is_empty() {
        for target in std::mem::take(&mut targets) {
            limits.check()?;
            match settle(target, &limits.turn(allowance)) {
                Err(Stop::Turn) => targets.push(target),
                other => other?,
            }
        }
        allowance *= 4;
    }
    Ok(())
}

pub(super) fn open_goals(board: &Board) -> Vec<Target> {
    board.open_targets().take_while(|target| matches!(target, Target::Goal(_))).collect()
}

pub(super) fn described(prefix: &Prefix) -> String {
    counted(prefix.size().events, "event")
}

pub(super) struct Exact {
    unfolder: Unfolder,
    next_look: usize,
    events_seen: usize,
    questions: Questions,
}

impl Exact {
    pub fn new(net: &Net, options: &Options) -> Self {
        Self {
            unfolder: Unfolder::new(net, &options.unfolding),
            next_look: FIRST_LOOK,
            events_seen: 0,
            questions: Questions::default(),
        }
    }

    fn ask(&mut self, net: &Net, board: &mut Board, target: Target, limits: &Limits) -> Result<(), Stop> {
        let prefix = self.unfolder.prefix();
        let unfolded = Unfolded { net, folding: None, prefix };
        match self.questions.ask(unfolded, board, target, limits)? {
            Some(run) => {
                _ = board.offer(
                    net,
                    target,
                    &run,
                    Method::Prefix.by(format!("found on a prefix of {}", described(prefix))),
                )
            }
            None if prefix.size().complete => board.exclude(target, &proof(prefix)),
            None => {}
        }
        Ok(())
    }

    /// Asks an unfinished prefix for witnesses, briefly.
    fn look(&mut self, net: &Net, board: &mut Board, limits: &Limits) -> Result<(), Stop> {
        let allowance = Duration::from_millis(50) + LOOK_PER_EVENT * self.unfolder.prefix().size().events as u32;
        for target in open_goals(board) {
            match self.ask(net, board, target, &limits.without_turn().turn(allowance)) {
                Ok(()) | Err(Stop::Turn) => {}
                Err(stop) => return Err(stop),
            }
        }
        self.questions = Questions::default();
        Ok(())
    }
}

fn proof(prefix: &Prefix) -> crate::check::board::Evidence {
    Method::Prefix.by(format!("proved on the exact complete prefix of {}", described(prefix)))
}

impl Strategy for Exact {
    fn turn(&mut self, net: &Net, board: &mut Board, limits: &Limits) -> Result<Spent, Stop> {
        while !board.is_done() {
            let outcome = self.unfolder.advance_to(self.next_look, limits);
            let prefix = self.unfolder.prefix();
            let events = prefix.size().events;
            board.note_prefix(PrefixSize { size: prefix.size(), folded: false });
            for event in prefix.events().skip(std::mem::replace(&mut self.events_seen, events)) {
                board.saw_enabled(prefix.transition(event), Method::Prefix);
            }
            match outcome {
                Outcome::Complete => {
                    board.exclude(OVERFULL, &proof(prefix));
                    board.exclude_transitions(&proof(prefix), |_| true);
                    limits.progress(|| format!("solving on {}", described(prefix)));
                    in_fair_shares(open_goals(board), limits, |target, limits| self.ask(net, board, target, limits))?;
                    break;
                }
                Outcome::SecondToken(run) => {
                    board.offer(net, OVERFULL, &run, Method::Prefix.by("found while unfolding"));
                    self.look(net, board, limits)?;
                    return Spent::because("stopped at a second token");
                }
                Outcome::Stopped(Stop::Turn) if events >= self.next_look => {
                    self.next_look = events * GROWTH_BETWEEN_LOOKS;
                    self.look(net, board, limits)?;
                }
                Outcome::Stopped(stop @ Stop::Events(_)) => return self.look(net, board, limits).and(Err(stop)),
                Outcome::Stopped(stop) => return Err(stop),
            }
        }
        Spent::settled()
    }
}
