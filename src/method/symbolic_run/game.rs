//! The symbolic token game: one round of the control graph, played for all values at once.
//!
//! Each place has a bit of a circuit, which says for which inputs it is marked. Loops are unrolled, and paths that
//! meet are merged. Invariant: for any inputs, exactly one of the waiting guards and `gone` is true.

use std::sync::Arc;

use smallvec::SmallVec;

use super::graph::{Graph, Node, NodeId};
use super::order::Element;
use super::tables::{Cube, Output, TableId, Tables};
use crate::fold::Folding;
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::Unit;
use crate::net::{PlaceId, TransitionId};
use crate::sat::{Bit, Circuit};

/// Work is counted in places and rows handled. Making a gate is worth this many, and copying this many places is worth one.
const WORK_PER_GATE: usize = 10;
const COPIES_PER_WORK: usize = 16;

/// For the inputs that make `guard` true, the run is at `node` with this marking.
#[derive(Clone)]
pub(crate) struct State {
    pub(super) node: NodeId,
    pub guard: Bit,
    pub marking: IdVec<PlaceId, Bit>,
}

type Values = SmallVec<[(PlaceId, Bit); 4]>;

/// One firing of a table, or the firings by which a toggle gives its variable another value.
pub(super) struct Event {
    pub table: TableId,
    /// The inputs for which the run comes to it, and its table has a row for the values.
    pub is_enabled: Bit,
    /// The inputs for which the event is part of the run. A toggle that keeps its value does not fire, so nothing waits for
    /// it.
    pub occurs: Bit,
    /// The values that the rows are chosen by. For a toggle, those that it ends with.
    pub inputs: Values,
    pub outputs: Values,
}

/// The runs from some states up to the first firing of a barrier.
pub(crate) struct Round {
    pub(super) starts: Vec<State>,
    /// For any inputs, those that occur are a run in this order.
    pub(super) events: Vec<Event>,
    /// Where the next round starts.
    pub onward: Vec<State>,
    /// Where the run is over.
    pub ends: Vec<State>,
    /// The inputs for which the run goes on beyond what is played: a stubborn set has no row for its values, or a
    /// loop outlasts its unrolling. Nothing is proved unless there are none.
    pub escapes: Bit,
    /// Each loop that may outlast its unrolling, by its transitions, and for which inputs it does. Inner loops are first.
    pub(super) unfinished_loops: Vec<(Arc<[TransitionId]>, Bit)>,
}

/// The paths that have come to one node so far.
struct Waiting {
    guards: Vec<Bit>,
    marking: IdVec<PlaceId, Bit>,
}

pub(super) struct Game<'a> {
    folding: &'a Folding,
    tables: &'a Tables,
    graph: &'a Graph,
    circuit: &'a mut Circuit,
    waiting: Map<NodeId, Waiting>,
    at_barrier: Map<NodeId, Waiting>,
    /// The inputs for which the run has left this round, or never came to it.
    gone: Bit,
    /// How often a loop is unrolled. One that counts in a single variable is through by then.
    unrollings: usize,
    /// What the round has cost so far, beside its gates. It includes what each question about it will cost.
    work: usize,
    most_work: usize,
    round: Round,
}

impl<'a> Game<'a> {
    pub fn new(folding: &'a Folding, tables: &'a Tables, graph: &'a Graph, circuit: &'a mut Circuit) -> Self {
        let most_values = folding.net.place_ids().map(|place| folding.values[place].len()).max().unwrap_or(0);
        let round = Round {
            starts: Vec::new(),
            events: Vec::new(),
            onward: Vec::new(),
            ends: Vec::new(),
            escapes: Bit::FALSE,
            unfinished_loops: Vec::new(),
        };
        Self {
            folding,
            tables,
            graph,
            circuit,
            waiting: Map::default(),
            at_barrier: Map::default(),
            gone: Bit::FALSE,
            unrollings: most_values + 2,
            work: 0,
            most_work: 0,
            round,
        }
    }

