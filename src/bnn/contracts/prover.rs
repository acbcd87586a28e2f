//! The proof by contracts, made once and shared by all the questions.

use std::cell::{OnceCell, RefCell};

use super::causality::Pair;
use super::contract;
use super::counterexample::{self, Counterexample, Ending};
use super::obstacle::Obstacle;
use super::skeleton::StepPrefix;
use super::wiring::{check_sharing, check_wires};
use crate::bnn::faults;
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::{FiredTransitions, FlatTransition, Hierarchy, InstanceId, TemplateId};
use crate::bnn::search::Arithmetic;
use crate::check::{Answer, Method, Options};
use crate::id::{Id, IdVec};
use crate::limits::{Limits, Stop, Work};
use crate::net::TransitionId;
use crate::prefix::Size;
use crate::words::{bar, counted};

/// The most that one claim about the inside of some parts gets: so much work, and one of so many parts of the time left.
#[derive(Clone, Copy)]
pub(crate) struct Patience {
    pub work: Work,
    pub parts_of_timeout: u32,
}

pub(crate) struct Prover<'a> {
    pub hierarchy: &'a Hierarchy,
    pub(super) options: Options,
    /// Set if the net can be built for what the contracts leave open.
    pub(super) patience: Option<Patience>,
    /// Whether an answer counts only once the checker has accepted it.
    pub(super) certifies: bool,
    /// The transitions in the runs of its answers.
    pub fired: RefCell<FiredTransitions>,
    contracts: OnceCell<IdVec<TemplateId, Result<usize, Obstacle>>>,
    step: OnceCell<Result<StepPrefix, Obstacle>>,
    counterexample: OnceCell<Option<Counterexample>>,
    /// What the claims about all inputs of a frozen network rest on.
    pub(super) arithmetic: OnceCell<Result<Arithmetic, faults::Obstacle>>,
    pub(super) input_out_of_order: OnceCell<Result<Option<Pair>, Stop>>,
}

pub(super) fn unknown(reason: impl ToString) -> Answer {
    Answer::unknown(reason.to_string())
}

pub(super) fn proved(holds: bool, explanation: String) -> Answer {
    Answer::settled(holds, &Method::Contracts.by(explanation), None)
}

impl<'a> Prover<'a> {
    pub fn new(hierarchy: &'a Hierarchy, options: &Options) -> Self {
        let mut options = options.clone();
        options.methods.clear();
        Self {
            hierarchy,
            certifies: std::mem::take(&mut options.certify),
            fired: RefCell::default(),
            options,
            patience: None,
            contracts: OnceCell::new(),
            step: OnceCell::new(),
            counterexample: OnceCell::new(),
            arithmetic: OnceCell::new(),
            input_out_of_order: OnceCell::new(),
        }
    }

    pub fn with_patience(self, patience: Option<Patience>) -> Self {
        Self { patience, ..self }
    }

    /// The answer that `run` shows. Each of its firings has been checked on its template's arcs.
    pub(super) fn shown(&self, holds: bool, explanation: String, run: Vec<FlatTransition>) -> Answer {
        Answer { trace: Some(self.numbered(run)), ..proved(holds, explanation) }
    }

    pub(super) fn numbered(&self, run: Vec<FlatTransition>) -> Vec<TransitionId> {
        self.fired.borrow_mut().number_all(run)
    }

    pub(super) fn limits(&self) -> &Limits {
        &self.options.unfolding.limits
    }

    /// The limits for one claim that the built net could settle too.
    pub(super) fn patient_limits(&self) -> Limits {
        let within = |it: Patience| self.limits().within(it.work).with_part_of_timeout(it.parts_of_timeout);
        self.patience.map_or_else(|| self.limits().clone(), within)
    }

    /// Checks that the templates of `parts` keep their contracts. Gives the number of events in the largest prefix, or an
    /// obstacle: a broken contract before one that is undecided.
    pub fn contracts_of(&self, parts: impl Iterator<Item = InstanceId>) -> Result<usize, Obstacle> {
        let contracts = self.contracts.get_or_init(|| self.prove_contracts());
        let mut is_used = IdVec::filled(false, contracts.len());
        for part in parts {
            is_used[self.hierarchy.instances[part].template] = true;
        }
        let used = contracts.iter().filter(|&(id, _)| is_used[id]).map(|(_, contract)| contract);
        if let Some(obstacle) =
            used.clone().filter_map(|contract| contract.as_ref().err()).min_by_key(|each| each.clause.is_none())
        {
            return Err(obstacle.clone());
        }
        Ok(used.flatten().copied().max().unwrap_or(0))
    }

