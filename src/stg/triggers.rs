//! The properties about one edge enabling or disabling another. Each is a formula about a marking, for any method.

use super::mutex::grants;
use crate::claim::{Answer, Formula, SignalProperty};
use crate::id::Lists;
use crate::net::{ArcKind, Edge, Net, PlaceId, SignalId, SignalKind, TransitionId, Waivable};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Effect {
    /// The second was not enabled before the first fired, and is after. If it is of another signal, no like edge was.
    Triggers,
    /// The second was enabled before the first fired, and no like edge is after.
    Disables,
}

struct Violation {
    first: TransitionId,
    effect: Effect,
    second: TransitionId,
    formula: Formula,
}

pub(crate) struct Violations(Vec<Violation>);

impl Violations {
    /// Fails with the reason if the property is not defined.
    pub fn of(stg: &Net, property: SignalProperty) -> Result<Self, String> {
        if let Some(dummy) = stg.dummies().next() {
            return Err(format!(
                "it is not defined with dummies such as {}: what a dummy enables or disables is no signal's doing",
                stg.transition(dummy).name
            ));
        }
        let edges = stg.edges_by_signal();
        let mutexes: Vec<_> = stg.signals().mutexes.iter().filter_map(|&(place, _)| grants(stg, place)).collect();
        let watchers = stg.adjacent(|effect| effect.pre > 0 || effect.inhibitor.is_some());
        let mut violations = Vec::new();
        for (first, transition) in stg.transitions() {
            for (effect, second) in affected(stg, &watchers, first) {
                let (Some(cause), Some(edge)) = (transition.edge, stg.transition(second).edge) else { continue };
                if is_forbidden(stg, property, &mutexes, cause.signal, effect, edge.signal) {
                    let formula = formula(stg, &edges, first, effect, second, edge);
                    violations.push(Violation { first, effect, second, formula });
                }
            }
        }
        Ok(Self(violations))
    }

    pub fn formula(&self) -> Formula {
        Formula::Any(self.0.iter().map(|violation| violation.formula.clone()).collect())
    }

    /// Adds to a failed claim's answer which edges are at fault where its run ends.
    pub fn explained(&self, stg: &Net, answer: Answer) -> Answer {
        let end = answer.trace.as_ref().and_then(|run| stg.replay(run).ok());
        let found = end.and_then(|end| self.0.iter().find(|violation| violation.formula.holds(stg, &end)));
        let Some(&Violation { first, effect, second, .. }) = found else { return answer };
        let [first, second] = [first, second].map(|id| stg.transition(id));
        let mut signals: Vec<_> =
            [first.edge, second.edge].iter().flatten().map(|edge| stg.signal(edge.signal).name.clone()).collect();
        signals.dedup();
        let verb = if effect == Effect::Triggers { "triggers" } else { "disables" };
        Answer { signals, ..answer }.meaning(&format!("after this run {} {verb} {}", first.name, second.name))
    }
}

/// The other transitions that firing `first` may bring nearer to being enabled, or take further from it.
fn affected(stg: &Net, watchers: &Lists<PlaceId, TransitionId>, first: TransitionId) -> Vec<(Effect, TransitionId)> {
    let mut affected = Vec::new();
    for (place, change) in stg.transition(first).changes() {
        for &second in watchers[place].iter().filter(|&&second| second != first) {
            let guards =
                stg.transition(second).arcs().iter().filter(|arc| arc.place == place && arc.kind != ArcKind::Produce);
            for guard in guards {
                let helps = (change > 0) != (guard.kind == ArcKind::Inhibit);
                affected.push((if helps { Effect::Triggers } else { Effect::Disables }, second));
            }
        }
    }
    affected.sort_by_key(|&(effect, second)| (second, effect == Effect::Disables));
    affected.dedup();
    affected
}

fn is_forbidden(
    stg: &Net,
    property: SignalProperty,
    mutexes: &[[SignalId; 2]],
    cause: SignalId,
    effect: Effect,
    signal: SignalId,
) -> bool {
    let [cause_kind, kind] = [cause, signal].map(|id| stg.signal(id).kind);
    let is_waived = |check| stg.signals().waives(check, &[signal]);
    match (property, effect) {
        (SignalProperty::OutputPersistency, Effect::Disables) => {
            kind.is_local() && cause != signal && !mutexes.contains(&[cause.min(signal), cause.max(signal)])
        }
        (SignalProperty::InputProperness, _) => {
            let is_improper =
                if effect == Effect::Triggers { cause_kind == SignalKind::Internal } else { cause_kind.is_local() };
            is_improper && !kind.is_local() && !is_waived(Waivable::InputProperness)
        }
        (SignalProperty::SelfTriggering, Effect::Triggers) => {
            kind.is_local() && cause == signal && !is_waived(Waivable::SelfTriggering)
        }
        (SignalProperty::DiInterface, Effect::Triggers) => {
            !kind.is_local() && !cause_kind.is_local() && !stg.signals().waives(Waivable::DiInterface, &[cause, signal])
        }
        _ => false,
    }
}

/// `edge` is that of `second`.
fn formula(
    stg: &Net,
    edges: &Lists<SignalId, TransitionId>,
    first: TransitionId,
    effect: Effect,
    second: TransitionId,
    edge: Edge,
) -> Formula {
    let own = &edges[edge.signal];
    let alike = stg.like_edges(edges, edge);
    let mut parts = vec![Formula::Enabled(first)];
    match effect {
        Effect::Triggers if own.contains(&first) => {
            parts.extend([enabled_after(stg, first, second), !Formula::Enabled(second)])
        }
        Effect::Triggers => {
            parts.push(enabled_after(stg, first, second));
            parts.extend(alike.map(|id| !Formula::Enabled(id)));
        }
        Effect::Disables => {
            parts.push(Formula::Enabled(second));
            parts.extend(alike.map(|id| !enabled_after(stg, first, id)));
        }
    }
    Formula::All(parts)
}

/// That `second` would be enabled once `first` has fired.
fn enabled_after(stg: &Net, first: TransitionId, second: TransitionId) -> Formula {
    let mut parts = Vec::new();
    for arc in stg.transition(second).arcs() {
        let change =
            stg.transition(first).changes().find(|&(place, _)| place == arc.place).map_or(0, |(_, change)| change);
        let threshold = i64::from(arc.weight) - change;
        match arc.kind {
            ArcKind::Consume | ArcKind::Read if threshold > 0 => parts.push(Formula::at_least(arc.place, threshold)),
            ArcKind::Inhibit => parts.push(Formula::AtMost(vec![(arc.place, 1)], threshold - 1)),
            _ => {}
        }
    }
    Formula::All(parts)
}
