//! Sets of small numbers as words. The searches spend their time counting what two of them share.

pub(super) type Bits = Vec<u64>;

pub(super) fn bits(count: usize, has: impl Fn(usize) -> bool) -> Bits {
    let mut words = vec![0; count.div_ceil(64)];
    for at in 0..count {
        words[at / 64] |= u64::from(has(at)) << (at % 64);
    }
    words
}

#[inline(always)]
pub(super) fn has(words: &[u64], at: usize) -> bool {
    words[at / 64] >> (at % 64) & 1 == 1
}

#[inline(always)]
pub(super) fn set(words: &mut [u64], at: usize, is_member: bool) {
    words[at / 64] = words[at / 64] & !(1 << (at % 64)) | u64::from(is_member) << (at % 64);
}

#[inline(always)]
pub(super) fn shared(one: &[u64], other: &[u64]) -> usize {
    let mut count = 0;
    for (one, other) in one.iter().zip(other) {
        count += (one & other).count_ones() as usize;
    }
    count
}
