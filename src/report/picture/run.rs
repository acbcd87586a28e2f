//! One run of a witness in pictures: on the net, as a partial order, and as waveforms.

use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

use super::Figure;
use super::along_run::excerpts;
use super::excerpt::Excerpt;
use super::order::OrderPicture;
use super::overview::{about_coordinates, overview};
use super::scene::{Highlights, View};
use super::sheet::Sheet;
use super::waveform::{Values, values_before, waveforms};
use super::window::Window;
use crate::check::{Answer, Query};
use crate::limits::Work;
use crate::net::{Marking, Net, PlaceId, TransitionId};
use crate::prefix;
use crate::report::ending::Ending;
use crate::report::transition_shown;
use crate::stg::CodedUnfolding;
use crate::words::grouped;

/// A larger net is drawn around the run.
const MOST_NODES: usize = 200;
/// Of a smaller net with more transitions, only those of the run are drawn, and so many that are nearly enabled at its end.
const MOST_TRANSITIONS_TO_SHOW_ALL: usize = 30;
const MOST_NEARLY_ENABLED: usize = 6;
/// At most so many firings of a run and its loop are drawn: those nearest to the end of the run.
const MOST_FIRINGS: usize = 300;
/// The runs of a large net share these, but each gets the fewest. Drawn by segment, one may have them all.
const FIRINGS_ON_ALL_SHEETS: usize = 1_200;
const FEWEST_FIRINGS: usize = 40;
/// So much work may go to the initial values of signals that a run leaves alone.
const WORK_TO_FIND_VALUES: Work = Work::millions(500);

/// What the pictures of one net share.
pub(in crate::report) struct NetPictures<'a> {
    net: &'a Net,
    whole: Option<Sheet>,
    most_firings: usize,
    initial_values: OnceCell<Option<Values>>,
}

pub(in crate::report) struct RunPictures {
    pub title: &'static str,
    /// The firings that are drawn, with the position among them at which the run ends and its loop begins.
    pub firings: Vec<Firing>,
    pub end: usize,
    /// How many firings come before those.
    pub skipped: usize,
    /// Whether they hold a whole loop.
    pub repeats: bool,
    /// The tokens before the first of them, on the places that they change.
    pub start: Vec<(PlaceId, u64)>,
    /// The net at the end of the run, on one sheet or several. Each has the number of firings up to its last.
    pub sheets: Vec<(usize, Figure)>,
    pub order: Option<OrderPicture>,
    pub waves: Option<Figure>,
    /// What the colours on the net mean.
    pub key: String,
}

/// One firing of a run as a player shows it. Its ids are those on the sheets.
pub(in crate::report) struct Firing {
    pub transition: TransitionId,
    pub name: String,
    pub changes: Vec<(PlaceId, i64)>,
    /// For each place whose colours it changes, their line before and after.
    pub colours: Vec<(PlaceId, [String; 2])>,
}

impl Firing {
    /// Fires `transition` at `marking`.
    fn of(view: View, transition: TransitionId, marking: &mut Marking) -> Self {
        let mut changes = BTreeMap::<PlaceId, i64>::new();
        for (place, change) in view.net.transition(transition).changes() {
            view.place(place).into_iter().for_each(|shown| *changes.entry(shown).or_default() += change);
        }
        let before: Vec<_> = changes.keys().map(|&place| view.colours(marking, place)).collect();
        _ = view.net.fire(marking, transition);
        let lines =
            |(&place, before): (&PlaceId, Option<String>)| Some((place, [before?, view.colours(marking, place)?]));
        Self {
            transition: view.transition(transition),
            name: transition_shown(view.net, transition),
            colours: changes.keys().zip(before).filter_map(lines).collect(),
            changes: changes.into_iter().collect(),
        }
    }
}

impl<'a> NetPictures<'a> {
    /// Prepares to draw so many `runs` of `net`.
    pub fn new(net: &'a Net, runs: usize) -> Self {
        let whole = Sheet::whole(net, MOST_NODES);
        let share = (FIRINGS_ON_ALL_SHEETS / runs.max(1)).max(FEWEST_FIRINGS);
        let most_firings = match (&whole, net.segments().len()) {
            (Some(_), _) => MOST_FIRINGS,
            (None, ..=1) => share.min(MOST_FIRINGS),
            (None, _) => share,
        };
        Self { net, whole, most_firings, initial_values: OnceCell::new() }
    }

    /// The net at its initial marking.
    pub fn plain_overview(&self) -> Figure {
        overview(self.net, self.whole.as_ref(), Highlights::default())
    }

    /// The net at its initial marking, with the dead transitions of an answer that has no run.
    pub fn overview(&self, answer: &Answer) -> Figure {
        let highlights = Highlights { dead: &answer.dead_transitions, ..Highlights::default() };
        let Figure { picture, caption } =
            overview(&self.net.starting_at(answer.source), self.whole.as_ref(), highlights);
        Figure { picture, caption: format!("{} {caption}", highlights.key()) }
    }

    /// One for each run of `answer`. Unless `every_sheet` is wanted, each has only that on which its run ends.
    pub fn runs(&self, query: &Query, answer: &Answer, every_sheet: bool) -> Vec<RunPictures> {
        let first = if answer.other_trace.is_some() { "The first run" } else { "" };
        let mut runs = Vec::new();
        for (title, run) in [(first, &answer.trace), ("The other run", &answer.other_trace)] {
            runs.extend(run.as_ref().and_then(|run| self.run(title, query, answer, run, every_sheet)));
        }
        runs
    }

