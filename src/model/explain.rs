//! Causal chains: what leads to an event, an update or a prediction, and what an event or a fault leads to.

use std::num::{NonZeroU32, NonZeroU64};
use std::sync::Arc;

use super::{Model, room};
use crate::bnn::hierarchy::Hierarchy;
use crate::bnn::{ChainError, Moment, Since};
use crate::causal::{CausalFuture, CausalPast, go_on};
use crate::check::{Options, occurrence};
use crate::error::{Error, ErrorKind};
use crate::limits::Grace;
use crate::net::TransitionId;
use crate::relations::{Activity, Causes};
use crate::report::chains::{BnnChain, Content, Occurrence, OnHierarchy};
use crate::report::{Chain, Detail};
use crate::setting::{FLIPS, RATE, STEP};

/// What [`Model::chain`] is to explain.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Topic {
    /// The causes of one firing, in any net.
    Event {
        /// The transition's name, or a pattern.
        transition: String,
        /// Which of its firings.
        occurrence: NonZeroU32,
    },
    /// What comes before the first firing of this transition or pattern in every run. Each event of the chain is an
    /// activity, or a segment where the net has those.
    Always(String),
    /// The effects of one firing, in a run that goes on from it.
    Future {
        /// The transition's name, or a pattern.
        transition: String,
        /// Which of its firings.
        occurrence: NonZeroU32,
        /// The firings that the run goes on for. With none, it goes on until a marking repeats, and for at most 10,000.
        steps: Option<usize>,
        /// Seeds the run.
        seed: u64,
    },
    /// The causes of one update of a BNN's weight.
    Weight {
        /// The weight, such as `h0.w0`.
        name: String,
        /// The training step, which counts data rows from 1. With none, it is the first that changes the weight.
        step: Option<NonZeroU64>,
        /// Where the chain begins.
        since: Since,
        /// Seeds the weights and the rate that are not pinned.
        seed: u64,
    },
    /// The causes of a trained BNN's prediction for the row at this position, from 0.
    Prediction(usize),
    /// As [`Self::Prediction`], with inputs whose values alone force it.
    Sufficient(usize),
    /// The effects of faults in a trained BNN.
    Fault {
        /// Each is an input such as `a12`, a weight's sign such as `h3.w40`, or a bit such as `h3.w40.b23`.
        flips: Vec<String>,
        /// When they strike.
        moment: Moment,
    },
}

impl From<ChainError> for Error {
    fn from(error: ChainError) -> Self {
        match error {
            ChainError::Stopped(stop) => stop.into(),
            ChainError::Refused(cause) => cause.into(),
        }
    }
}

impl Model {
    /// Finds the events that `topic` is about, in their causal order.
    ///
    /// ```
    /// use petri_unfold::bnn::Since;
    /// use petri_unfold::model::Topic;
    /// use petri_unfold::report::Report;
    ///
    /// let topic = Topic::Weight { name: "h0.w0".into(), step: None, since: Since::Row, seed: 1 };
    /// let chain = petri_unfold::Model::read("full_xor")?.chain(&topic, &Default::default())?;
    /// let (events, net) = chain.events();
    /// assert!(net.transition(events.transition(events.last())).name.starts_with("h0.w0."));
    /// assert!(chain.text().starts_with("Why h0.w0 becomes"));
    /// # Ok::<(), petri_unfold::Error>(())
    /// ```
    pub fn chain(&self, topic: &Topic, options: &Options) -> Result<Chain, Error> {
        let limits = &options.unfolding.limits;
        let content = match *topic {
            Topic::Event { ref transition, occurrence } => {
                let (of, _, past) = self.run_to(transition, occurrence, options)?;
                Content::Past(of, past)
            }
            Topic::Always(ref transition) => {
                let (of, _, past) = self.run_to(transition, NonZeroU32::MIN, options)?;
                let watched =
                    Activity { name: transition.clone(), transitions: of.net.transitions_matching(transition)? };
                let causes = Causes::of(&of.net, watched, &past, &self.suited(options))?;
                Content::Always(of, Box::new(causes))
            }
            Topic::Future { ref transition, occurrence, steps, seed } => {
                let (of, mut run, _) = self.run_to(transition, occurrence, options)?;
                let position = run.len() - 1;
                let end = go_on(&of.net, &mut run, steps, seed, limits)?;
                limits.guard(Grace::USUAL, move || match CausalFuture::of_run(&of.net, &run, position) {
                    Some(future) => Ok(Content::Future { of, future, run, position, end }),
                    None => Err(format!("the run from {} overflows a place", of.event)),
                })??
            }
            Topic::Weight { ref name, step, since, seed } => {
                let spec = self.spec_for("a weight's chain")?;
                spec.check_trains("a weight's chain")?;
                on(room::hierarchy(spec.clone().pinned_by(seed), options)?, |net| {
                    let chain = net.chain(name, step.map(NonZeroU64::get), since, limits, &room::helpers(options))?;
                    Ok(BnnChain::Update(chain, spec.weights.is_none().then_some(seed)))
                })?
            }
            Topic::Prediction(row) | Topic::Sufficient(row) => {
                let spec = self.trained_for("a prediction's chain")?;
                spec.check_row(row)?;
                on(room::inference(spec.clone(), options)?, |net| {
                    let mut chain = net.prediction_chain(row, limits)?;
                    if let Topic::Sufficient(_) = topic {
                        let whole = Hierarchy::new(spec.clone(), limits, &room::helpers(options))?;
                        chain.sufficient = Some(whole.sufficient(row, limits, &room::helpers(options))?);
                    }
                    Ok(BnnChain::Prediction(chain))
                })?
            }
            Topic::Fault { ref flips, moment } => self.follow_fault(flips, moment, options)?,
        };
        Ok(Chain { detail: Detail::default(), content })
    }

