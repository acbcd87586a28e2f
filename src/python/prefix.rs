//! Walking the prefix of some answers. Events and conditions count from 1, as in the prefix's files.

use std::sync::Arc;

use pyo3::prelude::*;

use super::errors::raised;
use super::report::{Kind, Report};
use crate::id::{Id, IdVec};
use crate::net::{Net, PlaceId};
use crate::prefix::{self, ConditionId, EventId};
use crate::report::prefixes::role_names;

#[pyclass(frozen, module = "petri_unfold._native")]
pub(super) struct Prefix {
    answers: Arc<Kind>,
    /// The name of each place that conditions can stand for.
    places: IdVec<PlaceId, String>,
}

/// The prefix of `answers`, and the net that it unfolds.
fn unfolding(answers: &Kind) -> Option<(&prefix::Prefix, &Net)> {
    let Kind::Answers(answers) = answers else { return None };
    let (whole, net) = answers.whole.as_ref().zip(answers.net())?;
    Some((&whole.prefix, whole.stand_in.as_ref().map_or(net, |stand_in| stand_in.net())))
}

fn numbers(conditions: impl IntoIterator<Item = ConditionId>) -> Vec<usize> {
    conditions.into_iter().map(|condition| condition.index() + 1).collect()
}

impl Prefix {
    fn parts(&self) -> (&prefix::Prefix, &Net) {
        unfolding(&self.answers).expect("it was there when this was made")
    }
}

#[pymethods]
impl Prefix {
    #[new]
    fn new(report: &Report) -> PyResult<Self> {
        let cause = "only the size of this prefix is known: it is of a large BNN's skeleton, or a limit has come first";
        let (prefix, net) = unfolding(&report.kind).ok_or_else(|| raised(cause.to_owned()))?;
        Ok(Self { answers: Arc::clone(&report.kind), places: role_names(net, prefix, |place| &place.name) })
    }

    /// The transition, the preset and the postset. For a cut-off, also the corresponding event, which is 0 for the start.
    fn event(&self, number: usize) -> (&str, Vec<usize>, Vec<usize>, Option<usize>) {
        let ((prefix, net), event) = (self.parts(), EventId::new(number));
        (
            &net.transition(prefix.transition(event)).name,
            numbers(prefix.preset(event).iter().copied()),
            numbers(prefix.postset(event)),
            prefix.is_cutoff(event).then(|| prefix.partner(event).index()),
        )
    }

    /// The place, and the producer if there is one.
    fn condition(&self, number: usize) -> (&str, Option<usize>) {
        let (prefix, condition) = (self.parts().0, ConditionId::new(number - 1));
        (&self.places[prefix.role_of(condition)], prefix.producer(condition).map(EventId::index))
    }

    fn consumers(&self, number: usize) -> Vec<usize> {
        self.parts().0.consumers(ConditionId::new(number - 1)).iter().map(|event| event.index()).collect()
    }

    /// An event and its causes, in an order in which they can fire.
    fn past(&self, number: usize) -> Vec<usize> {
        self.parts().0.with_causes([EventId::new(number)]).into_iter().map(EventId::index).collect()
    }

    /// The conditions that hold after an event and its causes, or with none at the start.
    fn cut(&self, number: Option<usize>) -> Vec<usize> {
        let prefix = self.parts().0;
        numbers(number.map_or_else(|| prefix.initial_cut(), |number| prefix.cut_after(EventId::new(number))))
    }
}
