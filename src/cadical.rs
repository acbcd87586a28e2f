//! The SAT solver CaDiCaL, kept within the limits and charged for its work. It knows nothing of what the clauses mean.

use std::cell::{RefCell, RefMut};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cadical_sys::{CaDiCal, Learner, ProofTracer, Status, Terminator};

use crate::hash::Set;
use crate::limits::{Lendable, Limits, Stop, Unit};

/// CaDiCaL looks at no limit while one conflict follows another, which on a large formula can last for minutes.
/// With this many variables it therefore works on a thread that can be left behind.
const MANY_VARIABLES: i32 = 50_000;

struct Solver(RefCell<CaDiCal>);

// SAFETY: a CaDiCaL solver owns all its state and keeps none for a thread, so one thread after another may use it. The
// bindings cannot know that of its callbacks. Those are `Stopper`, `Meter` and `Tracer`, which are all `Send`.
#[expect(unsafe_code)]
unsafe impl Send for Solver {}

struct Stopper(Limits);

impl Terminator for Stopper {
    fn terminated(&mut self) -> bool {
        Unit::Decisions.charge(1);
        self.0.check().is_err()
    }
}

/// CaDiCaL does not tell how much it propagates while it works, so that is judged by its decisions and conflicts.
struct Meter {
    propagations_per_conflict: usize,
}

impl Learner for Meter {
    fn learning(&mut self, size: i32) -> bool {
        Unit::Propagation.charge(self.propagations_per_conflict);
        Unit::LearntLiteral.charge(size.unsigned_abs() as usize);
        false
    }

    fn learn(&mut self, _: i32) {}
}

/// The solver's number for a clause.
pub(crate) type ClauseId = i64;

/// Takes the steps of the solver's proofs.
pub(crate) trait ProofListener: Send + 'static {
    /// The next of the clauses that it was given has this number.
    fn number(&mut self, id: ClauseId);

    /// `clause` is said to follow by unit propagation on the `cited` ones, in their order.
    fn derive(&mut self, id: ClauseId, clause: &[i32], cited: &[ClauseId]);

    fn forget(&mut self, id: ClauseId);
}

struct Tracer<L> {
    listener: Arc<Mutex<L>>,
    /// The clauses that the solver has put aside, and may need again for a later call.
    put_aside: Set<ClauseId>,
}

impl<L> Tracer<L> {
    fn listener(&self) -> MutexGuard<'_, L> {
        self.listener.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl<L: ProofListener> ProofTracer for Tracer<L> {
    fn add_original_clause(&mut self, id: i64, _: bool, _: &[i32], is_restored: bool) {
        if is_restored { _ = self.put_aside.remove(&id) } else { self.listener().number(id) }
    }

    fn add_derived_clause(&mut self, id: i64, _: bool, _: i32, clause: &[i32], cited: &[i64]) {
        self.listener().derive(id, clause, cited);
    }

    fn add_assumption_clause(&mut self, id: i64, clause: &[i32], cited: &[i64]) {
        self.listener().derive(id, clause, cited);
    }

    fn weaken_minus(&mut self, id: i64, _: &[i32]) {
        self.put_aside.insert(id);
    }

    fn delete_clause(&mut self, id: i64, _: bool, _: &[i32]) {
        if !self.put_aside.contains(&id) {
            self.listener().forget(id);
        }
    }

    fn strengthen(&mut self, _: i64) {}
    fn finalize_clause(&mut self, _: i64, _: &[i32]) {}
    fn add_assumption(&mut self, _: i32) {}
    fn add_constraint(&mut self, _: &[i32]) {}
    fn reset_assumptions(&mut self) {}
    fn conclude_sat(&mut self, _: i32, _: &[i32]) {}
    fn conclude_unsat(&mut self, _: i32, _: &[i64]) {}
    fn conclude_unknown(&mut self, _: &[i32]) {}
}

/// How much of a formula is propagated between two conflicts.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Spread {
    Narrow,
    /// One choice implies many others, as in a prefix, where it settles all the events that come before it or are in
    /// conflict with it.
    Wide,
}

