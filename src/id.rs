//! Distinct id types, and vectors that accept only their own id.

use std::marker::PhantomData;
use std::ops::{Index, IndexMut, Range};

pub(crate) trait Id: Copy {
    fn new(index: usize) -> Self;
    fn to_index(self) -> usize;
}

/// Declares a `u32` newtype that indexes an [`IdVec`].
macro_rules! id_type {
    ($(#[$doc:meta])* $visibility:vis $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        $visibility struct $name(u32);

        impl $name {
            /// The position in order of creation, from 0.
            #[inline]
            $visibility const fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl $crate::id::Id for $name {
            #[inline]
            fn new(index: usize) -> Self {
                debug_assert!(u32::try_from(index).is_ok());
                Self(index as u32)
            }

            #[inline]
            fn to_index(self) -> usize {
                self.index()
            }
        }
    };
}
pub(crate) use id_type;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct IdVec<I, T> {
    items: Vec<T>,
    id: PhantomData<I>,
}

impl<I: Id, T> IdVec<I, T> {
    pub fn filled(value: T, len: usize) -> Self
    where
        T: Clone,
    {
        vec![value; len].into()
    }

    pub fn push(&mut self, item: T) -> I {
        assert!(self.items.len() < u32::MAX as usize, "ids have 32 bits");
        make_room(&mut self.items, 1);
        self.items.push(item);
        I::new(self.items.len() - 1)
    }

    /// The entry for `id`, if there is one. It is for an id that comes from a file.
    pub fn get(&self, id: I) -> Option<&T> {
        self.items.get(id.to_index())
    }

    pub fn grow(&mut self, len: usize, value: T)
    where
        T: Clone,
    {
        if self.items.len() < len {
            let more = len - self.items.len();
            make_room(&mut self.items, more);
            self.items.resize(len, value);
        }
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + ExactSizeIterator + Clone + use<I, T> {
        (0..self.items.len()).map(I::new)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (I, &T)> + ExactSizeIterator + Clone {
        self.ids().zip(&self.items)
    }

    pub fn values(&self) -> std::slice::Iter<'_, T> {
        self.items.iter()
    }

    pub fn values_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.items.iter_mut()
    }
}

impl<I, T> Default for IdVec<I, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<I, T> From<Vec<T>> for IdVec<I, T> {
    fn from(items: Vec<T>) -> Self {
        Self { items, id: PhantomData }
    }
}

impl<I, T> FromIterator<T> for IdVec<I, T> {
    fn from_iter<Items: IntoIterator<Item = T>>(items: Items) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<I, T> IntoIterator for IdVec<I, T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;

    fn into_iter(self) -> Self::IntoIter {
        self.items.into_iter()
    }
}

impl<I, T> Extend<T> for IdVec<I, T> {
    #[inline]
    fn extend<Items: IntoIterator<Item = T>>(&mut self, items: Items) {
        let items = items.into_iter();
        make_room(&mut self.items, items.size_hint().0);
        self.items.extend(items);
        assert!(self.items.len() <= u32::MAX as usize, "ids have 32 bits");
    }
}

impl<I: Id, T> Index<I> for IdVec<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        &self.items[id.to_index()]
    }
}

impl<I: Id, T> IndexMut<I> for IdVec<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.items[id.to_index()]
    }
}

/// Makes room for `more` items. A list of middling length grows eightfold: the system moves its pages, which stops every thread,
/// and room that is never used costs no memory.
#[inline]
pub(crate) fn make_room<T>(items: &mut Vec<T>, more: usize) {
    const MIDDLING_BYTES: Range<usize> = 32 << 10..1 << 20;
    let needed = items.len() + more;
    if needed > items.capacity() && MIDDLING_BYTES.contains(&(needed * size_of::<T>())) {
        items.reserve(8 * needed - items.len());
    }
}

/// One list for each id, stored back to back.
#[derive(Clone, Debug)]
pub(crate) struct Lists<I, T> {
    bounds: Vec<usize>,
    items: Vec<T>,
    id: PhantomData<I>,
}

impl<I: Id, T: Copy> Lists<I, T> {
    /// Groups `pairs` by id. Each list keeps the order of `pairs`.
    pub fn grouped(ids: usize, pairs: impl Iterator<Item = (I, T)> + Clone) -> Self {
        let mut bounds = vec![0; ids + 2];
        // Nested iterators are quicker when they run their own loops.
        pairs.clone().for_each(|(id, _)| bounds[id.to_index() + 2] += 1);
        for at in 1..bounds.len() {
            bounds[at] += bounds[at - 1];
        }
        let filler = pairs.clone().next();
        let mut items = filler.map_or(Vec::new(), |(_, item)| vec![item; bounds[ids + 1]]);
        pairs.for_each(|(id, item)| {
            let next = &mut bounds[id.to_index() + 1];
            items[*next] = item;
            *next += 1;
        });
        bounds.pop();
        Self { bounds, items, id: PhantomData }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) -> I {
        let list = list.into_iter();
        make_room(&mut self.items, list.size_hint().0);
        make_room(&mut self.bounds, 1);
        self.items.extend(list);
        self.bounds.push(self.items.len());
        I::new(self.bounds.len() - 2)
    }

    /// Lists of the same lengths, with the `image` of each item.
    pub fn map<U>(&self, image: impl Fn(T) -> U) -> Lists<I, U> {
        Lists { bounds: self.bounds.clone(), items: self.items.iter().copied().map(image).collect(), id: PhantomData }
    }

    /// The number of items in all the lists.
    pub fn items(&self) -> usize {
        self.items.len()
    }
}

impl<I, T> Default for Lists<I, T> {
    fn default() -> Self {
        Self { bounds: vec![0], items: Vec::new(), id: PhantomData }
    }
}

impl<I: Id, T> Index<I> for Lists<I, T> {
    type Output = [T];

    #[inline]
    fn index(&self, id: I) -> &[T] {
        &self.items[self.bounds[id.to_index()]..self.bounds[id.to_index() + 1]]
    }
}

/// A set of ids that knows its size.
#[derive(Clone, Debug)]
pub(crate) struct IdSet<I> {
    members: IdVec<I, bool>,
    len: usize,
}

impl<I: Id> IdSet<I> {
    pub fn empty() -> Self {
        Self { members: IdVec::default(), len: 0 }
    }

    /// The first `len` ids.
    pub fn full(len: usize) -> Self {
        Self { members: IdVec::filled(true, len), len }
    }

    #[inline]
    pub fn contains(&self, id: I) -> bool {
        self.members.items.get(id.to_index()) == Some(&true)
    }

    /// Puts `id` in or takes it out.
    pub fn set(&mut self, id: I, is_member: bool) {
        self.members.grow(id.to_index() + 1, false);
        let was_member = std::mem::replace(&mut self.members[id], is_member);
        self.len = self.len + usize::from(is_member) - usize::from(was_member);
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub fn iter(&self) -> impl Iterator<Item = I> {
        self.members.ids().filter(|&id| self.members[id])
    }
}
