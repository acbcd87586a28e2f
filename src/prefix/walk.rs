//! Walking a finished prefix forward, and on past its cut-offs.

use super::{ConditionId, EventId, Prefix};
use crate::hash::Set;

/// Where the unfolding goes on in place of a cut-off: a smaller history that reaches the same marking.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Corresponding {
    /// The empty history, so the cut-off leads back to the initial marking.
    Initial,
    /// This event and its causes.
    Event(EventId),
}

impl Prefix {
    /// The conditions of the initial marking.
    pub fn initial_cut(&self) -> Vec<ConditionId> {
        self.postset(EventId::INITIAL).collect()
    }

    /// The conditions that hold once `event` and its causes have fired, in order. It walks those causes.
    pub fn cut_after(&self, event: EventId) -> Vec<ConditionId> {
        let events = self.with_causes([event]);
        let consumed: Set<_> = events.iter().flat_map(|&each| self.preset(each)).collect();
        let mut cut = self.initial_cut();
        cut.extend(events.iter().flat_map(|&each| self.postset(each)));
        cut.retain(|condition| !consumed.contains(condition));
        cut
    }

    /// The events that consume `condition`, cut-offs included. They are in conflict with each other.
    pub fn consumers(&self, condition: ConditionId) -> &[EventId] {
        &self.consumers.get_or_init(|| self.all_consumers())[condition]
    }

    /// What the cut-off `event` corresponds to, or none for any other event. Whatever can follow a cut-off follows what
    /// corresponds to it.
    ///
    /// ```
    /// use petri_unfold::prefix::{Corresponding, Options, unfold};
    ///
    /// let net = petri_unfold::format::parse(b"pl off (1) tr up off -> on tr down on -> off", "lamp.net", None)?;
    /// let (prefix, _) = unfold(&net, &Options::default());
    /// let mut token = prefix.initial_cut()[0];
    /// let mut run = Vec::new();
    /// for _ in 0..3 {
    ///     let event = prefix.consumers(token)[0];
    ///     run.push(net.transition(prefix.transition(event)).name.as_str());
    ///     token = match prefix.corresponding(event) {
    ///         None => prefix.cut_after(event)[0],
    ///         Some(Corresponding::Event(earlier)) => prefix.cut_after(earlier)[0],
    ///         Some(Corresponding::Initial) => prefix.initial_cut()[0],
    ///     };
    /// }
    /// assert_eq!(run, ["up", "down", "up"]);
    /// # Ok::<(), petri_unfold::format::Error>(())
    /// ```
    pub fn corresponding(&self, event: EventId) -> Option<Corresponding> {
        self.is_cutoff(event).then(|| match self.partner(event) {
            EventId::INITIAL => Corresponding::Initial,
            other => Corresponding::Event(other),
        })
    }
}
