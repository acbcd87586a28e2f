//! Soundness of a workflow net (van der Aalst), as statements about markings.

use super::formula::Formula;
use crate::net::{Marking, Net, PlaceId};
use crate::setting::{HOME, MARKING};
use crate::words::listed;

const MOST_CANDIDATES: usize = 12;

/// Where the net starts and ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Workflow {
    /// The place to put a token on, if the net has none.
    pub source: Option<PlaceId>,
    ends: Vec<Marking>,
}

impl Workflow {
    /// The start and the ends of `net` as a workflow, or the reason why it is none.
    pub fn of(net: &Net) -> Result<Self, String> {
        let candidates = |places: &[PlaceId], noun: &str| match places {
            [] => format!("no {noun} place"),
            _ => format!("the {noun} places {}", listed(places.iter().map(|&id| &net.place(id).name), MOST_CANDIDATES)),
        };
        let source = match net.sources()[..] {
            _ if net.has_tokens() => None,
            [only] => Some(only),
            ref sources => {
                let sources = candidates(sources, "source");
                return Err(format!(
                    "where the net starts is not clear: it has no tokens, and {sources}; give its marking with {MARKING}"
                ));
            }
        };
        let ends = net.ends().map_err(|sinks| {
            let sinks = candidates(&sinks, "sink");
            format!("where the net ends is not clear: it has no final marking, and {sinks}; {HOME} asks whether an end of your choice stays reachable")
        })?;
        Ok(Self { source, ends })
    }

    /// A formula which says that the marking is a final one.
    pub fn completion(&self, net: &Net) -> Formula {
        let mut ends: Vec<_> = self.ends.iter().map(|end| Formula::exactly(net, end)).collect();
        if ends.len() == 1 { ends.remove(0) } else { Formula::Any(ends) }
    }

    /// A formula which says that the marking holds a final one, and more.
    pub fn improper_completion(&self, net: &Net) -> Formula {
        Formula::All(vec![Formula::Any(self.ends.iter().map(Formula::covers).collect()), !self.completion(net)])
    }

    /// What `marking` has beyond the first final marking that it holds.
    pub fn spare_tokens(&self, net: &Net, marking: &Marking) -> Marking {
        let mut spare = marking.clone();
        if let Some(end) = self.ends.iter().find(|end| Formula::covers(end).holds(net, marking)) {
            for place in end.marked() {
                spare.set(place, marking.tokens(place) - end.tokens(place));
            }
        }
        spare
    }
}
