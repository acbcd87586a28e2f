//! The chain of a weight update, as the library hands it out.

use std::num::NonZeroU64;

use super::chain::Since;
use super::error::ChainError;
use crate::bnn::Spec;
use crate::bnn::helpers::Helpers;
use crate::bnn::hierarchy::Hierarchy;
use crate::causal::CausalPast;
use crate::limits::Limits;
use crate::net::Net;

/// One update of one weight, with everything in its training step that led to it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WeightChain {
    /// The step, counting data rows from 1.
    pub step: u64,
    /// The weight at the start of the step.
    pub before: f32,
    /// The weight at its end.
    pub after: f32,
    /// The transitions that fire in `past`, under their names in the whole net, and marked as at the start of the step.
    pub net: Net,
    /// The past of the update's last event.
    pub past: CausalPast,
}

impl Spec {
    /// Trains up to `step`, and explains what it does to `weight`. With no step, it takes the first that changes the
    /// weight, or step 1 if none is found to. The weights and the rate must be pinned. The whole net is never built.
    ///
    /// ```
    /// use petri_unfold::Limits;
    /// use petri_unfold::bnn::Spec;
    ///
    /// let spec = Spec::read("nets/full_xor.toml")?.with_weights(&[0.23, 0.92, 0.44, 0.11, -0.54, -0.19])?;
    /// let chain = spec.with_rate("0.6".parse()?).chain("h0.w0", None, &Limits::default())?;
    /// assert_eq!((chain.step, chain.before, chain.after), (4, 0.23, 0.23 - 0.6));
    /// let (_, first) = chain.past.events().next().unwrap();
    /// assert_eq!(chain.net.transition(first).name, "load.4");
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn chain(&self, weight: &str, step: Option<NonZeroU64>, limits: &Limits) -> Result<WeightChain, ChainError> {
        self.check_trains("a weight's chain").map_err(ChainError::Refused)?;
        if !self.is_pinned() {
            return Err(ChainError::Refused("a chain needs the weights and the rate pinned".into()));
        }
        let hierarchy = Hierarchy::new(self.clone(), limits, &Helpers::default())?;
        let chain = hierarchy.chain(weight, step.map(NonZeroU64::get), Since::Row, limits, &Helpers::default())?;
        Ok(WeightChain { step: chain.step, before: chain.before, after: chain.after, net: chain.net, past: chain.past })
    }
}
