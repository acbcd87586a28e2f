//! `coverability`: what can be covered in a net that has no bound, and which places grow for ever.
//!
//! **Idea.** A search of the markings puts ω, for "as many as one likes", on the places where a node has more than an
//! ancestor that it covers. That keeps the tree finite. A run to a node is made backward, and repeats each loop as often as
//! what follows needs.
//!
//! **Paper.** Karp and Miller, "Parallel program schemata" (1969).
//!
//! **Why a proof counts.** Every reachable marking is covered by a node of the whole tree, and every node is a limit of
//! reachable markings. So the whole tree gives every bound and every dead transition, and excludes a target that no node can
//! satisfy with its tokens or fewer. A place that inhibits never gets ω, since a loop that fills it may not fire again.
//!
//! **Price.** It cannot exclude a target that asks for few tokens on a place with ω. The tree can be vast, and is given up at
//! 300,000 nodes, or at 3,000 if none has an ω.

mod tree;

use super::tools::{is_too_wide, markings_proof};
use crate::claim::{Linear, Method};
use crate::hash::Map;
use crate::limits::{Limits, Stop};
use crate::net::{Marking, Net};
use crate::targets::{Finished, MaximumId, Strategy, StrategyEntry, Submission, Target, Targets};
use crate::words::counted;
use tree::{NodeId, OMEGA, Tree};

pub(super) const STRATEGY: StrategyEntry = StrategyEntry::new(
    |targets| targets.awaits_reachability() && targets.is_safe() != Some(true),
    |net, targets, _| Box::new(Coverability::new(net, targets)),
);

/// The tree is given up at this size, and sooner if it has met no loop that gains: a plain search is then faster.
const MOST_NODES: usize = 300_000;
const MOST_NODES_WITHOUT_OMEGA: usize = 3_000;
const NODES_WORTH_WAITING_FOR: usize = 20_000;
/// So many nodes with ω are turned into runs for one goal.
const ATTEMPTS: usize = 8;

struct Coverability {
    tree: Tree,
    /// The goals that no node so far can satisfy with its tokens or fewer.
    uncovered: Vec<(Target, Linear)>,
    /// The goals that may yet be found, with the attempts that are left.
    sought: Vec<(Target, Linear, usize)>,
    /// The most that any node has on the places of each maximum.
    highest: Map<MaximumId, u64>,
}

/// Whether `goal` may hold with the tokens of `marking` or fewer.
fn may_hold_below(goal: &Linear, marking: &Marking) -> bool {
    match goal {
        Linear::Atom(inequality) => {
            let lowering = inequality.terms.iter().filter(|&&(_, weight)| weight < 0);
            let mut tokens = lowering.clone().map(|&(place, _)| marking.tokens(place));
            let least = lowering.map(|&(place, weight)| i128::from(weight) * i128::from(marking.tokens(place)));
            tokens.any(|tokens| tokens == OMEGA) || least.sum::<i128>() <= inequality.bound
        }
        Linear::All(parts) => parts.iter().all(|part| may_hold_below(part, marking)),
        Linear::Any(parts) => parts.iter().any(|part| may_hold_below(part, marking)),
    }
}

