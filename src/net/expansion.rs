//! How a net with colours or capacities, as its file draws it, has become a place/transition net.
//!
//! Each drawn place has a *member* for each colour that can reach it, and each drawn transition one for each binding that
//! can occur. The members of a node are consecutive. After the net's *own* places, which are those members, come the
//! *added* ones. The tokens on those follow from the others, so no query names them and no witness shows them.

use std::marker::PhantomData;
use std::sync::Arc;

use super::sort::{Colour, Sort};
use super::{ArcKey, ArcKind, Marking, Net, NetBuilder, PlaceId, TransitionId};
use crate::hash::Map;
use crate::id::{Id, IdVec};
use crate::words::{counted, grouped};

#[derive(Clone, Debug, Default)]
pub(crate) struct Expansion {
    /// The nodes and arcs of the file. If it has colours, this net shows its shape alone and is never fired.
    pub drawn: Net,
    /// Whether the drawn net has colours. If not, each drawn node is its own one member.
    pub has_colours: bool,
    pub places: Members<PlaceId>,
    pub transitions: Members<TransitionId>,
    /// For each drawn place.
    pub sorts: IdVec<PlaceId, Sort>,
    /// For each own place, in rising order among the members of a drawn one.
    pub colours: IdVec<PlaceId, Colour>,
    /// For each drawn transition.
    pub bindings: IdVec<TransitionId, Bindings>,
    /// What the file writes beside a drawn arc.
    pub inscriptions: Map<ArcKey, String>,
    pub added: Vec<Added>,
}

/// For each drawn node, the range of its members.
#[derive(Clone, Debug)]
pub(crate) struct Members<I> {
    ends: Vec<usize>,
    id: PhantomData<I>,
}

/// The bindings of one drawn transition that can occur.
#[derive(Clone, Debug, Default)]
pub(crate) struct Bindings {
    pub variables: Vec<(String, Sort)>,
    /// For each binding in turn, a colour for each variable.
    pub colours: Vec<Colour>,
    /// Whether there is no binding. With no variables, the list of colours cannot tell.
    pub is_empty: bool,
}

/// What an added place holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Added {
    /// What a drawn place lacks of its capacity.
    Room { of: PlaceId, capacity: u32 },
    /// The tokens of all colours of a drawn place, for an inhibitor arc.
    Total { of: PlaceId },
    /// Nothing. A drawn transition that has no binding has one member, which needs a token here.
    Never,
}

impl<I> Default for Members<I> {
    fn default() -> Self {
        Self { ends: Vec::new(), id: PhantomData }
    }
}

impl<I: Id> Members<I> {
    /// Each of so many nodes is its own one member.
    fn one_each(nodes: usize) -> Self {
        Self { ends: (1..=nodes).collect(), id: PhantomData }
    }

    /// Adds a drawn node with so many members.
    pub fn push(&mut self, members: usize) {
        self.ends.push(self.len() + members);
    }

    /// The number of all members.
    pub fn len(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    pub fn of(&self, drawn: I) -> impl ExactSizeIterator<Item = I> + Clone + use<I> {
        let start = drawn.to_index().checked_sub(1).map_or(0, |before| self.ends[before]);
        (start..self.ends[drawn.to_index()]).map(I::new)
    }

    /// The drawn node that `member` is expanded from. There is none for an added place.
    pub fn drawn(&self, member: I) -> Option<I> {
        let at = self.ends.partition_point(|&end| end <= member.to_index());
        (at < self.ends.len()).then(|| I::new(at))
    }
}

impl Expansion {
    /// The expansion of a net that has no colours, in which each node stands for itself.
    fn of_plain(net: &Net) -> Self {
        Self {
            drawn: net.clone(),
            places: Members::one_each(net.places().len()),
            transitions: Members::one_each(net.transitions().len()),
            sorts: net.per_place(Sort::Dot),
            colours: net.per_place(Colour(0)),
            bindings: net.per_transition(Bindings::default()),
            ..Self::default()
        }
    }

    /// What `place` holds, if it is an added one.
    pub fn added(&self, place: PlaceId) -> Option<Added> {
        self.added.get(place.index().checked_sub(self.places.len())?).copied()
    }

    /// The drawn place that `place` is a member of, or is added for.
    pub fn drawn_place(&self, place: PlaceId) -> Option<PlaceId> {
        match self.added(place) {
            Some(Added::Room { of, .. } | Added::Total { of }) => Some(of),
            Some(Added::Never) | None => self.places.drawn(place),
        }
    }