    /// A run that ends with the `count`th firing of `event`, and the causal past of that firing.
    fn run_to(
        &self,
        event: &str,
        count: NonZeroU32,
        options: &Options,
    ) -> Result<(Occurrence, Vec<TransitionId>, CausalPast), Error> {
        let limits = &options.unfolding.limits;
        let of = Occurrence { net: self.net(limits)?, event: event.to_owned(), count: count.get() };
        let (net, watched, options) = (Arc::clone(&of.net), of.net.transitions_matching(event)?, self.suited(options));
        let answer = limits.guard(Grace::USUAL, move || occurrence(&net, &watched, count, &options))?;
        let why = answer.explanation;
        match (answer.trace.and_then(|run| Some((CausalPast::of_run(&of.net, &run)?, run))), answer.holds) {
            (Some((past, run)), _) => Ok((of, run, past)),
            (None, Some(false)) => {
                Err(Error::new(ErrorKind::Impossible, format!("no run has occurrence {count} of {event}: {why}")))
            }
            (None, _) => Err(Error::new(
                ErrorKind::Unknown,
                format!("no run with occurrence {count} of {event} was found: {why}"),
            )),
        }
    }

    fn follow_fault(&self, names: &[String], moment: Moment, options: &Options) -> Result<Content, Error> {
        let spec = self.trained_for("a fault's chain")?.clone();
        let mut flips = Vec::new();
        for name in names {
            let flip = spec.flip_named(name.trim()).map_err(|cause| format!("{FLIPS}: {cause}"))?;
            if flips.contains(&flip) {
                return Err(format!("{FLIPS}: {} is given twice", spec.flip_name(flip)).into());
            }
            flips.push(flip);
        }
        if let Moment::Step(_) = moment {
            spec.check_trains(&STEP.to_string())?;
        }
        let net = match moment {
            _ if flips.is_empty() => return Err(format!("{FLIPS} names no fault").into()),
            Moment::Row(_) => room::inference(spec, options)?,
            Moment::Step(0) => return Err(format!("{STEP} counts from 1").into()),
            Moment::Step(_) if spec.is_pinned() => room::hierarchy(spec, options)?,
            Moment::Step(_) => {
                let cause =
                    format!("{STEP} trains, so it needs the rate pinned, by {RATE} or the specification's key `rate`");
                return Err(cause.into());
            }
        };
        let limits = &options.unfolding.limits;
        on(net, |net| net.fault_chain(moment, &flips, limits, &room::helpers(options)).map(BnnChain::Fault))
    }
}

/// Keeps `hierarchy` together with the chain that `find` makes on it.
fn on(
    hierarchy: Hierarchy,
    find: impl for<'a> FnOnce(&'a Hierarchy) -> Result<BnnChain<'a>, ChainError>,
) -> Result<Content, Error> {
    Ok(Content::Bnn(OnHierarchy::try_new(hierarchy, find)?))
}
