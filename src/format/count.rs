//! Numbers of tokens, and their limit.

use super::error::{Fault, clipped};
use crate::net::Net;
use crate::words;

/// The most tokens on a place at the start, and the greatest weight of an arc.
const MOST_TOKENS: u32 = 1_000_000_000;

/// A number of tokens or the weight of an arc.
pub(crate) fn count(text: &str) -> Result<u32, String> {
    let digits = text.trim().trim_start_matches('+');
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(format!("`{}` is not a number of tokens", clipped(text)));
    }
    within_limit(digits.parse().unwrap_or(u64::MAX))
}

pub(super) fn within_limit(tokens: u64) -> Result<u32, String> {
    let too_many = || format!("more than the limit of {} tokens", words::grouped(MOST_TOKENS));
    u32::try_from(tokens).ok().filter(|&tokens| tokens <= MOST_TOKENS).ok_or_else(too_many)
}

/// The net, unless parallel arcs have added up past the limit.
pub(super) fn checked(net: Net) -> Result<Net, Fault> {
    for (_, transition) in net.transitions() {
        for arc in transition.arcs() {
            within_limit(arc.weight.into())
                .map_err(|cause| Fault::new(format!("`{}` moves {cause}", transition.name)))?;
        }
    }
    Ok(net)
}

/// `weight`, unless it is 0.
pub(super) fn positive(weight: u32) -> Result<u32, String> {
    if weight == 0 { Err("an arc of weight 0".into()) } else { Ok(weight) }
}
