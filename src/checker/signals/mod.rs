//! The properties of a signal transition graph (STG), as formulas about a net that has its signals as places.
//!
//! What an STG can do *through dummies* is judged where they have come to rest: if they cannot fire for ever, a state that
//! cannot enable an edge by dummies leads to a *stable* one, which enables neither that edge nor a dummy.

mod copies;
mod influences;

use std::sync::Arc;

use super::certificate::{Names, SignalEvidence};
use super::failure::{Failure, reject, require};
use super::record::{Goal, Premise, Prove};
use super::subject::Subject;
use crate::claim::{Formula, SignalProperty};
use crate::id::IdVec;
use crate::limits::Limits;
use crate::net::{Direction, Net, Protocol, SignalId, grants, request};
use copies::{Side, in_step, with_codes};

/// What must be shown of a property.
pub(crate) struct Obligations {
    /// The premises that must hold, whether or not the property does.
    pub premises: Vec<Premise>,
    /// The property fails exactly if this net can reach each formula of some case.
    pub subject: Arc<Subject>,
    pub cases: Vec<Vec<Formula>>,
}

pub(super) fn verdict(
    stg: &Arc<Subject>,
    property: SignalProperty,
    SignalEvidence { starts, excluded, conflict }: &SignalEvidence,
    prove: &mut Prove,
    limits: &Limits,
) -> Result<bool, Failure> {
    if property == SignalProperty::Consistency && initial_values(stg, starts, limits)?.is_none() {
        return Ok(false);
    }
    let Obligations { premises, subject, cases } = obligations(stg, property, starts, limits)?;
    premises.iter().try_for_each(|(subject, goal)| prove(subject, goal))?;
    if conflict.is_empty() {
        for (at, case) in cases.iter().enumerate() {
            let Some(formula) = excluded.get(at).and_then(|&it| case.get(it)) else {
                reject!("a case is not excluded")
            };
            prove(&subject, &Goal::Never(formula.clone()))?;
        }
        return Ok(true);
    }
    let ends = conflict.iter().map(|run| subject.replay(run, limits, |_, _| {})).collect::<Result<Vec<_>, _>>()?;
    let is_reached = |formula: &Formula| ends.iter().any(|end| formula.holds(&subject.net, end));
    let is_shown = property != SignalProperty::Consistency && cases.iter().any(|case| case.iter().all(is_reached));
    require!(is_shown, "the runs show no conflict");
    Ok(false)
}

/// A signal starts as it is declared to, or as its rises and falls in `runs` imply, or else low. None if they disagree.
fn initial_values(stg: &Subject, runs: &[Names], limits: &Limits) -> Result<Option<IdVec<SignalId, bool>>, Failure> {
    let mut values: IdVec<SignalId, _> = stg.net.signals().all.values().map(|signal| signal.initial).collect();
    let mut agree = true;
    for run in runs {
        let mut has_flipped = IdVec::filled(false, values.len());
        stg.replay(run, limits, |fired, _| {
            let Some(edge) = stg.net.transition(fired).edge else { return };
            if edge.direction != Direction::Toggle {
                let implied = has_flipped[edge.signal] != (edge.direction == Direction::Fall);
                agree &= *values[edge.signal].get_or_insert(implied) == implied;
            }
            has_flipped[edge.signal] ^= true;
        })?;
    }
    Ok(agree.then(|| values.into_iter().map(Option::unwrap_or_default).collect()))
}

