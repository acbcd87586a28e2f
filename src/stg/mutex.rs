//! Mutex places: their grants and requests, and the ways to break their protocol.

use super::case::Case;
use super::next_values::NextValues;
use crate::claim::{CodedPrefix, Formula, Observables, Undecided};
use crate::limits::Limits;
use crate::net::{Direction, Net, PlaceId, Protocol, SignalId, TransitionId};

fn rise_of(stg: &Net, transition: TransitionId) -> Option<SignalId> {
    stg.transition(transition).edge.filter(|edge| edge.direction == Direction::Rise).map(|edge| edge.signal)
}

fn consumers(stg: &Net, place: PlaceId) -> impl Iterator<Item = TransitionId> {
    stg.transition_ids().filter(move |&id| stg.transition(id).preset().any(|input| input == place))
}

/// The two local signals whose rises consume the place, if its consumers are such.
pub(super) fn grants(stg: &Net, mutex: PlaceId) -> Option<[SignalId; 2]> {
    let mut grants = consumers(stg, mutex).map(|id| rise_of(stg, id)).collect::<Option<Vec<_>>>()?;
    grants.sort_unstable();
    grants.dedup();
    grants.try_into().ok().filter(|grants: &[_; 2]| grants.iter().all(|&grant| stg.signal(grant).kind.is_local()))
}

/// The one signal whose rises, the grants aside, fill the other inputs of `grant`.
fn request(stg: &Net, mutex: PlaceId, grant: SignalId, grants: [SignalId; 2]) -> Option<SignalId> {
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

/// The ways to break the protocol of some mutex, each with its words.
pub(crate) fn protocol_breaches(coded: CodedPrefix, limits: &Limits) -> Result<Vec<(Case, String)>, Undecided> {
    let CodedPrefix { net: stg, initial, .. } = coded;
    let mut next_values = NextValues::of(coded);
    let high = |signal| Formula::Marked(Observables::of(stg).high(signal));
    let name = |signal| &stg.signal(signal).name;
    let mut breaches = Vec::new();
    for &(place, protocol) in &stg.signals().mutexes {
        limits.check()?;
        let mutex = &stg.place(place).name;
        let malformed = || {
            Undecided::Because(format!(
                "the mutex {mutex} has no protocol: its consumers must be rises of two output or internal signals, \
                 each triggered by the rises of one request"
            ))
        };
        let [g1, g2] = grants(stg, place).ok_or_else(malformed)?;
        let r1 = request(stg, place, g1, [g1, g2]).ok_or_else(malformed)?;
        let r2 = request(stg, place, g2, [g1, g2]).ok_or_else(malformed)?;
        let mut add = |formula, what: String| {
            breaches.push((
                Case { signals: vec![r1, g1, r2, g2], demands: vec![vec![formula]] },
                format!("at the mutex {mutex}, {what}"),
            ));
        };
        if initial[r1] != initial[g1] || initial[r2] != initial[g2] || initial[g1] && initial[g2] {
            add(Formula::TRUE, "each grant must start equal to its request, and not both high".into());
        }
        for (request, grant, other_request, other_grant) in [(r1, g1, r2, g2), (r2, g2, r1, g1)] {
            let next = next_values.is_high(grant, limits)?;
            let other_holds = Formula::All(vec![high(other_request), high(other_grant)]);
            let is_free = if protocol == Protocol::Early { !other_holds.clone() } else { !high(other_grant) };
            let is_refused = Formula::Any(vec![!high(request), other_holds]);
            let [grant, asking] = [grant, request].map(name);
            add(
                Formula::All(vec![high(request), is_free, !next.clone()]),
                format!("{asking} is owed {grant}, whose next value is 0"),
            );
            add(Formula::All(vec![is_refused, next]), format!("{grant} may not be high, and its next value is 1"));
        }
    }
    Ok(breaches)
}
