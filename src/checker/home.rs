//! Arguments that home can always be reached, and that every transition can always fire.

use std::collections::BTreeMap;

use super::certificate::Names;
use super::failure::{Failure, reject};
use super::record::Goal;
use super::subject::Subject;
use crate::claim::Formula;
use crate::limits::Limits;
use crate::net::Footprint;

/// Firing these transitions for as long as one is enabled comes to an end, which must be at home.
pub(super) fn way_home(subject: &Subject, home: &Formula, names: &[String]) -> Result<[Goal; 2], Failure> {
    let transitions = subject.transitions(names)?;
    Ok([Goal::stop(&subject.net, &transitions), Goal::Never(Formula::none_enabled_unless(&transitions, home))])
}

/// A formula which says that a marking is *stranded*: it is not at home, and no sequence can fire there that leads home or
/// nearer.
///
/// Markings are ranked by how far each place in `order` is from its tokens there, the first place first. That rank
/// cannot fall for ever, so if no reachable marking is stranded, each has a run home.
pub(super) fn stranded(
    subject: &Subject,
    home: &Formula,
    order: &[(String, u32)],
    [nearer, leading_home]: [&[Names]; 2],
    limits: &Limits,
) -> Result<Formula, Failure> {
    let net = &subject.net;
    let mut ranks = BTreeMap::new();
    for (position, (name, tokens)) in order.iter().enumerate() {
        ranks.insert(subject.place(name)?, (position, i64::from(*tokens)));
    }
    let mut ways = vec![home.clone()];
    for names in nearer {
        limits.check()?;
        let run = subject.sequence(names)?;
        let footprint = Footprint::of(net, &run);
        let ranked = footprint.changes().filter_map(|(place, change)| Some((*ranks.get(&place)?, place, change)));
        let Some(((_, tokens), place, change)) = ranked.min() else {
            reject!("a sequence changes no place of the order")
        };
        // The first place that it changes must move toward its tokens, and not past them.
        let just_right = tokens - change;
        let comes_nearer = if change < 0 {
            Formula::at_least(place, just_right)
        } else {
            Formula::AtMost(vec![(place, 1)], just_right)
        };
        ways.push(Formula::All(vec![Formula::can_fire(net, &run), comes_nearer]));
    }
    for names in leading_home {
        limits.check()?;
        let run = subject.sequence(names)?;
        let footprint = Footprint::of(net, &run);
        let ends_at_home = home.after(net, &|place| footprint.0.get(&place).map_or(0, |bounds| bounds.change));
        ways.push(Formula::All(vec![Formula::can_fire(net, &run), ends_at_home.unwrap_or(Formula::FALSE)]));
    }
    Ok(!Formula::Any(ways))
}

/// Every transition, under one of its bindings, must be enabled at the start, or after some firing of one of `runs`.
pub(super) fn enable_all(subject: &Subject, runs: &[Vec<String>], limits: &Limits) -> Result<(), Failure> {
    let net = &subject.net;
    let start = net.initial_marking();
    let mut is_seen = net.per_transition(false);
    // For each place, the transitions on it that have not been seen enabled.
    let mut waiting = net.per_place(Vec::new());
    for (id, transition) in net.transitions() {
        is_seen[id] = net.enables(&start, id);
        for effect in transition.effects() {
            waiting[effect.place].push(id);
        }
    }
    for run in runs {
        subject.replay(run, limits, |fired, marking| {
            for (place, _) in net.transition(fired).changes() {
                waiting[place].retain(|&id| {
                    is_seen[id] = is_seen[id] || net.enables(marking, id);
                    !is_seen[id]
                });
            }
        })?;
    }
    match net.whole_transitions(|id| !is_seen[id]).first() {
        Some(&id) => reject!("no run enables {:?}", subject.name(id)),
        None => Ok(()),
    }
}
