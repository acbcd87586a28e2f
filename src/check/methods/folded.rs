//! Proofs on the prefix of the folded net, refined where a candidate proves spurious.
//!
//! All targets share one folding. A target that it cannot settle gets a finer one of its own.

use std::collections::VecDeque;
use std::time::Duration;

use super::concretise::{Concrete, concretise};
use super::questions::{Questions, described};
use super::{Spent, Strategy, in_fair_shares};
use crate::check::board::{Board, Evidence, OVERFULL, Target};
use crate::check::formula::Formula;
use crate::check::sat::Unfolded;
use crate::check::witness::shorten;
use crate::check::{Method, Options, PrefixSize};
use crate::fold::{Folding, discover};
use crate::hash::{Map, Set};
use crate::limits::{Limits, Stop};
use crate::net::{Flows, Net, TransitionId, Variable};
use crate::prefix::{self, Outcome, Unfolder};
use crate::words::counted;

/// One folding, and what has been done with it.
struct Attempt {
    folding: Folding,
    unfolder: Unfolder,
    questions: Questions,
    /// Runs of the folded net that reach a target, and wait to be confirmed.
    candidates: Map<Target, Vec<TransitionId>>,
}

enum Stage {
    Discovering(Flows),
    Shared(Box<Attempt>),
    /// The shared folding has settled what it can. Each refinement starts from these, its variables.
    Refining(Vec<Variable>),
}

pub(super) struct Folded {
    options: prefix::Options,
    stage: Stage,
    refinements: VecDeque<(Target, Attempt)>,
    tried: Set<Target>,
}

impl Folded {
    pub fn new(net: &Net, options: &Options) -> Self {
        let options = options.unfolding.clone();
        let stage = match net.variables() {
            [] => Stage::Discovering(Flows::new(net)),
            variables => Stage::Shared(Box::new(Attempt::new(net, variables, &options))),
        };
        Self { options, stage, refinements: VecDeque::new(), tried: Set::default() }
    }

    /// Gives each refinement a share of the turn, and the next transition its first attempt when they are through.
    fn refine(&mut self, net: &Net, board: &mut Board, variables: &[Variable], limits: &Limits) -> Result<Spent, Stop> {
        let mut share = Duration::from_millis(20);
        loop {
            if self.refinements.is_empty() {
                let Some(target) = board.open_targets().find(|&target| self.tried.insert(target)) else {
                    return Spent::because("split all its variables");
                };
                self.refinements.push_back((target, Attempt::new(net, variables, &self.options)));
            }
            for _ in 0..self.refinements.len() {
                limits.check()?;
                let Some((target, mut attempt)) = self.refinements.pop_front() else { break };
                if board.is_open(target) {
                    match attempt.pursue(net, board, target, &limits.turn(share)) {
                        Ok(finer) => self
                            .refinements
                            .extend(finer.map(|finer| (target, Attempt::new(net, &finer, &self.options)))),
                        Err(Stop::Turn) => self.refinements.push_back((target, attempt)),
                        Err(stop) => return Err(stop),
                    }
                }
            }
            share = share.saturating_mul(2);
        }
    }
}

impl Strategy for Folded {
    fn turn(&mut self, net: &Net, board: &mut Board, limits: &Limits) -> Result<Spent, Stop> {
        while !board.is_done() && board.is_safe() != Some(false) {
            match &mut self.stage {
                Stage::Discovering(flows) => {
                    limits.progress(|| "looking for variables".into());
                    let variables = discover(net, &flows.finish(net, limits)?);
                    if variables.is_empty() {
                        return Spent::because("found no variables");
                    }
                    self.stage = Stage::Shared(Box::new(Attempt::new(net, &variables, &self.options)));
                }
                Stage::Shared(attempt) => match attempt.unfold(net, board, limits)? {
                    Some(finer) if finer.is_empty() => {
                        return Spent::because("found no variables that keep the net safe");
                    }
                    Some(finer) => **attempt = Attempt::new(net, &finer, &self.options),
                    None => {
                        in_fair_shares(board.goal_targets(), limits, |target, limits| {
                            attempt.ask(net, board, target, limits)
                        })?;
                        self.stage = Stage::Refining(attempt.folding.variables_without(&[]));
                        // Runs find most real witnesses sooner than refinement would, so they go first.
                        return Err(Stop::Turn);
                    }
                },
                Stage::Refining(variables) => {
                    let variables = variables.clone();
                    for target in board.goal_targets().into_iter().filter(|&target| self.tried.insert(target)) {
                        self.refinements.push_back((target, Attempt::new(net, &variables, &self.options)));
                    }
                    return self.refine(net, board, &variables, limits);
                }
            }
        }
        Spent::because("needs a safe net")
    }
}

