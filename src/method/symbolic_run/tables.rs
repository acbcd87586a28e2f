//! Each folded transition as a truth table: its members are the rows, and its variables the columns.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use smallvec::SmallVec;

use crate::fold::Folding;
use crate::hash::{Map, Set};
use crate::id::{IdVec, Lists, id_type};
use crate::limits::Unit;
use crate::net::{Net, PlaceId, TransitionId};

id_type!(pub(super) TableId);

/// The most work that goes into showing that tables leave no gap, or do not overlap. Without that knowledge
/// the circuit is only larger.
const MOST_COMPARISONS: usize = 1_000_000;

/// Making one table takes about as many steps as it has rows, times its arcs, times the square of its columns.
const MOST_STEPS_FOR_A_TABLE: usize = 100_000_000;

/// Values that hold together, as places of the net itself. No two are of one variable.
pub(super) type Cube = SmallVec<[PlaceId; 4]>;

/// Whether a place is marked after a firing.
pub(super) enum Output {
    /// The place is marked after the firing if one of these cubes held before it.
    When(Vec<Cube>),
    /// The place is marked if the one before it in the list is not, as the second value of two.
    Otherwise,
}

/// Members of one folded transition, no two of which are enabled by the same values.
pub(super) struct Table {
    pub folded: TransitionId,
    pub rows: Vec<TransitionId>,
    /// The variables that it takes or reads.
    pub inputs: Vec<PlaceId>,
    /// The values for which it has a row.
    pub guard: Vec<Cube>,
    /// Every place of the folded places that it writes.
    pub outputs: Vec<(PlaceId, Output)>,
}

#[derive(Default)]
pub(super) struct Tables {
    pub all: IdVec<TableId, Table>,
    /// A folded transition that has a free choice has several tables.
    pub of_folded: Lists<TransitionId, TableId>,
    /// The folded places whose token or value a folded transition may change. It only reads the others.
    pub written: Lists<TransitionId, PlaceId>,
    /// The variable that a folded transition can take from any value to any other, if it is a toggle: it changes
    /// nothing else, and all its rows read the same values of other variables, none of which is toggled.
    pub toggled: IdVec<TransitionId, Option<PlaceId>>,
}

impl Tables {
    /// Whether each can be made in a moment.
    pub fn are_small(folding: &Folding) -> bool {
        folding.net.transitions().all(|(folded, transition)| {
            let columns = transition.preset().filter(|&place| folding.is_variable(place)).count();
            let cells = folding.members[folded].len() * columns;
            cells.saturating_mul(columns * transition.arcs().len()) <= MOST_STEPS_FOR_A_TABLE
        })
    }

    pub fn new(net: &Net, folding: &Folding) -> Self {
        let mut tables = Self::default();
        for (folded, transition) in folding.net.transitions() {
            let members = if transition.fits_safe_marking() { &folding.members[folded] } else { &[] };
            let changes = members.iter().flat_map(|&member| net.transition(member).changes());
            let mut written: Vec<_> = changes.map(|(place, _)| folding.image[place]).collect();
            written.sort_unstable();
            written.dedup();
            let inputs: Vec<_> = transition.preset().filter(|&place| folding.is_variable(place)).collect();

            let mut layers: Vec<Vec<Row>> = Vec::new();
            let mut repeats = Map::default();
            for &member in members {
                let row = Row::new(net, folding, member);
                let layer = *repeats.entry(row.inputs.clone()).and_modify(|layer| *layer += 1).or_insert(0);
                layers.resize_with(layers.len().max(layer + 1), Vec::new);
                layers[layer].push(row);
            }
            let column = inputs.iter().position(|&variable| written == [variable]);
            let toggles = |&column: &usize| {
                transition.changes().next().is_none() && connects(&folding.values[inputs[column]], column, &layers)
            };
            tables.toggled.push(column.filter(toggles).map(|column| inputs[column]));
            let table = |rows: &Vec<Row>| Table {
                folded,
                rows: rows.iter().map(|row| row.transition).collect(),
                inputs: inputs.clone(),
                guard: guard(folding, &inputs, rows),
                outputs: written.iter().flat_map(|&place| outputs(folding, place, rows)).collect(),
            };
            tables.of_folded.push(layers.iter().map(|rows| tables.all.push(table(rows))));
            tables.written.push(written);
        }
        let toggled: Set<_> = tables.toggled.values().flatten().copied().collect();
        for table in tables.all.values() {
            if table.inputs.iter().filter(|variable| toggled.contains(variable)).count() > 1 {
                tables.toggled[table.folded] = None;
            }
        }
        tables
    }

