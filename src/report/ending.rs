//! Where a run of a witness ends, and what matters there.

use std::cmp::Reverse;

use super::{MOST_NAMES, added_need, place_shown, tokens_text, transition_shown};
use crate::check::{Answer, Query};
use crate::net::{Added, Arc, ArcKind, Marking, Net, PlaceId, TransitionId};
use crate::words::{counted, listed};

/// So many places are named of a marking that has too many to list, and none at issue.
const MOST_LATEST: usize = 8;
const MOST_LACKS: usize = 4;

pub(super) struct Ending<'a> {
    net: &'a Net,
    pub marking: Marking,
    pub is_dead: bool,
    /// The places that bear on the claim, marked or not.
    pub at_issue: Vec<PlaceId>,
    /// At a deadlock, the transitions that have some of the tokens that they need, the nearest to firing first.
    pub nearly_enabled: Vec<TransitionId>,
    /// The marked places, those that the run filled last first.
    pub latest: Vec<PlaceId>,
}

impl<'a> Ending<'a> {
    /// How `run` ends. There is none if `run` does not fire.
    pub fn of(net: &'a Net, query: &Query, answer: &Answer, run: &[TransitionId]) -> Option<Self> {
        let marking = net.replay(run).ok()?;
        // The length of the chain of causes that put each place's last token there.
        let mut filled_at = net.per_place(0usize);
        for fired in run.iter().map(|&id| net.transition(id)) {
            let depth = 1 + fired.preset().map(|place| filled_at[place]).max().unwrap_or(0);
            for arc in fired.arcs_of(ArcKind::Produce) {
                filled_at[arc.place] = depth;
            }
        }
        let mut latest: Vec<_> = net.marked(&marking).collect();
        latest.sort_by_key(|&place| Reverse(filled_at[place]));
        let is_dead = net.is_dead(&marking);
        let at_issue = query.places_at_issue(net, answer, &marking);
        let mut ending = Self { net, marking, is_dead, at_issue, nearly_enabled: Vec::new(), latest };
        if is_dead && ending.at_issue.is_empty() {
            let last_token = |id| ending.held_for(id).map(|arc| filled_at[arc.place]).max();
            let mut waiting: Vec<_> = net.transition_ids().filter(|&id| last_token(id).is_some()).collect();

            waiting.sort_by_cached_key(|&id| (ending.lacks(id).count(), Reverse(last_token(id))));
            ending.at_issue =
                waiting.iter().take(MOST_NAMES).flat_map(|&id| ending.held_for(id)).map(|arc| arc.place).collect();
            ending.at_issue.sort_unstable();
            ending.at_issue.dedup();
            ending.nearly_enabled = waiting;
        }
        ending.at_issue.retain(|&place| net.added(place).is_none());
        Some(ending)
    }

    /// The arcs that keep `transition` from firing.
    pub fn lacks(&self, transition: TransitionId) -> impl Iterator<Item = &Arc> {
        self.net.blocking_arcs(&self.marking, transition)
    }

    /// The arcs of `transition` on whose places there are tokens that it needs, or that hold it back.
    fn held_for(&self, transition: TransitionId) -> impl Iterator<Item = &Arc> {
        let arcs = self.net.transition(transition).arcs().iter();
        arcs.filter(|arc| match self.net.added(arc.place) {
            Some(Added::Room { .. }) => !arc.allows(self.marking.tokens(arc.place)),
            _ => arc.kind != ArcKind::Produce && self.marking.tokens(arc.place) > 0,
        })
    }

    /// The places at issue come first, and in a large marking the others are only counted.
    pub fn marking_text(&self) -> String {
        let list = |places: &[PlaceId]| {
            listed(places.iter().map(|&place| tokens_text(self.net, &self.marking, place)), MOST_NAMES)
        };
        let (first, others): (Vec<_>, Vec<_>) =
            self.net.marked(&self.marking).partition(|place| self.at_issue.binary_search(place).is_ok());
        match (first.len(), others.len()) {
            (0, 0) => "no tokens".into(),
            (_, 0) => list(&first),
            (0, ..=MOST_NAMES) => list(&others),
            (0, all) => {
                format!("{}; also {}", list(&self.latest[..MOST_LATEST]), counted(all - MOST_LATEST, "other place"))
            }
            (leading, rest) if leading + rest <= MOST_NAMES => format!("{}; also {}", list(&first), list(&others)),
            (_, rest) => format!("{}; also {}", list(&first), counted(rest, "other place")),
        }
    }

    /// What each of the first so many nearly enabled transitions lacks.
    pub fn lacks_text(&self, most: usize) -> String {
        let lack = |arc: &Arc| {
            if let Some(need) = added_need(self.net, arc) {
                return need;
            }
            let place = place_shown(self.net, arc.place);
            let tokens = self.marking.tokens(arc.place);
            match (arc.kind, arc.weight) {
                (ArcKind::Inhibit, 1) => format!("an empty {place}"),
                (ArcKind::Inhibit, weight) => format!("fewer than {weight} tokens on {place}"),
                (_, 1) => place,
                (_, weight) => format!("{} on {place}", counted(u64::from(weight) - tokens, "token")),
            }
        };
        let entry = |&id: &TransitionId| {
            format!("{} lacks {}", transition_shown(self.net, id), listed(self.lacks(id).map(lack), MOST_LACKS))
        };
        let mut entries: Vec<_> = self.nearly_enabled.iter().take(most).map(entry).collect();
        let rest = self.nearly_enabled.len() - entries.len();
        entries.extend((rest > 0).then(|| format!("and {}", counted(rest, "more transition"))));
        entries.join("; ")
    }
}
