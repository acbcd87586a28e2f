//! Rounds that follow each other in one circuit: those from the initial marking, and those from arbitrary values.

use super::game::Round;
use super::program::{Obstacle, Program};
use crate::limits::Limits;
use crate::net::Net;
use crate::sat::{Circuit, CircuitSolver};

/// The most events and gates that the rounds may have. They take about 200 and 40 bytes each.
const MOST_EVENTS: usize = 2_000_000;
const MOST_GATES: usize = 10_000_000;
pub(super) const TOO_MANY_ROUNDS: Obstacle = Obstacle::Unsuited("played as many rounds as it can");

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Origin {
    /// Every run of these rounds is a run of the net.
    Initial,
    /// The kth of these covers every round of the net that has k or more before it.
    Arbitrary,
}

pub(super) struct Rounds {
    pub circuit: Circuit,
    pub initial: Vec<Round>,
    pub arbitrary: Vec<Round>,
}

impl Rounds {
    /// Plays the first round of each origin, and cuts the loops that outlast their unrolling there.
    pub fn new(net: &Net, program: &mut Program, limits: &Limits) -> Result<Self, Obstacle> {
        loop {
            program.prepare(limits)?;
            // What follows cannot be resumed, so it may overrun a turn.
            let limits = &limits.without_turn();
            let mut circuit = Circuit::new();
            let initial = program.play(&mut circuit, vec![Program::initial_state(net)])?;
            let starts = program.arbitrary_states(net, &mut circuit);
            let arbitrary = program.play(&mut circuit, starts)?;
            let mut solver = CircuitSolver::new();
            let mut endless = None;
            for (cycle, outlasts) in initial.unfinished_loops.iter().chain(&arbitrary.unfinished_loops).rev() {
                let outlasts = solver.literal(&circuit, *outlasts);
                if solver.sat.solve(&[outlasts], limits)? {
                    endless = Some(cycle);
                    break;
                }
            }
            match endless {
                Some(cycle) => program.cut(cycle),
                None => return Ok(Self { circuit, initial: vec![initial], arbitrary: vec![arbitrary] }),
            }
        }
    }

    /// The first `count` rounds of one origin, and their circuit.
    pub fn first(
        &mut self,
        count: usize,
        origin: Origin,
        program: &Program,
        limits: &Limits,
    ) -> Result<(&[Round], &mut Circuit), Obstacle> {
        let events: usize = self.initial.iter().chain(&self.arbitrary).map(|round| round.events.len()).sum();
        if events > MOST_EVENTS || self.circuit.len() > MOST_GATES {
            return Err(TOO_MANY_ROUNDS);
        }
        let rounds = match origin {
            Origin::Initial => &mut self.initial,
            Origin::Arbitrary => &mut self.arbitrary,
        };
        while rounds.len() < count {
            limits.check()?;
            rounds.push(program.play(&mut self.circuit, rounds[rounds.len() - 1].onward.clone())?);
        }
        Ok((&rounds[..count], &mut self.circuit))
    }
}
