//! The last condition of each [component](super::components) in one configuration.
//!
//! In a safe net the conditions of one component in a configuration form a causal chain, and ids grow
//! along it. So one comparison with the last of them tells how any condition stands to the
//! configuration, and nothing has to walk the past.

use std::cmp::Ordering;
use std::sync::Arc;

use smallvec::SmallVec;

use super::components::ComponentId;
use super::{ConditionId, Event, EventId, Prefix};
use crate::id::Id;
use crate::net::TransitionId;

/// The entries that are compared at once. Lists and leaves have a multiple of this.
const LANES: usize = 16;
/// Up to so many components, copying a cut takes less time than sharing its parts.
const MOST_IN_A_LIST: usize = 512;
/// The components on a page, and the most pages that a cut has.
const PAGE: usize = 128;
const MOST_PAGES: usize = 128;
/// In a tree, the components on a leaf and the children of a branch are 2 to these powers.
const LEAF_BITS: u32 = 6;
const BRANCH_BITS: u32 = 4;

/// The cuts of a wide net share the pages or subtrees in which they do not differ, so a copy that is changed costs no more
/// than the logarithm of the net's width.
#[derive(Debug)]
pub(super) enum Cut {
    List(SmallVec<[Last; LANES]>),
    Pages(Vec<Arc<[Last; PAGE]>>),
    Tree(Node),
}

#[derive(Clone, Debug)]
pub(super) enum Node {
    Leaf(Arc<[Last; 1 << LEAF_BITS]>),
    /// Each child has 2 to this power components below it.
    Branch(u32, Arc<[Node; 1 << BRANCH_BITS]>),
}

/// The last condition of one component: twice its id plus 2, and 1 more once it is consumed. None is written as 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Last(u32);

/// How a condition stands to a configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Standing {
    /// Consumed in the configuration, or in conflict with it.
    Gone,
    /// The condition is in the configuration's cut.
    Present,
    /// Produced outside it.
    Outside,
}

impl Last {
    const NONE: Self = Self(1);

    #[inline]
    fn produced(condition: ConditionId) -> Self {
        Self(2 * condition.index() as u32 + 2)
    }

    #[inline]
    fn consumed(condition: ConditionId) -> Self {
        Self(Self::produced(condition).0 + 1)
    }

    /// The condition, consumed or not.
    #[inline]
    pub fn condition(self) -> Option<ConditionId> {
        (self != Self::NONE).then(|| ConditionId::new(self.0 as usize / 2 - 1))
    }

    /// The condition, if it is in the cut.
    #[inline]
    pub fn token(self) -> Option<ConditionId> {
        self.0.is_multiple_of(2).then(|| ConditionId::new(self.0 as usize / 2 - 1))
    }
}

/// A list is copied as plain memory, which a derived clone would not do.
impl Clone for Cut {
    #[inline]
    fn clone(&self) -> Self {
        match self {
            Self::List(entries) => Self::List(SmallVec::from_slice(entries)),
            Self::Pages(pages) => Self::Pages(pages.clone()),
            Self::Tree(tree) => Self::Tree(tree.clone()),
        }
    }
}

impl Cut {
    pub fn empty(components: usize) -> Self {
        if components <= MOST_IN_A_LIST {
            return Self::List(SmallVec::from_elem(Last::NONE, components.next_multiple_of(LANES)));
        }
        if components <= MOST_PAGES * PAGE {
            let page = Arc::new([Last::NONE; PAGE]);
            return Self::Pages(vec![page; components.div_ceil(PAGE)]);
        }
        let mut tree = Node::Leaf(Arc::new([Last::NONE; _]));
        for bits in (LEAF_BITS..).step_by(BRANCH_BITS as usize).take_while(|bits| components > 1 << bits) {
            tree = Node::Branch(bits, Arc::new(std::array::from_fn(|_| tree.clone())));
        }
        Self::Tree(tree)
    }