    fn run(
        &self,
        title: &'static str,
        query: &Query,
        answer: &Answer,
        run: &[TransitionId],
        every_sheet: bool,
    ) -> Option<RunPictures> {
        let net = &*self.net.starting_at(answer.source);
        let ending = Ending::of(net, query, answer, run)?;
        let cycle = answer.cycle.as_deref().unwrap_or_default();
        let mut window = Window::new(run, cycle, self.most_firings);
        let order =
            OrderPicture::new(net, &mut window, answer.no_return.is_some(), |id| query.watches(net, answer, id));
        let highlights = Highlights {
            at_issue: &ending.at_issue,
            nearly_enabled: &ending.nearly_enabled,
            fired: run,
            decisive: answer.no_return.as_ref().map_or(&[], |point| &point.firings),
            looping: cycle,
            dead: if ending.is_dead { &[] } else { &answer.dead_transitions },
        };
        let view = self.whole.as_ref().map_or(View { net, expansion: None }, |whole| whole.view(net));
        let skipped = window.shown.start;
        let mut marking = net.replay(&window.firings[..skipped]).ok()?;
        let mut last = marking.clone();
        let firings: Vec<_> = window.shown_firings().iter().map(|&fired| Firing::of(view, fired, &mut last)).collect();
        let changed: BTreeSet<_> = firings.iter().flat_map(|firing| &firing.changes).map(|&(place, _)| place).collect();
        let start = changed.into_iter().map(|place| (place, view.tokens(&marking, place))).collect();

        let figure =
            |sheet: &Sheet, caption| Figure { picture: sheet.picture(net, &ending.marking, highlights), caption };
        let mut sheets = Vec::new();
        if let Some(touched) = self.touched(&window, &ending) {
            let caption = format!("The part of the net that the run touches: {}", touched.left_out(net));
            sheets.push((firings.len(), figure(&Sheet::of_excerpt(net, &touched, &marking), caption)));
        } else if let Some(whole) = &self.whole {
            sheets.push((
                firings.len(),
                figure(whole, format!("The net and its tokens. {}", about_coordinates(net, whole))),
            ));
        } else {
            let excerpts = excerpts(net, &window, &ending);
            let at_end = excerpts.iter().rposition(|(positions, _)| positions.end == window.end);
            for (at, (positions, excerpt)) in excerpts.into_iter().enumerate() {
                let part = match positions.len() {
                    0 => "where the run ends".into(),
                    _ => format!("around firings {} to {}", grouped(positions.start + 1), grouped(positions.end)),
                };
                if every_sheet || Some(at) == at_end {
                    let caption = format!("The net {part}: {}", excerpt.left_out(net));
                    sheets
                        .push((positions.end - skipped, figure(&Sheet::of_excerpt(net, &excerpt, &marking), caption)));
                }
                for &fired in &window.firings[positions] {
                    _ = net.fire(&mut marking, fired);
                }
            }
        }
        let waves = net.has_signals().then(|| {
            let initial = self.initial_values().cloned().unwrap_or_else(|| values_before(net, &window.firings));
            waveforms(net, &initial, &window, &answer.signals)
        });
        // The lines of colours are those of the first round.
        let rounds_differ = firings.iter().any(|firing| !firing.colours.is_empty()) && last != ending.marking;
        let repeats = !cycle.is_empty() && window.shown.end == window.firings.len() && !rounds_differ;
        let key = highlights.key();
        Some(RunPictures {
            title,
            firings,
            end: window.end - skipped,
            skipped,
            repeats,
            start,
            sheets,
            order,
            waves,
            key,
        })
    }

    /// The part of the net that a run touches, if the whole net fits on a sheet but would hide the run. A drawing that the
    /// file gives is one that the user knows, so it stays whole.
    fn touched(&self, window: &Window, ending: &Ending) -> Option<Excerpt> {
        let whole = self.whole.as_ref().filter(|whole| !whole.has_own_coordinates && !whole.is_as_drawn)?;
        let mut excerpt = Excerpt::default();
        for &transition in window.shown_firings().iter().chain(ending.nearly_enabled.iter().take(MOST_NEARLY_ENABLED)) {
            excerpt.add(self.net, transition, usize::MAX);
        }
        excerpt.places.extend(ending.at_issue.iter().filter(|&&place| ending.marking.tokens(place) > 0));
        let is_part = (1..whole.transitions.len()).contains(&excerpt.transitions.len());
        (is_part && whole.transitions.len() > MOST_TRANSITIONS_TO_SHOW_ALL).then_some(excerpt)
    }

    /// The initial values of the signals. There is none unless the STG is quickly seen to be consistent.
    fn initial_values(&self) -> Option<&Values> {
        let find = || {
            let options = prefix::Options::default();
            let mut unfolding = CodedUnfolding::new(self.net, false, &options);
            let coded = unfolding.finish(&options.limits.turn(WORK_TO_FIND_VALUES)).ok()?.ok()?;
            Some(coded.initial.values().copied().map(Some).collect())
        };
        self.initial_values.get_or_init(find).as_ref()
    }
}

impl RunPictures {
    /// The size of its pictures of the net.
    pub fn bytes(&self) -> usize {
        self.sheets.iter().map(|(_, sheet)| sheet.picture.body.len()).sum()
    }
}