impl Attempt {
    fn new(net: &Net, variables: &[Variable], options: &prefix::Options) -> Self {
        let folding = Folding::new(net, variables);
        Self {
            unfolder: Unfolder::new(&folding.net, options),
            folding,
            questions: Questions::default(),
            candidates: Map::default(),
        }
    }

    fn proof(&self) -> Evidence {
        let variables = self.folding.net.place_ids().filter(|&place| self.folding.is_variable(place)).count();
        let variables = counted(variables, "variable");
        let prefix = described(self.unfolder.prefix());
        Method::FoldedPrefix
            .by(format!("proved for every value of {variables}, on the complete folded prefix of {prefix}"))
    }

    /// Completes the prefix. If the folded net is not safe, gives the variables to try instead.
    fn unfold(&mut self, net: &Net, board: &mut Board, limits: &Limits) -> Result<Option<Vec<Variable>>, Stop> {
        let outcome = self.unfolder.advance(limits);
        let prefix = self.unfolder.prefix();
        let folding = &self.folding;
        board.note_prefix(PrefixSize { size: prefix.size(), folded: true });
        match outcome {
            Outcome::Stopped(stop) => Err(stop),
            Outcome::SecondToken(run) => {
                self.confirm(net, board, OVERFULL, &run, limits).map(|finer| Some(finer.unwrap_or_default()))
            }
            Outcome::Complete => {
                let mut may_fire = net.per_transition(false);
                let occurring: Set<_> = prefix.events().map(|event| prefix.transition(event)).collect();
                for &member in occurring.into_iter().flat_map(|folded| &folding.members[folded]) {
                    may_fire[member] = true;
                }
                board.exclude(OVERFULL, &self.proof());
                board.exclude_transitions(&self.proof(), |transition| !may_fire[transition]);
                Ok(None)
            }
        }
    }

    /// Excludes `target`, or finds a candidate for it.
    fn ask(&mut self, net: &Net, board: &mut Board, target: Target, limits: &Limits) -> Result<(), Stop> {
        if !self.candidates.contains_key(&target) {
            limits.progress(|| format!("solving on {}", described(self.unfolder.prefix())));
            let unfolded = Unfolded { net, folding: Some(&self.folding), prefix: self.unfolder.prefix() };
            match self.questions.ask(unfolded, board, target, limits)? {
                Some(run) => _ = self.candidates.insert(target, self.trimmed(net, &board.formula(target), run, limits)),
                None => board.exclude(target, &self.proof()),
            }
        }
        Ok(())
    }

    /// Leaves out the firings that do not bear on `formula`. Their values could only attract false blame.
    fn trimmed(&self, net: &Net, formula: &Formula, run: Vec<TransitionId>, limits: &Limits) -> Vec<TransitionId> {
        let Folding { net: folded, image, .. } = &self.folding;
        let Some(end) = folded.replay(&run).ok().filter(|_| *formula != Formula::Deadlock) else { return run };
        let as_at_end = |place| if end.tokens(place) > 0 { Formula::Marked(place) } else { !Formula::Marked(place) };
        let same_ending = Formula::All(formula.support(net).into_iter().map(|place| as_at_end(image[place])).collect());
        shorten(folded, &same_ending, &run, limits)
    }

    /// Settles `target` if this folding can. If not, gives the variables of a finer one, if there is any.
    fn pursue(
        &mut self,
        net: &Net,
        board: &mut Board,
        target: Target,
        limits: &Limits,
    ) -> Result<Option<Vec<Variable>>, Stop> {
        if let Some(finer) = self.unfold(net, board, limits)? {
            return Ok(Some(finer).filter(|finer| !finer.is_empty()));
        }
        self.ask(net, board, target, limits)?;
        self.candidates.get(&target).map_or(Ok(None), |run| self.confirm(net, board, target, run, limits))
    }

    fn confirm(
        &self,
        net: &Net,
        board: &mut Board,
        target: Target,
        folded_run: &[TransitionId],
        limits: &Limits,
    ) -> Result<Option<Vec<Variable>>, Stop> {
        let blamed = match concretise(net, &self.folding, folded_run, &board.formula(target), limits)? {
            Concrete::Blame(variables) => variables,
            Concrete::Run(run, overfull) => {
                let evidence = Method::FoldedPrefix.by("found on the folded prefix, and confirmed by a run of the net");
                if board.offer(net, target, &run, evidence) {
                    return Ok(None);
                }
                // The run is real, so two places of this variable are marked together.
                Vec::from_iter(overfull.filter(|&place| self.folding.is_variable(place)))
            }
        };
        Ok(Some(self.folding.variables_without(&blamed)).filter(|finer| !blamed.is_empty() && !finer.is_empty()))
    }
}