    fn prove_contracts(&self) -> IdVec<TemplateId, Result<usize, Obstacle>> {
        let hierarchy = self.hierarchy;
        let prove = |id, options: &Options| {
            let example = &hierarchy.instances[hierarchy.examples[id].0];
            contract::prove(
                &hierarchy.templates[id],
                [&example.name, example.stem()],
                hierarchy.spec.optimiser,
                options,
            )
        };
        self.for_each_template("proving", prove).into_iter().map(|proof| proof?).collect()
    }

    /// Does `work` for each template until a limit is reached. They are many and small, so each thread takes whole ones.
    pub(super) fn for_each_template<T: Send>(
        &self,
        activity: &str,
        work: impl Fn(TemplateId, &Options) -> T + Sync,
    ) -> Vec<Result<T, Stop>> {
        let (limits, count) = (self.limits(), self.hierarchy.templates.len());
        let mut options = self.options.clone();
        let helpers = Helpers::new(std::mem::replace(&mut options.unfolding.threads, std::num::NonZeroUsize::MIN));
        options.unfolding.limits = limits.clone().on_progress(|_| {});
        helpers.map(count, |at| {
            limits.progress(|| format!("{activity} contracts {}", bar(at as u64, count as u64)));
            limits.check().map(|()| work(TemplateId::new(at), &options))
        })
    }

    /// The step of the whole net, once every condition of the refinement is checked.
    pub fn step(&self) -> Result<&StepPrefix, &Obstacle> {
        self.step.get_or_init(|| self.step_of(self.hierarchy.instances.ids())).as_ref()
    }

    /// The step of only these `parts`, closed by an environment, once the refinement is checked for them.
    pub fn step_of(&self, parts: impl Iterator<Item = InstanceId> + Clone) -> Result<StepPrefix, Obstacle> {
        let hierarchy = self.hierarchy;
        self.contracts_of(parts.clone())?;
        check_wires(hierarchy, parts.clone())?;
        let step = StepPrefix::of(hierarchy, parts, &self.options.unfolding)?;
        check_sharing(hierarchy, &step, self.limits())?;
        Ok(step)
    }

    /// The size of the skeleton's prefix, if that has been built.
    pub fn prefix(&self) -> Option<Size> {
        self.step.get()?.as_ref().ok().map(StepPrefix::size)
    }

    /// If the proof is broken, a run that shows a fault, where one is found.
    fn counterexample(&self) -> Option<&Counterexample> {
        let obstacle =
            self.step().err().filter(|obstacle| obstacle.clause.is_some() && self.hierarchy.misfit.is_none())?;
        let search = || counterexample::search(self.hierarchy, obstacle.hint, self.limits()).ok().flatten();
        self.counterexample.get_or_init(search).as_ref()
    }

    /// What the proof consists of, for a verdict that `conclusion` ends.
    pub(super) fn by_contracts(&self, step: &StepPrefix, conclusion: &str) -> String {
        let blueprints = counted(self.hierarchy.templates.len(), "distinct blueprint");
        let events = counted(step.size().events, "event");
        format!(
            "proved by contracts: each of {blueprints} keeps its contract for all inputs, the wiring meets the conditions \
             of the refinement, and the skeleton's complete prefix of {events} is one step{conclusion}"
        )
    }

    /// The verdict on a claim that follows from the proof alone, or else from a counterexample that refutes it.
    pub fn unless_broken(&self, is_refuted_by: impl Fn(&Counterexample) -> bool) -> Answer {
        let obstacle = match self.step() {
            Ok(step) => return proved(true, self.by_contracts(step, " that returns to its start")),
            Err(obstacle) if obstacle.clause.is_none() => return unknown(obstacle),
            Err(obstacle) => obstacle,
        };
        match self.counterexample().filter(|found| is_refuted_by(found)) {
            None => unknown(format!("{obstacle}; no run of the net was found in which that breaks this claim")),
            Some(Counterexample { run, ending }) => Answer {
                cycle: if let Ending::Loop(cycle) = ending { Some(self.numbered(cycle.clone())) } else { None },
                ..self.shown(false, format!("{obstacle}; a run of the net shows it"), run.clone())
            },
        }
    }
}
