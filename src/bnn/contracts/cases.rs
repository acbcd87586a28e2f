//! A formula about a frozen network's inputs and predictions, split into cases that each are one search.
//!
//! The wires that the formula names are given values one after another, until it is settled. The inputs that have none
//! by then are the free ones of a region. If all that is left of the formula bounds how many of them differ from some
//! values, that is a region too.

use crate::bnn::search::Region;
use crate::claim::{Connective, Formula, Term};
use crate::id::{IdVec, id_type};
use crate::limits::{Limits, Stop, Unit};
use crate::net::PlaceId;

id_type!(
    /// The inputs in their order, and then the wires of the predictions.
    pub(super) VariableId
);

/// What a variable is known to hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Holding {
    Unknown,
    Nothing,
    /// The place at this offset is marked.
    Value(usize),
}

pub(super) struct Cases<'a> {
    /// They must all hold.
    conjuncts: Vec<&'a Formula>,
    /// The variable of each place, and its offset there.
    places: &'a IdVec<PlaceId, (VariableId, usize)>,
    inputs: usize,
    pub holdings: IdVec<VariableId, Holding>,
    /// The variables that the formula names, each with its number of values. The predictions come first, and then the
    /// inputs of the shortest conjuncts.
    order: Vec<(VariableId, usize)>,
    /// How many of them have been given a holding.
    depth: usize,
    has_begun: bool,
}

fn conjuncts(formula: &Formula) -> Vec<&Formula> {
    if let Formula::All(parts) = formula { parts.iter().flat_map(conjuncts).collect() } else { vec![formula] }
}

/// What `connective` makes of parts with these values, if that is settled.
fn joined(connective: Connective, parts: impl Iterator<Item = Option<bool>>) -> Option<bool> {
    let (mut true_ones, mut unknown, mut all) = (0, 0, 0);
    for part in parts {
        true_ones += usize::from(part == Some(true));
        unknown += usize::from(part.is_none());
        all += 1;
    }
    let [least, most] = [true_ones, true_ones + unknown].map(|count| connective.holds(count, all));
    (least == most && (unknown == 0 || connective != Connective::Odd)).then_some(least)
}

impl<'a> Cases<'a> {
    /// The atoms of `formula` must be about the tokens of `places`, which belong to so many `inputs` and to other
    /// variables.
    pub fn new(formula: &'a Formula, places: &'a IdVec<PlaceId, (VariableId, usize)>, inputs: usize) -> Self {
        let mut values = IdVec::<VariableId, usize>::default();
        for &(variable, offset) in places.values() {
            values.grow(variable.index() + 1, 0);
            values[variable] = offset + 1;
        }
        let support = |conjunct: &Formula| conjunct.support(&Default::default());
        let mut conjuncts = conjuncts(formula);
        conjuncts.sort_by_cached_key(|conjunct| support(conjunct).len());
        let mut is_listed = IdVec::filled(false, values.len());
        let named = conjuncts.iter().flat_map(|conjunct| support(conjunct)).map(|place| places[place].0);
        let mut order = Vec::from_iter(named.filter(|&variable| !std::mem::replace(&mut is_listed[variable], true)));
        order.sort_by_key(|variable| variable.index() < inputs);
        let order = order.into_iter().map(|variable| (variable, values[variable])).collect();
        let holdings = IdVec::filled(Holding::Unknown, values.len());
        Self { conjuncts, places, inputs, holdings, order, depth: 0, has_begun: false }
    }

    /// Whether the formula names a prediction.
    pub fn names_a_prediction(&self) -> bool {
        self.order.first().is_some_and(|(variable, _)| variable.index() >= self.inputs)
    }

    /// Whether some prediction is marked in this case. Every input then has a value.
    pub fn has_prediction(&self) -> bool {
        self.holdings.values().skip(self.inputs).any(|holding| matches!(holding, Holding::Value(_)))
    }