    /// Plays one round, unless that takes more work than `allowance`. No two guards of `starts` may hold together.
    pub fn play(mut self, order: &[Element], starts: Vec<State>, allowance: usize) -> Option<Round> {
        self.most_work = WORK_PER_GATE * self.circuit.len() + allowance;
        self.gone = !self.circuit.any(starts.iter().map(|start| start.guard));
        for start in &starts {
            self.arrive(start.clone(), false);
        }
        self.round.starts = starts;
        self.follow(order)?;
        for (node, Waiting { guards, marking }) in self.at_barrier {
            self.round.onward.push(State { node, guard: self.circuit.any(guards), marking });
        }
        Some(self.round)
    }

    fn follow(&mut self, order: &[Element]) -> Option<()> {
        for element in order {
            match element {
                Element::Node(node) => self.visit(*node),
                Element::Loop(cycle) => {
                    for _ in 0..self.unrollings {
                        self.visit(cycle.head);
                        self.follow(&cycle.body)?;
                        self.spend()?;
                        if !self.waiting.contains_key(&cycle.head) {
                            break;
                        }
                    }
                    if let Some(state) = self.take(cycle.head) {
                        self.escape(state.guard);
                        self.round.unfinished_loops.push((Arc::clone(&cycle.transitions), state.guard));
                    }
                }
            }
            self.spend()?;
        }
        Some(())
    }

    /// Takes one step off the allowance, and gives none once that is used up.
    fn spend(&mut self) -> Option<()> {
        self.work += 1;
        (self.work + WORK_PER_GATE * self.circuit.len() <= self.most_work).then_some(())
    }

    fn visit(&mut self, id: NodeId) {
        let Some(mut state) = self.take(id) else { return };
        let node = &self.graph.nodes[id];
        for &toggle in &node.toggles {
            self.toggle(toggle, &mut state);
        }
        let (taken, stuck) = self.choose(node, state.guard, &state.marking);
        if stuck != Bit::FALSE && node.is_fully_expanded {
            self.gone = self.circuit.or(self.gone, stuck);
            Unit::Arc.charge(state.marking.len());
            self.work += state.marking.len();
            self.round.ends.push(State { guard: stuck, ..state.clone() });
        } else {
            self.escape(stuck);
        }
        let mut taken = node.edges.iter().zip(taken).filter(|&(_, guard)| guard != Bit::FALSE).peekable();
        while let Some((edge, guard)) = taken.next() {
            let marking = if taken.peek().is_some() {
                self.work += state.marking.len() / COPIES_PER_WORK;
                state.marking.clone()
            } else {
                std::mem::take(&mut state.marking)
            };
            let mut next = State { node: edge.target, guard, marking };
            self.fire(edge.table, &mut next);
            self.arrive(next, edge.is_barrier);
        }
    }

    /// The guard of each edge, and that of taking none. The edges are tried in order. Where a later one is allowed too,
    /// a new input of the circuit says whether this one is taken or the choice is left to those.
    fn choose(&mut self, node: &Node, guard: Bit, marking: &IdVec<PlaceId, Bit>) -> (Vec<Bit>, Bit) {
        let allowed: Vec<_> =
            node.edges.iter().map(|edge| self.holds(&self.tables.all[edge.table].guard, marking)).collect();
        let mut later_allowed = vec![Bit::FALSE; allowed.len()];
        for at in (1..allowed.len()).rev() {
            later_allowed[at - 1] = self.circuit.or(later_allowed[at], allowed[at]);
        }
        let mut rest = guard;
        let mut taken = Vec::new();
        for (allowed, later_allowed) in allowed.into_iter().zip(later_allowed) {
            let takes = match (allowed, later_allowed) {
                (Bit::FALSE, _) => Bit::FALSE,
                (_, Bit::FALSE) if node.is_total => Bit::TRUE,
                _ if node.is_deterministic || later_allowed == Bit::FALSE => allowed,
                _ => {
                    let prefers_later = self.circuit.input();
                    let leaves_to_later = self.circuit.and(prefers_later, later_allowed);
                    self.circuit.and(allowed, !leaves_to_later)
                }
            };
            taken.push(self.circuit.and(rest, takes));
            rest = self.circuit.and(rest, !takes);
        }
        (taken, if node.is_total { Bit::FALSE } else { rest })
    }

