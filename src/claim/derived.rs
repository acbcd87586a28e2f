//! A claim that is asked of a derived net, and the way back to the net that it came from.
//!
//! A monitor, the codes of an STG, the product of two STGs, a reduction and binary counting all make such a net.

use std::borrow::Cow;
use std::sync::Arc;

use super::answer::Answer;
use super::query::Claim;
use crate::id::{IdVec, Lists};
use crate::net::{Net, TransitionId};

pub(crate) struct Derived<'a> {
    pub net: Cow<'a, Net>,
    pub claim: Claim,
    pub way_back: WayBack,
}

type Explain = dyn Fn(&Net, Answer) -> Answer + Send + Sync;

/// How runs and answers of a derived net become those of the original. By default they stay as they are.
#[derive(Clone, Default)]
pub(crate) struct WayBack {
    /// The firings of the original that each transition stands for.
    sequences: Option<Arc<Lists<TransitionId, TransitionId>>>,
    explain: Option<Arc<Explain>>,
}

impl WayBack {
    /// Each transition stands for a sequence of firings.
    pub fn by_sequences(sequences: Lists<TransitionId, TransitionId>) -> Self {
        Self { sequences: Some(Arc::new(sequences)), explain: None }
    }

    /// Each transition is a copy of one in the original.
    pub fn by_origins(origins: &IdVec<TransitionId, TransitionId>) -> Self {
        Self::by_sequences(Lists::grouped(origins.len(), origins.iter().map(|(copy, &origin)| (copy, origin))))
    }

    /// `explain` gets the original net and the answer, once its runs are translated, and says what that means there.
    pub fn explained(self, explain: impl Fn(&Net, Answer) -> Answer + Send + Sync + 'static) -> Self {
        Self { explain: Some(Arc::new(explain)), ..self }
    }

    pub fn run(&self, run: &[TransitionId]) -> Vec<TransitionId> {
        let Some(sequences) = &self.sequences else { return run.to_vec() };
        run.iter().flat_map(|&transition| &sequences[transition]).copied().collect()
    }

    /// The answer on `original`. It is unknown if a translated run does not fire there.
    pub fn answer(&self, original: &Net, mut answer: Answer) -> Answer {
        if self.sequences.is_some() {
            answer.trace = answer.trace.map(|run| self.run(&run));
            answer.cycle = answer.cycle.map(|cycle| self.run(&cycle));
            let whole: Vec<_> = answer.trace.iter().chain(&answer.cycle).flatten().copied().collect();
            if original.replay(&whole).is_err() {
                return Answer::unconfirmed();
            }
        }
        match &self.explain {
            Some(explain) => explain(original, answer),
            None => answer,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::claim::Method;

    #[test]
    fn a_run_that_does_not_fire_on_the_original_makes_the_answer_unknown() {
        let net = crate::format::parse(b"pl a (1) tr first a -> b tr second b -> c", "two.net", None).unwrap();
        let [first, second] = ["first", "second"].map(|name| net.transition_named(name).unwrap());
        let swapped = WayBack::by_origins(&vec![second, first].into());
        let back = |run| swapped.answer(&net, Answer::settled(false, &Method::Prefix.by("found"), Some(run)));
        assert_eq!(back(vec![second, first]).trace, Some(vec![first, second]));
        assert_eq!(back(vec![first, second]).holds, None);
    }
}
