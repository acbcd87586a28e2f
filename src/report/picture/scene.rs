//! What a sheet shows of one marking. A net with colours or capacities is drawn as its file draws it, so the tokens,
//! firings and highlights of its members go to the drawn nodes.

use crate::net::{ArcKey, ArcKind, Expansion, Marking, Net, PlaceId, Sort, TransitionId};

/// The line of colours under a place has room for so many letters.
pub(super) const LETTERS_OF_COLOURS: usize = 16;

/// What stands out in a picture.
#[derive(Clone, Copy, Default)]
pub(super) struct Highlights<'a> {
    pub at_issue: &'a [PlaceId],
    /// What each of these lacks is shown.
    pub nearly_enabled: &'a [TransitionId],
    /// The transitions of the run, and those that pass its point of no return.
    pub fired: &'a [TransitionId],
    pub decisive: &'a [TransitionId],
    pub looping: &'a [TransitionId],
    pub dead: &'a [TransitionId],
}

impl Highlights<'_> {
    pub fn key(self) -> String {
        let meanings = [
            (self.fired.is_empty(), "Green: the run."),
            (self.decisive.is_empty(), "Solid red: the point of no return."),
            (self.at_issue.is_empty(), "Amber: the places that matter where the run ends."),
            (self.nearly_enabled.is_empty(), "Red: nearly enabled there, and what is lacking."),
            (self.looping.is_empty(), "Purple: the loop."),
            (self.dead.is_empty(), "Grey: what can never fire from there."),
        ];
        meanings.iter().filter(|(is_unused, _)| !is_unused).map(|&(_, meaning)| meaning).collect::<Vec<_>>().join(" ")
    }
}

/// The map from the nodes of a net to those on a sheet.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    pub net: &'a Net,
    /// Set if the sheet has the drawn nodes, and not their members.
    pub expansion: Option<&'a Expansion>,
}

impl<'a> View<'a> {
    /// The net whose ids the sheet has.
    pub fn shown(self) -> &'a Net {
        self.expansion.map_or(self.net, |expansion| &expansion.drawn)
    }

    /// The place on the sheet that stands for `place`. There is none for an added place.
    pub fn place(self, place: PlaceId) -> Option<PlaceId> {
        self.expansion.map_or(Some(place), |expansion| expansion.places.drawn(place))
    }

    pub fn transition(self, transition: TransitionId) -> TransitionId {
        self.expansion.and_then(|expansion| expansion.transitions.drawn(transition)).unwrap_or(transition)
    }

    pub fn tokens(self, marking: &Marking, shown: PlaceId) -> u64 {
        self.expansion.map_or_else(|| marking.tokens(shown), |expansion| expansion.total(marking, shown))
    }

    /// The arcs on the sheet that keep `transition` from firing. A lack of room is shown on the arc that would need it.
    pub fn blocking_arcs(self, marking: &'a Marking, transition: TransitionId) -> impl Iterator<Item = ArcKey> {
        self.net.blocking_arcs(marking, transition).filter_map(move |arc| {
            let Some(expansion) = self.expansion else { return Some((transition, arc.kind, arc.place)) };
            let needs_room = expansion.added(arc.place).is_some() && arc.kind == ArcKind::Consume;
            let kind = if needs_room { ArcKind::Produce } else { arc.kind };
            Some((self.transition(transition), kind, expansion.drawn_place(arc.place)?))
        })
    }

    /// The tokens on a place that has colours, such as `a, 2×b, …`.
    pub fn colours(self, marking: &Marking, shown: PlaceId) -> Option<String> {
        let expansion = self.expansion.filter(|expansion| expansion.sorts[shown] != Sort::Dot)?;
        let mut line = String::new();
        for member in expansion.places.of(shown).filter(|&member| marking.tokens(member) > 0) {
            line.extend((!line.is_empty()).then_some(", "));
            line.extend((marking.tokens(member) > 1).then(|| format!("{}×", marking.tokens(member))));
            line += &expansion.sorts[shown].name_of(expansion.colours[member]);
            if line.chars().count() > LETTERS_OF_COLOURS {
                let start: String = line.chars().take(LETTERS_OF_COLOURS - 1).collect();
                return Some(start.rsplit_once(", ").map_or(format!("{start}…"), |(whole, _)| format!("{whole}, …")));
            }
        }
        Some(line)
    }
}
