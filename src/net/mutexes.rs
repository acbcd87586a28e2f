//! The signals at a mutex place of an STG: its grants, and the request of each.

use super::{Direction, Net, PlaceId, SignalId, TransitionId};

fn rise_of(stg: &Net, transition: TransitionId) -> Option<SignalId> {
    stg.transition(transition).edge.filter(|edge| edge.direction == Direction::Rise).map(|edge| edge.signal)
}

fn consumers(stg: &Net, place: PlaceId) -> impl Iterator<Item = TransitionId> {
    stg.transition_ids().filter(move |&id| stg.transition(id).preset().any(|input| input == place))
}

/// The two local signals whose rises consume the place, if its consumers are such.
pub(crate) fn grants(stg: &Net, mutex: PlaceId) -> Option<[SignalId; 2]> {
    let mut grants = consumers(stg, mutex).map(|id| rise_of(stg, id)).collect::<Option<Vec<_>>>()?;
    grants.sort_unstable();
    grants.dedup();
    grants.try_into().ok().filter(|grants: &[_; 2]| grants.iter().all(|&grant| stg.signal(grant).kind.is_local()))
}

/// The one signal whose rises, the grants aside, fill the other inputs of `grant`.
pub(crate) fn request(stg: &Net, mutex: PlaceId, grant: SignalId, grants: [SignalId; 2]) -> Option<SignalId> {
    let granting = consumers(stg, mutex).filter(|&id| rise_of(stg, id) == Some(grant));
    let inputs: Vec<_> = granting.flat_map(|id| stg.transition(id).preset()).filter(|&input| input != mutex).collect();
    let mut requests = Vec::new();
    for (id, transition) in stg.transitions() {
        let triggers = transition.changes().any(|(place, change)| change > 0 && inputs.contains(&place));
        if triggers && !transition.edge.is_some_and(|edge| grants.contains(&edge.signal)) {
            requests.push(rise_of(stg, id)?);
        }
    }
    requests.dedup();
    if let [only] = requests[..] { Some(only) } else { None }
}