    fn holds(&mut self, cubes: &[Cube], marking: &IdVec<PlaceId, Bit>) -> Bit {
        Unit::Lookup.charge(cubes.len());
        self.work += cubes.len();
        let mut any = Bit::FALSE;
        for cube in cubes {
            let all = self.circuit.all(cube.iter().map(|&place| marking[place]));
            any = self.circuit.or(any, all);
        }
        any
    }

    fn fire(&mut self, id: TableId, state: &mut State) {
        let mut outputs = Values::new();
        for (place, output) in &self.tables.all[id].outputs {
            let bit = match output {
                Output::When(cubes) => self.holds(cubes, &state.marking),
                Output::Otherwise => !outputs[outputs.len() - 1].1,
            };
            outputs.push((*place, bit));
        }
        let inputs = self.inputs(id, state);
        for &(place, bit) in &outputs {
            state.marking[place] = bit;
        }
        self.record(Event { table: id, is_enabled: state.guard, occurs: state.guard, inputs, outputs });
    }

    fn toggle(&mut self, folded: TransitionId, state: &mut State) {
        let table = self.tables.of_folded[folded][0];
        let is_allowed = self.holds(&self.tables.all[table].guard, &state.marking);
        let Some(variable) = self.tables.toggled[folded].filter(|_| is_allowed != Bit::FALSE) else { return };
        let values = &self.folding.values[variable];
        let outputs: Values = values.iter().copied().zip(self.circuit.one_of(values.len())).collect();
        let mut keeps_value = Bit::FALSE;
        for &(place, bit) in &outputs {
            let stays = self.circuit.and(bit, state.marking[place]);
            keeps_value = self.circuit.or(keeps_value, stays);
            state.marking[place] = self.circuit.select(is_allowed, bit, state.marking[place]);
        }
        let is_enabled = self.circuit.and(state.guard, is_allowed);
        let occurs = self.circuit.and(is_enabled, !keeps_value);
        self.record(Event { table, is_enabled, occurs, inputs: self.inputs(table, state), outputs });
    }

    fn inputs(&self, table: TableId, state: &State) -> Values {
        let values = self.tables.all[table].inputs.iter().flat_map(|&variable| &self.folding.values[variable]);
        values.map(|&place| (place, state.marking[place])).collect()
    }

    fn record(&mut self, event: Event) {
        let table = &self.tables.all[event.table];
        let arcs = self.folding.net.transition(table.folded).arcs().len();
        self.work += event.inputs.len() + event.outputs.len() + arcs * (WORK_PER_GATE + table.rows.len());
        self.round.events.push(event);
    }

    fn arrive(&mut self, State { node, guard, marking }: State, is_at_barrier: bool) {
        if is_at_barrier {
            self.gone = self.circuit.or(self.gone, guard);
        }
        let waiting = if is_at_barrier { &mut self.at_barrier } else { &mut self.waiting };
        let Some(earlier) = waiting.get_mut(&node) else {
            waiting.insert(node, Waiting { guards: vec![guard], marking });
            return;
        };
        earlier.guards.push(guard);
        let control = &self.graph.nodes[node].control;
        self.work += control.len();
        for &folded in control.iter() {
            let values = &self.folding.values[folded];
            for &place in values {
                earlier.marking[place] = self.circuit.select(guard, marking[place], earlier.marking[place]);
            }
            if let [first, second] = *values {
                earlier.marking[second] = !earlier.marking[first];
            }
        }
    }

    /// Where most paths have met, it is shorter to say that none of the others was taken. So the guard of what
    /// follows a process does not depend on what the process did.
    fn take(&mut self, node: NodeId) -> Option<State> {
        let Waiting { guards, marking } = self.waiting.remove(&node)?;
        let others = self.waiting.values().flat_map(|waiting| waiting.guards.iter().copied());
        let guard = if guards.len() > 1 && others.clone().nth(guards.len() - 1).is_none() {
            !self.circuit.any(others.chain([self.gone]))
        } else {
            self.circuit.any(guards)
        };
        Some(State { node, guard, marking })
    }

    fn escape(&mut self, guard: Bit) {
        self.gone = self.circuit.or(self.gone, guard);
        self.round.escapes = self.circuit.or(self.round.escapes, guard);
    }
}
