//! Adding places and transitions to a net.

use pyo3::prelude::*;

use super::contents::{KINDS, Tokens};
use super::errors::raised;
use super::model::Model;
use crate::hash::NameMap;
use crate::net::{NetBuilder, PlaceId, TransitionId};

#[pyclass(module = "petri_unfold._native")]
pub(super) struct Builder {
    /// The model that the net has started from. It knows which files that was read from, and what was left out.
    origin: crate::Model,
    net: NetBuilder,
    places: NameMap<String, PlaceId>,
    transitions: NameMap<String, TransitionId>,
}

#[pymethods]
impl Builder {
    #[new]
    fn new(model: &Model) -> PyResult<Self> {
        let Some(net) = model.0.finished_net().filter(|net| net.expansion().is_none() && !net.has_signals()) else {
            let name = model.0.name();
            return Err(raised(format!(
                "{name} is a BNN or an STG, or has colours or capacities, so nothing can be added to it"
            )));
        };
        Ok(Self {
            origin: model.0.clone(),
            net: NetBuilder::of(net.clone()),
            places: net.places().map(|(id, place)| (place.name.clone(), id)).collect(),
            transitions: net.transitions().map(|(id, transition)| (transition.name.clone(), id)).collect(),
        })
    }

    fn place(&mut self, name: String, tokens: Option<u32>, label: Option<String>) -> PyResult<()> {
        check_names([&name])?;
        let id = self.place_named(name);
        let place = self.net.place_mut(id);
        place.tokens = tokens.unwrap_or(place.tokens);
        if let Some(label) = label {
            place.label = Some(label).filter(|label| *label != place.name);
        }
        Ok(())
    }

    /// `arcs` has those of each of the [`KINDS`]. Nothing is added if anything is refused.
    fn transition(&mut self, name: String, label: Option<String>, is_silent: bool, arcs: [Tokens; 4]) -> PyResult<()> {
        check_names(arcs.iter().flatten().map(|(place, _)| place).chain([&name]))?;
        if self.transitions.contains_key(&name) {
            return Err(raised(format!("there is a transition `{name}` already; two may share a label")));
        }
        let id = self.net.transition(&name);
        let transition = self.net.transition_mut(id);
        (transition.label, transition.is_silent) = (label.filter(|label| *label != name), is_silent);
        self.transitions.insert(name, id);
        for (kind, arcs) in KINDS.into_iter().zip(arcs) {
            for (place, weight) in arcs {
                let place = self.place_named(place);
                self.net.arc(id, kind, place, weight);
            }
        }
        Ok(())
    }

    fn final_marking(&mut self, tokens: Tokens) -> PyResult<()> {
        let mut marking = Vec::new();
        for (name, tokens) in tokens {
            let place = self.places.get(&name).ok_or_else(|| raised(format!("there is no place `{name}`")))?;
            marking.push((*place, tokens));
        }
        self.net.final_marking(marking);
        Ok(())
    }

    /// The model of the net so far.
    fn model(&self) -> PyResult<Model> {
        let net = self.net.clone().build();
        match net.saturated_arc() {
            Some(cause) => Err(raised(cause)),
            None => Ok(Model(self.origin.with_net(net))),
        }
    }
}

impl Builder {
    /// The place of this name, which is made, empty, if it is new.
    fn place_named(&mut self, name: String) -> PlaceId {
        *self.places.entry(name).or_insert_with_key(|name| self.net.new_place(name))
    }
}

fn check_names<'a>(names: impl IntoIterator<Item = &'a String>) -> PyResult<()> {
    if names.into_iter().any(String::is_empty) { Err(raised("a name cannot be empty".to_owned())) } else { Ok(()) }
}
