//! The net that a claim or a proof is about.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::failure::{Failure, reject};
use super::inequality::{Inequality, add_product};
use crate::hash::NameMap;
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Unit};
use crate::net::{Marking, Net, PlaceId, TransitionId};

pub(crate) struct Subject {
    pub net: Net,
    /// A place with no arcs is a constant, and no proof needs to mention it.
    pub has_arcs: IdVec<PlaceId, bool>,
    /// For each place, the transitions that change it, and by how much.
    pub(super) changes: Lists<PlaceId, (TransitionId, i64)>,
    places: NameMap<String, PlaceId>,
    transitions: NameMap<String, TransitionId>,
}

impl Subject {
    /// Indexes `net` by its names. In a derived net, a name that is taken gets the next free `#2`, `#3` and so on.
    pub fn new(net: Net) -> Result<Arc<Self>, Failure> {
        if let Some(cause) = net.saturated_arc() {
            reject!("the net has no exact weights: {cause}");
        }
        Unit::Node.charge(2 * (net.places().len() + net.transitions().len()));
        let mut has_arcs = net.per_place(false);
        let mut changes = Vec::new();
        for (id, transition) in net.transitions() {
            for arc in transition.arcs() {
                has_arcs[arc.place] = true;
            }
            changes.extend(transition.changes().map(|(place, change)| (place, (id, change))));
        }
        let changes = Lists::grouped(net.places().len(), changes.iter().copied());
        let places: NameMap<_, _> = net.places().map(|(id, place)| (place.name.clone(), id)).collect();
        let transitions: NameMap<_, _> =
            net.transitions().map(|(id, transition)| (transition.name.clone(), id)).collect();
        if places.len() < net.places().len() || transitions.len() < net.transitions().len() {
            return Self::new(net.with_distinct_names());
        }
        Ok(Arc::new(Self { net, has_arcs, changes, places, transitions }))
    }

    /// Whether the two have the same names, tokens and arcs under the same ids, so that a proof for one is one for both.
    pub fn is_like(&self, other: &Net) -> bool {
        std::ptr::eq(&self.net, other)
            || self.net.places().eq(other.places()) && self.net.transitions().eq(other.transitions())
    }

    /// This net, with `marking` for its initial one.
    pub(super) fn started_from(&self, marking: &Marking) -> Result<Arc<Self>, Failure> {
        let Some(net) = self.net.started_from(marking) else {
            reject!("the run ends with too many tokens to start from")
        };
        Self::new(net)
    }

    pub(super) fn place(&self, name: &str) -> Result<PlaceId, Failure> {
        let Some(&place) = self.places.get(name) else { reject!("the net has no place {name:?}") };
        Ok(place)
    }

    pub(super) fn transition(&self, name: &str) -> Result<TransitionId, Failure> {
        let Some(&transition) = self.transitions.get(name) else { reject!("the net has no transition {name:?}") };
        Ok(transition)
    }

    /// The places with these names, in order, each once.
    pub(super) fn places(&self, names: &[String]) -> Result<Vec<PlaceId>, Failure> {
        Ok(as_set(names.iter().map(|name| self.place(name)).collect::<Result<_, _>>()?))
    }

    /// The transitions with these names, in order, each once.
    pub(super) fn transitions(&self, names: &[String]) -> Result<Vec<TransitionId>, Failure> {
        self.sequence(names).map(as_set)
    }

    pub(super) fn sequence(&self, names: &[String]) -> Result<Vec<TransitionId>, Failure> {
        names.iter().map(|name| self.transition(name)).collect()
    }

    pub fn place_names(&self, places: impl IntoIterator<Item = PlaceId>) -> Vec<String> {
        places.into_iter().map(|place| self.net.place(place).name.clone()).collect()
    }

    pub(super) fn name(&self, transition: TransitionId) -> &str {
        &self.net.transition(transition).name
    }

    pub(super) fn tokens_at_start(&self, place: PlaceId) -> u64 {
        self.net.place(place).tokens.into()
    }

    /// The marking after `run`. `visit` is called after each firing.
    pub(super) fn replay(
        &self,
        run: &[String],
        limits: &Limits,
        mut visit: impl FnMut(TransitionId, &Marking),
    ) -> Result<Marking, Failure> {
        let mut marking = self.net.initial_marking();
        for (at, name) in run.iter().enumerate() {
            limits.check()?;
            let transition = self.transition(name)?;
            if !self.net.fire(&mut marking, transition) {
                reject!("the run breaks off at step {}, where {name:?} is not enabled", at + 1);
            }
            visit(transition, &marking);
        }
        Ok(marking)
    }

    /// The inequality which says that a weighted sum is at most `bound`, with the tokens of places that have no arcs taken
    /// into the bound.
    pub(super) fn inequality(
        &self,
        terms: impl IntoIterator<Item = (PlaceId, i64)>,
        bound: i128,
    ) -> Result<Inequality, Failure> {
        let mut bound = add_product(0, 1, bound)?;
        let mut open = Vec::new();
        for (place, weight) in terms {
            if self.has_arcs[place] {
                open.push((place, i128::from(weight)));
            } else {
                bound = add_product(bound, -i128::from(weight), self.tokens_at_start(place).into())?;
            }
        }
        Inequality::new(open, bound)
    }

    /// What firing each transition does to a weighted sum. Those that change none of its places are left out.
    pub(super) fn effects_on(&self, terms: &[(PlaceId, i128)]) -> Result<BTreeMap<TransitionId, i128>, Failure> {
        let mut effects = BTreeMap::new();
        for &(place, weight) in terms {
            Unit::Lookup.charge(1 + self.changes[place].len());
            for &(transition, change) in &self.changes[place] {
                let effect = effects.entry(transition).or_insert(0);
                *effect = add_product(*effect, weight, change.into())?;
            }
        }
        Ok(effects)
    }
}

pub(super) fn as_set<I: Ord>(mut ids: Vec<I>) -> Vec<I> {
    ids.sort_unstable();
    ids.dedup();
    ids
}
