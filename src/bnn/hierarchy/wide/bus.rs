//! The tokens on many wires of one kind, and the links by which they reach the lanes of their consumers.

use std::ops::Range;

use smallvec::SmallVec;

use crate::id::id_type;

id_type!(pub(super) BusId);

/// Wires side by side, one in each lane. Each has exactly one token, or one for each bit of a weight.
#[derive(Clone)]
pub(super) enum Bus {
    /// For each place, so many words with a bit for each lane.
    Sliced { words: usize, bits: Vec<u64> },
    /// For each lane, the offset of the marked place.
    Listed(Vec<u32>),
}

/// Where a wire is.
#[derive(Clone, Copy)]
pub(super) struct Lane {
    pub bus: BusId,
    pub position: u32,
}

/// Consecutive lanes of a consumer, whose wires are consecutive on one bus, or else all hold what one lane there does.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub bus: BusId,
    pub from: usize,
    pub to: usize,
    pub length: usize,
    pub repeats: bool,
}

/// Stretches in the order of the consumer's lanes.
#[derive(Default)]
pub(super) struct Link(pub Vec<Stretch>);

impl Link {
    /// Joins the consumer's lane `to`, which is past all that are joined so far.
    pub fn join(&mut self, to: usize, source: Lane) {
        let from = source.position as usize;
        if let Some(last) = self.0.last_mut().filter(|last| last.bus == source.bus && last.to + last.length == to) {
            last.repeats |= last.length == 1 && last.from == from;
            if from == last.from + if last.repeats { 0 } else { last.length } {
                last.length += 1;
                return;
            }
        }
        self.0.push(Stretch { bus: source.bus, from, to, length: 1, repeats: false });
    }

    /// What it has for `lanes`, which are numbered anew from `first`.
    pub fn within(&self, lanes: Range<usize>, first: usize) -> impl Iterator<Item = Stretch> {
        let start = self.0.partition_point(|stretch| stretch.to + stretch.length <= lanes.start);
        self.0[start..].iter().take_while(move |stretch| stretch.to < lanes.end).map(move |stretch| {
            let (start, end) = (stretch.to.max(lanes.start), lanes.end.min(stretch.to + stretch.length));
            let from = stretch.from + if stretch.repeats { 0 } else { start - stretch.to };
            Stretch { from, to: first + start - lanes.start, length: end - start, ..*stretch }
        })
    }
}

impl Bus {
    pub fn sliced(places: usize, lanes: usize) -> Self {
        Self::Sliced { words: lanes.div_ceil(64), bits: vec![0; places * lanes.div_ceil(64)] }
    }

    /// The bits of the place at `offset`. A listed bus has none.
    #[inline]
    pub fn slice(&self, offset: usize) -> &[u64] {
        if let Self::Sliced { words, bits } = self { &bits[offset * words..][..*words] } else { &[] }
    }

    #[inline]
    pub fn slice_mut(&mut self, offset: usize) -> &mut [u64] {
        if let Self::Sliced { words, bits } = self { &mut bits[offset * *words..][..*words] } else { &mut [] }
    }

    /// The offsets of the lanes. A sliced bus has none.
    pub fn list_mut(&mut self) -> &mut [u32] {
        if let Self::Listed(offsets) = self { offsets } else { &mut [] }
    }

    /// The offset of the marked place in one lane.
    #[inline]
    pub fn offset(&self, lane: usize) -> u32 {
        match self {
            Self::Listed(offsets) => offsets[lane],
            Self::Sliced { words, bits } => {
                bits[lane / 64..].iter().step_by(*words).take_while(|&word| word >> (lane % 64) & 1 == 0).count() as u32
            }
        }
    }

    /// Sets the bits of `stretch` in `target` to whether the place at `offset` is marked.
    #[inline(always)]
    pub fn copy_place(&self, offset: usize, stretch: Stretch, target: &mut [u64]) {
        let Stretch { from, to, length, repeats, .. } = stretch;
        match self {
            Self::Sliced { .. } if repeats => fill_bits(target, to, length, bits_at(self.slice(offset), from) & 1 == 1),
            Self::Sliced { .. } => copy_bits(self.slice(offset), from, target, to, length),
            Self::Listed(offsets) if repeats => fill_bits(target, to, length, offsets[from] as usize == offset),
            Self::Listed(offsets) => {
                for (lane, &own) in (to..).zip(&offsets[from..from + length]) {
                    put_bits(target, lane, 1, (own as usize == offset).into());
                }
            }
        }
    }

