//! Stubborn sets for reaching a formula (Valmari; Schmidt).
//!
//! Every run to the formula fires a member. The first that it fires is enabled already, since no other transition can
//! enable a member, and can move to the front, since it disables no other. So only enabled members need to be tried.

use crate::claim::Linear;
use crate::id::{IdVec, Lists};
use crate::limits::Unit;
use crate::net::{ArcKind, Marking, Net, PlaceId, TransitionId, may_fire};

/// How transitions bear on a place.
#[derive(Clone, Copy)]
enum Relation {
    Lowers,
    Raises,
    Needs,
    IsInhibited,
}

impl Relation {
    /// What lowers a sum in which the place has this weight.
    fn lowering(weight: i64) -> Self {
        if weight > 0 { Self::Lowers } else { Self::Raises }
    }
}

pub(crate) struct StubbornSets {
    pub changes: Lists<TransitionId, (PlaceId, i64)>,
    /// For each relation. Transitions that plainly never fire are left out.
    related: [Lists<PlaceId, TransitionId>; 4],
    /// Marks that count only if they bear the current `round`.
    has_related: IdVec<PlaceId, [u64; 4]>,
    is_member: IdVec<TransitionId, u64>,
    round: u64,
    waiting: Vec<TransitionId>,
}

impl StubbornSets {
    pub fn new(net: &Net) -> Self {
        let may_fire = may_fire(net, std::iter::empty());
        let mut changes = Lists::default();
        for (_, transition) in net.transitions() {
            changes.push(transition.changes());
        }
        let related = [Relation::Lowers, Relation::Raises, Relation::Needs, Relation::IsInhibited].map(|relation| {
            let effects = net
                .transitions()
                .filter(|&(id, _)| may_fire[id])
                .flat_map(|(id, each)| each.effects().map(move |effect| (effect, id)));
            let related = effects.filter(move |(effect, _)| match relation {
                Relation::Lowers => effect.change() < 0,
                Relation::Raises => effect.change() > 0,
                Relation::Needs => effect.pre > 0,
                Relation::IsInhibited => effect.inhibitor.is_some(),
            });
            Lists::grouped(net.places().len(), related.map(|(effect, id)| (effect.place, id)))
        });
        Self {
            changes,
            related,
            has_related: net.per_place([0; 4]),
            is_member: net.per_transition(0),
            round: 0,
            waiting: Vec::new(),
        }
    }

    /// Replaces `enabled` with the enabled members of a stubborn set at `marking`.
    pub fn enabled(&mut self, net: &Net, goal: &Linear, marking: &Marking, enabled: &mut Vec<TransitionId>) {
        enabled.clear();
        if goal.distance(marking) == 0 {
            // The inequalities say less than the formula, and do not tell what it lacks.
            return enabled.extend(net.transition_ids().filter(|&id| net.enables(marking, id)));
        }
        self.round += 1;
        self.add_needed_for(goal, marking);
        while let Some(id) = self.next_enabled(net, marking) {
            enabled.push(id);
        }
    }

    /// The enabled members of a stubborn set that has `seed`, which is enabled, and all that could disable it. So a run
    /// with no member cannot end, and stays a run with `seed` in front. None if one of them is `forbidden`.
    pub fn independent_of_the_rest(
        &mut self,
        net: &Net,
        marking: &Marking,
        seed: TransitionId,
        forbidden: &IdVec<TransitionId, bool>,
    ) -> Option<Vec<TransitionId>> {
        self.round += 1;
        self.is_member[seed] = self.round;
        for arc in net.transition(seed).arcs().iter().filter(|arc| arc.kind != ArcKind::Produce) {
            self.add(arc.place, if arc.kind == ArcKind::Inhibit { Relation::Raises } else { Relation::Lowers });
        }
        self.waiting.push(seed);
        let mut enabled = Vec::new();
        while let Some(id) = self.next_enabled(net, marking) {
            if forbidden[id] {
                self.waiting.clear();
                return None;
            }
            enabled.push(id);
        }
        Some(enabled)
    }

    /// Adds what the waiting members call for, up to one that is enabled.
    #[inline]
    fn next_enabled(&mut self, net: &Net, marking: &Marking) -> Option<TransitionId> {
        loop {
            let id = self.waiting.pop()?;
            let remedies = net
                .blocking_arcs(marking, id)
                .map(|arc| (arc.place, if arc.kind == ArcKind::Inhibit { Relation::Lowers } else { Relation::Raises }));
            if let Some((place, relation)) = remedies.min_by_key(|&(place, relation)| self.cost(place, relation)) {
                self.add(place, relation);
                continue;
            }
            for at in 0..self.changes[id].len() {
                let (place, change) = self.changes[id][at];
                self.add(place, if change < 0 { Relation::Needs } else { Relation::IsInhibited });
            }
            return Some(id);
        }
    }

    /// Adds transitions of which one must fire before `goal` holds, as it does not now.
    fn add_needed_for(&mut self, goal: &Linear, marking: &Marking) {
        match goal {
            Linear::Atom(inequality) => {
                for &(place, weight) in &inequality.terms {
                    // An empty place cannot lower the sum.
                    if weight < 0 || marking.tokens(place) > 0 {
                        self.add(place, Relation::lowering(weight));
                    }
                }
            }
            Linear::Any(parts) => {
                for part in parts {
                    self.add_needed_for(part, marking);
                }
            }
            Linear::All(parts) => {
                let unmet = parts.iter().filter(|part| part.distance(marking) > 0);
                if let Some(cheapest) = unmet.min_by_key(|part| self.cost_of(part)) {
                    self.add_needed_for(cheapest, marking);
                }
            }
        }
    }

    fn cost_of(&self, goal: &Linear) -> usize {
        match goal {
            Linear::Atom(inequality) => {
                inequality.terms.iter().map(|&(place, weight)| self.cost(place, Relation::lowering(weight))).sum()
            }
            Linear::All(parts) | Linear::Any(parts) => parts.iter().map(|part| self.cost_of(part)).sum(),
        }
    }

    /// About how many transitions [`Self::add`] would bring in.
    #[inline]
    fn cost(&self, place: PlaceId, relation: Relation) -> usize {
        Unit::Term.charge(1);
        if self.has_related[place][relation as usize] == self.round {
            0
        } else {
            self.related[relation as usize][place].len()
        }
    }

    #[inline]
    fn add(&mut self, place: PlaceId, relation: Relation) {
        if std::mem::replace(&mut self.has_related[place][relation as usize], self.round) != self.round {
            Unit::Watcher.charge(self.related[relation as usize][place].len());
            for &id in &self.related[relation as usize][place] {
                if std::mem::replace(&mut self.is_member[id], self.round) != self.round {
                    self.waiting.push(id);
                }
            }
        }
    }
}
