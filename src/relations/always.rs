//! The order that every run has: its Hasse diagram, and the part of it that leads up to one transition.

use std::sync::Arc;

use petgraph::algo::toposort;
use petgraph::graph::{DiGraph, NodeIndex};

use super::names::{Activity, NameId, Names};
use super::survey::{Findings, Survey};
use super::tables::{Relation, Tables, members};
use crate::causal::{CausalPast, transitive_reduction};
use crate::check::Options;
use crate::hash::NameSet;
use crate::id::{Id, IdVec};
use crate::limits::Stop;
use crate::net::{Net, NetBuilder, TransitionId};

impl Tables {
    /// The Hasse diagram of `before` among the activities that pass `is_kept`, each of which must fire in some run. Its
    /// edges lead to higher indices.
    pub fn order(&self, is_kept: impl Fn(NameId) -> bool) -> DiGraph<NameId, ()> {
        // Where no cell is open, an activity has more before it than any of those has.
        let mut kept = Vec::from_iter(self.names().filter(|&name| is_kept(name)));
        kept.sort_by_cached_key(|&name| self.excluded(Relation::Before, name).count_ones(..));
        let graph_of = |kept: &[NameId]| {
            let mut graph = DiGraph::new();
            let mut nodes = IdVec::filled(None, self.names().count());
            kept.iter().for_each(|&name| nodes[name] = Some(graph.add_node(name)));
            for (later, &name) in graph.node_indices().zip(kept) {
                // What comes before a later cause needs no edge of its own, which keeps a long sequence linear.
                let mut rest = self.excluded(Relation::Before, name).clone();
                let mut causes = Vec::from_iter(members(&rest).into_iter().filter_map(|cause| nodes[cause]));
                causes.sort_unstable();
                for cause in causes.into_iter().rev() {
                    if rest.contains(graph[cause].index()) {
                        rest.difference_with(self.excluded(Relation::Before, graph[cause]));
                        graph.add_edge(cause, later, ());
                    }
                }
            }
            graph
        };
        let mut graph = graph_of(&kept);
        if graph.raw_edges().iter().any(|edge| edge.source() > edge.target()) {
            let sorted = toposort(&graph, None).expect("activities that fire cannot each come before the other");
            graph = graph_of(&Vec::from_iter(sorted.into_iter().map(|node| graph[node])));
        }
        transitive_reduction(graph)
    }
}

/// What comes before the first firing of some transitions in every run.
pub(crate) struct Causes {
    /// A transition with no arcs for each activity in `past`, which ends with the watched one.
    pub net: Net,
    pub past: CausalPast,
    /// The activities of which it is not known whether they always come first, and why.
    pub open: Vec<String>,
    pub reason: Option<String>,
}

impl Causes {
    /// The causes of `watched`, of which `one_past` is the past in one run. No activity outside that can be one.
    pub fn of(net: &Arc<Net>, watched: Activity, one_past: &CausalPast, options: &Options) -> Result<Self, Stop> {
        let name_of = |id: TransitionId| match net.segment_of(id) {
            _ if watched.transitions.binary_search(&id).is_ok() => None,
            Some(segment) => Some(segment.to_owned()),
            None => Activity::label(net, id),
        };
        let seen = NameSet::from_iter(one_past.events().filter_map(|(_, id)| name_of(id)));
        let mut activities = Activity::grouped(net, |id| name_of(id).filter(|name| seen.contains(name)));
        let last = NameId::new(activities.len());
        activities.push(watched);
        let names = Names::of_activities(net, activities);
        let empty = Findings::new(&[Relation::Before], names.all.len(), false, &options.unfolding.limits)?;
        let Findings { tables, reason, .. } = Survey::fill(net, &names, empty, &Vec::new(), options);

        let is_cause = |name| if name == last { Some(true) } else { tables.holds(Relation::Before.at(name, last)) };
        let order = tables.order(|name| is_cause(name) == Some(true));
        let mut builder = NetBuilder::new(net.name());
        let graph = order.map(|_: NodeIndex, &name| builder.transition(&names.all[name].name), |_, ()| ());
        let open = tables.names().filter(|&name| is_cause(name).is_none()).map(|name| names.all[name].name.clone());
        Ok(Self { net: builder.build_as_named(), past: CausalPast { graph }, open: open.collect(), reason })
    }
}