    /// Whether it can be shown that all values enable one of `tables`.
    pub fn are_total(&self, tables: &[TableId], folding: &Folding) -> bool {
        let cubes = tables.iter().flat_map(|&table| self.all[table].guard.iter().cloned());
        let mut cases: Vec<Vec<Cube>> = vec![cubes.collect()];
        let mut work = 0;
        while let Some(cubes) = cases.pop() {
            let Some(shortest) = cubes.iter().min_by_key(|cube| cube.len()) else { return false };
            let Some(&place) = shortest.first() else { continue };
            let values = &folding.values[folding.image[place]];
            work += values.len() * cubes.len();
            if work > MOST_COMPARISONS {
                return false;
            }
            for &value in values {
                cases.push(cubes.iter().filter_map(|cube| cofactor(folding, cube, value)).collect());
            }
        }
        true
    }

    /// Whether it can be shown that no values enable two of `tables`.
    pub fn are_exclusive(&self, tables: &[TableId], folding: &Folding) -> bool {
        let mut earlier: Vec<&Cube> = Vec::new();
        for &table in tables {
            let cubes = &self.all[table].guard;
            let overlaps = |cube: &Cube| {
                earlier.iter().any(|other| cube.iter().all(|&value| cofactor(folding, other, value).is_some()))
            };
            if earlier.len() * cubes.len() > MOST_COMPARISONS || cubes.iter().any(overlaps) {
                return false;
            }
            earlier.extend(cubes);
        }
        true
    }
}

/// What is left of `cube` once `value` is known to hold, unless they contradict each other.
fn cofactor(folding: &Folding, cube: &Cube, value: PlaceId) -> Option<Cube> {
    Unit::Term.charge(2 + cube.len());
    let contradicts = |&place: &PlaceId| place != value && folding.image[place] == folding.image[value];
    (!cube.iter().any(contradicts)).then(|| cube.iter().copied().filter(|&place| place != value).collect())
}

struct Row {
    transition: TransitionId,
    /// The values that the row needs, in the order of their variables.
    inputs: Cube,
    outputs: Cube,
}

impl Row {
    fn new(net: &Net, folding: &Folding, transition: TransitionId) -> Self {
        let is_value = |&place: &PlaceId| folding.is_variable(folding.image[place]);
        let mut inputs: Cube = net.transition(transition).preset().filter(is_value).collect();
        inputs.sort_unstable_by_key(|&place| folding.image[place]);
        Self { transition, inputs, outputs: net.transition(transition).postset().collect() }
    }
}

/// Whether the rows differ in just one column, and lead from each of its `values` to each other.
fn connects(values: &[PlaceId], column: usize, layers: &[Vec<Row>]) -> bool {
    let mut graph = DiGraph::<(), ()>::new();
    let nodes: Map<_, _> = values.iter().map(|&value| (value, graph.add_node(()))).collect();
    for row in layers.iter().flatten() {
        if without(&row.inputs, column) != without(&layers[0][0].inputs, column) {
            return false;
        }
        for next in row.outputs.iter().filter_map(|place| nodes.get(place)) {
            graph.add_edge(nodes[&row.inputs[column]], *next, ());
        }
    }
    kosaraju_scc(&graph).len() == 1
}

fn without(cube: &Cube, column: usize) -> Cube {
    let mut rest = cube.clone();
    rest.remove(column);
    rest
}

/// The inputs of `rows`, less the columns in which every value has a row.
fn guard(folding: &Folding, inputs: &[PlaceId], rows: &[Row]) -> Vec<Cube> {
    let mut cubes: Vec<_> = rows.iter().map(|row| row.inputs.clone()).collect();
    for (column, &variable) in inputs.iter().enumerate().rev() {
        let narrower: Set<_> = cubes.iter().map(|cube| without(cube, column)).collect();
        if narrower.len() * folding.values[variable].len() == cubes.len() {
            cubes = narrower.into_iter().collect();
        }
    }
    cubes.sort_unstable();
    cubes
}

/// The places of `written` in terms of just the columns that they depend on, so that copying a value costs no gate.
fn outputs(folding: &Folding, written: PlaceId, rows: &[Row]) -> Vec<(PlaceId, Output)> {
    let given = |row: &Row| row.outputs.iter().copied().find(|&place| folding.image[place] == written);
    let mut function: Vec<_> = rows.iter().map(|row| (row.inputs.clone(), given(row))).collect();
    for column in (0..rows[0].inputs.len()).rev() {
        let mut narrower: Vec<_> = function.iter().map(|(cube, value)| (without(cube, column), *value)).collect();
        narrower.sort_unstable();
        narrower.dedup();
        if narrower.windows(2).all(|pair| pair[0].0 != pair[1].0) {
            function = narrower;
        }
    }
    let when = |place| {
        let cubes = function.iter().filter(|(_, value)| *value == Some(place)).map(|(cube, _)| cube.clone());
        (place, Output::When(cubes.collect()))
    };
    match folding.values[written] {
        [first, second] if function[0].1.is_some() => vec![when(first), (second, Output::Otherwise)],
        ref values => values.iter().copied().map(when).collect(),
    }
}
