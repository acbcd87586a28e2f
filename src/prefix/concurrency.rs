//! The conditions that are concurrent with a new event, found from its cut. No co-relation is stored.
//!
//! An older event is concurrent with the new one if each of its inputs is in the cut or comes from
//! such an event. There are two ways to list the events worth asking about, with equal results:
//!
//! - *Descent.* Each condition hangs below the previous one on its place. Candidates on one place
//!   lie below the cut's last condition there. Cheap when places have few candidates, as in deep nets.
//! - *Sweep.* Each event is listed under its newest input. Going forward from the cut reaches every
//!   concurrent event. Cheap when little is concurrent, as in wide nets with much choice.

use std::num::NonZeroU32;

use super::cut::{Cut, Standing};
use super::{ConditionId, EventId, Prefix};
use crate::id::{Id, IdVec};
use crate::net::PlaceId;

/// An optional id in four bytes.
#[derive(Clone, Copy, Default)]
struct Link(Option<NonZeroU32>);

impl Link {
    fn to(id: Option<impl Id>) -> Self {
        Self(id.and_then(|id| NonZeroU32::new(id.to_index() as u32 + 1)))
    }

    #[inline]
    fn get<I: Id>(self) -> Option<I> {
        self.0.map(|number| I::new(number.get() as usize - 1))
    }
}

#[derive(Clone, Copy, Default)]
struct TreeNode {
    parent: Link,
    first_child: Link,
    next_sibling: Link,
}

/// The lists that descent and sweep follow. Cut-offs and their conditions are in neither.
pub(super) struct Successors {
    roots: IdVec<PlaceId, Link>,
    tree: IdVec<ConditionId, TreeNode>,
    first_listed: IdVec<ConditionId, Link>,
    next_listed: IdVec<EventId, Link>,
}

impl Successors {
    pub fn new(places: usize) -> Self {
        Self {
            roots: IdVec::filled(Link::default(), places),
            tree: IdVec::default(),
            first_listed: IdVec::default(),
            next_listed: IdVec::default(),
        }
    }

    /// Enters `event`, whose outputs follow the `previous` conditions on their places.
    pub fn insert(&mut self, prefix: &Prefix, event: EventId, previous: &[Option<ConditionId>]) {
        self.tree.grow(prefix.conditions.len(), TreeNode::default());
        self.first_listed.grow(prefix.conditions.len(), Link::default());
        self.next_listed.grow(prefix.events.len(), Link::default());
        if let Some(&newest) = prefix.preset(event).iter().max() {
            self.next_listed[event] = std::mem::replace(&mut self.first_listed[newest], Link::to(Some(event)));
        }
        for ((place, output), &parent) in prefix.placed_postset(event).zip(previous) {
            let first = parent.map_or(&mut self.roots[place], |parent| &mut self.tree[parent].first_child);
            let next_sibling = std::mem::replace(first, Link::to(Some(output)));
            self.tree[output] = TreeNode { parent: Link::to(parent), first_child: Link::default(), next_sibling };
        }
    }

    /// The condition before `condition` on its place.
    #[inline]
    pub fn previous(&self, condition: ConditionId) -> Option<ConditionId> {
        self.tree[condition].parent.get()
    }

    #[inline]
    fn children(&self, place: PlaceId, parent: Option<ConditionId>) -> impl Iterator<Item = ConditionId> {
        let first = parent.map_or(self.roots[place], |parent| self.tree[parent].first_child);
        let mut next = first;
        std::iter::from_fn(move || next.get().inspect(|&child| next = self.tree[child].next_sibling))
    }

    #[inline]
    fn has_children(&self, place: PlaceId, parent: Option<ConditionId>) -> bool {
        parent.map_or(self.roots[place], |parent| self.tree[parent].first_child).0.is_some()
    }
}

/// The new event, and all that is known of the prefix around it.
#[derive(Clone, Copy)]
pub(super) struct Focus<'a> {
    pub prefix: &'a Prefix,
    pub successors: &'a Successors,
    pub event: EventId,
    pub cut: &'a Cut,
}

