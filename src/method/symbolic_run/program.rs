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
    /// The net is too large to be given tables.
    TooLarge,
    Relating(Pairs),
    /// The order is there once the graph is finished, and every loop in it can be unrolled.
    Related(Conflicts, Option<Vec<Element>>),
}

impl Program {
    pub fn new(net: &Net, variables: &[Variable]) -> Self {
        let folding = Folding::new(net, variables);
        let (tables, stage) = match Pairs::new(&folding.net).filter(|_| Tables::are_small(&folding)) {
            Some(pairs) => (Tables::new(net, &folding), Stage::Relating(pairs)),
            None => (Tables::default(), Stage::TooLarge),
        };
        Self {
            tables,
            graph: Graph::new(&folding),
            stage,
            folding,
            allowance: WORK_TO_SPARE + WORK_PER_ARC * net.arc_count(),
        }
    }

    /// Builds the control graph, taking up where it left off. Success proves the net safe.
    pub fn prepare(&mut self, limits: &Limits) -> Result<(), Obstacle> {
        loop {
            let folded = &self.folding.net;
            match &mut self.stage {
                Stage::TooLarge => {
                    return Err(Obstacle::Unsuited(
                        "the folded net has too many places, or too many on one transition",
                    ));
                }
                Stage::Relating(pairs) => {
                    pairs.finish(folded, limits)?;
                    if !pairs.proves_safe(folded) {
                        return Err(Obstacle::Unsuited("could not show that the folded net is safe"));
                    }
                    if let Stage::Relating(pairs) = std::mem::replace(&mut self.stage, Stage::TooLarge) {
                        self.stage = Stage::Related(Conflicts::new(folded, pairs), None);
                    }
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

#[cfg(test)]
mod tests {
    use super::*;

    /// A counter of three bits needs seven passes, and a loop over variables of two values is unrolled four times.
    #[test]
    fn a_run_that_outlasts_the_unrolling_escapes() {
        for (last, escapes) in [(2, Bit::FALSE), (7, Bit::TRUE)] {
            let values = |count: u32| (0..3).map(|bit| format!(" b{bit}_{}", count >> bit & 1)).collect::<String>();
            let mut text = "pl b0_0 (1) pl b0_1 pl b1_0 (1) pl b1_1 pl b2_0 (1) pl b2_1 pl run (1)".to_owned();
            for count in 0..8 {
                let next = if count == last { "done" } else { "run" };
                text += &format!(" tr add{count} run{} -> {next}{}", values(count), values((count + 1) % 8));
            }
            let net = crate::format::parse(text.as_bytes(), "counter.net", None).unwrap();
            let places = Vec::from_iter(net.place_ids().take(6));
            let variables = places.chunks(2).map(|values| Variable { name: "bit".into(), places: values.to_vec() });
            let mut program = Program::new(&net, &Vec::from_iter(variables));
            program.prepare(&Limits::default()).unwrap();
            let round = program.play(&mut Circuit::new(), vec![Program::initial_state(&net)]).unwrap();
            assert!(round.escapes == escapes, "{last}");
        }
    }
}
