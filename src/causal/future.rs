//! What one firing causes in a run.

use super::{CausalPast, FiringId, PartialOrder};
use crate::id::Id;
use crate::net::{Net, TransitionId};

/// One firing of a run, all the later ones that it causes, and their order. A firing causes those that take or read its
/// tokens, and all that those cause.
///
/// ```
/// use petri_unfold::causal::CausalFuture;
/// use petri_unfold::format;
///
/// let net = format::read("nets/mutex.net")?;
/// let run = ["request1", "request2", "enter1"].map(|name| net.transition_named(name).unwrap());
///
/// let future = CausalFuture::of_run(&net, &run, 0).unwrap();
/// let names = future.events().map(|(_, transition)| net.transition(transition).name.as_str());
/// assert_eq!(Vec::from_iter(names), ["request1", "enter1"]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct CausalFuture {
    /// The events in their order, which here begins with one event and may end in several.
    pub(crate) order: CausalPast,
}

impl CausalFuture {
    /// The future of the firing at `position` of `run`, counted from 0. None if the run is not that long, or cannot fire from
    /// the initial marking.
    pub fn of_run(net: &Net, run: &[TransitionId], position: usize) -> Option<Self> {
        if position >= run.len() || net.replay(run).is_err() {
            return None;
        }
        let graph = PartialOrder::of(net, &net.initial_marking(), run, |_| false).future_of(position);
        Some(Self { order: CausalPast { graph } })
    }

    /// The events with their transitions, in the order of the run.
    pub fn events(&self) -> impl ExactSizeIterator<Item = (FiringId, TransitionId)> + Clone {
        self.order.events()
    }

    /// The event whose future this is.
    pub fn first(&self) -> FiringId {
        FiringId::new(0)
    }

    /// The transition that `event` fires.
    pub fn transition(&self, event: FiringId) -> TransitionId {
        self.order.transition(event)
    }

    /// The events that come before `event` with no other in between, in order.
    pub fn causes(&self, event: FiringId) -> Vec<FiringId> {
        self.order.causes(event)
    }

    /// The events that come after `event` with no other in between, in order.
    pub fn effects(&self, event: FiringId) -> Vec<FiringId> {
        self.order.effects(event)
    }

    /// The number of events on the longest path.
    pub fn depth(&self) -> usize {
        self.order.depth()
    }
}