    /// Sets the entries of `stretch` in `target` to what `entry` makes of the offset of the marked place.
    #[inline(always)]
    pub fn copy_offsets<T: Copy>(&self, stretch: Stretch, target: &mut [T], entry: impl Fn(usize) -> T) {
        let Stretch { from, to, length, repeats, .. } = stretch;
        let (read, rest) = target[to..to + length].split_at_mut(if repeats { 1 } else { length });
        match self {
            Self::Listed(offsets) => {
                for (target, &offset) in read.iter_mut().zip(&offsets[from..]) {
                    *target = entry(offset as usize);
                }
            }
            Self::Sliced { words, bits } => {
                let entries: SmallVec<[T; 20]> = (0..bits.len() / words).map(entry).collect();
                let (whole, last) = read.as_chunks_mut();
                for (at, lanes) in whole.iter_mut().enumerate() {
                    select(bits, *words, from + 64 * at, &entries, lanes);
                }
                if !last.is_empty() {
                    let mut lanes = [entries[0]; 64];
                    select(bits, *words, from + 64 * whole.len(), &entries, &mut lanes);
                    last.copy_from_slice(&lanes[..last.len()]);
                }
            }
        }
        rest.fill(read[0]);
    }
}

/// Gives each of the 64 lanes from position `from` on the entry of its marked place.
#[inline(always)]
fn select<T: Copy>(bits: &[u64], words: usize, from: usize, entries: &[T], lanes: &mut [T; 64]) {
    for (offset, &entry) in entries.iter().enumerate() {
        let marked = bits_at(&bits[offset * words..][..words], from);
        if marked == u64::MAX {
            *lanes = [entry; 64];
            return;
        }
        if marked != 0 {
            let (low, high) = (marked as u32, (marked >> 32) as u32);
            for at in 0..32 {
                lanes[at] = std::hint::select_unpredictable(low & SINGLE_BITS[at] != 0, entry, lanes[at]);
                lanes[at + 32] = std::hint::select_unpredictable(high & SINGLE_BITS[at] != 0, entry, lanes[at + 32]);
            }
        }
    }
}

/// Testing against these, and not by shifting, lets the compiler use vectors.
const SINGLE_BITS: [u32; 32] = {
    let mut masks = [1; 32];
    let mut at = 0;
    while at < 32 {
        masks[at] <<= at;
        at += 1;
    }
    masks
};

/// The 64 bits from position `at` on.
#[inline(always)]
fn bits_at(words: &[u64], at: usize) -> u64 {
    let high = if at.is_multiple_of(64) { 0 } else { words.get(at / 64 + 1).map_or(0, |next| next << (64 - at % 64)) };
    words[at / 64] >> (at % 64) | high
}

/// Sets `count` bits of one word, from position `at` on, to the lowest of `bits`.
#[inline(always)]
fn put_bits(words: &mut [u64], at: usize, count: usize, bits: u64) {
    let mask = u64::MAX >> (64 - count) << (at % 64);
    words[at / 64] = words[at / 64] & !mask | bits << (at % 64) & mask;
}

#[inline(always)]
pub(super) fn copy_bits(source: &[u64], from: usize, target: &mut [u64], to: usize, length: usize) {
    let mut done = 0;
    if (from | to).is_multiple_of(64) {
        target[to / 64..][..length / 64].copy_from_slice(&source[from / 64..][..length / 64]);
        done = length / 64 * 64;
    }
    while done < length {
        let count = (length - done).min(64 - (to + done) % 64);
        put_bits(target, to + done, count, bits_at(source, from + done));
        done += count;
    }
}

#[inline(always)]
pub(super) fn fill_bits(target: &mut [u64], to: usize, length: usize, is_set: bool) {
    let mut at = to;
    while at < to + length {
        let count = (to + length - at).min(64 - at % 64);
        put_bits(target, at, count, if is_set { u64::MAX } else { 0 });
        at += count;
    }
}

/// Turns 32 words, one for each bit of 64 numbers, into those numbers. Number `n` is then in word `n % 32`, in the low half
/// for `n` below 32. Blocks of ever smaller size change places across the diagonal.
#[inline(always)]
pub(super) fn transpose(words: &mut [u64; 32]) {
    swap_blocks::<16>(words, 0x0000_ffff_0000_ffff);
    swap_blocks::<8>(words, 0x00ff_00ff_00ff_00ff);
    swap_blocks::<4>(words, 0x0f0f_0f0f_0f0f_0f0f);
    swap_blocks::<2>(words, 0x3333_3333_3333_3333);
    swap_blocks::<1>(words, 0x5555_5555_5555_5555);
}

#[inline(always)]
fn swap_blocks<const SIZE: usize>(words: &mut [u64; 32], mask: u64) {
    for pair in 0..16 {
        let low = pair / SIZE * 2 * SIZE + pair % SIZE;
        let swapped = (words[low] >> SIZE ^ words[low + SIZE]) & mask;
        words[low + SIZE] ^= swapped;
        words[low] ^= swapped << SIZE;
    }
}