impl Coverability {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        let goals = targets.open_goals().into_iter().map(Target::Goal);
        let uncovered: Vec<_> = goals.map(|goal| (goal, Linear::of(&targets.formula(goal), net))).collect();
        let sought = uncovered.iter().map(|(goal, linear)| (*goal, linear.clone(), ATTEMPTS)).collect();
        Self { tree: Tree::new(net), uncovered, sought, highest: Map::default() }
    }

    fn inspect(&mut self, net: &Net, targets: &mut Targets, node: NodeId, marking: &Marking) {
        let Self { tree, uncovered, sought, highest } = self;
        uncovered.retain(|(_, goal)| !may_hold_below(goal, marking));
        sought.retain(|&(target, _, attempts)| attempts > 0 && targets.is_open(target));
        for (target, _, attempts) in sought.iter_mut().filter(|(_, goal, _)| goal.distance(marking) == 0) {
            *attempts -= 1;
            let support = targets.formula(*target).support(net);
            let unlimited: Vec<_> = support.into_iter().filter(|&place| marking.tokens(place) == OMEGA).collect();
            // How many tokens are enough is found by doubling.
            for tokens in (0..if unlimited.is_empty() { 1 } else { 20 }).map(|power| 1 << power) {
                let Some(run) = tree.run_to(net, node, unlimited.iter().map(|&place| (place, tokens))) else { break };
                if targets.offer(net, *target, &run, Method::Coverability.by("found in the coverability tree")) {
                    break;
                }
            }
        }
        for id in targets.open_maxima() {
            let maximum = targets.maximum(id);
            let total = marking.total(&maximum.places).min(OMEGA);
            highest.entry(id).and_modify(|most| *most = total.max(*most)).or_insert(total);
            if (maximum.best + 1..OMEGA).contains(&total)
                && maximum.wants_value
                && let Some(run) = tree.run_to(net, node, std::iter::empty())
            {
                targets.raise(net, id, &run);
            }
        }
    }

    /// An ω proves that a maximum does not exist, but a loop shows it better, so this waits for the end.
    fn report_unbounded(&self, targets: &mut Targets) {
        let how = "proved by the coverability tree: one loop gains the tokens that another turns into these";
        for (&id, _) in self.highest.iter().filter(|&(_, &most)| most == OMEGA) {
            targets.prove_unbounded(id, Method::Coverability.by(how));
        }
    }
}

impl Strategy for Coverability {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        limits.progress(|| format!("building the coverability tree: {}", counted(self.tree.len(), "node")));
        while let Some(node) = self.tree.next() {
            let marking = self.tree.marking(net, node);
            self.inspect(net, targets, node, &marking);
            let enabled: Vec<_> = net.transition_ids().filter(|&id| net.enables(&marking, id)).collect();
            if is_too_wide(marking.marked().count(), enabled.len()) {
                self.report_unbounded(targets);
                return Finished::because("found a node with too many children");
            }
            for transition in enabled {
                let needs = net.transition(transition).effects().map(|effect| (effect.place, effect.pre.into()));
                targets.saw_enabled(transition, Method::Coverability, || self.tree.run_to(net, node, needs));
                for lasso in self.tree.grow(net, node, transition) {
                    targets.offer_pump(net, &lasso, &Method::Coverability.by("found in the coverability tree"));
                }
            }
            if !targets.awaits_reachability() {
                return Finished::settled();
            }
            if self.tree.len() > if self.tree.has_omega() { MOST_NODES } else { MOST_NODES_WITHOUT_OMEGA } {
                self.report_unbounded(targets);
                return Finished::because(if self.tree.has_omega() {
                    "found too many nodes"
                } else {
                    "found no loop that gains tokens"
                });
            }
            if let Err(stop) = limits.check() {
                if self.tree.len() > MOST_NODES_WITHOUT_OMEGA {
                    self.report_unbounded(targets);
                }
                return Err(stop);
            }
        }
        self.report_unbounded(targets);
        let evidence = Method::Coverability
            .by(format!("proved on the whole coverability tree of {}", counted(self.tree.len(), "node")));
        let mut submission = Submission::default();
        submission.write(net, targets, |subject| markings_proof(subject, true, self.tree.covering_set()));
        let limits = &limits.without_turn();
        for (&id, &most) in self.highest.iter().filter(|&(_, &most)| most < OMEGA) {
            submission.cap(targets, (id, most), &evidence, limits)?;
        }
        for &(goal, _) in &self.uncovered {
            submission.exclude(targets, goal, &evidence, limits)?;
        }
        submission.exclude_transitions(targets, |_| true, &evidence, limits)?;
        Finished::because("tells only what can be covered")
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.tree.len() < NODES_WORTH_WAITING_FOR
    }
}
