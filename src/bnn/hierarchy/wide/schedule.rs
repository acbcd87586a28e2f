//! Which instances fire together, in which order, and where their wires are.

use super::Breach;
use super::bank::{Bank, Firing, Inflow, Outflow};
use super::bus::{Bus, BusId, Lane, Link};
use super::sliced::Program;
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::{Content, FlatTransition, Hierarchy, InstanceId, PortId, Role, WireId};
use crate::bnn::model::Domain;
use crate::id::{Id, IdVec};

/// A truth table is sliced if its bank gives so many values for each of its transitions, and else looked up.
const VALUES_PER_TRANSITION: usize = 16;

pub(super) struct Schedule {
    /// Causes first.
    pub banks: Vec<Bank>,
    pub buses: IdVec<BusId, Bus>,
    pub weights: BusId,
    pub lanes: IdVec<WireId, Option<Lane>>,
}

impl Schedule {
    pub fn of(hierarchy: &Hierarchy, helpers: &Helpers) -> Result<Self, Breach> {
        if let Some(misfit) = &hierarchy.misfit {
            return Err(Breach(misfit.clone()));
        }
        let mut parts = Ok(Vec::new());
        let read_tables = || _ = helpers.map(hierarchy.templates.len(), |at| hierarchy.table(Id::new(at)));
        helpers.beside(read_tables, || parts = in_order(hierarchy));
        let shape = &hierarchy.spec.shape;
        let mut buses = IdVec::default();
        let weights = buses.push(Bus::sliced(2 * hierarchy.spec.optimiser.bits().count(), shape.weight_count()));
        let mut schedule =
            Self { banks: Vec::new(), buses, weights, lanes: IdVec::filled(None, hierarchy.wire_names.len()) };
        for (weight, &wire) in hierarchy.registers.iter() {
            schedule.lanes[wire] = Some(Lane { bus: weights, position: shape.by_input(weight) as u32 });
        }
        let template = |part: InstanceId| hierarchy.instances[part].template;
        for together in parts?.chunk_by(|a, b| a.0 == b.0 && template(a.1) == template(b.1)) {
            schedule.add(hierarchy, together.iter().map(|&(_, part)| part).collect())?;
        }
        Ok(schedule)
    }

    fn add(&mut self, hierarchy: &Hierarchy, instances: Vec<InstanceId>) -> Result<(), Breach> {
        let example = instances[0];
        let template = hierarchy.template_of(example);
        let is_changed_value = |port: PortId| {
            let port = &template.ports[port];
            port.role == Role::State && port.is_changed && port.content != Content::Bits
        };
        let keeps_a_value = template.ports.ids().any(is_changed_value);
        let table = hierarchy.table(hierarchy.instances[example].template);
        let values =
            instances.len() * template.side(Role::Output).filter(|&port| template.ports[port].places.len() > 1).count();
        // Only the values of a table that is looked up can be set from outside.
        let gives_inputs = Some(example) == hierarchy.rows();
        let is_looked_up = table.is_some_and(|table| {
            gives_inputs || table.keeps_state || table.transitions.len() * VALUES_PER_TRANSITION > values
        });
        if keeps_a_value && (!is_looked_up || instances.len() > 1) {
            return Err(Breach(format!(
                "{} changes a value that it holds, and is no table",
                hierarchy.instances[example].name
            )));
        }
        let mut inflows = Vec::new();
        let mut outflows = Vec::<Outflow>::new();
        let mut is_kept = IdVec::filled(true, template.ports.len());
        let mut column_buses = IdVec::filled(None, table.map_or(0, |table| table.columns.len()));
        for (id, port) in template.ports.iter() {
            let wires = instances.iter().map(|&instance| hierarchy.wire(instance, id));
            match port.role {
                Role::Own => {}
                Role::Input if port.places.len() == 1 => inflows.push(Inflow { port: id, link: None }),
                Role::Input | Role::State => {
                    let mut link = Link::default();
                    for (to, wire) in wires.enumerate() {
                        // Only state has no lane yet.
                        let new = || Lane { bus: self.buses.push(Bus::Listed(vec![0])), position: 0 };
                        link.join(to, *self.lanes[wire].get_or_insert_with(new));
                    }
                    if is_changed_value(id) {
                        outflows.push(Outflow { port: id, bus: link.0[0].bus });
                    }
                    inflows.push(Inflow { port: id, link: Some(link) });
                }
                Role::Output => {
                    let column = table.and_then(|table| table.column_of[id]);
                    let shared = column.and_then(|column| column_buses[column]);
                    is_kept[id] = shared.is_none();
                    let bus = shared.unwrap_or_else(|| {
                        let bus = self.buses.push(match is_looked_up {
                            true => Bus::Listed(vec![0; instances.len()]),
                            false => Bus::sliced(port.places.len(), instances.len()),
                        });
                        outflows.push(Outflow { port: id, bus });
                        bus
                    });
                    if let Some(column) = column {
                        column_buses[column] = Some(bus);
                    }
                    for (position, wire) in (0..).zip(wires) {
                        self.lanes[wire] = Some(Lane { bus, position });
                    }
                }
            }
        }
        let firing = if is_looked_up {
            inflows.retain(|inflow| inflow.link.is_some());
            Firing::LookedUp
        } else {
            Firing::Sliced(
                Program::of(template, |place| is_kept[template.locations[place].port]).map(Box::new).map_err(
                    |transition| {
                        let name = hierarchy.transition_name(FlatTransition { instance: example, transition });
                        Breach(format!("{name} can fire at rest, or has an arc that is not plain"))
                    },
                )?,
            )
        };
        self.banks.push(Bank { instances, firing, inflows, outflows });
        Ok(())
    }
}