    #[inline]
    pub fn view(&self) -> CutView<'_> {
        match self {
            Self::List(entries) => CutView { list: entries, cut: self },
            _ => CutView { list: &[], cut: self },
        }
    }

    /// Visits the last conditions of each component in which the two cuts differ.
    #[inline(always)]
    pub fn differences(&self, other: &Self, mut visit: impl FnMut(Last, Last)) {
        let visit = &mut visit;
        match (self, other) {
            (Self::List(entries), Self::List(others)) => differences(entries, others, visit),
            (Self::Pages(pages), Self::Pages(others)) => {
                for (page, other) in pages.iter().zip(others).filter(|(page, other)| !Arc::ptr_eq(page, other)) {
                    differences(&**page, &**other, visit);
                }
            }
            (Self::Tree(tree), Self::Tree(other)) => tree.differences(other, visit),
            _ => unreachable!("the cuts of one net are of one kind"),
        }
    }

    /// Adds events of `prefix` to the configuration. Their order does not matter.
    #[inline]
    pub fn add(&mut self, prefix: &Prefix, events: &[EventId]) {
        for &event in events {
            let Event { transition, first_output, .. } = prefix.events[event];
            self.fire(prefix, (transition, prefix.preset(event)), first_output, |_| {});
        }
    }

    /// Adds an occurrence of `transition`. If its causes are in the configuration, `replaced` is told the last condition
    /// before each output, as it stands once the inputs are consumed.
    #[inline(always)]
    pub fn fire(
        &mut self,
        prefix: &Prefix,
        (transition, preset): (TransitionId, &[ConditionId]),
        first_output: ConditionId,
        mut replaced: impl FnMut(Last),
    ) {
        let components = &prefix.components;
        // Claiming a page costs atomic operations, so the one in hand is kept while it serves.
        let (mut first, mut entries) = (0, if let Self::List(entries) = self { &mut **entries } else { &mut [] });
        for (component, &input) in components.pre[transition].iter().zip(preset) {
            if component.index().wrapping_sub(first) >= entries.len() {
                (first, entries) = self.claim(component.index());
            }
            let last = &mut entries[component.index() - first];
            *last = Last::consumed(input).max(*last);
        }
        for (component, output) in components.post[transition].iter().zip(first_output.index()..) {
            if component.index().wrapping_sub(first) >= entries.len() {
                (first, entries) = self.claim(component.index());
            }
            let last = &mut entries[component.index() - first];
            replaced(std::mem::replace(last, Last::produced(ConditionId::new(output)).max(*last)));
        }
    }

    /// The page or leaf of `component`, which no other cut shares from now on, and its first component.
    #[inline(never)]
    fn claim(&mut self, component: usize) -> (usize, &mut [Last]) {
        match self {
            Self::List(entries) => (0, entries),
            Self::Pages(pages) => (component / PAGE * PAGE, Arc::make_mut(&mut pages[component / PAGE]).as_mut_slice()),
            Self::Tree(tree) => (component >> LEAF_BITS << LEAF_BITS, tree.claim(component)),
        }
    }
}

/// A cut that is being read.
#[derive(Clone, Copy)]
pub(super) struct CutView<'a> {
    /// This is empty unless the cut is a list.
    list: &'a [Last],
    cut: &'a Cut,
}

impl CutView<'_> {
    #[inline]
    pub fn last(self, component: ComponentId) -> Last {
        let at = component.index();
        if let Some(&last) = self.list.get(at) {
            return last;
        }
        match self.cut {
            Cut::List(_) => Last::NONE,
            Cut::Pages(pages) => pages[at / PAGE][at % PAGE],
            Cut::Tree(tree) => tree.last(at),
        }
    }

    #[inline]
    pub fn standing(self, component: ComponentId, condition: ConditionId) -> Standing {
        match Last::produced(condition).cmp(&self.last(component)) {
            Ordering::Less => Standing::Gone,
            Ordering::Equal => Standing::Present,
            Ordering::Greater => Standing::Outside,
        }
    }

    /// The producer of `condition`, if that is outside the configuration.
    #[inline]
    pub fn cause_beyond(self, prefix: &Prefix, component: ComponentId, condition: ConditionId) -> Option<EventId> {
        (self.standing(component, condition) == Standing::Outside).then(|| prefix.conditions[condition].producer)
    }
}

impl Node {
    #[inline(never)]
    fn last(&self, component: usize) -> Last {
        let mut node = self;
        loop {
            match node {
                Self::Leaf(entries) => return entries[component % (1 << LEAF_BITS)],
                Self::Branch(bits, children) => node = &children[(component >> bits) % (1 << BRANCH_BITS)],
            }
        }
    }

    fn claim(&mut self, component: usize) -> &mut [Last] {
        match self {
            Self::Leaf(entries) => Arc::make_mut(entries).as_mut_slice(),
            Self::Branch(bits, children) => {
                Arc::make_mut(children)[(component >> *bits) % (1 << BRANCH_BITS)].claim(component)
            }
        }
    }

    fn differences(&self, other: &Self, visit: &mut impl FnMut(Last, Last)) {
        match (self, other) {
            (Self::Leaf(entries), Self::Leaf(others)) if !Arc::ptr_eq(entries, others) => {
                differences(&**entries, &**others, visit)
            }
            (Self::Branch(_, children), Self::Branch(_, others)) if !Arc::ptr_eq(children, others) => {
                for (child, other) in children.iter().zip(others.iter()) {
                    child.differences(other, visit);
                }
            }
            _ => {}
        }
    }
}

#[inline(always)]
fn differences(entries: &[Last], others: &[Last], visit: &mut impl FnMut(Last, Last)) {
    for (entries, others) in entries.chunks(u64::BITS as usize).zip(others.chunks(u64::BITS as usize)) {
        // A mask first: that is vector code with no branch, and few entries differ.
        let mut differing = 0u64;
        for (entries, others) in entries.as_chunks::<LANES>().0.iter().zip(others.as_chunks::<LANES>().0).rev() {
            let mark = |mask: u32, at: usize| mask | if entries[at] != others[at] { 1 << at } else { 0 };
            differing = differing << LANES | u64::from((0..LANES).fold(0, mark));
        }
        while differing != 0 {
            let at = differing.trailing_zeros() as usize;
            visit(entries[at], others[at]);
            differing &= differing - 1;
        }
    }
}