pub(crate) fn obligations(
    stg: &Arc<Subject>,
    property: SignalProperty,
    starts: &[Names],
    limits: &Limits,
) -> Result<Obligations, Failure> {
    use SignalProperty::{Consistency, Csc, MutexProtocol, Normalcy, OutputDeterminacy, Usc};

    let net = &stg.net;
    let dummies = Vec::from_iter(net.dummies());
    let looks_through_dummies = matches!(property, OutputDeterminacy | MutexProtocol | Csc | Normalcy);
    require!(dummies.is_empty() || looks_through_dummies || property == Consistency, "it is not defined with dummies");
    let mut premises = Vec::new();
    if property == MutexProtocol && net.signals().mutexes.is_empty() {
        return Ok(Obligations { premises, subject: Arc::clone(stg), cases: Vec::new() });
    } else if looks_through_dummies && !dummies.is_empty() {
        premises.push((Arc::clone(stg), Goal::stop(net, &dummies)));
    }
    let only = |formula| vec![vec![formula]];
    if property == OutputDeterminacy {
        let (product, mismatch) = in_step(net, limits)?;
        return Ok(Obligations { premises, subject: Subject::new(product)?, cases: only(mismatch) });
    } else if !matches!(property, Consistency | MutexProtocol | Csc | Usc | Normalcy) {
        return Ok(Obligations {
            premises,
            subject: Arc::clone(stg),
            cases: only(influences::forbidden(net, property, limits)?),
        });
    }

    let Some(initial) = initial_values(stg, starts, limits)? else { reject!("the STG is inconsistent") };
    let (coded, [side]) = with_codes(net, &initial);
    let coded = Subject::new(coded)?;
    if property == Consistency {
        return Ok(Obligations { premises, subject: coded, cases: only(side.is_inconsistent()) });
    }
    premises.push((Arc::clone(&coded), Goal::Never(side.is_inconsistent())));
    if property == MutexProtocol {
        return Ok(Obligations { premises, subject: coded, cases: only(protocol_breach(net, &initial, &side)?) });
    }
    let (pair, [one, other]) = with_codes(net, &initial);
    let is_below = |one: &Side, other: &Side| {
        Formula::All(initial.ids().map(|id| Formula::Any(vec![!one.is_high(id), other.is_high(id)])).collect())
    };
    let with_one_code =
        |ways| only(Formula::All(vec![is_below(&one, &other), is_below(&other, &one), Formula::Any(ways)]));
    let local = initial.ids().filter(|&signal| net.signal(signal).kind.is_local());
    let cases = match property {
        Usc => with_one_code(
            net.place_ids().map(|id| !Formula::AtMost(vec![(one.place(id), 1), (other.place(id), -1)], 0)).collect(),
        ),
        Csc => with_one_code(local.map(|id| Formula::All(vec![one.changes(id), other.stays(id)])).collect()),
        _ => {
            let turns = |id, value| {
                Formula::All(vec![is_below(&one, &other), one.next_is(id, value), other.next_is(id, !value)])
            };
            local.map(|signal| vec![turns(signal, true), turns(signal, false)]).collect()
        }
    };
    Ok(Obligations { premises, subject: Subject::new(pair)?, cases })
}

/// A formula which says that a grant does not start as its request does, or its next value is not the one that the protocol
/// asks for.
fn protocol_breach(stg: &Net, initial: &IdVec<SignalId, bool>, side: &Side) -> Result<Formula, Failure> {
    let mut breaches = Vec::new();
    for &(place, protocol) in &stg.signals().mutexes {
        let signals = grants(stg, place)
            .and_then(|both| Some(([request(stg, place, both[0], both)?, request(stg, place, both[1], both)?], both)));
        let Some(([r1, r2], [g1, g2])) = signals else { reject!("a mutex has no protocol") };
        if initial[r1] != initial[g1] || initial[r2] != initial[g2] || initial[g1] && initial[g2] {
            breaches.push(Formula::TRUE);
        }
        for (request, grant, other_request, other_grant) in [(r1, g1, r2, g2), (r2, g2, r1, g1)] {
            let other_holds = Formula::All(vec![side.is_high(other_request), side.is_high(other_grant)]);
            let is_free = !if protocol == Protocol::Early { other_holds.clone() } else { side.is_high(other_grant) };
            let is_refused = Formula::Any(vec![!side.is_high(request), other_holds]);
            breaches.push(Formula::All(vec![side.is_high(request), is_free, side.next_is(grant, false)]));
            breaches.push(Formula::All(vec![is_refused, side.next_is(grant, true)]));
        }
    }
    Ok(Formula::Any(breaches))
}