/// Literals are numbered as in the DIMACS format.
pub(crate) struct Cadical {
    solver: Lendable<Solver, Status>,
    spread: Spread,
    variables: i32,
    gives_proofs: bool,
}

impl Cadical {
    pub fn new(spread: Spread) -> Self {
        Unit::Variable.charge(200);
        let mut solver = CaDiCal::new();
        // Trying fixed assignments first would cost each of many small calls more than its search.
        solver.set("luckyassumptions", 0);
        Self { solver: Lendable::Here(Solver(solver.into())), spread, variables: 0, gives_proofs: false }
    }

    /// A solver that tells `listener` why a formula is unsatisfiable.
    pub fn proving(spread: Spread, listener: Arc<Mutex<impl ProofListener>>) -> Self {
        let own = Self { gives_proofs: true, ..Self::new(spread) };
        own.at_rest().connect_proof_tracer1(Tracer { listener, put_aside: Set::default() }, true, false);
        own
    }

    /// Makes room for so many `variables`, and adds the clauses that `next` puts in an empty list, until it gives false.
    /// A call that is stopped has lost no clause.
    pub fn add_clauses(
        &mut self,
        variables: i32,
        mut next: impl FnMut(&mut Vec<i32>) -> bool,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let solver = self.solver.reclaim(limits)?.0.get_mut();
        solver.resize(variables);
        Unit::Variable.charge((variables - std::mem::replace(&mut self.variables, variables)).max(0) as usize);
        let mut clause = Vec::new();
        for count in 0usize.. {
            if count.is_multiple_of(1024) {
                limits.check()?;
            }
            if !next(&mut clause) {
                break;
            }
            Unit::Literal.charge(1 + clause.len());
            clause.drain(..).chain([0]).for_each(|literal| solver.add(literal));
        }
        Ok(())
    }

    /// Whether the clauses can hold together with `assumptions`. What is learnt is kept for later calls.
    pub fn solve(&mut self, assumptions: Vec<i32>, limits: &Limits) -> Result<bool, Stop> {
        let variables = self.variables as usize;
        // Each call starts from no assignment, and one that ended before it had made a whole one would be in vain.
        Unit::Assignment.charge(variables + assumptions.len());
        let limits = &limits.turn_of_at_least(Unit::Assignment.times(4 * variables));
        let solver = self.solver.reclaim(limits)?;
        let propagations_per_conflict = match self.spread {
            Spread::Narrow => variables + 100 * variables.isqrt(),
            Spread::Wide => 9 * variables + 100 * variables.isqrt(),
        };
        solver.0.get_mut().connect_terminator(Stopper(limits.clone()));
        solver.0.get_mut().connect_learner(Meter { propagations_per_conflict });
        let gives_proofs = self.gives_proofs;
        let solve = move |solver: &mut Solver| {
            let solver = solver.0.get_mut();
            assumptions.into_iter().for_each(|literal| solver.assume(literal));
            let status = solver.solve();
            if gives_proofs && status == Status::UNSATISFIABLE {
                solver.conclude();
            }
            status
        };
        match if self.variables < MANY_VARIABLES { solve(solver) } else { self.solver.lend(limits, solve)? } {
            Status::SATISFIABLE => Ok(true),
            Status::UNSATISFIABLE => Ok(false),
            Status::UNKNOWN => Err(limits.check().err().unwrap_or(Stop::Turn)),
        }
    }

    /// The value of `literal` in the model just found.
    pub fn value(&self, literal: i32) -> bool {
        (self.at_rest().val(literal.abs()) > 0) == (literal > 0)
    }

    /// Whether this assumption was used in the refutation just found.
    pub fn blames(&self, assumption: i32) -> bool {
        self.at_rest().failed(assumption)
    }

    fn at_rest(&self) -> RefMut<'_, CaDiCal> {
        Unit::Term.charge(2);
        self.solver.here().expect("the last call was answered").0.borrow_mut()
    }
}
