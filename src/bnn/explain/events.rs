//! A step's run, part by part, and some of its events in their causal order.

use petgraph::graph::{DiGraph, NodeIndex};

use super::error::{ChainError, stuck};
use super::fact::Reading;
use crate::bnn::hierarchy::{FlatTransition, Game, Hierarchy, InstanceId, Order, Player, Role, WireId};
use crate::bnn::model::{Flip, Kind, Prediction};
use crate::causal::{CausalPast, transitive_reduction};
use crate::id::{Id, IdVec, Lists};
use crate::limits::Limits;
use crate::net::{Net, NetBuilder, TransitionId};
use crate::words::counted;

/// One step, or as much of it as the hierarchy has parts for.
pub(super) struct Run<'a> {
    /// The parts, in the order in which they have ended.
    pub parts: Vec<InstanceId>,
    pub firings: Lists<InstanceId, TransitionId>,
    pub end: Game<'a>,
}

/// Each event has a transition of its own in `net`, which has its name and segment and no arcs.
pub(crate) struct Events {
    pub fired: IdVec<TransitionId, FlatTransition>,
    pub net: Net,
    pub order: CausalPast,
}

impl Hierarchy {
    /// The marking in which the row at this position is loaded next, with the initial weights.
    pub(super) fn start_of_row(&self, row: usize) -> Result<Game<'_>, ChainError> {
        self.spec.check_row(row).map_err(ChainError::Refused)?;
        let mut start = Game::new(self);
        if let Some(counter) = self.held_by(Kind::Inputs) {
            start.set_value(counter, row as i32 + 1);
        }
        Ok(start)
    }
}

impl<'a> Run<'a> {
    /// The flips happen once the row is loaded. A frozen network chooses the inputs of the `row` at this position, as flipped.
    pub fn of(start: &Game<'a>, row: usize, flips: &[Flip], limits: &Limits) -> Result<Self, ChainError> {
        let hierarchy = start.hierarchy;
        let mut run = Vec::new();
        for (at, instance) in hierarchy.choosers().enumerate() {
            let is_one = hierarchy.spec.rows[row].bits()[at] != flips.contains(&Flip::Input(at));
            run.push(FlatTransition { instance, transition: TransitionId::new(is_one.into()) });
        }
        if run.is_empty() {
            run.push(Player::new(start.clone(), Order::First).fire_next().ok_or_else(stuck)?);
        }
        let mut game = start.clone();
        if game.replay(&run) < run.len() {
            return Err(stuck());
        }
        let inputs = hierarchy.inputs();
        for &flip in flips {
            match flip {
                Flip::Input(_) if hierarchy.spec.is_frozen() => {}
                Flip::Input(at) => game.set_value(inputs[at], 1 - game.value(inputs[at]).ok_or_else(stuck)?),
                Flip::Sign(weight) | Flip::Bit(weight, _) => {
                    let pattern = game.pattern(weight).ok_or_else(stuck)?;
                    game.set_pattern(weight, flip.applied_to(pattern, hierarchy.spec.optimiser));
                }
            }
        }
        let mut player = Player::new(game, Order::First);
        while let Some(fired) =
            player.fire_next().filter(|it| hierarchy.instances[it.instance].kind != Kind::NextVector)
        {
            run.push(fired);
            if run.len().is_multiple_of(1 << 16) {
                limits.progress(|| format!("firing the step: {}", counted(run.len(), "firing")));
                limits.check()?;
            }
        }
        let parts: Vec<_> =
            run.iter().filter(|&&fired| hierarchy.stage(fired).is_finish).map(|it| it.instance).collect();
        let firings = Lists::grouped(hierarchy.instances.len(), run.iter().map(|it| (it.instance, it.transition)));
        let has_work =
            |part| hierarchy.template_of(part).recurs() && hierarchy.instances[part].kind != Kind::NextVector;
        if parts.len() != hierarchy.instances.ids().filter(|&part| has_work(part)).count() {
            return Err(stuck());
        }
        Ok(Self { parts, firings, end: player.game().clone() })
    }

