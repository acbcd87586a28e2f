//! One folding as an abstraction of the net: its prefix, its proofs, and the finer folding that a spurious
//! run calls for.

use super::concretise::{Concrete, concretise};
use crate::claim::{Evidence, Formula, Method, shorten};
use crate::fold::Folding;
use crate::hash::Map;
use crate::limits::{Limits, Stop};
use crate::method::tools::{Origin, PrefixSolver, Unfolded, described, prefix_proof};
use crate::net::{Net, TransitionId, Variable};
use crate::prefix::{self, Outcome, PrefixKind, Unfolder};
use crate::targets::{OVERFULL, PrefixSize, StandInNet, Submission, Target, Targets, Unfolding};
use crate::words::counted;

pub(super) struct Abstraction {
    folding: Folding,
    unfolder: Unfolder,
    solver: PrefixSolver,
    submission: Submission,
    /// Runs of the folded net that reach a target, and wait to be confirmed.
    candidates: Map<Target, Vec<TransitionId>>,
}

impl Abstraction {
    pub fn new(net: &Net, variables: &[Variable], options: &prefix::Options) -> Self {
        let folding = Folding::new(net, variables);
        Self {
            unfolder: Unfolder::new(&folding.net, options),
            folding,
            solver: PrefixSolver::default(),
            submission: Submission::default(),
            candidates: Map::default(),
        }
    }

    pub fn into_unfolding(self) -> Unfolding {
        Unfolding { unfolder: self.unfolder, stand_in: Some(StandInNet::Folded(Box::new(self.folding))) }
    }

    fn proof(&self) -> Evidence {
        let variables = self.folding.net.place_ids().filter(|&place| self.folding.is_variable(place)).count();
        let variables = counted(variables, "variable");
        let prefix = described(self.unfolder.prefix());
        Method::FoldedPrefix
            .by(format!("proved for every value of {variables}, on the complete folded prefix of {prefix}"))
    }

    /// The evidence that the complete prefix gives to the checker.
    fn submission(&mut self, net: &Net, targets: &Targets) -> &mut Submission {
        let Self { folding, unfolder, submission, .. } = self;
        submission
            .write(net, targets, |subject| Some(prefix_proof(subject, unfolder.prefix(), Origin::Folded(folding))))
    }

    /// Completes the prefix. If the folded net is not safe, gives the variables to try instead.
    pub fn unfold(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Option<Vec<Variable>>, Stop> {
        let outcome = self.unfolder.advance(limits);
        let prefix = self.unfolder.prefix();
        let folding = &self.folding;
        targets.note_prefix(PrefixSize::of(prefix.size(), PrefixKind::Folded));
        match outcome {
            Outcome::Stopped(stop) => Err(stop),
            Outcome::SecondToken(run) => {
                self.confirm(net, targets, OVERFULL, &run, limits).map(|finer| Some(finer.unwrap_or_default()))
            }
            Outcome::Complete => {
                let mut may_fire = net.per_transition(false);
                let occurs = prefix.occurring(&folding.net);
                for &member in occurs.ids().filter(|&folded| occurs[folded]).flat_map(|folded| &folding.members[folded])
                {
                    may_fire[member] = true;
                }
                let evidence = self.proof();
                self.submission(net, targets).exclude(targets, OVERFULL, &evidence, limits)?;
                self.submission.exclude_transitions(targets, |transition| !may_fire[transition], &evidence, limits)?;
                Ok(None)
            }
        }
    }

    /// Excludes `target`, or finds a candidate for it.
    pub fn ask(&mut self, net: &Net, targets: &mut Targets, target: Target, limits: &Limits) -> Result<(), Stop> {
        if !self.candidates.contains_key(&target) {
            limits.progress(|| format!("solving on {}", described(self.unfolder.prefix())));
            let unfolded = Unfolded { net, folding: Some(&self.folding), prefix: self.unfolder.prefix() };
            match self.solver.ask(unfolded, targets, target, limits)? {
                Some(run) => {
                    _ = self.candidates.insert(target, self.trimmed(net, &targets.formula(target), run, limits))
                }
                None => {
                    let evidence = self.proof();
                    self.submission(net, targets).exclude(targets, target, &evidence, limits)?;
                }
            }
        }
        Ok(())
    }

    /// Leaves out the firings that do not bear on `formula`. Their values could only attract false blame.
    fn trimmed(&self, net: &Net, formula: &Formula, run: Vec<TransitionId>, limits: &Limits) -> Vec<TransitionId> {
        let Folding { net: folded, image, .. } = &self.folding;
        let Some(end) = folded.replay(&run).ok().filter(|_| !formula.implies_deadlock()) else { return run };
        let as_at_end = |place| Formula::as_in(&end, image[place]);
        let same_ending = Formula::All(formula.support(net).into_iter().map(as_at_end).collect());
        shorten(folded, &same_ending, &run, limits)
    }

    /// Settles `target` if this folding can. If not, gives the variables of a finer one, if there is any.
    pub fn settle_or_refine(
        &mut self,
        net: &Net,
        targets: &mut Targets,
        target: Target,
        limits: &Limits,
    ) -> Result<Option<Vec<Variable>>, Stop> {
        if !self.unfolder.prefix().size().complete
            && let Some(finer) = self.unfold(net, targets, limits)?
        {
            return Ok(Some(finer).filter(|finer| !finer.is_empty()));
        }
        self.ask(net, targets, target, limits)?;
        self.candidates.get(&target).map_or(Ok(None), |run| self.confirm(net, targets, target, run, limits))
    }

    fn confirm(
        &self,
        net: &Net,
        targets: &mut Targets,
        target: Target,
        folded_run: &[TransitionId],
        limits: &Limits,
    ) -> Result<Option<Vec<Variable>>, Stop> {
        let blamed = match concretise(net, &self.folding, folded_run, &targets.formula(target), limits)? {
            Concrete::Spurious(variables) => variables,
            Concrete::Run(run, overfull) => {
                let evidence = Method::FoldedPrefix.by("found on the folded prefix, and confirmed by a run of the net");
                if targets.offer(net, target, &run, evidence) {
                    return Ok(None);
                }
                // The run is real, so two places of this variable are marked together.
                Vec::from_iter(overfull.filter(|&place| self.folding.is_variable(place)))
            }
        };
        Ok(Some(self.folding.variables_without(&blamed)).filter(|finer| !blamed.is_empty() && !finer.is_empty()))
    }
}
