//! The parts make one step, and those that share state which changes follow each other in it.

use super::template::{Survey, recurs};
use crate::checker::failure::{Failure, reject, require};
use crate::id::{Id, IdVec, Lists};
use crate::limits::Limits;
use crate::net::{Composition, InstanceId, PortId, Role, TemplateId, WireId};

/// One end of a wire.
type End = (InstanceId, PortId);

struct Wiring<'a> {
    composition: &'a Composition<'a>,
    surveys: IdVec<TemplateId, Survey>,
}

pub(crate) fn check_wiring(composition: &Composition, limits: &Limits) -> Result<(), Failure> {
    let Composition { templates, instances, wires, wire_count } = composition;
    let wiring = Wiring { composition, surveys: templates.values().map(Survey::of).collect::<Result<_, _>>()? };
    let ends = instances
        .ids()
        .flat_map(|part| (0..).zip(&wires[part]).map(move |(at, &wire)| (wire, (part, PortId::new(at)))));
    let ends = Lists::<WireId, End>::grouped(*wire_count, ends);
    // From producer to consumer: the wires that are empty at first, and those that are not.
    let (mut empty, mut marked) = (Vec::new(), Vec::new());
    let mut changing = Vec::new();
    for ends in (0..*wire_count).map(|wire| &ends[WireId::new(wire)]).filter(|ends| !ends.is_empty()) {
        limits.check()?;
        let shape = |&(part, port): &End| templates[instances[part]].ports[port].1.iter().map(|places| places.len());
        let fits = ends.windows(2).all(|pair| pair[0].0 != pair[1].0 && shape(&pair[0]).eq(shape(&pair[1])));
        require!(fits, "a wire joins ports that do not fit");
        let uses = ends.iter().map(|&(part, port)| wiring.surveys[instances[part]].uses[port]);
        let sources = uses.clone().filter(|it| it.is_marked || it.is_given_by_set_up).count();
        let roles = Vec::from_iter(ends.iter().map(|&(part, port)| templates[instances[part]].ports[port].0));
        let links = if sources == 0 { &mut empty } else { &mut marked };
        match (&roles[..], sources) {
            ([Role::Own], _) => {}
            ([Role::Output, Role::Input], 0 | 1) => links.push((ends[0].0, ends[1].0)),
            ([Role::Input, Role::Output], 0 | 1) => links.push((ends[1].0, ends[0].0)),
            (_, 1) if roles.iter().all(|&role| role == Role::State) => {
                changing.extend(uses.clone().any(|it| it.is_changed).then_some(ends))
            }
            _ => reject!("a wire has the wrong ends, or the wrong number of first tokens"),
        }
    }
    let effects = Lists::grouped(instances.len(), empty.iter().copied());
    let positions = wiring.positions(&effects, &marked)?;
    let mut pairs = Vec::new();
    for ends in changing {
        let mut users = Vec::from_iter(ends.iter().map(|&(part, _)| part));
        users.sort_by_key(|&part| positions[part]);
        let is_set_up_in_time = |&part: &InstanceId| {
            wiring.surveys[instances[part]].starters.is_empty() || part == users[0] && wiring.waits_for_set_up(part)
        };
        require!(users.iter().all(is_set_up_in_time), "a set-up can run beside a part that shares its state");
        pairs.extend(users.windows(2).map(|pair| (pair[0], pair[1])));
    }
    check_orders(&effects, instances.len(), pairs, limits)
}

impl Wiring<'_> {
    /// The position in the step of each part that has work. Each has an input, and leads on to the one that marks the
    /// first wires again. That one gives nothing else.
    fn positions(
        &self,
        effects: &Lists<InstanceId, InstanceId>,
        marked: &[(InstanceId, InstanceId)],
    ) -> Result<IdVec<InstanceId, Option<usize>>, Failure> {
        let Composition { templates, instances, .. } = self.composition;
        let last = marked.first().map(|&(producer, _)| producer);
        let has_work: IdVec<TemplateId, _> = templates.values().map(recurs).collect();
        let workers = Vec::from_iter(instances.ids().filter(|&part| has_work[instances[part]]));
        let is_one_end = marked.iter().all(|&(producer, _)| Some(producer) == last)
            && workers.iter().all(|&part| effects[part].is_empty() == (Some(part) == last));
        require!(last.is_some() && is_one_end, "no one part ends a step and starts the next");
        let mut awaited = IdVec::filled(0usize, instances.len());
        workers.iter().flat_map(|&part| &effects[part]).for_each(|&effect| awaited[effect] += 1);
        let mut order = Vec::from_iter(marked.iter().map(|&(_, consumer)| consumer).filter(|&part| awaited[part] == 0));
        order.sort_unstable();
        order.dedup();
        let mut positions = IdVec::filled(None, instances.len());
        for position in 0.. {
            let Some(&part) = order.get(position) else { break };
            positions[part] = Some(position);
            for &effect in &effects[part] {
                awaited[effect] -= 1;
                order.extend((awaited[effect] == 0).then_some(effect));
            }
        }
        require!(order.len() == workers.len(), "some part never starts");
        Ok(positions)
    }

    fn waits_for_set_up(&self, part: InstanceId) -> bool {
        let template = self.composition.instances[part];
        let mut ports = self.composition.templates[template].ports.iter();
        ports.any(|(port, &(role, _))| role == Role::Input && self.surveys[template].uses[port].is_given_by_set_up)
    }
}

/// Checks that in each pair, wires lead from the first part to the second. The search for that is breadth first.
fn check_orders(
    effects: &Lists<InstanceId, InstanceId>,
    parts: usize,
    mut pairs: Vec<(InstanceId, InstanceId)>,
    limits: &Limits,
) -> Result<(), Failure> {
    pairs.sort_unstable();
    pairs.dedup();
    let mut last_search = IdVec::<InstanceId, _>::filled(None, parts);
    for (search, (first, second)) in pairs.into_iter().enumerate() {
        let mut reached = vec![first];
        for next in 0.. {
            limits.check()?;
            let Some(&part) = reached.get(next) else { reject!("two parts can use state that changes at once") };
            if effects[part].contains(&second) {
                break;
            }
            reached.extend(effects[part].iter().filter(|&&it| last_search[it].replace(search) != Some(search)));
        }
    }
    Ok(())
}
