//! The ways to break the protocol of a mutex place.

use super::case::Case;
use super::next_values::NextValues;
use crate::claim::{CodedPrefix, Formula, Observables, Undecided};
use crate::limits::Limits;
use crate::net::{Protocol, grants, request};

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
