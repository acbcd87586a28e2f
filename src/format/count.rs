//! Numbers of tokens, and their limit.

use super::error::{Fault, clipped};
use crate::net::Net;
use crate::words;

/// A number of tokens or the weight of an arc.
pub(crate) fn count(text: &str) -> Result<u32, String> {
    let digits = text.trim().trim_start_matches('+');
    if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(format!("`{}` is not a number of tokens", clipped(text)));
    }
    within_limit(digits.parse().unwrap_or(u64::MAX))
}

pub(super) fn within_limit(tokens: u64) -> Result<u32, String> {
    u32::try_from(tokens).map_err(|_| format!("more than the limit of {} tokens", words::grouped(u32::MAX)))
}

/// The net, unless its arcs have added up to the limit.
pub(super) fn checked(net: Net) -> Result<Net, Fault> {
    net.saturated_arc().map_or(Ok(net), |cause| Err(Fault::new(cause)))
}

/// `weight`, unless it is 0.
pub(super) fn positive(weight: u32) -> Result<u32, String> {
    if weight == 0 { Err("an arc of weight 0".into()) } else { Ok(weight) }
}
