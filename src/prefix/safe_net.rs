//! The net as the unfolder sees it: ordinary arcs of weight 1, and nothing else.
//!
//! The user's places and transitions keep their ids, and extra ones follow. It has the runs of the
//! user's net up to and including the first that puts a second token on a place.

use smallvec::SmallVec;

use super::replicas::Replicas;
use crate::id::{Id, IdVec, Lists};
use crate::net::{ArcKind, Effect, Net, PlaceId, Transition, TransitionId};

type Places = SmallVec<[PlaceId; 8]>;

/// What a place of the safe net says about a place of the user's net.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Token(PlaceId),
    /// A copy of the token, for one group of readers.
    Replica(PlaceId),
    /// The place is empty. Inhibitor arcs read this.
    Complement(PlaceId),
}

/// A transition that takes from some place.
#[derive(Clone, Copy, Debug)]
pub(super) struct Consumer {
    pub transition: TransitionId,
    /// The input to test first: of its others, the one that the fewest transitions need.
    pub guard: PlaceId,
}

#[derive(Debug)]
pub(super) struct SafeNet {
    pub roles: IdVec<PlaceId, Role>,
    pub pre: Lists<TransitionId, PlaceId>,
    pub post: Lists<TransitionId, PlaceId>,
    /// The places in the preset or the postset, but not both.
    pub flips: Lists<TransitionId, PlaceId>,
    /// What firing does to the hash of a marking: the XOR of a random key for each flip.
    pub hashes: IdVec<TransitionId, u64>,
    /// Firing puts a second token on a place, whatever the marking.
    pub overflows: IdVec<TransitionId, bool>,
    pub consumers: Lists<PlaceId, Consumer>,
    /// The transitions that can fire from a safe marking.
    pub live: Vec<TransitionId>,
    /// Transitions that need no token.
    pub sources: Vec<TransitionId>,
    /// The virtual transition that produces the initial marking.
    pub start: TransitionId,
    origins: IdVec<TransitionId, TransitionId>,
}

/// One transition of the safe net. See [`SafeNet`] for the fields.
#[derive(Default)]
struct Arcs {
    pre: Vec<PlaceId>,
    post: Vec<PlaceId>,
    flips: Vec<PlaceId>,
    overflows: bool,
}

impl Arcs {
    #[inline]
    fn add(&mut self, place: PlaceId, takes: bool, gives: bool) {
        for (list, has_it) in [(&mut self.pre, takes), (&mut self.post, gives), (&mut self.flips, takes != gives)] {
            if has_it {
                list.push(place);
            }
        }
    }
}

struct Lowering {
    /// Where to look for the token of each place: the place itself, then its replicas.
    copies: IdVec<PlaceId, SmallVec<[PlaceId; 1]>>,
    complements: IdVec<PlaceId, Option<PlaceId>>,
    replicas: Replicas,
}

impl SafeNet {
    pub fn new(net: &Net, plain: bool) -> Self {
        let mut roles: IdVec<_, _> = net.place_ids().map(Role::Token).collect();
        let lowering = Lowering::new(net, plain, &mut roles);
        let mut rng = fastrand::Rng::with_seed(0);
        let keys: IdVec<PlaceId, u64> = roles.ids().map(|_| rng.u64(..)).collect();
        let mut safe = Self {
            roles,
            pre: Lists::default(),
            post: Lists::default(),
            flips: Lists::default(),
            hashes: IdVec::default(),
            overflows: IdVec::default(),
            consumers: Lists::default(),
            live: Vec::new(),
            sources: Vec::new(),
            start: TransitionId::new(0),
            origins: IdVec::default(),
        };
        let mut live = Vec::new();
        let mut arcs = Arcs::default();
        for (id, transition) in net.transitions() {
            lowering.lower(id, transition, &mut arcs);
            safe.push(id, &arcs, &keys);
            live.extend(transition.fits_safe_marking().then_some(id));
        }
        // Two kinds of firing that put a second token on a place would have no event, so each gets
        // a transition of its own: one that a complement blocks, and the second of a transition
        // that needs no token.
        let has_complements = matches!(safe.roles.values().next_back(), Some(Role::Complement(_)));
        for id in Vec::from_iter(live.iter().copied().filter(|&id| has_complements || safe.pre[id].is_empty())) {
            let fills = |effect: &Effect| effect.pre == 0 && effect.post > 0 && !effect.needs_empty();
            let filled: Places = net.transition(id).effects().filter(fills).map(|effect| effect.place).collect();
            // Several of these places may be marked at once, so none of their complements is needed.
            let is_needed = |place: &PlaceId| !matches!(safe.roles[*place], Role::Complement(of) if filled.binary_search(&of).is_ok());
            let needed: Places = safe.pre[id].iter().copied().filter(is_needed).collect();
            let is_source = safe.pre[id].is_empty();
            for &place in filled.iter().filter(|&&place| is_source || lowering.complements[place].is_some()) {
                let pre = [&needed[..], &[place]].concat();
                live.push(safe.push(id, &Arcs { flips: pre.clone(), pre, post: Vec::new(), overflows: true }, &keys));
            }
        }
        let marked = |role: &Role| match *role {
            Role::Token(place) | Role::Replica(place) => net.place(place).tokens > 0,
            Role::Complement(place) => net.place(place).tokens == 0,
        };
        let initial: Vec<_> = safe.roles.iter().filter(|(_, role)| marked(role)).map(|(id, _)| id).collect();
        let overflows = net.initial_marking().overfull().is_some();
        safe.start =
            safe.push(safe.start, &Arcs { pre: Vec::new(), flips: initial.clone(), post: initial, overflows }, &keys);
        safe.sources = live.iter().copied().filter(|&id| safe.pre[id].is_empty()).collect();
        safe.consumers = safe.consumers_among(&live);
        safe.live = live;
        safe
    }

