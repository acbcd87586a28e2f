//! When a transition of a safe net is enabled through dummies: a search backward from its inputs.

use super::formula::Formula;
use crate::net::{ArcKind, Net, PlaceId, TransitionId};

/// Dummies that join n branches give 2^n ways.
const MOST_WAYS: usize = 2_000;

/// Where `needs` are marked, `run` can fire. It is some dummies, and then the transition.
pub(crate) struct Way {
    needs: Vec<PlaceId>,
    pub run: Vec<TransitionId>,
}

impl Way {
    pub fn formula(&self) -> Formula {
        match self.run[..] {
            [only] => Formula::Enabled(only),
            _ => Formula::All(self.needs.iter().copied().map(Formula::Marked).collect()),
        }
    }
}

/// The least sets of places from which dummies alone lead to a marking that enables `transition`, shortest run first.
pub(crate) fn ways_to_enable(net: &Net, transition: TransitionId) -> Result<Vec<Way>, String> {
    let name = &net.transition(transition).name;
    let dummies: Vec<_> = net.dummies().filter(|&dummy| net.transition(dummy).fits_safe_marking()).collect();
    let is_inhibited = |id: TransitionId| net.transition(id).arcs_of(ArcKind::Inhibit).next().is_some();
    if !dummies.is_empty() && dummies.iter().copied().chain([transition]).any(is_inhibited) {
        return Err(format!("whether dummies enable `{name}` is not decided where there are inhibitor arcs"));
    }
    let mut ways = vec![Way { needs: net.transition(transition).preset().collect(), run: vec![transition] }];
    let mut next = usize::from(!net.transition(transition).fits_safe_marking());
    while next < ways.len() {
        for &dummy in &dummies {
            let Some(needs) = needed_before(net, dummy, &ways[next].needs) else { continue };
            if ways.iter().any(|known| known.needs.iter().all(|place| needs.binary_search(place).is_ok())) {
                continue;
            }
            ways.push(Way { needs, run: [&[dummy], &ways[next].run[..]].concat() });
            if ways.len() > MOST_WAYS {
                return Err(format!("dummies can enable `{name}` in more ways than the limit of {MOST_WAYS}"));
            }
        }
        next += 1;
    }
    Ok(ways)
}

/// What must be marked for `dummy` to fire and leave `after` marked, if it is of use and one token each will do.
fn needed_before(net: &Net, dummy: TransitionId, after: &[PlaceId]) -> Option<Vec<PlaceId>> {
    let dummy = net.transition(dummy);
    let changes = |sign: i64| dummy.changes().any(|(place, change)| change * sign > 0 && after.contains(&place));
    if !changes(1) || changes(-1) {
        return None;
    }
    let others = after.iter().copied().filter(|&place| dummy.postset().all(|output| output != place));
    let mut needs: Vec<_> = others.chain(dummy.preset()).collect();
    needs.sort_unstable();
    Some(needs)
}

/// That one of `transitions` is enabled, now or after some dummies.
pub(crate) fn enabled_through_dummies(net: &Net, transitions: &[TransitionId]) -> Result<Formula, String> {
    let mut formulas = Vec::new();
    for &transition in transitions {
        formulas.extend(ways_to_enable(net, transition)?.iter().map(Way::formula));
    }
    Ok(Formula::Any(formulas))
}
