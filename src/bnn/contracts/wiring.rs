//! The conditions of the refinement that concern the plan: who is at the ends of each wire, and who shares state.

use super::obstacle::{Clause, Obstacle};
use super::skeleton::StepPrefix;
use crate::bnn::hierarchy::{Hierarchy, InstanceId, Role, Source};
use crate::id::IdVec;
use crate::limits::Limits;
use crate::words::{counted, listed};

/// Each wire of `parts` has one producer and one consumer, or else is state. At most one part gives it a first token, and for state
/// one does.
pub(super) fn check_wires(hierarchy: &Hierarchy, parts: impl Iterator<Item = InstanceId>) -> Result<(), Obstacle> {
    if let Some(misfit) = &hierarchy.misfit {
        return Err(Obstacle::broken(Clause::Composition, misfit.clone()));
    }
    let mut seen = IdVec::filled(false, hierarchy.wire_names.len());
    let wires = parts.flat_map(|part| hierarchy.wires_of(part).iter().copied());
    for wire in wires.filter(|&wire| !std::mem::replace(&mut seen[wire], true)) {
        let users = &hierarchy.users[wire];
        let breach = |noun: &str, parts: Vec<InstanceId>| {
            let names = listed(parts.iter().map(|&id| &hierarchy.instances[id].name), 4);
            let found = if parts.is_empty() {
                format!("no {noun}")
            } else {
                format!("{}: {names}", counted(parts.len(), noun))
            };
            Err(Obstacle::broken(Clause::Composition, format!("the wire {} has {found}", hierarchy.wire_names[wire])))
        };
        let count = |role| hierarchy.users_as(wire, role).count();
        let is_state = count(Role::State) == users.len();
        if !is_state && count(Role::Own) == 0 {
            for (role, noun, wanted) in
                [(Role::Input, "consumer", 1), (Role::Output, "producer", 1), (Role::State, "reader", 0)]
            {
                if count(role) != wanted {
                    return breach(noun, hierarchy.users_as(wire, role).collect());
                }
            }
        }
        let sources = hierarchy.sources(wire);
        if !(usize::from(is_state)..=1).contains(&sources.clone().count()) {
            return breach("first token", sources.collect());
        }
    }
    Ok(())
}

/// State that changes is used by one part at a time: the step orders its users, and a set-up that changes it belongs
/// to the first of them, and ends before that starts.
pub(super) fn check_sharing(hierarchy: &Hierarchy, step: &StepPrefix, limits: &Limits) -> Result<(), Obstacle> {
    let breach = |a: InstanceId, b: InstanceId| {
        let [a, b] = [a, b].map(|id| &hierarchy.instances[id].name);
        Obstacle::broken(
            Clause::Composition,
            format!("{a} and {b} share state that changes, and {b} does not wait for {a}"),
        )
    };
    let mut pairs = Vec::new();
    for instance in step.parts() {
        for wire in hierarchy.side(instance, Role::State) {
            let users = &hierarchy.users[wire];
            let mut members = users.iter().filter(|user| step.has(user.instance)).map(|user| user.instance);
            if members.next() != Some(instance) || !users.iter().any(|&user| hierarchy.port(user).is_changed) {
                continue;
            }
            let mut members: Vec<_> = members.chain([instance]).collect();
            members.sort_by_key(|&member| step.event(member));
            pairs.extend(members.windows(2).map(|pair| (pair[0], pair[1])));
            for user in users.iter().filter(|user| hierarchy.template_of(user.instance).has_set_up()) {
                let template = hierarchy.template_of(user.instance);
                let waits = template.side(Role::Input).any(|port| template.ports[port].source == Source::SetUp);
                let is_outside = template.recurs() && !step.has(user.instance);
                if !is_outside && (user.instance != members[0] || !waits) {
                    return Err(breach(user.instance, members[0]));
                }
            }
        }
    }
    step.first_unordered(pairs, limits)?.map_or(Ok(()), |(a, b)| Err(breach(a, b)))
}
