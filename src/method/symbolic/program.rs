//! A net made ready for the symbolic token game, and the states that a round can start from.

use super::game::{Game, Round, State};
use super::graph::{Graph, NodeId};
use super::order::{Element, weak_topological_order};
use super::stubborn::Conflicts;
use super::tables::Tables;
use crate::fold::Folding;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Net, Pairs, PlaceId, TransitionId, Variable};
use crate::sat::{Bit, Circuit};

/// A round is played in one go, so its work is limited. That of a BNN takes about 25 for each arc.
const WORK_PER_ARC: usize = 100;
const WORK_TO_SPARE: usize = 2_000_000;

/// Why there is no program, or no round of it.
#[derive(Debug)]
pub(crate) enum Obstacle {
    Stopped(Stop),
    /// The net is not of the kind that the method needs. The text reads after the method's name.
    Unsuited(&'static str),
}

impl From<Stop> for Obstacle {
    fn from(stop: Stop) -> Self {
        Self::Stopped(stop)
    }
}

pub(crate) struct Program {
    pub(super) folding: Folding,
    pub(super) tables: Tables,
    graph: Graph,
    stage: Stage,
    /// The most work for one round.
    allowance: usize,
}

enum Stage {
    Relating(Option<Pairs>),
    /// The order is there once the graph is finished, and every loop in it can be unrolled.
    Related(Conflicts, Option<Vec<Element>>),
}

impl Program {
    pub fn new(net: &Net, variables: &[Variable]) -> Self {
        let folding = Folding::new(net, variables);
        Self {
            tables: Tables::new(net, &folding),
            graph: Graph::new(&folding),
            stage: Stage::Relating(Pairs::new(&folding.net)),
            folding,
            allowance: WORK_TO_SPARE + WORK_PER_ARC * net.arc_count(),
        }
    }

    /// Builds the control graph, taking up where it left off. Success proves the net safe.
    pub fn prepare(&mut self, limits: &Limits) -> Result<(), Obstacle> {
        loop {
            let folded = &self.folding.net;
            match &mut self.stage {
                Stage::Relating(pairs) => {
                    if let Some(pairs) = pairs {
                        pairs.finish(folded, limits)?;
                    }
                    let pairs = pairs.take().ok_or(Obstacle::Unsuited("the folded net has too many places"))?;
                    if !pairs.proves_safe(folded) {
                        return Err(Obstacle::Unsuited("could not show that the folded net is safe"));
                    }
                    self.stage = Stage::Related(Conflicts::new(folded, pairs), None);
                }
                Stage::Related(_, Some(_)) => return Ok(()),
                Stage::Related(conflicts, order) => {
                    if !self.graph.finish(&self.folding, &self.tables, conflicts, limits)? {
                        return Err(Obstacle::Unsuited("could not keep the net's processes apart"));
                    }
                    match weak_topological_order(&self.graph, &self.tables) {
                        Ok(found) => *order = Some(found),
                        Err(cycle) => self.cut(&cycle),
                    }
                }
            }
        }
    }

    /// Whether some loop has no step that all processes wait for. The method then has little to offer.
    pub(super) fn interleaves(&self) -> bool {
        matches!(&self.stage, Stage::Related(conflicts, _) if conflicts.interleaves)
    }

    /// Makes a barrier of one transition of a loop. The program must then be prepared again.
    pub(super) fn cut(&mut self, cycle: &[TransitionId]) {
        if let Stage::Related(conflicts, order) = &mut self.stage {
            conflicts.add_barrier(&self.folding.net, cycle);
            *order = None;
            self.graph = Graph::new(&self.folding);
        }
    }

    pub fn play(&self, circuit: &mut Circuit, starts: Vec<State>) -> Result<Round, Obstacle> {
        let Stage::Related(_, Some(order)) = &self.stage else { panic!("a program is prepared before it is played") };
        let game = Game::new(&self.folding, &self.tables, &self.graph, circuit);
        game.play(order, starts, self.allowance).ok_or(Obstacle::Unsuited("its unrolled loops are too long"))
    }

    /// The start of the first round. A caller may give the marked variables other values.
    pub fn initial_state(net: &Net) -> State {
        let marking = net.places().map(|(_, place)| Bit::TRUE.signed(place.tokens > 0)).collect();
        State { node: NodeId::INITIAL, guard: Bit::TRUE, marking }
    }

    /// States that cover the start of every later round: after any barrier, each marked variable has any value
    /// that it starts with or is ever given.
    pub(super) fn arbitrary_states(&self, net: &Net, circuit: &mut Circuit) -> Vec<State> {
        let mut is_possible: IdVec<PlaceId, bool> = net.places().map(|(_, place)| place.tokens > 0).collect();
        for (place, change) in net.transitions().flat_map(|(_, transition)| transition.changes()) {
            is_possible[place] |= change > 0;
        }
        let nodes = self.graph.round_starts();
        let mut states = Vec::new();
        for (&node, guard) in nodes.iter().zip(circuit.one_of(nodes.len())) {
            let mut marking = net.per_place(Bit::FALSE);
            for &folded in self.graph.nodes[node].control.iter() {
                let values: Vec<_> = self.folding.values[folded].iter().filter(|&&place| is_possible[place]).collect();
                for (&&place, bit) in values.iter().zip(circuit.one_of(values.len())) {
                    marking[place] = bit;
                }
            }
            states.push(State { node, guard, marking });
        }
        states
    }
}
