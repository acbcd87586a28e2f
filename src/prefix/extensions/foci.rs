//! Sets of the foci of one sweep, as bits.

use std::ops::{BitAnd, BitOrAssign, BitXorAssign};

use crate::id::{Id, IdVec};

const WORDS: usize = 8;
/// The most foci of one sweep.
pub(super) const MOST_FOCI: usize = 64 * WORDS;

/// Each focus is known by its position.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(super) struct Foci([u64; WORDS]);

impl Foci {
    pub fn first(count: usize) -> Self {
        let word = |at: usize| u64::MAX.unbounded_shr(64 - count.saturating_sub(64 * at).min(64) as u32);
        Self(std::array::from_fn(word))
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.0.iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    pub fn contains(&self, focus: usize) -> bool {
        self.0[focus / 64 % WORDS] >> (focus % 64) & 1 == 1
    }

    #[inline(always)]
    pub fn insert(&mut self, focus: usize) {
        self.0[focus / 64] |= 1 << (focus % 64);
    }

    /// The set without `focus`. Every word is written, so that the set can stay in a vector register.
    #[inline(always)]
    pub fn without(self, focus: usize) -> Self {
        Self(std::array::from_fn(|at| self.0[at] & !(u64::from(at == focus / 64) << (focus % 64))))
    }

    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(usize)) {
        for (at, mut word) in self.0.into_iter().enumerate() {
            while word != 0 {
                visit(64 * at + word.trailing_zeros() as usize);
                word &= word - 1;
            }
        }
    }
}

impl BitAnd for Foci {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(std::array::from_fn(|at| self.0[at] & other.0[at]))
    }
}

impl BitOrAssign for Foci {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        self.0 = std::array::from_fn(|at| self.0[at] | other.0[at]);
    }
}

impl BitXorAssign for Foci {
    #[inline(always)]
    fn bitxor_assign(&mut self, other: Self) {
        self.0 = std::array::from_fn(|at| self.0[at] ^ other.0[at]);
    }
}

/// A set of foci for each id. Only those in use take more than four bytes, or any time to be emptied.
pub(super) struct FociMap<I> {
    /// Positions in `sets`, whose first stays empty.
    slots: IdVec<I, u32>,
    sets: Vec<Foci>,
    used: Vec<I>,
}

impl<I> Default for FociMap<I> {
    fn default() -> Self {
        Self { slots: IdVec::default(), sets: vec![Foci::default()], used: Vec::new() }
    }
}

impl<I: Id> FociMap<I> {
    /// Empties it, and makes room for so many ids.
    pub fn reset(&mut self, ids: usize) {
        for id in self.used.drain(..) {
            self.slots[id] = 0;
        }
        self.sets.truncate(1);
        self.slots.grow(ids, 0);
    }

    #[inline(always)]
    pub fn get(&self, id: I) -> &Foci {
        &self.sets[self.slots[id] as usize]
    }

    #[inline(always)]
    pub fn is_used(&self, id: I) -> bool {
        self.slots[id] != 0
    }

    #[inline(always)]
    pub fn entry(&mut self, id: I) -> &mut Foci {
        let slot = &mut self.slots[id];
        if *slot == 0 {
            *slot = self.sets.len() as u32;
            self.sets.push(Foci::default());
            self.used.push(id);
        }
        &mut self.sets[*slot as usize]
    }

    #[inline(always)]
    pub fn iter(&self) -> impl Iterator<Item = (I, Foci)> {
        self.used.iter().copied().zip(self.sets[1..].iter().copied())
    }
}
