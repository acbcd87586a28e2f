//! The net whose runs a report shows, whether it is built or is fired from a BNN's templates.

use std::borrow::Cow;
use std::sync::Arc;

use super::json::{List, Names, Numbers};
use super::{Heading, added_need, marking_text, run_text_by, transition_shown};
use crate::bnn::hierarchy::{FiredTransitions, FlatTransition, Game, Hierarchy};
use crate::format::trace;
use crate::net::{self, ArcKind, Marking, Net, TransitionId};
use crate::words::{counted, listed};

pub(crate) enum Played {
    Net(Arc<Net>),
    Templates(Arc<Hierarchy>, FiredTransitions),
}

impl Played {
    pub(super) fn heading(&self) -> Heading<'_> {
        match self {
            Self::Net(net) => (&**net).into(),
            Self::Templates(hierarchy, _) => (&hierarchy.spec).into(),
        }
    }

    pub(super) fn name(&self, transition: TransitionId) -> Cow<'_, str> {
        match self {
            Self::Net(net) => Cow::from(&net.transition(transition).name),
            Self::Templates(hierarchy, fired) => hierarchy.transition_name(fired[transition]).into(),
        }
    }

    /// The name of `transition`, with its display name if it has one.
    pub(super) fn shown(&self, transition: TransitionId) -> String {
        match self {
            Self::Net(net) => transition_shown(net, transition),
            Self::Templates(..) => self.name(transition).into(),
        }
    }

    pub(super) fn run_text(&self, run: &[TransitionId]) -> String {
        run_text_by(run, |transition| self.shown(transition))
    }

    pub(super) fn names<'a>(&'a self, run: &'a [TransitionId]) -> Names<'a> {
        List::of(move || run.iter().map(|&transition| self.name(transition)))
    }

    /// The display name of each firing of `run`, or its name where it has none. There is no list if no transition has one.
    pub(super) fn labels<'a>(&'a self, run: &'a [TransitionId]) -> Option<Names<'a>> {
        let Self::Net(net) = self else { return None };
        let has_labels = net.transitions().any(|(_, transition)| transition.label.is_some());
        has_labels.then(|| List::of(move || run.iter().map(|&id| net.transition(id).display_name().into())))
    }

    /// The text of a trace file. `cycle`, unless it is empty, follows `run` for ever.
    pub(super) fn trace_file(&self, run: &[TransitionId], cycle: &[TransitionId]) -> String {
        match self {
            Self::Net(net) => trace::write(net, run, cycle),
            Self::Templates(..) => trace::write_by(run, cycle, |transition| self.name(transition).into()),
        }
    }
}

/// The marking at which a run ends.
pub(crate) struct LastMarking {
    pub(super) is_dead: bool,
    pub(super) text: String,
    /// A large BNN has millions of marked places, which are named only if they are wanted.
    pub(super) tokens: Box<dyn Fn() -> Numbers + Send + Sync>,
}

impl LastMarking {
    /// The text names at most `most` places.
    pub fn of_net(net: &Arc<Net>, marking: Marking, most: usize) -> Self {
        let (is_dead, text, net) = (net.is_dead(&marking), marking_text(net, &marking, most), Arc::clone(net));
        Self { is_dead, text, tokens: Box::new(move || Numbers::of_marking(&net, &marking)) }
    }

    /// `game` is played on `hierarchy`. The text names at most `most` places.
    pub fn of_game(hierarchy: &Arc<Hierarchy>, game: &Game, most: usize) -> Self {
        let (marked, overfull, hierarchy) = (Vec::from_iter(game.marked()), game.overfull(), Arc::clone(hierarchy));
        let text = listed(marked.iter().map(|&place| hierarchy.place_name(place)), most);
        let tokens = move || {
            let entry = |&place| (hierarchy.place_name(place), 1 + u64::from(overfull == Some(place)));
            Numbers(marked.iter().map(entry).collect())
        };
        Self { is_dead: game.is_dead(), text, tokens: Box::new(tokens) }
    }

    pub(super) fn line(&self) -> String {
        format!("{}marking: {}", if self.is_dead { "dead " } else { "" }, self.text)
    }
}

/// What keeps `transition` from firing at `marking`, in a clause for each arc.
pub(crate) fn blockers_in_net(net: &Net, marking: &Marking, transition: TransitionId) -> Vec<String> {
    let clause = |arc: &net::Arc| match added_need(net, arc) {
        Some(need) => format!("it needs {need}"),
        None => blocker(&net.place(arc.place).name, arc),
    };
    net.blocking_arcs(marking, transition).map(clause).collect()
}

/// What keeps `transition` from firing in `game`, in a clause for each arc.
pub(crate) fn blockers_in_game(game: &Game, transition: FlatTransition) -> Vec<String> {
    game.blockers(transition).map(|(place, arc)| blocker(&game.hierarchy.place_name(place), &arc)).collect()
}

fn blocker(place: &str, arc: &net::Arc) -> String {
    match arc.kind {
        ArcKind::Inhibit => format!("{place} inhibits it"),
        _ => format!("it needs {} on {place}", counted(arc.weight, "token")),
    }
}
