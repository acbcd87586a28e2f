//! Bounded model checking and k-induction over rounds, for one goal or for all open transitions.
//!
//! The first k rounds from the initial marking are searched for a run. If they have none, and neither has the
//! last of k rounds from arbitrary values, no round has.

use super::configuration::{Configuration, run_of};
use super::game::Round;
use super::program::{Obstacle, Program};
use super::rounds::{Origin, Rounds};
use crate::claim::{Evidence, Formula, Method};
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::targets::{Target, Targets};
use crate::net::{Game, Net, PlaceId, TransitionId};
use crate::sat::{Bit, Circuit, CircuitSolver, Lit};
use crate::words::counted;

/// How far a run that has escaped the game is followed, in firings for each transition, in case it ends dead.
const FIRINGS_AFTER_ESCAPE: usize = 20;

pub(super) struct Search {
    /// None of these is reached in the rounds that have been searched.
    unreached: Vec<Target>,
    /// How many rounds the next step is about, and which.
    count: usize,
    origin: Origin,
    step: Option<Step>,
    /// False once a run of the net has escaped the game.
    can_prove: bool,
    rng: fastrand::Rng,
}

/// The questions about one round, which share a solver.
struct Step {
    solver: CircuitSolver,
    /// What is assumed of the rounds.
    hypothesis: Vec<Lit>,
    /// Each target that is still to be asked, with a bit or literal for reaching it.
    open: Vec<(Target, Reached)>,
    /// Which events of the last round a witness has, unless it has all.
    events: Option<Vec<Bit>>,
    has_asked_for_escapes: bool,
}

#[derive(Clone, Copy)]
enum Reached {
    Literal(Lit),
    /// Its gates are given to the solver only if its turn comes.
    Bit(Bit),
}

/// What a search works on.
pub(super) struct Subject<'a> {
    pub net: &'a Net,
    pub program: &'a Program,
    pub rounds: &'a mut Rounds,
}

impl Search {
    pub fn new(targets: Vec<Target>) -> Self {
        let rng = fastrand::Rng::with_seed(0);
        Self { unreached: targets, count: 1, origin: Origin::Initial, step: None, can_prove: true, rng }
    }

    /// Goes on until it can do no more for its targets.
    pub fn advance(&mut self, subject: Subject, targets: &mut Targets, limits: &Limits) -> Result<(), Obstacle> {
        let Subject { net, program, rounds } = subject;
        loop {
            self.unreached.retain(|&target| targets.is_open(target));
            if self.unreached.is_empty() {
                return Ok(());
            }
            limits.progress(|| format!("solving for the values of {}", counted(self.count, "round")));
            let (rounds, circuit) = rounds.first(self.count, self.origin, program, limits)?;
            if self.step.is_none() {
                self.step = Some(self.questions(net, program, rounds, circuit, targets));
            }
            match self.origin {
                Origin::Initial => self.find_runs(net, program, rounds, circuit, targets, limits)?,
                Origin::Arbitrary => self.induce(program, rounds, circuit, targets, limits)?,
            }
            self.step = None;
            if self.origin == Origin::Initial && rounds[self.count - 1].onward.is_empty() {
                let evidence = proof(program, rounds, "which covers every run");
                for &target in self.unreached.iter().filter(|_| self.can_prove) {
                    targets.exclude(target, &evidence);
                }
                return Ok(());
            }
            if self.origin == Origin::Initial && self.can_prove && self.count.is_power_of_two() {
                self.origin = Origin::Arbitrary;
            } else {
                self.origin = Origin::Initial;
                self.count += 1;
            }
        }
    }

    fn questions(
        &self,
        net: &Net,
        program: &Program,
        rounds: &[Round],
        circuit: &mut Circuit,
        targets: &Targets,
    ) -> Step {
        let last = &rounds[rounds.len() - 1];
        let mut step = Step {
            solver: CircuitSolver::new(),
            hypothesis: Vec::new(),
            open: Vec::new(),
            events: None,
            has_asked_for_escapes: false,
        };
        let [goal @ Target::Goal(_)] = self.unreached[..] else {
            let occurs = occurrences(net, program, last, circuit, targets);
            for &target in self.unreached.iter().rev() {
                if let Target::Fires(transition) = target {
                    step.open.push((target, Reached::Bit(occurs[transition])));
                }
            }
            return step;
        };
        let formula = targets.formula(goal);
        let places = formula.support(net);
        let configuration = Configuration::any(net, program, last, &places, formula.implies_deadlock(), circuit);
        let reached = step.literal_for(&formula, net, &configuration.marking, circuit);
        step.open.push((goal, Reached::Literal(reached)));
        step.events = Some(configuration.events);
        // The first round to reach the goal starts outside it, as do those before it.
        if self.origin == Origin::Arbitrary && !matches!(*formula, Formula::Concurrent(..)) {
            let outside = !formula.into_owned();
            for round in rounds {
                let start = Configuration::empty(net, round, &places, circuit);
                let literal = step.literal_for(&outside, net, &start.marking, circuit);
                step.hypothesis.push(literal);
            }
        }
        let is_entered = circuit.any(last.starts.iter().map(|start| start.guard));
        let literal = step.solver.literal(circuit, is_entered);
        step.hypothesis.push(literal);
        step
    }