    /// The event with which `part` has given its outputs.
    pub fn last(&self, part: InstanceId) -> FlatTransition {
        FlatTransition { instance: part, transition: self.firings[part][self.firings[part].len() - 1] }
    }

    /// The wires of `part`'s outputs, each with the offset of its token.
    pub fn outputs(&self, part: InstanceId) -> impl Iterator<Item = (WireId, u32)> {
        let hierarchy = self.end.hierarchy;
        let template = hierarchy.template_of(part);
        let given = template.net.transition(self.last(part).transition).postset();
        let places = given.filter(|&place| template.port_of(place).role == Role::Output);
        places.map(move |place| hierarchy.place(part, place)).map(|place| (place.wire, place.offset))
    }

    pub fn prediction(&self) -> Prediction {
        let hierarchy = self.end.hierarchy;
        let outputs = hierarchy.of_kind(Kind::Prediction).flat_map(|part| self.outputs(part));
        hierarchy
            .spec
            .prediction(outputs.map(|(wire, offset)| hierarchy.domain(wire).value_at(offset as usize)).collect())
    }
}

impl Events {
    /// `parts` are in a causal order, each with some of its firings, which follow each other. The last of those causes the
    /// first of the parts that take the wires which it `passes_on`.
    pub(super) fn of(
        hierarchy: &Hierarchy,
        parts: &[(InstanceId, Vec<TransitionId>)],
        passes_on: impl Fn(InstanceId) -> Vec<WireId>,
        limits: &Limits,
    ) -> Result<Self, ChainError> {
        limits.progress(|| "reading the occurrence net".into());
        let mut of_parts = DiGraph::<(), ()>::new();
        let mut nodes = IdVec::filled(None, hierarchy.instances.len());
        for &(part, _) in parts {
            nodes[part] = Some(of_parts.add_node(()));
        }
        for (cause, &(part, _)) in of_parts.node_indices().zip(parts) {
            let consumers = passes_on(part).into_iter().flat_map(|wire| hierarchy.users_as(wire, Role::Input));
            let mut effects: Vec<_> = consumers.filter_map(|consumer| nodes[consumer]).collect();
            effects.sort_unstable();
            effects.dedup();
            of_parts.extend_with_edges(effects.into_iter().map(|effect| (cause, effect)));
        }
        let of_parts = transitive_reduction(of_parts);

        let mut builder = NetBuilder::new(&hierarchy.spec.name);
        let mut fired = IdVec::default();
        let mut graph = DiGraph::new();
        let mut last_events: Vec<NodeIndex> = Vec::new();
        for (node, &(instance, ref firings)) in of_parts.node_indices().zip(parts) {
            if node.index().is_multiple_of(1024) {
                limits.check()?;
            }
            builder.segment(&hierarchy.instances[instance].name);
            let earlier = of_parts.neighbors_directed(node, petgraph::Incoming);
            let mut causes: Vec<_> = earlier.map(|cause| last_events[cause.index()]).collect();
            causes.sort_unstable();
            for &transition in firings {
                let event = FlatTransition { instance, transition };
                builder.transition(hierarchy.transition_name(event));
                let event = graph.add_node(fired.push(event));
                for cause in causes.drain(..) {
                    graph.add_edge(cause, event, ());
                }
                causes.push(event);
            }
            last_events.push(NodeIndex::new(graph.node_count() - 1));
        }
        Ok(Self { fired, net: builder.build_as_named(), order: CausalPast { graph } })
    }

    pub fn reading<'a>(&'a self, hierarchy: &'a Hierarchy) -> Reading<'a> {
        Reading { hierarchy, events: self.fired.values().as_slice() }
    }

    /// Whether `event` is the last of its part.
    pub fn ends_its_part(&self, event: TransitionId) -> bool {
        self.fired
            .get(TransitionId::new(event.index() + 1))
            .is_none_or(|next| next.instance != self.fired[event].instance)
    }
}