/// The parts of a step, each with the length of the longest path of wires to it. They are sorted by that, by their
/// templates, and by the inputs of their weights.
fn in_order(hierarchy: &Hierarchy) -> Result<Vec<(u32, InstanceId)>, Breach> {
    let mut waits_for = IdVec::filled(0, hierarchy.instances.len());
    let mut consumers = IdVec::filled(None, hierarchy.wire_names.len());
    for (wire, name) in hierarchy.wire_names.iter() {
        let [inputs, outputs] = [Role::Input, Role::Output].map(|role| hierarchy.users_as(wire, role).count());
        let starts_a_step = inputs + outputs > 0 && hierarchy.sources(wire).next().is_some();
        if inputs + outputs > 0 && (inputs, hierarchy.users[wire].len()) != (outputs, 2) {
            return Err(Breach(format!("the wire {name} does not have one producer and one consumer")));
        }
        if starts_a_step && hierarchy.content(wire) != Content::Value(Domain::Signal) {
            return Err(Breach(format!("the wire {name} has a value before the step")));
        }
        if let Some(consumer) = hierarchy.users_as(wire, Role::Input).next().filter(|_| !starts_a_step) {
            consumers[wire] = Some(consumer);
            waits_for[consumer] += 1;
        }
    }
    let recurring = hierarchy.instances.ids().filter(|&part| hierarchy.template_of(part).recurs());
    let mut parts: Vec<_> = recurring.clone().filter(|&part| waits_for[part] == 0).map(|part| (0, part)).collect();
    let mut next = 0;
    while let Some(&(level, part)) = parts.get(next) {
        for consumer in hierarchy.side(part, Role::Output).filter_map(|wire| consumers[wire]) {
            waits_for[consumer] -= 1;
            if waits_for[consumer] == 0 {
                parts.push((level + 1, consumer));
            }
        }
        next += 1;
    }
    if let Some(starved) = recurring.into_iter().find(|&part| waits_for[part] > 0) {
        return Err(Breach(format!("{} never gets its inputs", hierarchy.instances[starved].name)));
    }
    let by_input = |part| hierarchy.weight_of(part).map(|weight| hierarchy.spec.shape.by_input(weight));
    parts.sort_by_cached_key(|&(level, part)| (level, hierarchy.instances[part].template, by_input(part), part));
    Ok(parts)
}