    /// The tokens of all colours on a drawn place.
    pub fn total(&self, marking: &Marking, drawn: PlaceId) -> u64 {
        self.places.of(drawn).fold(0, |total, place| total.saturating_add(marking.tokens(place)))
    }

    /// The member of a drawn place that has this colour, if the colour can reach it.
    pub fn member(&self, drawn: PlaceId, colour: Colour) -> Option<PlaceId> {
        let mut members = self.places.of(drawn);
        let (count, first) = (members.len(), members.next()?.index());
        let at = self.colours.values().as_slice()[first..first + count].binary_search(&colour).ok()?;
        Some(PlaceId::new(first + at))
    }

    /// Finishes the net whose own places and transitions are in `builder`, by adding the other places. `inhibitors` are
    /// arcs between drawn nodes that count all colours, with their weights.
    pub fn finish(mut self, mut builder: NetBuilder, inhibitors: &[(TransitionId, PlaceId, u32)]) -> Net {
        let mut counters = self.drawn.per_place(Vec::new());
        let mut totals = Map::default();
        for &added in &self.added {
            match added {
                Added::Room { of, .. } => {
                    counters[of].push((builder.new_place(format!("{}.room", self.drawn.place(of).name)), -1));
                }
                Added::Total { of } => {
                    let total = builder.new_place(format!("{}.total", self.drawn.place(of).name));
                    counters[of].push((total, 1));
                    totals.insert(of, total);
                }
                Added::Never => {
                    let never = builder.new_place("never");
                    for id in builder.so_far().transition_ids().filter(|&id| self.has_no_binding(id)) {
                        builder.arc(id, ArcKind::Consume, never, 1);
                    }
                }
            }
        }
        if counters.values().any(|own| !own.is_empty()) {
            self.keep_count(&mut builder, &counters);
        }
        for &(transition, place, weight) in inhibitors {
            if let Some(counted) = totals.get(&place).copied().or(self.places.of(place).next()) {
                self.transitions.of(transition).for_each(|id| builder.arc(id, ArcKind::Inhibit, counted, weight));
            }
        }
        self.drawn.forget_placeholder_coordinates();
        let mut net = builder.build();
        net.expansion = Some(Arc::new(self));
        net.mark_added_places();
        net
    }

    /// Whether a member stands in for a drawn transition that has no binding.
    fn has_no_binding(&self, member: TransitionId) -> bool {
        self.transitions.drawn(member).is_some_and(|drawn| self.bindings[drawn].is_empty)
    }

    /// Gives each transition the arcs that change a drawn place's `counters` with its total, each by its sign.
    fn keep_count(&self, builder: &mut NetBuilder, counters: &IdVec<PlaceId, Vec<(PlaceId, i64)>>) {
        let mut changes = Map::<PlaceId, i64>::default();
        for id in builder.so_far().transition_ids() {
            for arc in builder.so_far().transition(id).arcs() {
                let direction = i64::from(arc.kind == ArcKind::Produce) - i64::from(arc.kind == ArcKind::Consume);
                let counted = self.places.drawn(arc.place).map_or(&[][..], |drawn| &counters[drawn]);
                for &(counter, sign) in counted {
                    *changes.entry(counter).or_default() += sign * direction * i64::from(arc.weight);
                }
            }
            for (counter, change) in changes.drain() {
                let kind = if change < 0 { ArcKind::Consume } else { ArcKind::Produce };
                builder.arc(id, kind, counter, u32::try_from(change.abs()).unwrap_or(u32::MAX));
            }
        }
    }
}

impl Net {
    /// The net in which no firing leaves more on these places than their capacities. It must have no colours.
    pub(crate) fn with_capacities(self, capacities: &[(PlaceId, u32)]) -> Self {
        let added = capacities.iter().map(|&(of, capacity)| Added::Room { of, capacity }).collect();
        Expansion { added, ..Expansion::of_plain(&self) }.finish(NetBuilder::of(self), &[])
    }

    pub(crate) fn expansion(&self) -> Option<&Arc<Expansion>> {
        self.expansion.as_ref()
    }

    /// How the net was expanded, if the drawn net has colours.
    pub(crate) fn colouring(&self) -> Option<&Expansion> {
        self.expansion.as_deref().filter(|expansion| expansion.has_colours)
    }

