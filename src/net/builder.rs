//! Building nets, and composing segments by their shared places.

use smallvec::SmallVec;

use super::{
    Arc, ArcKind, Coordinates, Effect, Marking, Net, Place, PlaceId, SegmentId, Signals, Transition, TransitionId,
    Variable,
};
use crate::hash::NameMap;
use crate::limits::Unit;

/// Builds a [`Net`].
///
/// Segments compose by name: [`place`](Self::place) gives the same place to every segment that
/// asks for the same name.
#[derive(Clone, Debug, Default)]
pub struct NetBuilder {
    net: Net,
    places: NameMap<String, PlaceId>,
    segments: NameMap<String, SegmentId>,
    segment: Option<SegmentId>,
    final_markings: Vec<Vec<(PlaceId, u32)>>,
}

impl NetBuilder {
    /// Starts an empty net.
    pub fn new(name: impl Into<String>) -> Self {
        Self { net: Net { name: name.into(), ..Net::default() }, ..Self::default() }
    }

    /// Puts the nodes made from now on into the segment of this name.
    pub fn segment(&mut self, name: &str) {
        self.segment = Some(self.segment_id(name));
    }

    pub(crate) fn segment_id(&mut self, name: &str) -> SegmentId {
        *self.segments.entry(name.to_owned()).or_insert_with(|| self.net.segments.push(name.to_owned()))
    }

    /// The place of this name, which is made, empty, if it is new.
    pub fn place(&mut self, name: &str) -> PlaceId {
        if let Some(&id) = self.places.get(name) {
            return id;
        }
        let id = self.new_place(name);
        self.places.insert(name.to_owned(), id);
        id
    }

    /// Sets the initial tokens of a place.
    pub fn mark(&mut self, place: PlaceId, tokens: u32) {
        self.net.places[place].tokens = tokens;
    }

    /// Adds a transition. A repeated name becomes `name#2`, `name#3` and so on.
    pub fn transition(&mut self, name: impl Into<String>) -> TransitionId {
        let name = name.into();
        let segment = self.segment;
        self.net.transitions.push(Transition {
            name,
            label: None,
            is_traced_by_label: false,
            is_silent: false,
            segment,
            edge: None,
            arcs: SmallVec::new(),
        })
    }

    /// Adds an arc. Parallel arcs that move tokens add up; of parallel tests the strictest counts.
    /// A weight of 0 adds nothing.
    pub fn arc(&mut self, transition: TransitionId, kind: ArcKind, place: PlaceId, weight: u32) {
        if weight > 0 {
            self.net.transitions[transition].arcs.push(Arc { place, kind, weight });
        }
    }

    /// Adds a transition with arcs of weight 1 from `inputs` and to `outputs`.
    pub fn rule(&mut self, name: impl Into<String>, inputs: &[PlaceId], outputs: &[PlaceId]) -> TransitionId {
        let id = self.transition(name);
        self.arcs(id, ArcKind::Consume, inputs.iter().copied());
        self.arcs(id, ArcKind::Produce, outputs.iter().copied());
        id
    }

    /// Declares that at most one of `places` is ever marked. A place stays in its first variable.
    pub fn variable(&mut self, name: impl Into<String>, places: impl IntoIterator<Item = PlaceId>) {
        self.net.variables.push(Variable { name: name.into(), places: places.into_iter().collect() });
    }

    pub(crate) fn alias(&mut self, place: PlaceId, alias: String) {
        self.net.aliases.insert(place, alias);
    }

    /// Adds a marking at which the net is meant to end. Places that are not listed are empty in it.
    pub fn final_marking(&mut self, tokens: impl IntoIterator<Item = (PlaceId, u32)>) {
        self.final_markings.push(tokens.into_iter().collect());
    }

    /// The finished net.
    pub fn build(self) -> Net {
        self.build_as_named().with_distinct_names()
    }

    /// Finishes a net whose names are known to be unique, or are never looked up.
    pub(crate) fn build_as_named(self) -> Net {
        Unit::Node.charge(self.net.places.len() + self.net.transitions.len());
        let mut net = self.net;
        net.final_markings = self.final_markings.into_iter().map(|tokens| net.marking_of(tokens)).collect();
        for transition in net.transitions.values_mut() {
            Unit::Lookup.charge(transition.arcs.len());
            merge_parallel(&mut transition.arcs);
        }
        let mut taken = net.per_place(false);
        for variable in &mut net.variables {
            variable.places.retain(|&place| !std::mem::replace(&mut taken[place], true));
        }
        net.variables.retain(|variable| variable.places.len() > 1);
        net
    }

    /// Goes on from a finished net, whose places are out of reach of [`Self::place`].
    pub(crate) fn of(net: Net) -> Self {
        let tokens = |end: &Marking| end.marked().map(|place| (place, end.tokens(place) as u32)).collect();
        Self { final_markings: net.final_markings.iter().map(tokens).collect(), net, ..Self::default() }
    }

    /// Starts from the places, variables and signals of `net`, under the same ids, with no transitions.
    pub(crate) fn with_places_of(net: &Net) -> Self {
        let net = Net {
            name: net.name.clone(),
            places: net.places.clone(),
            variables: net.variables.clone(),
            segments: net.segments.clone(),
            signals: net.signals.clone(),
            ..Net::default()
        };
        Self { net, ..Self::default() }
    }

    /// Starts as [`Self::with_places_of`] does, with a copy of each transition of `net` under the same id.
    pub(crate) fn with_nodes_of(net: &Net) -> Self {
        let mut builder = Self::with_places_of(net);
        builder.net.transitions.clone_from(&net.transitions);
        builder
    }

    /// Adds a copy of a transition of the net given to [`Self::with_places_of`].
    pub(crate) fn copy(&mut self, transition: &Transition) -> TransitionId {
        self.net.transitions.push(transition.clone())
    }

