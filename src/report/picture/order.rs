//! A run drawn as a partial order.

use petgraph::graph::{DiGraph, NodeIndex};

use super::Figure;
use super::drawing::{Drawing, Link, Node, Shape};
use super::window::Window;
use crate::causal::{CausalPast, PartialOrder, transitive_reduction};
use crate::net::{Net, TransitionId};
use crate::report::transition_shown;
use crate::words::counted;

/// More events are drawn by segment, if the net has those.
const MOST_EVENTS_ONE_BY_ONE: usize = 40;

pub(in crate::report) struct OrderPicture {
    pub figure: Figure,
    /// The node of each firing that is shown.
    pub nodes: Vec<usize>,
}

impl OrderPicture {
    /// The partial order of the firings in `window`. There is none if nothing fires. If it is by segment, the firings of
    /// each node are brought together in `window`. If the run `ends_at_no_return`, its last firings stand out.
    pub(super) fn new(
        net: &Net,
        window: &mut Window,
        ends_at_no_return: bool,
        watched: impl Fn(TransitionId) -> bool,
    ) -> Option<Self> {
        let shown = Some(window.shown.clone()).filter(|shown| !shown.is_empty())?;
        let start = net.replay(&window.firings[..shown.start]).ok()?;
        let order = PartialOrder::of(net, &start, window.shown_firings(), watched);
        let events = order.graph();
        let first_of_loop = NodeIndex::new(window.end - shown.start);
        let mut nodes: Vec<_> = (0..shown.len()).collect();
        let mut caption = "The run as a partial order".to_owned();
        let mut graph = if shown.len() > MOST_EVENTS_ONE_BY_ONE && net.segments().len() > 1 {
            let (graph, regrouped) = by_segment(net, events, first_of_loop);
            for (at, (node, transition)) in regrouped.into_iter().enumerate() {
                nodes[at] = node;
                window.firings[shown.start + at] = transition;
            }
            caption += ", by segment. It is played one box after another.";
            graph
        } else {
            let node = |event, &id: &_| Node::new(shape(event, first_of_loop), transition_shown(net, id), None);
            let mut graph = events.map(node, |_, ()| Link::Cause);
            for (link, edge) in graph.edge_weights_mut().zip(events.raw_edges()) {
                if !order.is_cause(edge.source().index(), edge.target().index()) {
                    *link = Link::Order;
                }
            }
            caption += ": each arrow leads from a cause to its effect.";
            graph
        };
        if ends_at_no_return {
            for last in Vec::from_iter(graph.externals(petgraph::Outgoing)) {
                graph[last].shape = Shape::Decisive;
            }
            caption += " Red: the point of no return.";
        }
        if graph.edge_weights().any(|&link| link == Link::Order) {
            caption += " A dashed arrow is no cause, but this witness needs that order.";
        }
        for (count, side) in [(shown.start, "first"), (window.firings.len() - shown.end, "last")] {
            if count > 0 {
                caption += &format!(" Left out: the {side} {}.", counted(count, "firing"));
            }
        }
        Some(Self { figure: Figure { picture: Drawing { title: String::new(), graph }.picture(), caption }, nodes })
    }
}

fn shape(event: NodeIndex, first_of_loop: NodeIndex) -> Shape {
    if event >= first_of_loop { Shape::Loop } else { Shape::Event }
}

/// Also gives the firings node by node, each with its node. That is an order in which they can fire.
fn by_segment(
    net: &Net,
    graph: DiGraph<TransitionId, ()>,
    first_of_loop: NodeIndex,
) -> (DiGraph<Node, Link>, Vec<(usize, TransitionId)>) {
    let events = CausalPast { graph };
    let groups = transitive_reduction(events.grouped(|event| {
        let id = events.transition(event);
        let segment = net.segment_of(id).unwrap_or(&net.transition(id).name);
        format!("{segment}{}", if event.index() >= first_of_loop.index() { ", in the loop" } else { "" })
    }));
    let mut regrouped = Vec::new();
    let graph = groups.map(
        |node, group| {
            regrouped.extend(group.events.iter().map(|&event| (node.index(), events.transition(event))));
            let note = counted(group.events.len(), "firing");
            Node::new(shape(NodeIndex::new(group.events[0].index()), first_of_loop), group.name.clone(), Some(note))
        },
        |_, ()| Link::Cause,
    );
    (graph, regrouped)
}
