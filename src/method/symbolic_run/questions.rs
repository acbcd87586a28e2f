//! What is asked of one round: whether it reaches a goal, or fires each of some transitions, and whether it can
//! be escaped. They share a solver.

use super::configuration::Configuration;
use super::game::Round;
use super::program::Program;
use crate::claim::Formula;
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Net, PlaceId, TransitionId};
use crate::sat::{Bit, Circuit, CircuitSolver, Lit, Valuation, Valuations};
use crate::targets::{Target, Targets};

pub(super) struct Questions {
    solver: CircuitSolver,
    assumptions: Vec<Lit>,
    /// The targets that are still to be asked, last first. Each is reached where its bit and the assumptions hold.
    open: Vec<(Target, Bit)>,
    /// What implies the goal, if the target is a goal.
    goal: Lit,
    /// Which events of the round a witness has, unless it has all.
    pub events: Option<Vec<Bit>>,
    escapes: Bit,
    /// The last model, and 63 choices of inputs near it. Transitions that fire in one need no call of the solver.
    samples: Option<Valuations>,
    rng: fastrand::Rng,
}

impl Questions {
    /// The questions for `asked`, which is one goal, or else transitions.
    pub fn new(
        net: &Net,
        program: &Program,
        round: &Round,
        asked: &[Target],
        targets: &Targets,
        circuit: &mut Circuit,
    ) -> Self {
        let mut questions = Self {
            solver: CircuitSolver::new(),
            assumptions: Vec::new(),
            open: Vec::new(),
            goal: Lit::TRUE,
            events: None,
            escapes: round.escapes,
            samples: None,
            rng: fastrand::Rng::with_seed(0),
        };
        if let [goal @ (Target::Goal(_) | Target::Level(..))] = *asked {
            let formula = targets.formula(goal);
            let places = formula.support(net);
            let configuration = Configuration::any(net, program, round, &places, formula.implies_deadlock(), circuit);
            questions.goal = questions.implying(&formula, net, &configuration.marking, circuit);
            questions.open.push((goal, circuit.any(round.starts.iter().map(|start| start.guard))));
            questions.events = Some(configuration.events);
        } else {
            let occurs = occurrences(net, program, round, targets, circuit);
            for &target in asked.iter().rev() {
                if let Target::Fires(transition) = target {
                    questions.open.push((target, occurs[transition]));
                }
            }
        }
        questions
    }

    /// The first round to reach a goal starts outside it, as do the rounds before it.
    pub fn assume_first_time(&mut self, net: &Net, rounds: &[Round], targets: &Targets, circuit: &mut Circuit) {
        let [(goal @ (Target::Goal(_) | Target::Level(..)), _)] = self.open[..] else { return };
        let formula = targets.formula(goal).into_owned();
        if formula.atoms().iter().any(|atom| matches!(atom, Formula::Concurrent(..))) {
            return;
        }
        let outside = !formula;
        for round in rounds {
            let start = Configuration::empty(net, round, &outside.support(net), circuit);
            let literal = self.implying(&outside, net, &start.marking, circuit);
            self.assumptions.push(literal);
        }
    }

    /// Answers for the next target that is open: with inputs that reach it, or with none if there are none.
    pub fn next(
        &mut self,
        targets: &Targets,
        circuit: &Circuit,
        limits: &Limits,
    ) -> Result<Option<(Target, Option<Valuation<'_>>)>, Stop> {
        while self.open.pop_if(|(target, _)| !targets.is_open(*target)).is_some() {}
        let Some(&(target, bit)) = self.open.last() else { return Ok(None) };
        let is_sampled = self.events.is_none() && self.samples.as_ref().is_some_and(|samples| samples.of(bit) != 0);
        let is_reached = is_sampled || self.solve(bit, self.goal, circuit, limits)?;
        self.open.pop();
        Ok(Some((target, is_reached.then(|| self.sample(bit)))))
    }

    /// Inputs for which the run leaves what was played, if there are any.
    pub fn escape(&mut self, circuit: &Circuit, limits: &Limits) -> Result<Option<Valuation<'_>>, Stop> {
        if !self.solve(self.escapes, Lit::TRUE, circuit, limits)? {
            self.escapes = Bit::FALSE;
            return Ok(None);
        }
        Ok(Some(self.sample(self.escapes)))
    }

    fn solve(&mut self, bit: Bit, literal: Lit, circuit: &Circuit, limits: &Limits) -> Result<bool, Stop> {
        if bit == Bit::FALSE || literal == Lit::FALSE {
            return Ok(false);
        }
        let assumptions = [&self.assumptions[..], &[self.solver.literal(circuit, bit), literal]].concat();
        let is_satisfied = self.solver.sat.solve(&assumptions, limits)?;
        if is_satisfied {
            let near = |value: bool| {
                let [a, b, c] = [(); 3].map(|()| self.rng.u64(..));
                // A quarter of the positions are at random, and the others flip one input in four or in eight.
                let flips = a & (b | 0xffff << 48) & (c | 0xffff_ffff << 32);
                if value { !flips } else { flips }
            };
            self.samples = Some(self.solver.valuations(circuit, near));
        }
        Ok(is_satisfied)
    }

    fn sample(&self, bit: Bit) -> Valuation<'_> {
        self.samples.as_ref().and_then(|samples| samples.satisfying(bit)).expect("a model satisfies its assumptions")
    }

    fn implying(&mut self, formula: &Formula, net: &Net, marking: &IdVec<PlaceId, Bit>, circuit: &Circuit) -> Lit {
        let marked = marking.values().map(|&bit| self.solver.literal(circuit, bit)).collect();
        self.solver.sat.implying(formula, net, &marked)
    }
}

/// For each open transition, whether it is enabled at an event of its table in `round`.
fn occurrences(
    net: &Net,
    program: &Program,
    round: &Round,
    targets: &Targets,
    circuit: &mut Circuit,
) -> IdVec<TransitionId, Bit> {
    let Program { folding, tables, .. } = program;
    let mut occurs = net.per_transition(Bit::FALSE);
    for event in &round.events {
        let table = &tables.all[event.table];
        let rows = if tables.toggled[table.folded].is_some() { &folding.members[table.folded] } else { &table.rows };
        let values: Map<_, _> = event.inputs.iter().copied().collect();
        for &row in rows.iter().filter(|&&row| targets.is_open(Target::Fires(row))) {
            let fits = circuit.all(net.transition(row).preset().filter_map(|place| values.get(&place).copied()));
            let here = circuit.and(event.is_enabled, fits);
            occurs[row] = circuit.or(occurs[row], here);
        }
    }
    occurs
}