    fn find_runs(
        &mut self,
        net: &Net,
        program: &Program,
        rounds: &[Round],
        circuit: &Circuit,
        targets: &mut Targets,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let Some(step) = &mut self.step else { return Ok(()) };
        while let Some(&(target, reached)) = step.open.last() {
            if targets.is_open(target) && step.solve(circuit, reached, limits)? {
                // Chance fires more of the other transitions, but makes a witness longer.
                let valuation = step.solver.valuation(circuit, || step.events.is_none() && self.rng.bool());
                let run = run_of(net, program, rounds, step.events.as_deref(), &valuation);
                if let Target::Goal(_) = target {
                    let how = "found by solving for the free choices of a symbolic run";
                    targets.offer(net, target, &run, Method::SymbolicRun.by(how));
                }
                note_enabled(net, &run, targets);
                self.unreached.retain(|&other| other != target);
            }
            step.open.pop();
        }
        let escapes = Reached::Bit(rounds[rounds.len() - 1].escapes);
        let is_needed = self.can_prove && self.unreached.iter().any(|&target| targets.is_open(target));
        if is_needed && step.solve(circuit, escapes, limits)? {
            self.can_prove = false;
            let run = run_of(net, program, rounds, None, &step.solver.valuation(circuit, || false));
            play_on(net, run, &mut self.rng, targets);
        }
        Ok(())
    }

    fn induce(
        &mut self,
        program: &Program,
        rounds: &[Round],
        circuit: &Circuit,
        targets: &mut Targets,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let Some(step) = &mut self.step else { return Ok(()) };
        if !step.has_asked_for_escapes && step.solve(circuit, Reached::Bit(rounds[rounds.len() - 1].escapes), limits)? {
            return Ok(());
        }
        step.has_asked_for_escapes = true;
        let evidence = proof(program, rounds, &format!("and induction over {}", counted(rounds.len(), "round")));
        while let Some(&(target, reached)) = step.open.last() {
            if targets.is_open(target) && !step.solve(circuit, reached, limits)? {
                targets.exclude(target, &evidence);
            }
            step.open.pop();
        }
        Ok(())
    }
}

impl Step {
    fn literal_for(&mut self, formula: &Formula, net: &Net, marking: &IdVec<PlaceId, Bit>, circuit: &Circuit) -> Lit {
        let marked = marking.values().map(|&bit| self.solver.literal(circuit, bit)).collect();
        self.solver.sat.implying(formula, net, &marked)
    }

    fn solve(&mut self, circuit: &Circuit, reached: Reached, limits: &Limits) -> Result<bool, Stop> {
        let literal = match reached {
            Reached::Literal(literal) => literal,
            Reached::Bit(bit) => self.solver.literal(circuit, bit),
        };
        Ok(literal != Lit::FALSE && self.solver.sat.solve(&[&self.hypothesis[..], &[literal]].concat(), limits)?)
    }
}

fn proof(program: &Program, rounds: &[Round], scope: &str) -> Evidence {
    let folding = &program.folding;
    let variables = counted(folding.net.place_ids().filter(|&place| folding.is_variable(place)).count(), "variable");
    let events = counted(rounds.iter().map(|round| round.events.len()).sum::<usize>(), "event");
    Method::SymbolicRun.by(format!("proved with the values of {variables}, by a symbolic run of {events}, {scope}"))
}

/// For each open transition, whether it is enabled at an event of its table that occurs in `round`.
fn occurrences(
    net: &Net,
    program: &Program,
    round: &Round,
    circuit: &mut Circuit,
    targets: &Targets,
) -> IdVec<TransitionId, Bit> {
    let Program { folding, tables, .. } = program;
    let mut occurs = net.per_transition(Bit::FALSE);
    for event in &round.events {
        let table = &tables.all[event.table];
        let rows =
            if tables.toggled[table.folded].is_some() { &folding.members[table.folded] } else { &table.rows[..] };
        let values: Map<_, _> = event.inputs.iter().copied().collect();
        for &row in rows.iter().filter(|&&row| targets.is_open(Target::Fires(row))) {
            let fits = circuit.all(net.transition(row).preset().filter_map(|place| values.get(&place).copied()));
            let here = circuit.and(event.occurs, fits);
            occurs[row] = circuit.or(occurs[row], here);
        }
    }
    occurs
}

fn note_enabled(net: &Net, run: &[TransitionId], targets: &mut Targets) {
    if targets.awaits_transitions() {
        let mut game = Game::new(net);
        for at in 0..=run.len() {
            for &enabled in game.enabled() {
                targets.saw_enabled(enabled, Method::SymbolicRun);
            }
            if let Some(&next) = run.get(at) {
                game.fire(next);
            }
        }
    }
}

/// A process that has no row for its values often stops the whole net in the end.
fn play_on(net: &Net, mut run: Vec<TransitionId>, rng: &mut fastrand::Rng, targets: &mut Targets) {
    let mut game = Game::new(net);
    for &transition in &run {
        game.fire(transition);
    }
    run.extend(std::iter::from_fn(|| game.fire_any(rng)).take(FIRINGS_AFTER_ESCAPE * net.transitions().len()));
    for goal in targets.goal_targets() {
        targets.offer(
            net,
            goal,
            &run,
            Method::SymbolicRun.by("found by solving for values that a table has no row for"),
        );
    }
}
