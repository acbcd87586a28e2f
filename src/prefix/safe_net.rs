//! The net as the unfolder sees it: ordinary arcs of weight 1, and nothing else.
//!
//! The user's places and transitions keep their ids, and extra ones follow. It has the runs of the
//! user's net up to and including the first that puts a second token on a place.

use smallvec::SmallVec;

use super::replicas::Replicas;
use crate::id::{Id, IdVec, Lists};
use crate::net::{Effect, Net, PlaceId, Transition, TransitionId};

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

/// The events that those of one transition can be paired with, as a cut-off and its corresponding event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Partners {
    /// Any event that has no restriction either.
    Any,
    OwnTransition,
    /// The prefix is then finite only if such transitions cannot fire for ever among themselves.
    None,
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
    pub partners: IdVec<TransitionId, Partners>,
    pub consumers: Lists<PlaceId, Consumer>,
    /// Transitions that need no token.
    pub sources: Vec<TransitionId>,
    /// The virtual transition that produces the initial marking.
    pub start: TransitionId,
    origins: IdVec<TransitionId, TransitionId>,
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
            partners: IdVec::default(),
            consumers: Lists::default(),
            sources: Vec::new(),
            start: TransitionId::new(0),
            origins: IdVec::default(),
        };
        let mut live = Vec::new();
        for (id, transition) in net.transitions() {
            let (pre, post) = lowering.arcs(id, transition);
            let overflows = transition.effects().any(|effect| effect.post > 1);
            safe.push(id, &pre, &post, overflows, &keys);
            live.extend(transition.fits_safe_marking().then_some(id));
        }
        // Two kinds of firing that put a second token on a place would have no event, so each gets
        // a transition of its own: one that a complement blocks, and the second of a transition
        // that needs no token.
        for id in live.clone() {
            let fills = |effect: &Effect| effect.pre == 0 && effect.post > 0 && !effect.needs_empty();
            let filled: Places = net.transition(id).effects().filter(fills).map(|effect| effect.place).collect();
            // Several of these places may be marked at once, so none of their complements is needed.
            let is_needed = |place: &PlaceId| !matches!(safe.roles[*place], Role::Complement(of) if filled.binary_search(&of).is_ok());
            let needed: Places = safe.pre[id].iter().copied().filter(is_needed).collect();
            let is_source = safe.pre[id].is_empty();
            for &place in filled.iter().filter(|&&place| is_source || lowering.complements[place].is_some()) {
                live.push(safe.push(id, &[&needed[..], &[place]].concat(), &[], true, &keys));
            }
        }
        let marked = |role: &Role| match *role {
            Role::Token(place) | Role::Replica(place) => net.place(place).tokens > 0,
            Role::Complement(place) => net.place(place).tokens == 0,
        };
        let initial: Places = safe.roles.iter().filter(|(_, role)| marked(role)).map(|(id, _)| id).collect();
        safe.start = safe.push(safe.start, &[], &initial, net.initial_marking().overfull().is_some(), &keys);
        safe.sources = live.iter().copied().filter(|&id| safe.pre[id].is_empty()).collect();
        safe.consumers = safe.consumers_among(&live);
        safe
    }

    pub fn origin(&self, transition: TransitionId) -> TransitionId {
        self.origins[transition]
    }

    /// Whether an event of one may be a cut-off that corresponds to an event of the other.
    #[inline]
    pub fn are_partners(&self, one: TransitionId, other: TransitionId) -> bool {
        match self.partners[one] {
            Partners::Any => self.partners[other] == Partners::Any,
            Partners::OwnTransition => one == other,
            Partners::None => false,
        }
    }

    pub fn transitions(&self) -> usize {
        self.origins.len()
    }

    fn consumers_among(&self, live: &[TransitionId]) -> Lists<PlaceId, Consumer> {
        let mut needed_by = IdVec::filled(0u32, self.roles.len());
        for &place in live.iter().flat_map(|&id| &self.pre[id]) {
            needed_by[place] += 1;
        }
        let rarest = |id: TransitionId, besides: Option<PlaceId>| {
            self.pre[id].iter().copied().filter(|&place| Some(place) != besides).min_by_key(|&place| needed_by[place])
        };
        let mut inputs = Vec::new();
        for &transition in live {
            let first = rarest(transition, None);
            for &place in &self.pre[transition] {
                let guard = if first == Some(place) { rarest(transition, first) } else { first };
                inputs.push((place, Consumer { transition, guard: guard.unwrap_or(place) }));
            }
        }
        Lists::grouped(self.roles.len(), inputs.iter().copied())
    }

    fn push(
        &mut self,
        origin: TransitionId,
        pre: &[PlaceId],
        post: &[PlaceId],
        overflows: bool,
        keys: &IdVec<PlaceId, u64>,
    ) -> TransitionId {
        let mut both: Places = pre.iter().chain(post).copied().collect();
        both.sort_unstable();
        let id = self.flips.push(both.chunk_by(PlaceId::eq).filter(|run| run.len() == 1).map(|run| run[0]));
        self.hashes.push(self.flips[id].iter().fold(0, |hash, &place| hash ^ keys[place]));
        self.pre.push(pre.iter().copied());
        self.post.push(post.iter().copied());
        self.overflows.push(overflows);
        self.partners.push(Partners::Any);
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
        for effect in net.transitions().flat_map(|(_, t)| t.effects()).filter(|effect| effect.needs_empty()) {
            complements[effect.place].get_or_insert_with(|| roles.push(Role::Complement(effect.place)));
        }
        Self { copies, complements, replicas }
    }

    fn arcs(&self, id: TransitionId, transition: &Transition) -> (Places, Places) {
        let mut pre = Places::new();
        let mut post = Places::new();
        for effect in transition.effects() {
            let copies = &self.copies[effect.place];
            let copies = match self.replicas.read_by(effect.place, id) {
                Some(copy) => &copies[copy..=copy],
                None => copies,
            };
            let takes = effect.pre > 0;
            let gives = effect.post > 0;
            if takes {
                pre.extend_from_slice(copies);
            }
            if gives {
                post.extend_from_slice(copies);
            }
            if let Some(complement) = self.complements[effect.place] {
                pre.extend((!takes && (gives || effect.needs_empty())).then_some(complement));
                post.extend((!gives && (takes || effect.needs_empty())).then_some(complement));
            }
        }
        (pre, post)
    }
}
