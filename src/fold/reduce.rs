//! Structural reductions that keep the answer to one question, on any net, safe or not.
//!
//! Places keep their ids, and a place that is dropped is left empty and without arcs. Each
//! transition of the reduced net stands for a sequence of the net's own.

use std::collections::BTreeMap;

use crate::hash::Set;
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Stop, Unit};
use crate::net::{Closure, Effect, Net, NetBuilder, PlaceId, TransitionId};

/// Fusing stops at sequences of this length, and weights of this size.
const LONGEST_SEQUENCE: usize = 256;
const HEAVIEST_ARC: u32 = 1 << 16;

/// What the reduced net must have in common with the net.
pub(crate) enum Keep {
    /// Whether a dead marking is reachable.
    Deadlocks,
    /// The reachable markings of these places.
    Places(Vec<PlaceId>),
}

pub(crate) struct Reduction {
    pub net: Net,
    /// The firings that each transition stands for. After a run to a deadlock, the net itself may still have to fire the
    /// transitions that pre-agglomeration has put off.
    pub sequences: Lists<TransitionId, TransitionId>,
}

#[derive(Clone)]
struct Rule {
    effects: Vec<Effect>,
    sequence: Vec<TransitionId>,
}

struct Reducer<'a> {
    net: &'a Net,
    rules: Vec<Rule>,
    visible: IdVec<PlaceId, bool>,
    keeps_deadlocks: bool,
}

impl Reduction {
    pub fn new(net: &Net, keep: &Keep, limits: &Limits) -> Result<Self, Stop> {
        let mut visible = net.per_place(false);
        if let Keep::Places(places) = keep {
            for &place in places.iter() {
                visible[place] = true;
            }
        }
        let never_marked = Closure::never_marked(net);
        let live = net.transitions().filter(|(_, transition)| !transition.preset().any(|place| never_marked[place]));
        let rules = live.map(|(id, transition)| Rule { effects: transition.effects().collect(), sequence: vec![id] });
        let mut reducer =
            Reducer { net, rules: rules.collect(), visible, keeps_deadlocks: matches!(keep, Keep::Deadlocks) };
        loop {
            limits.check()?;
            let before = reducer.size();
            Unit::Node.charge(net.places().len() / 4 + before);
            reducer.drop_irrelevant_transitions();
            reducer.drop_redundant_places();
            reducer.drop_duplicate_transitions();
            if !reducer.agglomerate() && reducer.size() == before {
                return Ok(reducer.finish());
            }
        }
    }
}

