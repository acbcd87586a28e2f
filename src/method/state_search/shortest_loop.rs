//! The shortest sequence of some transitions that can repeat for ever from a marking, breadth first.

use std::collections::{BTreeMap, BTreeSet};

use crate::claim::Formula;
use crate::hash::Set;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::tools::Detour;
use crate::net::{ArcKind, Game, Marking, Net, PlaceId, TransitionId, remove_one_way};

/// The search from one marking gives up here.
const MOST_STATES: usize = 100_000;

pub(crate) struct LoopSearch {
    game: Game,
    may_loop: IdVec<TransitionId, bool>,
    /// If there are any places here, the loop must add to their tokens together. They are sorted.
    pumped: Vec<PlaceId>,
}

pub(crate) enum ShortestLoop {
    Found(Vec<TransitionId>),
    None,
    /// The search gave up, and no loop has fewer firings than this.
    AtLeast(usize),
}

/// All that bears on how a sequence can go on, and on whether it repeats.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Effect {
    changes: BTreeMap<PlaceId, i64>,
    inhibitors: BTreeSet<PlaceId>,
}

impl LoopSearch {
    pub fn new(net: &Net, mut allowed: IdVec<TransitionId, bool>, pumped: Vec<PlaceId>) -> Self {
        remove_one_way(net, &mut allowed, -1);
        Self { game: Game::new(net), may_loop: allowed, pumped }
    }

    /// What holds wherever a loop starts.
    pub fn can_start(&self) -> Formula {
        Formula::Any(self.may_loop.ids().filter(|&id| self.may_loop[id]).map(Formula::Enabled).collect())
    }

    /// A loop that can start after a firing which helps none of its steps can start before it.
    pub fn detours(&self, net: &Net) -> Vec<Detour> {
        let mut is_needed = net.per_place(false);
        let mut inhibits = net.per_place(false);
        for effect in net.transitions().filter(|&(id, _)| self.may_loop[id]).flat_map(|(_, each)| each.effects()) {
            is_needed[effect.place] |= effect.pre > 0;
            inhibits[effect.place] |= effect.inhibitor.is_some();
        }
        let helps = |(place, change): (PlaceId, i64)| if change > 0 { is_needed[place] } else { inhibits[place] };
        let needless = net.transition_ids().filter(|&id| !net.transition(id).changes().any(helps));
        needless.map(|last| Detour { last, end: Formula::TRUE }).collect()
    }

    /// Among the loops from `start` that have fewer firings than `below`.
    pub fn shortest(
        &mut self,
        net: &Net,
        start: &Marking,
        below: usize,
        limits: &Limits,
    ) -> Result<ShortestLoop, Stop> {
        self.game.reset(start);
        let mut seen = Set::default();
        // Each firing so far, with the position of the one before it.
        let mut firings: Vec<(TransitionId, Option<usize>)> = Vec::new();
        let mut level = vec![(Effect::default(), None)];
        for length in 1..below {
            for (effect, before) in std::mem::take(&mut level) {
                limits.check()?;
                if seen.len() > MOST_STATES {
                    return Ok(ShortestLoop::AtLeast(length));
                }
                for transition in self.enabled_after(start, &effect) {
                    let next = effect.followed_by(net, transition);
                    if self.repeats(&next) {
                        let back = std::iter::successors(Some((transition, before)), |&(_, at)| Some(firings[at?]));
                        let mut cycle: Vec<_> = back.map(|(transition, _)| transition).collect();
                        cycle.reverse();
                        return Ok(ShortestLoop::Found(cycle));
                    }
                    if seen.insert(next.clone()) {
                        level.push((next, Some(firings.len())));
                        firings.push((transition, before));
                    }
                }
            }
            if level.is_empty() {
                break;
            }
        }
        Ok(ShortestLoop::None)
    }

    fn enabled_after(&mut self, start: &Marking, effect: &Effect) -> Vec<TransitionId> {
        for (&place, &change) in &effect.changes {
            self.game.set(place, start.tokens(place).saturating_add_signed(change));
        }
        let mut enabled: Vec<_> = self.game.enabled().iter().copied().filter(|&id| self.may_loop[id]).collect();
        enabled.sort_unstable();
        for &place in effect.changes.keys() {
            self.game.set(place, start.tokens(place));
        }
        enabled
    }

    fn repeats(&self, Effect { changes, inhibitors }: &Effect) -> bool {
        changes.iter().all(|(place, &change)| change > 0 && !inhibitors.contains(place))
            && (self.pumped.is_empty() || changes.keys().any(|place| self.pumped.binary_search(place).is_ok()))
    }
}

impl Effect {
    fn followed_by(&self, net: &Net, transition: TransitionId) -> Self {
        let transition = net.transition(transition);
        let mut next = self.clone();
        for (place, change) in transition.changes() {
            *next.changes.entry(place).or_default() += change;
        }
        next.changes.retain(|_, change| *change != 0);
        next.inhibitors.extend(transition.arcs_of(ArcKind::Inhibit).map(|arc| arc.place));
        next
    }
}
