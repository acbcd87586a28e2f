//! The classes of nets that the arcs alone decide, as Murata (1989) and Desel and Esparza (1995) define them.
//!
//! A read arc counts as a loop, and an inhibitor arc as an arc from its place.

use petgraph::algo::{connected_components, kosaraju_scc, toposort};
use petgraph::graph::{DiGraph, NodeIndex};

use super::{Effect, Net};
use crate::hash::Set;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Class {
    Ordinary,
    Pure,
    StateMachine,
    MarkedGraph,
    FreeChoice,
    ExtendedFreeChoice,
    AsymmetricChoice,
    Conservative,
    Acyclic,
    Connected,
    StronglyConnected,
    Workflow,
}

impl Class {
    /// Each with its name, and what it means.
    pub const ALL: [(Self, &str, &str); 12] = [
        (Self::Ordinary, "ordinary", "every arc has weight 1, and none inhibits"),
        (Self::Pure, "pure", "no transition both needs and marks a place"),
        (Self::StateMachine, "state-machine", "every transition has one input and one output"),
        (Self::MarkedGraph, "marked-graph", "every place has one producer and one consumer"),
        (Self::FreeChoice, "free-choice", "transitions that share an input have no other"),
        (Self::ExtendedFreeChoice, "extended-free-choice", "transitions that share an input share all"),
        (Self::AsymmetricChoice, "asymmetric-choice", "of two places that share a consumer, one has all the other's"),
        (Self::Conservative, "conservative", "every transition gives as many tokens as it takes"),
        (Self::Acyclic, "acyclic", "no path of arcs comes back"),
        (Self::Connected, "connected", "the net is in one piece"),
        (Self::StronglyConnected, "strongly-connected", "a path leads from every node to every other"),
        (Self::Workflow, "workflow", "every node is on a path from the one source place to the one sink"),
    ];
}

impl Net {
    pub(crate) fn is_in(&self, class: Class) -> bool {
        let transitions = || self.transitions().map(|(_, transition)| transition);
        let every_effect = |test: fn(Effect) -> bool| transitions().all(|transition| transition.effects().all(test));
        let consumers = || self.adjacent(|effect| effect.pre > 0);
        match class {
            Class::Ordinary => every_effect(|it| it.pre <= 1 && it.post <= 1 && it.inhibitor.is_none()),
            Class::Pure => every_effect(|it| it.pre == 0 || it.post == 0),
            Class::Conservative => transitions().all(|it| it.changes().map(|(_, change)| change).sum::<i64>() == 0),
            Class::Acyclic => toposort(&self.graph(), None).is_ok(),
            Class::Connected => connected_components(&self.graph()) == 1,
            Class::StronglyConnected => kosaraju_scc(&self.graph()).len() == 1,
            Class::Workflow => self.is_workflow(),
            _ if !self.is_in(Class::Ordinary) => false,
            Class::StateMachine => transitions().all(|it| it.preset().count() == 1 && it.postset().count() == 1),
            Class::MarkedGraph => {
                let (producers, consumers) = (self.adjacent(|effect| effect.post > 0), consumers());
                self.place_ids().all(|place| producers[place].len() == 1 && consumers[place].len() == 1)
            }
            Class::FreeChoice => {
                let consumers = consumers();
                transitions().all(|it| it.preset().count() == 1 || it.preset().all(|place| consumers[place].len() == 1))
            }
            Class::ExtendedFreeChoice => {
                let consumers = consumers();
                let sizes = |it: &super::Transition| Set::from_iter(it.preset().map(|place| consumers[place].len()));
                transitions().all(|it| sizes(it).len() <= 1) && self.has_asymmetric_choices()
            }
            Class::AsymmetricChoice => self.has_asymmetric_choices(),
        }
    }

    /// Whether every transition needs one token on each input and nothing else, and the sets of consumers of its inputs
    /// form a chain. It may give any number of tokens.
    pub(crate) fn has_asymmetric_choices(&self) -> bool {
        let consumers = self.adjacent(|effect| effect.pre > 0);
        let mut nested = Set::default();
        for (_, transition) in self.transitions() {
            if transition.effects().any(|effect| effect.pre > 1 || effect.inhibitor.is_some()) {
                return false;
            }
            let mut inputs: Vec<_> = transition.preset().collect();
            inputs.sort_by_key(|&place| consumers[place].len());
            for pair in inputs.windows(2).filter(|pair| nested.insert((pair[0], pair[1]))) {
                if consumers[pair[0]].iter().any(|consumer| consumers[pair[1]].binary_search(consumer).is_err()) {
                    return false;
                }
            }
        }
        true
    }

    /// An arc from the sink to the source makes such a net strongly connected.
    fn is_workflow(&self) -> bool {
        let mut graph = self.graph();
        let [sources, sinks] =
            [petgraph::Incoming, petgraph::Outgoing].map(|side| Vec::from_iter(graph.externals(side)));
        let (&[source], &[sink]) = (&sources[..], &sinks[..]) else { return false };
        graph.add_edge(sink, source, ());
        source.max(sink).index() < self.places().len() && kosaraju_scc(&graph).len() == 1
    }

    /// The places, and then the transitions.
    fn graph(&self) -> DiGraph<(), ()> {
        let mut graph = DiGraph::new();
        self.place_ids().for_each(|_| _ = graph.add_node(()));
        for (_, transition) in self.transitions() {
            let node = graph.add_node(());
            for effect in transition.effects() {
                let place = NodeIndex::new(effect.place.index());
                graph.extend_with_edges((effect.pre > 0 || effect.inhibitor.is_some()).then_some((place, node)));
                graph.extend_with_edges((effect.post > 0).then_some((node, place)));
            }
        }
        graph
    }
}