    /// Adds a place even if its name is taken, and keeps it out of reach of [`Self::place`].
    pub(crate) fn new_place(&mut self, name: impl Into<String>) -> PlaceId {
        self.net.places.push(Place { name: name.into(), label: None, tokens: 0, segment: self.segment })
    }

    pub(crate) fn arcs(&mut self, transition: TransitionId, kind: ArcKind, places: impl IntoIterator<Item = PlaceId>) {
        for place in places {
            self.arc(transition, kind, place, 1);
        }
    }

    /// Makes a read arc of `tokens` that go round a consume/produce loop, or of the whole loop if it gives back what
    /// it takes. That leaves the firing sequences as they are.
    pub(crate) fn loop_to_read_arc(&mut self, transition: TransitionId, place: PlaceId, tokens: Option<u32>) {
        let arcs = &mut self.net.transitions[transition].arcs;
        let total = |kind| {
            let mut weights = arcs.iter().filter(|arc| (arc.place, arc.kind) == (place, kind)).map(|arc| arc.weight);
            weights.try_fold(0, u32::checked_add)
        };
        let (Some(taken), Some(given)) = (total(ArcKind::Consume), total(ArcKind::Produce)) else { return };
        let Some(read) = tokens.or((taken == given).then_some(taken)).filter(|&read| read <= taken.min(given)) else {
            return;
        };
        arcs.retain(|arc| arc.place != place || matches!(arc.kind, ArcKind::Read | ArcKind::Inhibit));
        self.arc(transition, ArcKind::Read, place, taken);
        self.arc(transition, ArcKind::Consume, place, taken - read);
        self.arc(transition, ArcKind::Produce, place, given - read);
    }

    /// Adds the arcs that give a transition this effect.
    pub(crate) fn effect(&mut self, transition: TransitionId, effect: Effect) {
        self.arc(transition, ArcKind::Consume, effect.place, effect.pre);
        self.arc(transition, ArcKind::Produce, effect.place, effect.post);
        self.arc(transition, ArcKind::Inhibit, effect.place, effect.inhibitor.unwrap_or(0));
    }

    pub(crate) fn rename(&mut self, name: impl Into<String>) {
        self.net.name = name.into();
    }

    pub(crate) fn place_mut(&mut self, id: PlaceId) -> &mut Place {
        &mut self.net.places[id]
    }

    pub(crate) fn transition_mut(&mut self, id: TransitionId) -> &mut Transition {
        &mut self.net.transitions[id]
    }

    pub(crate) fn signals_mut(&mut self) -> &mut Signals {
        &mut self.net.signals
    }

    pub(crate) fn coordinates_mut(&mut self) -> &mut Coordinates {
        &mut self.net.coordinates
    }

    pub(crate) fn find_place(&self, name: &str) -> Option<PlaceId> {
        self.places.get(name).copied()
    }

    /// The net so far, in which parallel arcs are not yet merged.
    pub(crate) fn so_far(&self) -> &Net {
        &self.net
    }
}

impl Net {
    /// A repeated name becomes `name#2`, `name#3` and so on.
    pub(crate) fn with_distinct_names(mut self) -> Self {
        number_repeats(self.places.values_mut().map(|place| &mut place.name).collect());
        number_repeats(self.transitions.values_mut().map(|transition| &mut transition.name).collect());
        Self { names: Default::default(), ..self }
    }
}

fn merge_parallel(arcs: &mut SmallVec<[Arc; 4]>) {
    arcs.sort_unstable();
    arcs.dedup_by(|next, kept| {
        let parallel = (next.place, next.kind) == (kept.place, kept.kind);
        if parallel {
            kept.weight = match kept.kind {
                ArcKind::Consume | ArcKind::Produce => kept.weight.saturating_add(next.weight),
                ArcKind::Read => kept.weight.max(next.weight),
                ArcKind::Inhibit => kept.weight.min(next.weight),
            };
        }
        parallel
    });
}

/// Renames the second and later bearers of a name to `name#2`, `name#3`, skipping names in use.
fn number_repeats(mut names: Vec<&mut String>) {
    let mut copies: NameMap<&str, usize> = NameMap::with_capacity_and_hasher(names.len(), Default::default());
    let repeats: Vec<usize> = (0..names.len()).filter(|&at| copies.insert(names[at], 1).is_some()).collect();
    let mut renamed = Vec::new();
    for at in repeats {
        let mut copy = copies[names[at].as_str()];
        let name = loop {
            copy += 1;
            let name = format!("{}#{copy}", names[at]);
            if !copies.contains_key(name.as_str()) {
                break name;
            }
        };
        copies.insert(names[at], copy);
        renamed.push((at, name));
    }
    for (at, name) in renamed {
        *names[at] = name;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeated_names_are_numbered_around_names_in_use() {
        let mut builder = NetBuilder::new("net");
        for name in ["t", "t", "t#3", "t"] {
            builder.transition(name);
        }
        let net = builder.build();
        let names: Vec<_> = net.transitions().map(|(_, t)| t.name.as_str()).collect();
        assert_eq!(names, ["t", "t#2", "t#3", "t#4"]);
    }

    #[test]
    fn segments_share_places_of_one_name() {
        let mut builder = NetBuilder::new("net");
        for segment in ["left", "right"] {
            builder.segment(segment);
            let shared = builder.place("shared");
            builder.rule(segment, &[shared, shared], &[]);
        }
        let net = builder.build();
        assert_eq!((net.places().len(), net.arc_count()), (1, 2));
        let (id, last) = net.transitions().last().unwrap();
        assert_eq!((net.segment_of(id), last.arcs()[0].weight), (Some("right"), 2));
    }
}