    pub fn origin(&self, transition: TransitionId) -> TransitionId {
        self.origins[transition]
    }

    pub fn transitions(&self) -> usize {
        self.origins.len()
    }

    fn consumers_among(&self, live: &[TransitionId]) -> Lists<PlaceId, Consumer> {
        let mut needed_by = IdVec::filled(0u32, self.roles.len());
        for &place in live.iter().flat_map(|&id| &self.pre[id]) {
            needed_by[place] += 1;
        }
        // For each transition, its two inputs that the fewest others need.
        let rarest_two = |&id: &TransitionId| {
            let rarest = |besides| {
                self.pre[id]
                    .iter()
                    .copied()
                    .filter(|&place| Some(place) != besides)
                    .min_by_key(|&place| needed_by[place])
            };
            let first = rarest(None);
            (first, rarest(first))
        };
        let guards: Vec<_> = live.iter().map(rarest_two).collect();
        let inputs = live.iter().zip(&guards).flat_map(|(&transition, &(first, second))| {
            self.pre[transition].iter().map(move |&place| {
                let guard = if first == Some(place) { second } else { first };
                (place, Consumer { transition, guard: guard.unwrap_or(place) })
            })
        });
        Lists::grouped(self.roles.len(), inputs)
    }

    fn push(&mut self, origin: TransitionId, arcs: &Arcs, keys: &IdVec<PlaceId, u64>) -> TransitionId {
        self.flips.push(arcs.flips.iter().copied());
        self.hashes.push(arcs.flips.iter().fold(0, |hash, &place| hash ^ keys[place]));
        self.pre.push(arcs.pre.iter().copied());
        self.post.push(arcs.post.iter().copied());
        self.overflows.push(arcs.overflows);
        self.origins.push(origin)
    }
}

impl Lowering {
    fn new(net: &Net, plain: bool, roles: &mut IdVec<PlaceId, Role>) -> Self {
        let replicas = if plain { Replicas::none(net) } else { Replicas::new(net) };
        let copies = net.place_ids().map(|place| {
            let extra = (1..replicas.count(place)).map(|_| roles.push(Role::Replica(place)));
            std::iter::once(place).chain(extra).collect()
        });
        let copies = copies.collect();
        let mut complements = net.per_place(None);
        let inhibited = net.transitions().filter(|(_, t)| t.arcs_of(ArcKind::Inhibit).next().is_some());
        for effect in inhibited.flat_map(|(_, t)| t.effects()).filter(|effect| effect.needs_empty()) {
            complements[effect.place].get_or_insert_with(|| roles.push(Role::Complement(effect.place)));
        }
        Self { copies, complements, replicas }
    }

    /// Replaces `arcs` by those of `transition`.
    fn lower(&self, id: TransitionId, transition: &Transition, arcs: &mut Arcs) {
        arcs.pre.clear();
        arcs.post.clear();
        arcs.flips.clear();
        arcs.overflows = false;
        for effect in transition.effects() {
            let copies = &self.copies[effect.place];
            let copies = match self.replicas.read_by(effect.place, id) {
                Some(copy) => &copies[copy..=copy],
                None => copies,
            };
            let takes = effect.pre > 0;
            let gives = effect.post > 0;
            for &copy in copies {
                arcs.add(copy, takes, gives);
            }
            if let Some(complement) = self.complements[effect.place] {
                let needs_empty = effect.needs_empty();
                arcs.add(complement, !takes && (gives || needs_empty), !gives && (takes || needs_empty));
            }
            arcs.overflows |= effect.post > 1;
        }
    }
}