impl Reducer<'_> {
    fn size(&self) -> usize {
        self.rules.iter().map(|rule| 1 + rule.effects.len()).sum()
    }

    /// For each place, the rules that touch it, by position, and how.
    fn touching(&self) -> Lists<PlaceId, (usize, Effect)> {
        let pairs =
            self.rules.iter().enumerate().flat_map(|(at, rule)| rule.effects.iter().map(move |&e| (e.place, (at, e))));
        Lists::grouped(self.visible.len(), pairs)
    }

    /// Keeps what changes a visible place, and what helps to enable that. The rest can only hinder.
    /// To deadlocks every transition is relevant, unless one is always enabled.
    fn drop_irrelevant_transitions(&mut self) {
        if self.keeps_deadlocks {
            let needs_nothing =
                |rule: &Rule| rule.effects.iter().all(|effect| effect.pre == 0 && effect.inhibitor.is_none());
            if let Some(at) = self.rules.iter().position(needs_nothing) {
                self.rules = vec![self.rules.swap_remove(at)];
            }
            return;
        }
        let touching = self.touching();
        let mut relevant = vec![false; self.rules.len()];
        let mut asked = self.net.per_place([false; 2]);
        let visible = self.visible.ids().filter(|&place| self.visible[place]);
        let mut wanted: Vec<_> = visible.flat_map(|place| [(place, true), (place, false)]).collect();
        while let Some((place, more)) = wanted.pop() {
            if std::mem::replace(&mut asked[place][usize::from(more)], true) {
                continue;
            }
            for &(at, effect) in &touching[place] {
                if effect.change() != 0 && (effect.change() > 0) == more && !std::mem::replace(&mut relevant[at], true)
                {
                    for guard in &self.rules[at].effects {
                        wanted.extend((guard.pre > 0).then_some((guard.place, true)));
                        wanted.extend(guard.inhibitor.map(|_| (guard.place, false)));
                    }
                }
            }
        }
        let mut relevant = relevant.into_iter();
        self.rules.retain(|_| relevant.next() == Some(true));
    }

    /// Drops invisible places that never disable anything, and all but one of a set of identical ones.
    fn drop_redundant_places(&mut self) {
        let touching = self.touching();
        let mut seen = Set::default();
        let redundant = self.net.places().map(|(id, place)| {
            let arcs: Vec<_> = touching[id].iter().map(|&(at, e)| (at, e.pre, e.post, e.inhibitor)).collect();
            let harmless =
                arcs.iter().all(|&(_, pre, post, inhibitor)| pre <= post.min(place.tokens) && inhibitor.is_none());
            (harmless || !seen.insert((place.tokens, arcs))) && !self.visible[id]
        });
        let redundant: IdVec<PlaceId, bool> = redundant.collect();
        for rule in self.rules.iter_mut() {
            rule.effects.retain(|effect| !redundant[effect.place]);
        }
    }

    fn drop_duplicate_transitions(&mut self) {
        let mut seen = Set::default();
        self.rules.retain(|rule| seen.insert(rule.effects.clone()));
    }

    /// Berthelot's pre- and post-agglomeration: fuses the producers of a place with its consumers.
    fn agglomerate(&mut self) -> bool {
        let touching = self.touching();
        // A change to a place that is watched or inhibits cannot be moved in time.
        let pinned = |place: PlaceId| self.visible[place] || touching[place].iter().any(|(_, e)| e.inhibitor.is_some());
        let pinned: IdVec<PlaceId, bool> = self.net.place_ids().map(pinned).collect();
        let takers: IdVec<PlaceId, usize> =
            self.net.place_ids().map(|place| touching[place].iter().filter(|(_, e)| e.pre > 0).count()).collect();
        let movable = |rule: &Rule| rule.effects.iter().all(|effect| !pinned[effect.place]);
        let mut fused = Vec::new();
        let mut gone = Set::<usize>::default();
        for (id, _) in self.net.places().filter(|&(id, place)| place.tokens == 0 && !pinned[id]) {
            let side =
                |arcs: (u32, u32)| touching[id].iter().filter(move |(_, e)| (e.pre, e.post) == arcs).map(|&(at, _)| at);
            let firsts: Vec<_> = side((0, 1)).collect();
            let seconds: Vec<_> = side((1, 0)).collect();
            let usable = |at: &usize| {
                let Rule { effects, sequence } = &self.rules[*at];
                !gone.contains(at)
                    && sequence.len() < LONGEST_SEQUENCE
                    && effects.iter().all(|e| e.pre.max(e.post) < HEAVIEST_ARC)
            };
            if firsts.len().min(seconds.len()) != 1
                || firsts.len() + seconds.len() != touching[id].len()
                || !firsts.iter().chain(&seconds).all(usable)
            {
                continue;
            }
            // Each consumer waits for nothing else, so it may as well fire at once.
            let follows_at_once = seconds.iter().map(|&at| &self.rules[at]).all(|second| {
                movable(second) && second.effects.iter().all(|effect| effect.place == id || effect.pre == 0)
            });
            // The one producer feeds nothing else and has no rival, so it may as well wait.
            let first = &self.rules[firsts[0]];
            let sole_taker = |effect: &Effect| effect.post == 0 && takers[effect.place] == 1;
            let can_wait = firsts.len() == 1
                && movable(first)
                && first.effects.len() > 1
                && first.effects.iter().all(|effect| effect.place == id || sole_taker(effect));
            if follows_at_once || can_wait {
                let pairs = firsts.iter().flat_map(|&first| seconds.iter().map(move |&second| (first, second)));
                fused.extend(pairs.map(|(first, second)| fuse(&self.rules[first], &self.rules[second], id)));
                gone.extend(firsts.iter().chain(&seconds).copied());
            }
        }
        let mut positions = 0..;
        self.rules.retain(|_| positions.next().is_some_and(|at| !gone.contains(&at)));
        self.rules.append(&mut fused);
        !gone.is_empty()
    }

    fn finish(self) -> Reduction {
        let touching = self.touching();
        let mut builder = NetBuilder::with_places_of(self.net);
        for place in self.net.place_ids().filter(|&place| touching[place].is_empty() && !self.visible[place]) {
            builder.mark(place, 0);
        }
        let mut sequences = Lists::default();
        for rule in &self.rules {
            sequences.push(rule.sequence.iter().copied());
            let id = builder.transition("");
            for &effect in rule.effects.iter() {
                builder.effect(id, effect);
            }
        }
        Reduction { net: builder.build_as_named(), sequences }
    }
}

/// One rule for `first` followed at once by `second`. They do not both touch a place that inhibits.
fn fuse(first: &Rule, second: &Rule, between: PlaceId) -> Rule {
    let mut effects: BTreeMap<_, _> = first.effects.iter().map(|&effect| (effect.place, effect)).collect();
    for &next in &second.effects {
        let merge = |both: &mut Effect| {
            let handed_on = both.post.min(next.pre);
            both.pre = both.pre + next.pre - handed_on;
            both.post = both.post - handed_on + next.post;
        };
        effects.entry(next.place).and_modify(merge).or_insert(next);
    }
    effects.remove(&between);
    let effects = effects.into_values().filter(|effect| effect.pre + effect.post > 0 || effect.inhibitor.is_some());
    Rule { effects: effects.collect(), sequence: [&first.sequence[..], &second.sequence].concat() }
}
