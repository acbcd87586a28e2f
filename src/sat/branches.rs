//! The order in which probing tries the events of a prefix.

use crate::id::{IdVec, Lists};
use crate::prefix::{ConditionId, EventId, Prefix};

/// The events that open a branch, in the order in which to try ruling them out, last first.
///
/// A branch is refuted by propagation once the branches inside it are, so later ones go first. But
/// where two open branches join, a new wave begins, and it waits for the wave before: until that is
/// settled, each of its probes would have to assume its whole past anew.
pub(super) fn branches(prefix: &Prefix, consumers: &Lists<ConditionId, EventId>) -> Vec<EventId> {
    // For each event: its wave, and the first branch of that wave in its past.
    let mut waves = IdVec::<EventId, (u32, Option<EventId>)>::filled((0, None), prefix.size().events + 1);
    let mut branches = Vec::new();
    for event in prefix.events().filter(|&event| !prefix.is_cutoff(event)) {
        let inputs = prefix.preset(event);
        let causes = inputs.iter().filter_map(|&input| prefix.producer(input)).map(|cause| waves[cause]);
        let (wave, root) = causes.clone().max().unwrap_or_default();
        let joins = causes.into_iter().any(|other| other.0 == wave && other.1.is_some() && other.1 != root);
        let (wave, root) = if joins { (wave + 1, None) } else { (wave, root) };
        let newest = inputs.iter().map(|&input| prefix.producer(input)).max();
        let fresh_inputs = inputs.iter().filter(|&&input| Some(prefix.producer(input)) == newest);
        let has_rival =
            |&input: &ConditionId| consumers[input].iter().any(|&other| other != event && !prefix.is_cutoff(other));
        let opens_branch = fresh_inputs.into_iter().all(has_rival);
        waves[event] = (wave, root.or(opens_branch.then_some(event)));
        branches.extend(opens_branch.then_some(event));
    }
    branches.sort_by_key(|&event| std::cmp::Reverse(waves[event].0));
    branches
}