    /// Goes on to the next case in which the formula holds, and gives the inputs for which it does.
    pub fn next(&mut self, limits: &Limits) -> Result<Option<Region>, Stop> {
        let mut is_done = std::mem::replace(&mut self.has_begun, true);
        loop {
            limits.check()?;
            if is_done && !self.advance() {
                return Ok(None);
            }
            let values = self.conjuncts.iter().map(|&conjunct| (conjunct, self.value(conjunct)));
            let open = Vec::from_iter(values.filter(|&(_, value)| value != Some(true)));
            is_done = open.iter().any(|&(_, value)| value == Some(false));
            if is_done {
                continue;
            }
            let has_predictions_left = self.order.get(self.depth).is_some_and(|(it, _)| it.index() >= self.inputs);
            let region = match open[..] {
                [] => Some(self.region()),
                [(only, _)] if self.has_prediction() && !has_predictions_left => self.ball(only),
                _ => None,
            };
            if region.is_some() {
                return Ok(region);
            }
            let (variable, _) = self.order[self.depth];
            let may_be_empty = variable.index() >= self.inputs || !self.has_prediction();
            self.holdings[variable] = if may_be_empty { Holding::Nothing } else { Holding::Value(0) };
            self.depth += 1;
        }
    }

    /// Gives the last variable that has a further holding that one, and says whether there was such a variable.
    fn advance(&mut self) -> bool {
        while let Some(&(variable, values)) = self.order[..self.depth].last() {
            let next = if let Holding::Value(offset) = self.holdings[variable] { offset + 1 } else { 0 };
            if next < values {
                self.holdings[variable] = Holding::Value(next);
                return true;
            }
            self.holdings[variable] = Holding::Unknown;
            self.depth -= 1;
        }
        false
    }

    fn region(&self) -> Region {
        let inputs = self.holdings.values().take(self.inputs);
        let centre = inputs.clone().map(|&holding| holding == Holding::Value(1)).collect();
        Region { centre, free: inputs.map(|&holding| holding == Holding::Unknown).collect(), most: self.inputs }
    }

    /// The region in which `formula` holds, if it is a bound to which one value of each free input adds 1 more than the
    /// other.
    fn ball(&self, formula: &Formula) -> Option<Region> {
        let (terms, sign, mut spare) = match (formula, formula.compound()) {
            (Formula::AtMost(terms, bound), _) => (terms, 1, i128::from(*bound)),
            (_, Some((Connective::Not, [Formula::AtMost(terms, bound)]))) => (terms, -1, -1 - i128::from(*bound)),
            _ => return None,
        };
        let mut costs = vec![[0; 2]; self.inputs];
        for &(place, weight) in terms {
            let ((variable, offset), cost) = (self.places[place], sign * i128::from(weight));
            match self.is_marked(place) {
                Some(is_marked) => spare -= cost * i128::from(is_marked),
                None => costs[variable.index()][offset] += cost,
            }
        }
        let mut region = self.region();
        for (at, [zero, one]) in costs.into_iter().enumerate().filter(|&(at, _)| region.free[at]) {
            ((zero - one).abs() == 1).then_some(())?;
            region.centre[at] = one < zero;
            spare -= zero.min(one);
        }
        region.most = usize::try_from(spare.min(self.inputs as i128)).ok()?;
        Some(region)
    }

    fn is_marked(&self, place: PlaceId) -> Option<bool> {
        let (variable, offset) = self.places[place];
        (self.holdings[variable] != Holding::Unknown).then(|| self.holdings[variable] == Holding::Value(offset))
    }

    /// Whether `formula` holds, if that is the same whatever the other variables hold.
    fn value(&self, formula: &Formula) -> Option<bool> {
        Unit::Term.charge(1);
        match (formula, formula.compound()) {
            (_, Some((connective, parts))) => joined(connective, parts.iter().map(|part| self.value(part))),
            (Formula::Marked(place), _) => self.is_marked(*place),
            (Formula::TwoMarked(places), _) => {
                joined(Connective::AtLeast(2), places.iter().map(|&it| self.is_marked(it)))
            }
            (Formula::AtMost(terms, bound), _) => {
                Unit::Term.charge(terms.len());
                let (mut least, mut most) = (0, 0);
                for &(place, weight) in terms {
                    let (weight, is_marked) = (i128::from(weight), self.is_marked(place));
                    least += is_marked.map_or(weight.min(0), |is_marked| weight * i128::from(is_marked));
                    most += is_marked.map_or(weight.max(0), |is_marked| weight * i128::from(is_marked));
                }
                let bound = i128::from(*bound);
                (most <= bound || least > bound).then_some(most <= bound)
            }
            (Formula::Shared(terms), _) => terms.evaluate(|term, values| match term {
                Term::Atom(atom) => self.value(atom),
                Term::Compound(connective, parts) => joined(*connective, parts.iter().map(|&part| values[part])),
            }),
            _ => unreachable!("the formula is about tokens"),
        }
    }
}
