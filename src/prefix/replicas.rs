//! Place replication (Vogler, Semenov and Yakovlev), which keeps concurrent readers concurrent.
//!
//! Each group of a place's readers loops on a copy of its own, and writers act on all the copies.
//! Any grouping keeps the firing sequences, so it only has to be a good guess. A read arc and a
//! consume/produce loop are the same thing here.

use petgraph::unionfind::UnionFind;

use crate::hash::Map;
use crate::id::IdVec;
use crate::net::{Net, PlaceId, TransitionId};

/// Every writer gets an arc for every copy. This bounds the growth in a place's arcs.
const MOST_GROWTH: usize = 16;

pub(super) struct Replicas {
    counts: IdVec<PlaceId, usize>,
    copies: Map<(PlaceId, TransitionId), usize>,
}

impl Replicas {
    pub fn none(net: &Net) -> Self {
        Self { counts: net.per_place(1), copies: Map::default() }
    }

    pub fn new(net: &Net) -> Self {
        let readers = net.adjacent(|effect| (effect.pre, effect.post) == (1, 1));
        let writers = net.adjacent(|effect| effect.change() != 0);
        let mut replicas = Self::none(net);
        for place in net.place_ids().filter(|&place| readers[place].len() > 1) {
            let readers = &readers[place];
            let writers = writers[place].len();
            let most = MOST_GROWTH * (readers.len() + writers) / writers.max(1);
            let mut numbers = Map::default();
            for (&reader, group) in readers.iter().zip(rivals(net, readers)) {
                let next = numbers.len();
                replicas.copies.insert((place, reader), *numbers.entry(group).or_insert(next) % most);
            }
            replicas.counts[place] = numbers.len().min(most);
        }
        replicas
    }

    pub fn count(&self, place: PlaceId) -> usize {
        self.counts[place]
    }

    /// The copy of `place` that `transition` loops on, if it is a reader of a replicated place.
    pub fn read_by(&self, place: PlaceId, transition: TransitionId) -> Option<usize> {
        if self.counts[place] == 1 { None } else { self.copies.get(&(place, transition)).copied() }
    }
}

/// Groups readers that take or give the same token: in a safe net those are never concurrent.
fn rivals(net: &Net, readers: &[TransitionId]) -> Vec<usize> {
    let mut groups = UnionFind::new(readers.len());
    let mut first_writer = Map::default();
    for (at, &reader) in readers.iter().enumerate() {
        for effect in net.transition(reader).effects().filter(|effect| effect.change() != 0) {
            groups.union(at, *first_writer.entry(effect.place).or_insert(at));
        }
    }
    groups.into_labeling()
}
