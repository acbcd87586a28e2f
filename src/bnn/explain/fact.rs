//! The values that a chain's events produce.

use crate::bnn::hierarchy::{Content, FlatPlace, FlatTransition, Hierarchy, Instance, Role};
use crate::bnn::model::{Blueprint, Domain, Kind, Quantity};

/// Some events of one step, from whose conditions values are read.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'a> {
    pub hierarchy: &'a Hierarchy,
    pub events: &'a [FlatTransition],
}

#[derive(Clone, Copy)]
pub(crate) struct Value {
    pub number: i32,
    pub domain: Domain,
    place: FlatPlace,
}

/// A value that has a name in the equations.
pub(super) struct Fact<'a> {
    pub event: FlatTransition,
    pub part: &'a Instance,
    pub quantity: Quantity,
    pub value: Value,
}

impl Value {
    pub fn shown(self) -> String {
        self.domain.text(self.number)
    }
}

impl<'a> Reading<'a> {
    /// The values that `event` leaves on the ports of one role, in their order. Bare tokens are left out.
    pub(super) fn produced(&self, event: FlatTransition, role: Role) -> impl Iterator<Item = Value> {
        let template = self.hierarchy.template_of(event.instance);
        let places = template.net.transition(event.transition).postset();
        places.filter(move |&place| template.port_of(place).role == role).filter_map(move |place| {
            match template.port_of(place).content {
                Content::Value(domain) if domain != Domain::Signal => Some(Value {
                    number: template.value_of(place)?,
                    domain,
                    place: self.hierarchy.place(event.instance, place),
                }),
                _ => None,
            }
        })
    }

    /// `value` as a query has it, such as `out.z=-2`.
    pub(super) fn term(&self, value: Value) -> String {
        self.hierarchy.place_alias(value.place).unwrap_or_else(|| self.hierarchy.place_name(value.place))
    }

    pub(super) fn facts(&self) -> Vec<Fact<'a>> {
        let fact = |&event: &FlatTransition| {
            let part = &self.hierarchy.instances[event.instance];
            Some(Fact { event, part, quantity: part.quantity?, value: self.produced(event, Role::Output).next()? })
        };
        self.events.iter().filter_map(fact).collect()
    }

    /// The inputs and the labels of the step's row. A frozen network's net has no labels.
    pub(crate) fn row(&self) -> (Vec<Value>, Vec<Value>) {
        if self.hierarchy.spec.is_frozen() {
            let inputs = self.facts().into_iter().filter(|fact| matches!(fact.quantity, Quantity::Input(_)));
            return (inputs.map(|fact| fact.value).collect(), Vec::new());
        }
        let load = self.events.iter().find(|&&event| self.loads_row(event));
        let mut inputs: Vec<_> = load.into_iter().flat_map(|&load| self.produced(load, Role::Output)).collect();
        let labels = inputs.split_off(self.hierarchy.spec.shape.inputs().min(inputs.len()));
        (inputs, labels.into_iter().step_by(2).collect())
    }

    /// The step's row and each value that has a name in the equations, by the names that queries have for them.
    #[cfg(feature = "python")]
    pub(crate) fn numbers(&self) -> Vec<(String, f64)> {
        let (inputs, labels) = self.row();
        let values = inputs.into_iter().chain(labels).chain(self.facts().into_iter().map(|fact| fact.value));
        let named = |Value { number, domain, place }| {
            let name = self
                .hierarchy
                .wire_alias(place.wire)
                .unwrap_or_else(|| self.hierarchy.wire_names[place.wire].to_string());
            (name, if let Domain::Steps { rates, .. } = domain { rates.step(number).into() } else { number.into() })
        };
        values.map(named).collect()
    }

    /// The value that `event` produces, for a picture.
    pub fn caption(&self, event: FlatTransition) -> Option<String> {
        if self.loads_row(event) {
            let (_, labels) = Reading { events: &[event], ..*self }.row();
            let label = if let [only] = labels[..] { format!(", label {}", only.shown()) } else { String::new() };
            return Some(format!("row {}{label}", self.hierarchy.transition_name(event).rsplit('.').next()?));
        }
        let is_scaling = self.hierarchy.instances[event.instance].kind == Kind::RateTimesGradient;
        let rate =
            self.produced(event, Role::State).find(|_| is_scaling).map(|rate| format!(", at {}", self.term(rate)));
        Some(format!("= {}{}", self.produced(event, Role::Output).next()?.shown(), rate.unwrap_or_default()))
    }

    fn loads_row(&self, event: FlatTransition) -> bool {
        let hierarchy = self.hierarchy;
        matches!(hierarchy.examples[hierarchy.instances[event.instance].template].1.blueprint, Blueprint::Rows { .. })
    }
}
