//! Causal pasts and futures: as text, as JSON, as drawings and as a page.

mod explanation;
mod file;
mod page;
mod rows;
mod topic;

use std::io::{self, Write};
use std::sync::Arc;

use super::{Report, json};
use crate::bnn::explain::{FaultChain, PredictionChain, UpdateChain};
use crate::bnn::faults::Sufficient;
use crate::bnn::hierarchy::Hierarchy;
use crate::causal::{CausalFuture, CausalPast, End};
use crate::check::Verdict;
use crate::net::{Net, TransitionId};
use crate::relations::Causes;
pub use explanation::Detail;
use explanation::Explanation;

/// The causes of an event, a weight's update or a prediction, or the effects of an event or a fault.
pub struct Chain {
    /// How much the text and the picture show.
    pub detail: Detail,
    pub(crate) content: Content,
}

pub(crate) enum Content {
    Bnn(OnHierarchy),
    Past(Occurrence, CausalPast),
    Always(Occurrence, Box<Causes>),
    /// The future of the firing at `position` of `run`.
    Future {
        of: Occurrence,
        future: CausalFuture,
        run: Vec<TransitionId>,
        position: usize,
        end: End,
    },
}

/// The `count`th firing of a transition that matches `event`.
pub(crate) struct Occurrence {
    pub net: Arc<Net>,
    pub event: String,
    pub count: u32,
}

pub(crate) enum BnnChain<'a> {
    /// A weight's update, with the seed from which the weights were drawn, if they were.
    Update(UpdateChain<'a>, Option<u64>),
    Prediction(PredictionChain<'a>),
    Fault(FaultChain<'a>),
}

self_cell::self_cell!(
    /// A BNN's chain, with the templates that it refers to.
    pub(crate) struct OnHierarchy {
        owner: Hierarchy,
        #[covariant]
        dependent: BnnChain,
    }
);

impl Chain {
    /// The events in their causal order, and the net that names their transitions.
    pub fn events(&self) -> (&CausalPast, &Net) {
        match &self.content {
            Content::Past(of, past) => (past, &of.net),
            Content::Always(_, causes) => (&causes.past, &causes.net),
            Content::Future { of, future, .. } => (&future.order, &of.net),
            Content::Bnn(chain) => match chain.borrow_dependent() {
                BnnChain::Update(chain, _) => (&chain.past, &chain.net),
                BnnChain::Prediction(PredictionChain { events, .. }) | BnnChain::Fault(FaultChain { events, .. }) => {
                    (&events.order, &events.net)
                }
            },
        }
    }

    /// For [`Topic::Sufficient`](crate::model::Topic::Sufficient), the positions of the inputs that force the prediction, and
    /// whether it is proved that none can be left out.
    pub fn sufficient(&self) -> Option<(&[usize], bool)> {
        self.forcing().map(|own| (&own.inputs[..], own.open == 0))
    }

    /// The values that lead to a BNN's update or prediction, each with its name.
    #[cfg(feature = "python")]
    pub(crate) fn numbers(&self) -> Vec<(String, f64)> {
        let Content::Bnn(chain) = &self.content else { return Vec::new() };
        match chain.borrow_dependent() {
            BnnChain::Update(chain, _) => chain.reading().numbers(),
            BnnChain::Prediction(chain) => chain.events.reading(chain.hierarchy).numbers(),
            BnnChain::Fault(_) => Vec::new(),
        }
    }

    fn forcing(&self) -> Option<&Sufficient> {
        let Content::Bnn(chain) = &self.content else { return None };
        if let BnnChain::Prediction(chain) = chain.borrow_dependent() { chain.sufficient.as_ref() } else { None }
    }

    fn explanation(&self) -> Explanation<'_> {
        match &self.content {
            Content::Past(of, past) => Explanation::of_event(&of.net, past, &of.event, of.count, self.detail),
            Content::Always(of, causes) => Explanation::of_every_run(&of.net, causes, &of.event, self.detail),
            Content::Future { of, future, run, position, end } => {
                Explanation::of_future(&of.net, future, (&of.event, of.count), (run, *position, *end), self.detail)
            }
            Content::Bnn(chain) => match chain.borrow_dependent() {
                BnnChain::Update(chain, seed) => Explanation::of_weight(chain, *seed, self.detail),
                BnnChain::Prediction(chain) => Explanation::of_prediction(chain, self.detail),
                BnnChain::Fault(chain) => Explanation::of_fault(chain, self.detail),
            },
        }
    }
}

impl Report for Chain {
    fn verdict(&self) -> Verdict {
        let is_cut_short = self.forcing().is_some_and(|sufficient| sufficient.stop.is_some());
        Verdict::of_work(
            !is_cut_short && !matches!(&self.content, Content::Always(_, causes) if causes.reason.is_some()),
        )
    }

    fn text(&self) -> String {
        self.explanation().text()
    }

    fn write_json(&self, out: &mut dyn Write) -> io::Result<()> {
        json::write(out, self.explanation().json())
    }
}
