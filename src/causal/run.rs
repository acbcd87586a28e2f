//! A whole run as a partial order. Its events can fire in every sequence that the order allows, and end alike.

use petgraph::graph::{DiGraph, NodeIndex};

use super::reduction::transitive_reduction;
use crate::id::{Id, IdVec};
use crate::net::{Dependencies, Marking, Net, StepId, TransitionId};

pub(crate) struct PartialOrder<'a> {
    run: &'a [TransitionId],
    dependencies: Dependencies,
    /// For each watched firing, the watched one before it.
    watched_before: IdVec<StepId, Option<StepId>>,
}

impl<'a> PartialOrder<'a> {
    /// `run` must be able to fire from `start`. The firings that are `watched` keep their order among themselves.
    pub fn of(net: &Net, start: &Marking, run: &'a [TransitionId], watched: impl Fn(TransitionId) -> bool) -> Self {
        let mut latest = None;
        let mut watched_before = IdVec::default();
        for (at, &transition) in run.iter().enumerate() {
            watched_before.push(if watched(transition) { latest.replace(StepId::new(at)) } else { None });
        }
        Self { run, dependencies: Dependencies::of(net, start, run), watched_before }
    }

    /// The Foata form: each firing is in the first step in which it can be.
    pub fn steps(&self) -> Vec<Vec<TransitionId>> {
        let mut levels = IdVec::<StepId, usize>::default();
        let mut steps: Vec<Vec<_>> = Vec::new();
        for step in self.watched_before.ids() {
            let level = self.before(step).map(|earlier| levels[earlier] + 1).max().unwrap_or(0);
            levels.push(level);
            steps.resize(steps.len().max(level + 1), Vec::new());
            steps[level].push(self.run[step.index()]);
        }
        steps
    }

    /// The firings, numbered by their positions. The edges are transitively reduced.
    pub fn graph(&self) -> DiGraph<TransitionId, ()> {
        self.graph_of(|_| true)
    }

    /// The graph of the last firing and those that must come before it, numbered in their order and transitively reduced.
    pub(super) fn past_of_last(&self) -> DiGraph<TransitionId, ()> {
        let is_needed = self.dependencies.past(self.run.len(), [StepId::new(self.run.len() - 1)]);
        self.graph_of(|step| is_needed[step])
    }

    /// The graph of the firing at `position` and those that it causes, numbered in their order and transitively reduced.
    pub(super) fn future_of(&self, position: usize) -> DiGraph<TransitionId, ()> {
        let mut is_caused = IdVec::<StepId, bool>::default();
        for step in self.watched_before.ids() {
            let follows = self.dependencies.causes[step].iter().any(|&cause| is_caused[cause]);
            is_caused.push(follows || step.index() == position);
        }
        self.graph_of(|step| is_caused[step])
    }

    fn graph_of(&self, is_kept: impl Fn(StepId) -> bool) -> DiGraph<TransitionId, ()> {
        let mut graph = DiGraph::new();
        let mut nodes = IdVec::<StepId, Option<NodeIndex>>::default();
        for step in self.watched_before.ids() {
            nodes.push(is_kept(step).then(|| graph.add_node(self.run[step.index()])));
            let Some(node) = nodes[step] else { continue };
            let mut causes: Vec<_> = self.before(step).filter_map(|earlier| nodes[earlier]).collect();
            causes.sort_unstable();
            causes.dedup();
            for cause in causes {
                graph.add_edge(cause, node, ());
            }
        }
        transitive_reduction(graph)
    }

    /// Whether the firing at the second position needs what that at the first did, and does not merely come after it.
    pub fn is_cause(&self, earlier: usize, later: usize) -> bool {
        self.dependencies.causes[StepId::new(later)].contains(&StepId::new(earlier))
    }

