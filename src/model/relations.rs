//! What holds of all runs together: the tables of relations, and the attractors.

use std::num::NonZeroUsize;
use std::sync::Arc;

use super::{Content, Model, room};
use crate::attractors::{AttractorList, Bounds};
use crate::bnn::Spec;
use crate::bnn::contracts::Prover;
use crate::bnn::hierarchy::FiredTransitions;
use crate::bnn::model::Kind;
use crate::check::Options;
use crate::check::lists::names_in;
use crate::error::Error;
use crate::net::Net;
use crate::relations::{Activity, Findings, Known, Names, Relation, Survey};
use crate::report::played::Played;
use crate::report::{Attractors, Relations};
use crate::setting::ACTIVITIES;
use crate::words::grouped;

/// Tables with more cells take too long to write: six tables of 10,000 activities, or one of some 24,000 places.
const MOST_CELLS: usize = 600_000_000;

/// What the rows and columns of [`Model::relations`] stand for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subjects {
    /// An activity for each label, less the silent transitions. On a BNN, an activity for each kind of segment.
    #[default]
    Activities,
    /// An activity for each name or `*` pattern, and on a BNN for each kind of segment that is named. An entry may have
    /// several, with commas between them.
    Of(Vec<String>),
    /// The places.
    Places,
}

impl Model {
    /// Works out every relation among the `subjects`. A limit gives a report too, with the cells that are still open.
    ///
    /// With `keeps_runs`, a table of up to 200 names keeps the run for each cell that one shows, for
    /// [`Relations::witness`] and the page.
    ///
    /// ```
    /// use petri_unfold::model::Subjects;
    /// use petri_unfold::report::Relation;
    ///
    /// let subjects = Subjects::Of(vec!["request1,enter1,enter2".into()]);
    /// let tables = petri_unfold::Model::read("mutex")?.relations(&subjects, false, &Default::default())?;
    /// assert_eq!(tables.holds(Relation::Precedes, 0, 1), Some(true));
    /// assert_eq!(tables.holds(Relation::Concurrent, 1, 2), Some(false));
    /// # Ok::<(), petri_unfold::Error>(())
    /// ```
    pub fn relations(&self, subjects: &Subjects, keeps_runs: bool, options: &Options) -> Result<Relations, Error> {
        let limits = &options.unfolding.limits;
        let relations = if *subjects == Subjects::Places { &[Relation::Concurrent] } else { Relation::ALL };
        let empty_tables = |names: usize| {
            let most = (MOST_CELLS / relations.len()).isqrt();
            if names > most {
                let (name, names, most) = (self.name(), grouped(names), grouped(most));
                return Err(format!("the tables of {name} would have {names} rows, and the limit is {most}; {ACTIVITIES} chooses some activities").into());
            }
            Ok::<_, Error>(Findings::new(relations, names, keeps_runs && names <= Relations::MOST_ON_A_PAGE, limits)?)
        };

        let mut known = Known::new();
        if let Some((spec, kinds)) = self.spec().and_then(|spec| Some((spec, kinds_among(spec, subjects)?))) {
            let hierarchy = Arc::new(room::hierarchy(spec.clone(), options)?);
            let (own, asked, settings) = (Arc::clone(&hierarchy), kinds.clone(), options.clone());
            let outcome = limits.guard_counted(move || Prover::new(&own, &settings).relations(&asked));
            let outcome = outcome.unwrap_or_else(|stop| Err(stop.to_string()));
            known = outcome.clone().unwrap_or_default();
            if spec.is_large() {
                let mut findings = empty_tables(kinds.len())?;
                findings.take(known);
                let reason = outcome.err().or(limits.check().err().map(|stop| stop.to_string()));
                let reason =
                    reason.unwrap_or("they depend on the inside of some parts, and the net is not built".into());
                findings.reason = (findings.tables.open_count() > 0).then_some(reason);
                let activities =
                    kinds.iter().map(|kind| Activity { name: kind.facts().name.into(), transitions: Vec::new() });
                let names = Names::of_activities(&Net::default(), activities.collect());
                let net = Played::Templates(hierarchy, FiredTransitions::default());
                return Ok(Relations { net, scope: self.scope(), names, findings });
            }
        }

        let net = self.net(limits)?;
        let names = match subjects {
            Subjects::Places => Names::of_places(&net),
            _ => Names::of_activities(&net, self.activities(&net, subjects)?),
        };
        let findings = Survey::fill(&net, &names, empty_tables(names.all.len())?, &known, &self.suited(options));
        Ok(Relations { net: Played::Net(net), scope: self.scope(), names, findings })
    }

    fn activities(&self, net: &Net, subjects: &Subjects) -> Result<Vec<Activity>, Error> {
        let mut segments = Vec::new();
        if let Content::Bnn(spec) = &self.content {
            let kinds = spec.kinds_of_segments();
            segments = Activity::grouped(net, |id| Some(kinds.get(net.segment_of(id)?)?.facts().name.into()));
            let order = kinds_among(spec, &Subjects::Activities).unwrap_or_default();
            segments.sort_by_key(|segment| order.iter().position(|kind| kind.facts().name == segment.name));
        }
        let Subjects::Of(list) = subjects else {
            return Ok(if segments.is_empty() {
                Activity::grouped(net, |id| Activity::label(net, id))
            } else {
                segments
            });
        };
        let mut activities = Vec::new();
        for name in names_in(list, |name| net.has_transition(name)) {
            let transitions = match segments.iter().find(|segment| segment.name == name) {
                Some(segment) => segment.transitions.clone(),
                None => net.transitions_matching(name).map_err(|cause| format!("{ACTIVITIES}: {cause}"))?,
            };
            activities.push(Activity { name: name.to_owned(), transitions });
        }
        Ok(activities)
    }

    /// Lists the attractors, up to `max_items` of them. What commits to one of several takes the reachability graph, which
    /// `max_markings` limits as in [`Self::graph`].
    ///
    /// ```
    /// let found = petri_unfold::Model::read("philosophers")?.attractors(None, 10.try_into()?, &Default::default())?;
    /// assert!(found.is_complete() && found.attractors().iter().all(|attractor| attractor.is_dead));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn attractors(
        &self,
        max_markings: Option<NonZeroUsize>,
        max_items: NonZeroUsize,
        options: &Options,
    ) -> Result<Attractors, Error> {
        let net = self.net(&options.unfolding.limits)?;
        let bounds = Bounds { markings: max_markings.map(NonZeroUsize::get), attractors: max_items.get() };
        Ok(Attractors { list: AttractorList::of(&net, bounds, &self.suited(options)), net, scope: self.scope() })
    }
}

/// The kinds of segment that `subjects` stand for, if they are all such kinds.
fn kinds_among(spec: &Spec, subjects: &Subjects) -> Option<Vec<Kind>> {
    let tallies = spec.tallies();
    let mut kinds =
        Vec::from_iter(tallies.iter().filter(|(_, tally)| tally.all.transitions > 0).map(|(&kind, _)| kind));
    kinds.sort_unstable();
    match subjects {
        Subjects::Activities => Some(kinds),
        Subjects::Of(list) => names_in(list, |_| false)
            .into_iter()
            .map(|name| kinds.iter().copied().find(|kind| kind.facts().name == name))
            .collect(),
        Subjects::Places => None,
    }
}
