//! Times and priorities, wherever an editor puts them. Those that allow every order of firing are passed over.

use super::label::label;
use crate::format::error::{Fault, clipped};
use crate::format::reading::{Reading, Timing};
use crate::format::xml::Element;

/// Delays that can be as short and as long as one likes.
const UNBOUNDED_DELAYS: [&str; 8] =
    ["exponential", "exp", "normal", "lognormal", "gamma", "weibull", "erlang", "timed"];

pub(super) fn check_place(place: Element, reading: &mut Reading) -> Result<(), Fault> {
    if label(place, "invariant")?.is_some_and(|bound| bound.replace(' ', "") != "<inf") {
        reading.timing(Timing::Invariants, || place.line())?;
    }
    Ok(())
}

/// Which of two enabled transitions may fire.
#[derive(Clone, Copy, PartialEq)]
enum Rank {
    Immediate { priority: f64 },
    Timed,
}

/// Notices transitions that take precedence over others.
pub(super) struct Precedence {
    first: Option<Rank>,
    /// TAPAAL gives every transition a distribution, which means nothing in a net that is not stochastic.
    distributions_count: bool,
}

impl Precedence {
    /// TAPAAL says whether a net `is_stochastic`, but not in what it exports. There a net is so only if some transition
    /// has another distribution than the one that each is given at first.
    pub fn new(is_stochastic: Option<&str>, nets: &[Element]) -> Self {
        let is_default = |transition: Element| {
            transition.attribute("distribution") == Some("constant")
                && transition.attribute("value").is_some_and(|delay| delay.parse() == Ok(1.0))
        };
        let mut transitions = nets.iter().flat_map(|net| net.descendants()).filter(|part| part.name() == "transition");
        let distributions_count =
            is_stochastic.map_or_else(|| !transitions.all(is_default), |stated| stated != "false");
        Self { first: None, distributions_count }
    }

    pub fn check(&mut self, transition: Element, reading: &mut Reading) -> Result<(), Fault> {
        let line = || transition.line();
        if let Some(delay) = transition.children_named("delay").find(|&delay| !allows_any_time(delay)) {
            reading.timing(Timing::Intervals, || delay.line())?;
        }
        if transition.attribute("delay").is_some_and(|delay| !["", "0"].contains(&delay.trim())) {
            reading.timing(Timing::Other("delays"), line)?;
        }
        // TAPAAL's editor writes PIPE's `timed` and `priority`, and gives them no meaning. Its
        // `urgent` only stops time, which matters to nothing but intervals and invariants.
        let is_tapaal = transition.attribute("positionX").is_some();
        let own = |name| if is_tapaal && transition.child(name).is_none() { Ok(None) } else { label(transition, name) };
        let distribution = label(transition, "distribution")?.filter(|_| self.distributions_count);
        let kind = own("type")?.filter(|kind| is_delay_kind(kind));
        let distribution = distribution.or(kind).or(tool_property(transition, "distributionType"));
        let is_timed = match distribution.map(str::to_lowercase).as_deref() {
            None | Some("undefined") => match own("timed")?.map(str::to_lowercase).as_deref() {
                None | Some("false" | "0") => false,
                Some("true" | "1") => true,
                Some(other) => {
                    return Err(transition.fault(format!("`timed` is `{}`, not true or false", clipped(other))));
                }
            },
            Some("immediate") => false,
            Some(name) => {
                if !UNBOUNDED_DELAYS.contains(&name) {
                    reading.timing(Timing::Other(&format!("{} delays", clipped(name))), line)?;
                }
                true
            }
        };
        let chance =
            own("rate")?.or(tool_property(transition, "weight").filter(|_| distribution.is_some() && !is_timed));
        // A rate with `#` counts tokens, so it can be 0 too.
        if chance.is_some_and(|chance| chance.contains('#') || chance.parse() == Ok(0.0)) {
            reading.timing(Timing::Other("rates that can be 0"), line)?;
        }
        let rank = match own("priority")?.or(tool_property(transition, "priority")).map_or(Ok(1.0), str::parse) {
            _ if is_timed => Rank::Timed,
            Ok(priority) => Rank::Immediate { priority },
            Err(_) => return reading.timing(Timing::Priorities, line),
        };
        match (*self.first.get_or_insert(rank), rank) {
            (first, rank) if first == rank => Ok(()),
            (Rank::Immediate { .. }, Rank::Immediate { .. }) => reading.timing(Timing::Priorities, line),
            _ => reading.timing(Timing::Immediate, line),
        }
    }
}

/// Whether a transition's `type` is about its delay.
pub(super) fn is_delay_kind(kind: &str) -> bool {
    ["immediate", "deterministic"]
        .iter()
        .chain(&UNBOUNDED_DELAYS)
        .any(|known| kind.eq_ignore_ascii_case(known) && *known != "normal")
}

/// Whether Tina's MathML interval is from 0 to infinity.
fn allows_any_time(delay: Element) -> bool {
    let closure = delay.child("interval").and_then(|interval| interval.attribute("closure"));
    let mut bounds =
        delay.descendants().filter(|part| part.name() != "interval").map(|bound| (bound.name(), bound.text()));
    !closure.is_some_and(|closure| closure.starts_with("open"))
        && matches!(bounds.next(), Some((_, "0")))
        && matches!(bounds.next(), Some(("infinity", _) | (_, "infty")))
}

/// A property in any tool's `toolspecific`: an attribute, an element, or an element with that `key`.
fn tool_property<'a>(transition: Element<'a>, name: &str) -> Option<&'a str> {
    let is_it = |key: &str| key.eq_ignore_ascii_case(name);
    for part in transition.children_named("toolspecific").flat_map(Element::subtree) {
        if let Some((_, value)) = part.attributes().find(|(key, _)| is_it(key)) {
            return Some(value.trim());
        }
        if is_it(part.attribute("key").unwrap_or(part.name())) {
            let text = part.subtree().map(Element::text).find(|text| !text.is_empty());
            return text.or(part.attribute("value"));
        }
    }
    None
}