impl Focus<'_> {
    /// The condition below which the candidates on `place` hang.
    #[inline]
    fn anchor(&self, place: PlaceId) -> Option<ConditionId> {
        let last = self.cut.last(place)?;
        if self.produced(last) { self.successors.previous(last) } else { Some(last) }
    }

    /// Whether a condition of the cut is an output of the new event.
    #[inline]
    pub fn produced(&self, condition: ConditionId) -> bool {
        condition >= self.prefix.events[self.event].first_output
    }

    /// A quick test that passes whenever `place` has a candidate.
    #[inline]
    pub fn may_have_candidates(&self, place: PlaceId) -> bool {
        self.cut.token(place).is_some() || self.successors.has_children(place, self.cut.last(place))
    }

    /// The same test, but slower, as it leaves out the outputs of newer events of the same slice.
    pub fn may_have_older_candidates(&self, place: PlaceId) -> bool {
        let mut children = self.successors.children(place, self.cut.last(place));
        self.cut.token(place).is_some() || children.any(|child| !self.produced(child))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Way {
    #[default]
    Descent,
    Sweep,
}

#[derive(Clone, Copy, Default)]
struct Cost {
    total: u64,
    recent_work: u64,
    recent_events: u64,
}

/// Takes the way that has lately been cheaper, and spends a small share of the work on the other.
#[derive(Default)]
struct Chooser {
    costs: [Cost; 2],
}

impl Chooser {
    const WORK_PER_PROBE_WORK: u64 = 32;

    fn choose(&self) -> Way {
        let [descent, sweep] = self.costs;
        let descent_is_cheaper = descent.recent_work * sweep.recent_events <= sweep.recent_work * descent.recent_events;
        let (best, other) = if descent_is_cheaper { (Way::Descent, Way::Sweep) } else { (Way::Sweep, Way::Descent) };
        let probe = self.costs[other as usize].total * Self::WORK_PER_PROBE_WORK < self.costs[best as usize].total;
        if probe { other } else { best }
    }

    fn charge(&mut self, way: Way, work: u64) {
        let cost = &mut self.costs[way as usize];
        *cost = Cost {
            total: cost.total + work,
            recent_work: cost.recent_work + work,
            recent_events: cost.recent_events + 1,
        };
        if cost.recent_events == 64 {
            cost.recent_work /= 2;
            cost.recent_events = 32;
        }
    }
}

#[derive(Clone, Default)]
struct Bucket {
    filled_in: u32,
    sorted_in: u32,
    conditions: Vec<ConditionId>,
}

/// One thread's scratch space. Entries count only if they bear the current `round`.
#[derive(Default)]
pub(super) struct Concurrency {
    round: u32,
    /// `2 * round`, plus 1 if the event is concurrent with the focus.
    verdicts: IdVec<EventId, u32>,
    buckets: IdVec<PlaceId, Bucket>,
    undecided: Vec<EventId>,
    frontier: Vec<ConditionId>,
    swept: bool,
    way: Way,
    chooser: Chooser,
    work: u64,
}

impl Concurrency {
    /// Forgets the last focus.
    pub fn start(&mut self, prefix: &Prefix) {
        if self.round == u32::MAX / 2 {
            *self = Self::default();
        }
        self.chooser.charge(self.way, std::mem::take(&mut self.work));
        self.round += 1;
        self.swept = false;
        self.way = self.chooser.choose();
        self.verdicts.grow(prefix.events.len(), 0);
        self.buckets.grow(prefix.net.roles.len(), Bucket::default());
    }

    /// The conditions on `place` that are concurrent with the focus and older, in order of id.
    pub fn find(&mut self, focus: Focus, place: PlaceId) -> &[ConditionId] {
        if self.buckets[place].sorted_in != self.round {
            let anchor = focus.anchor(place);
            if focus.successors.has_children(place, anchor) {
                match self.way {
                    Way::Descent => self.descend(focus, place, anchor),
                    Way::Sweep if !self.swept => self.sweep(focus),
                    Way::Sweep => {}
                }
            }
            let round = self.round;
            let bucket = self.bucket(place);
            bucket.conditions.extend(focus.cut.token(place).filter(|&token| !focus.produced(token)));
            bucket.conditions.sort_unstable();
            bucket.sorted_in = round;
        }
        self.found(place)
    }

    /// What [`Self::find`] gave for `place`.
    #[inline]
    pub fn found(&self, place: PlaceId) -> &[ConditionId] {
        &self.buckets[place].conditions
    }

    #[inline]
    fn bucket(&mut self, place: PlaceId) -> &mut Bucket {
        let bucket = &mut self.buckets[place];
        if bucket.filled_in != self.round {
            bucket.filled_in = self.round;
            bucket.conditions.clear();
        }
        bucket
    }

    fn descend(&mut self, focus: Focus, place: PlaceId, anchor: Option<ConditionId>) {
        let mut parent = anchor;
        for visited in 0.. {
            for child in focus.successors.children(place, parent) {
                self.work += 1;
                if !focus.produced(child) && self.is_concurrent(focus, focus.prefix.conditions[child].producer) {
                    self.bucket(place).conditions.push(child);
                }
            }
            parent = self.bucket(place).conditions.get(visited).copied();
            if parent.is_none() {
                break;
            }
        }
    }

    fn sweep(&mut self, focus: Focus) {
        let Focus { prefix, successors, .. } = focus;
        self.swept = true;
        self.work += prefix.net.roles.len() as u64 / 16;
        focus.cut.tokens_into(&mut self.frontier);
        while let Some(condition) = self.frontier.pop() {
            self.work += 1;
            let mut next = successors.first_listed[condition];
            while let Some(event) = next.get::<EventId>() {
                next = successors.next_listed[event];
                if event < focus.event && self.is_concurrent(focus, event) {
                    for (place, output) in prefix.placed_postset(event) {
                        self.bucket(place).conditions.push(output);
                        self.frontier.push(output);
                    }
                }
            }
        }
    }

    /// Whether `event`, which is older than the focus and not in its past, is concurrent with it.
    #[inline]
    fn is_concurrent(&mut self, focus: Focus, event: EventId) -> bool {
        let no = 2 * self.round;
        let yes = 2 * self.round + 1;
        if self.verdicts[event] >= no {
            return self.verdicts[event] == yes;
        }
        let mut current = event;
        loop {
            self.work += 1;
            let mut open = None;
            for (place, input) in focus.prefix.placed_preset(current) {
                let verdict = match focus.cut.standing(place, input) {
                    Standing::Present => yes,
                    Standing::Gone => no,
                    Standing::Outside => {
                        let cause = focus.prefix.conditions[input].producer;
                        open = if self.verdicts[cause] < no { Some(cause) } else { open };
                        self.verdicts[cause]
                    }
                };
                if verdict == no {
                    // Every event that waits for this one follows it, and so shares its conflict.
                    self.verdicts[current] = no;
                    for follower in self.undecided.drain(..) {
                        self.verdicts[follower] = no;
                    }
                    return false;
                }
            }
            if let Some(cause) = open {
                self.undecided.push(std::mem::replace(&mut current, cause));
            } else {
                self.verdicts[current] = yes;
                let Some(follower) = self.undecided.pop() else { return true };
                current = follower;
            }
        }
    }
}
