//! Playing the game on and on, without looking at parts that have nothing to do.
//!
//! Invariant: a part with an enabled transition is awake. It sleeps once it is found to have none, until a token
//! comes to one of its wires.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{FlatTransition, Game, InstanceId, Role};
use crate::id::IdVec;
use crate::net::{ArcKind, TransitionId};

#[derive(Clone, Copy)]
pub(crate) enum Order {
    /// The first enabled transition of the plan.
    First,
    /// Any part and any of its transitions, chosen with this seed.
    Random(u64),
}

#[derive(Clone)]
enum Agenda {
    Sorted(BinaryHeap<Reverse<InstanceId>>),
    Shuffled(Vec<InstanceId>, fastrand::Rng),
}

#[derive(Clone)]
pub(crate) struct Player<'a> {
    game: Game<'a>,
    /// The parts that are awake, but for `current`.
    agenda: Agenda,
    current: Option<InstanceId>,
    is_awake: IdVec<InstanceId, bool>,
    enabled: Vec<TransitionId>,
}

impl Agenda {
    fn put(&mut self, instance: InstanceId) {
        match self {
            Self::Sorted(heap) => heap.push(Reverse(instance)),
            Self::Shuffled(list, _) => list.push(instance),
        }
    }

    fn take(&mut self) -> Option<InstanceId> {
        match self {
            Self::Sorted(heap) => heap.pop().map(|first| first.0),
            Self::Shuffled(list, rng) => (!list.is_empty()).then(|| list.swap_remove(rng.usize(..list.len()))),
        }
    }

    fn choose(&mut self, enabled: &[TransitionId]) -> Option<TransitionId> {
        match self {
            Self::Shuffled(_, rng) if enabled.len() > 1 => rng.choice(enabled).copied(),
            _ => enabled.first().copied(),
        }
    }
}

impl<'a> Player<'a> {
    pub fn new(game: Game<'a>, order: Order) -> Self {
        let all = game.hierarchy.instances.ids();
        let is_awake = IdVec::filled(true, all.len());
        let agenda = match order {
            Order::First => Agenda::Sorted(all.map(Reverse).collect()),
            Order::Random(seed) => Agenda::Shuffled(all.collect(), fastrand::Rng::with_seed(seed)),
        };
        Self { game, agenda, current: None, is_awake, enabled: Vec::new() }
    }

    pub fn game(&self) -> &Game<'a> {
        &self.game
    }

    /// Fires one transition, if any can fire.
    pub fn fire_next(&mut self) -> Option<FlatTransition> {
        loop {
            let instance = self.current.take().or_else(|| self.agenda.take())?;
            self.game.enabled_in(instance, &mut self.enabled);
            let Some(transition) = self.agenda.choose(&self.enabled) else {
                self.is_awake[instance] = false;
                continue;
            };
            if matches!(self.agenda, Agenda::Shuffled(..)) {
                self.agenda.put(instance);
            } else {
                self.current = Some(instance);
            }
            let chosen = FlatTransition { instance, transition };
            self.wake_after(chosen);
            return self.game.fire(chosen).then_some(chosen);
        }
    }

    fn wake_after(&mut self, fired: FlatTransition) {
        let hierarchy = self.game.hierarchy;
        let template = hierarchy.template_of(fired.instance);
        for arc in template.net.transition(fired.transition).arcs_of(ArcKind::Produce) {
            if template.port_of(arc.place).role != Role::Own {
                for user in &hierarchy.users[hierarchy.place(fired.instance, arc.place).wire] {
                    if !std::mem::replace(&mut self.is_awake[user.instance], true) {
                        self.agenda.put(user.instance);
                    }
                }
            }
        }
    }
}