    /// All places but the added ones.
    pub(crate) fn own_places(&self) -> impl ExactSizeIterator<Item = PlaceId> + Clone + use<> {
        self.place_ids().take(self.expansion.as_ref().map_or(usize::MAX, |expansion| expansion.places.len()))
    }

    pub(crate) fn added(&self, place: PlaceId) -> Option<Added> {
        self.expansion.as_ref()?.added(place)
    }

    /// Whether an added place counts tokens, and so may hold two while each of the net's own holds one at most.
    pub(crate) fn has_added_counters(&self) -> bool {
        let counts = |added: &Added| !matches!(added, Added::Room { capacity: 1, .. } | Added::Never);
        self.expansion.as_ref().is_some_and(|expansion| expansion.added.iter().any(counts))
    }

    /// What is known once a run has put a second token on some place, own or added.
    pub(crate) fn unsafety(&self) -> &'static str {
        if self.has_added_counters() {
            "the net is not 1-safe with the places that its capacities or inhibitor arcs add"
        } else {
            "the net is not 1-safe"
        }
    }

    /// The own places that hold a token.
    pub(crate) fn marked(&self, marking: &Marking) -> impl Iterator<Item = PlaceId> {
        self.own_places().filter(|&place| marking.tokens(place) > 0)
    }

    /// The transitions as the file draws them, for these members of them. Both lists are in order.
    pub(crate) fn as_drawn(&self, members: &[TransitionId]) -> (&Self, Vec<TransitionId>) {
        let Some(expansion) = &self.expansion else { return (self, members.to_vec()) };
        let mut drawn: Vec<_> = members.iter().filter_map(|&member| expansion.transitions.drawn(member)).collect();
        drawn.dedup();
        (&expansion.drawn, drawn)
    }

    /// `marking` with no tokens on the added places.
    pub(crate) fn own_part(&self, mut marking: Marking) -> Marking {
        for added in self.place_ids().skip(self.own_places().len()) {
            marking.set(added, 0);
        }
        marking
    }

    /// The members of each drawn transition in turn. On a net with no colours, each transition is alone.
    pub(crate) fn drawn_transitions(&self) -> impl Iterator<Item = impl Iterator<Item = TransitionId> + Clone> {
        let drawn = self.expansion.as_ref().map_or(self, |expansion| &expansion.drawn);
        drawn.transition_ids().map(|id| {
            let members = self.expansion.as_ref().map(|expansion| expansion.transitions.of(id));
            let itself = members.is_none().then_some(id);
            members.into_iter().flatten().chain(itself)
        })
    }

    /// The members of the drawn transitions whose members all pass `test`, in order.
    pub(crate) fn whole_transitions(&self, test: impl Fn(TransitionId) -> bool) -> Vec<TransitionId> {
        self.drawn_transitions().filter(|members| members.clone().all(&test)).flatten().collect()
    }

    /// A drawn place whose initial tokens are more than it may hold, with the cause in words.
    pub(crate) fn overfilled_place(&self) -> Option<(PlaceId, String)> {
        let (expansion, start) = (self.expansion.as_ref()?, self.initial_marking());
        expansion.added.iter().find_map(|&added| {
            let (place, most, limit) = match added {
                Added::Room { of, capacity } => (of, capacity, "its capacity"),
                Added::Total { of } => (of, u32::MAX, "the limit"),
                Added::Never => return None,
            };
            let (name, tokens) = (&expansion.drawn.place(place).name, expansion.total(&start, place));
            (tokens > most.into()).then(|| {
                (
                    place,
                    format!(
                        "`{name}` starts with {}, more than {limit} of {}",
                        counted(tokens, "token"),
                        grouped(most)
                    ),
                )
            })
        })
    }

    /// Gives the added places the initial tokens that follow from those of the others.
    pub(super) fn mark_added_places(&mut self) {
        let Some(expansion) = self.expansion.clone().filter(|expansion| !expansion.added.is_empty()) else { return };
        let start = self.initial_marking();
        let total = |place| u32::try_from(expansion.total(&start, place)).unwrap_or(u32::MAX);
        for (place, &added) in self.place_ids().skip(expansion.places.len()).zip(&expansion.added) {
            self.places[place].tokens = match added {
                Added::Room { of, capacity } => capacity.saturating_sub(total(of)),
                Added::Total { of } => total(of),
                Added::Never => 0,
            };
        }
    }
}