    fn before(&self, step: StepId) -> impl Iterator<Item = StepId> {
        self.dependencies.before(step).chain(self.watched_before[step])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::causal::{CausalFuture, End, go_on};
    use crate::net::{ArcKind, Game, NetBuilder};

    fn random_net(rng: &mut fastrand::Rng) -> Net {
        let mut builder = NetBuilder::new("random");
        let places: Vec<_> = (0..5).map(|at| builder.place(&format!("p{at}"))).collect();
        for &place in &places {
            builder.mark(place, rng.u32(..5));
        }
        for _ in 0..6 {
            let transition = builder.transition("t");
            for (kind, odds) in
                [(ArcKind::Consume, 1), (ArcKind::Produce, 1), (ArcKind::Read, 2), (ArcKind::Inhibit, 8)]
            {
                if rng.u8(..odds) == 0 {
                    builder.arc(transition, kind, places[rng.usize(..5)], rng.u32(1..3));
                }
            }
        }
        builder.build()
    }

    #[test]
    fn the_firings_of_a_step_can_come_in_any_order() {
        let mut rng = fastrand::Rng::with_seed(5);
        let mut reordered = 0;
        for _ in 0..2_000 {
            let net = random_net(&mut rng);
            let mut game = Game::new(&net);
            let run: Vec<_> = std::iter::from_fn(|| game.fire_any(&mut rng)).take(20).collect();
            let is_watched = |id: TransitionId| id.index() < 2;
            let mut steps = PartialOrder::of(&net, &net.initial_marking(), &run, is_watched).steps();
            for step in &mut steps {
                rng.shuffle(step);
            }
            let other = steps.concat();
            let watched = |run: &[TransitionId]| Vec::from_iter(run.iter().copied().filter(|&id| is_watched(id)));
            assert_eq!((net.replay(&other), watched(&other)), (net.replay(&run), watched(&run)));
            reordered += usize::from(other != run);
        }
        assert!(reordered > 500, "{reordered}");
    }

    #[test]
    fn a_firing_is_in_the_future_of_exactly_those_in_its_past() {
        let mut rng = fastrand::Rng::with_seed(6);
        let (mut inside, mut outside) = (0, 0);
        for seed in 0..500 {
            let net = random_net(&mut rng);
            let mut run = Vec::from_iter(Game::new(&net).fire_any(&mut rng));
            let end = go_on(&net, &mut run, (seed % 2 == 0).then_some(12), seed, &Default::default()).unwrap();
            let last = net.replay(&run).unwrap();
            assert_eq!(end == End::Dead, net.is_dead(&last));
            assert!(end != End::Repeats || (0..run.len()).any(|length| net.replay(&run[..length]).unwrap() == last));
            run.truncate(14);
            let dependencies = Dependencies::of(&net, &net.initial_marking(), &run);
            for first in 0..run.len() {
                let has_first = |&at: &usize| dependencies.past(run.len(), [StepId::new(at)])[StepId::new(first)];
                let expected: Vec<_> = (0..run.len()).filter(has_first).map(|at| run[at]).collect();
                let future = CausalFuture::of_run(&net, &run, first).unwrap();
                assert_eq!(Vec::from_iter(future.events().map(|(_, transition)| transition)), expected);
                assert!(future.events().all(|(event, _)| future.causes(event).is_empty() == (event == future.first())));
                inside += expected.len() - 1;
                outside += run.len() - first - expected.len();
            }
            assert!(CausalFuture::of_run(&net, &run, run.len()).is_none());
        }
        assert!(inside > 1000 && outside > 1000);
    }

    #[test]
    fn a_reader_comes_before_only_the_takers_of_its_own_tokens() {
        let mut builder = NetBuilder::new("stock");
        let stock = builder.place("stock");
        builder.mark(stock, 3);
        let take = builder.rule("take", &[stock], &[]);
        let look = builder.transition("look");
        builder.arc(look, ArcKind::Read, stock, 1);
        let net = builder.build();
        let run = [look, take, take];
        assert_eq!(
            PartialOrder::of(&net, &net.initial_marking(), &run, |_| false).steps(),
            [vec![look, take], vec![take]]
        );
    }
}
