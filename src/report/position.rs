//! A net at a marking, as a report needs it, whether the net is built or is fired from templates.

use super::json::Numbers;
use super::{Heading, added_need, marking_text, transition_shown};
use crate::bnn::hierarchy::{FlatTransition, Game};
use crate::net::{Arc, ArcKind, Marking, Net, TransitionId};
use crate::words::{counted, listed};

pub(crate) trait Position {
    type Transition: Copy;

    fn heading(&self) -> Heading<'_>;
    fn name(&self, transition: Self::Transition) -> String;
    /// The name, with the display name if there is one.
    fn shown(&self, transition: Self::Transition) -> String;
    /// What keeps `transition` from firing, in a clause for each arc.
    fn blockers(&self, transition: Self::Transition) -> Vec<String>;
    fn is_dead(&self) -> bool;
    fn marking_text(&self, most: usize) -> String;
    fn tokens(&self) -> Numbers;
}

fn blocker(place: &str, arc: &Arc) -> String {
    match arc.kind {
        ArcKind::Inhibit => format!("{place} inhibits it"),
        _ => format!("it needs {} on {place}", counted(arc.weight, "token")),
    }
}

impl Position for (&Net, &Marking) {
    type Transition = TransitionId;

    fn heading(&self) -> Heading<'_> {
        self.0.into()
    }

    fn name(&self, transition: TransitionId) -> String {
        self.0.transition(transition).name.clone()
    }

    fn shown(&self, transition: TransitionId) -> String {
        transition_shown(self.0, transition)
    }

    fn blockers(&self, transition: TransitionId) -> Vec<String> {
        let (net, marking) = *self;
        let clause = |arc: &Arc| match added_need(net, arc) {
            Some(need) => format!("it needs {need}"),
            None => blocker(&net.place(arc.place).name, arc),
        };
        net.blocking_arcs(marking, transition).map(clause).collect()
    }

    fn is_dead(&self) -> bool {
        self.0.is_dead(self.1)
    }

    fn marking_text(&self, most: usize) -> String {
        marking_text(self.0, self.1, most)
    }

    fn tokens(&self) -> Numbers {
        Numbers::of_marking(self.0, self.1)
    }
}

impl Position for Game<'_> {
    type Transition = FlatTransition;

    fn heading(&self) -> Heading<'_> {
        (&self.hierarchy.spec).into()
    }

    fn name(&self, transition: FlatTransition) -> String {
        self.hierarchy.transition_name(transition)
    }

    fn shown(&self, transition: FlatTransition) -> String {
        self.name(transition)
    }

    fn blockers(&self, transition: FlatTransition) -> Vec<String> {
        Game::blockers(self, transition).map(|(place, arc)| blocker(&self.hierarchy.place_name(place), &arc)).collect()
    }

    fn is_dead(&self) -> bool {
        Game::is_dead(self)
    }

    fn marking_text(&self, most: usize) -> String {
        listed(self.marked().map(|place| self.hierarchy.place_name(place)), most)
    }

    fn tokens(&self) -> Numbers {
        let tokens = |place| 1 + u64::from(self.overfull() == Some(place));
        Numbers(self.marked().map(|place| (self.hierarchy.place_name(place), tokens(place))).collect())
    }
}
