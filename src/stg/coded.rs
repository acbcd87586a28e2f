//! An STG with a place for each value of each signal. Its markings are the pairs of a marking and a code.
//!
//! Every edge flips its signal from either value, so the runs are those of the STG even if it is inconsistent.

use std::borrow::Cow;
use std::sync::Arc;

use crate::claim::{Claim, Derived, Formula, WayBack};
use crate::id::{Id, IdVec, Lists};
use crate::net::{ArcKind, Net, NetBuilder, SignalId, TransitionId};

pub(crate) struct CodedNet {
    /// The net with codes. Its places are the STG's, then the high value of each signal, then the low ones.
    pub net: Net,
    pub origins: IdVec<TransitionId, TransitionId>,
    /// Whether a transition finds its signal high.
    pub(super) finds_high: IdVec<TransitionId, bool>,
}

impl CodedNet {
    pub fn new(stg: &Net, initial: &IdVec<SignalId, bool>) -> Self {
        let mut builder = NetBuilder::with_places_of(stg);
        let [high, low] = [true, false].map(|value| {
            let place_of = |(signal, &initial): (SignalId, &bool)| {
                let place = builder.new_place(format!("{}={}", stg.signal(signal).name, u8::from(value)));
                builder.mark(place, (initial == value).into());
                place
            };
            initial.iter().map(place_of).collect::<IdVec<SignalId, _>>()
        });
        let mut origins = IdVec::default();
        let mut finds_high = IdVec::default();
        for (id, transition) in stg.transitions() {
            for is_high in [false, true].into_iter().take(if transition.edge.is_some() { 2 } else { 1 }) {
                let copy = builder.copy(transition);
                origins.push(id);
                finds_high.push(is_high);
                if let Some(edge) = transition.edge {
                    let values = [low[edge.signal], high[edge.signal]];
                    builder.arc(copy, ArcKind::Consume, values[usize::from(is_high)], 1);
                    builder.arc(copy, ArcKind::Produce, values[usize::from(!is_high)], 1);
                }
            }
        }
        Self { net: builder.build_as_named(), origins, finds_high }
    }

    /// The places of its signals then say whether they have flipped.
    pub fn starting_low(stg: &Net) -> Self {
        Self::new(stg, &IdVec::filled(false, stg.signals().all.len()))
    }

    /// The copy of the same edge that starts from the other value.
    pub(super) fn other_copy(&self, copy: TransitionId) -> TransitionId {
        TransitionId::new(if self.finds_high[copy] { copy.index() - 1 } else { copy.index() + 1 })
    }

    /// `claim`, restated about this net. There is none for a claim that the coded prefix answers.
    pub fn restated(self, stg: &Net, claim: &Claim) -> Option<Derived<'static>> {
        let claim = match claim {
            Claim::Home(home) => Claim::Home(self.translated(stg, home)),
            Claim::DeadlockFree(end) => Claim::DeadlockFree(self.translated(stg, end)),
            Claim::Progress(watched, end) => {
                let copies = self.origins.ids().filter(|&copy| watched.binary_search(&self.origins[copy]).is_ok());
                Claim::Progress(copies.collect(), self.translated(stg, end))
            }
            Claim::Temporal(claim) => {
                Claim::Temporal(Arc::new(claim.with_copies(&self.copies(stg), |formula| self.translated(stg, formula))))
            }
            _ => return None,
        };
        Some(Derived { net: Cow::Owned(self.net), claim, way_back: WayBack::by_origins(&self.origins) })
    }

    fn copies(&self, stg: &Net) -> Lists<TransitionId, TransitionId> {
        Lists::grouped(stg.transitions().len(), self.origins.iter().map(|(copy, &origin)| (origin, copy)))
    }

    fn translated(&self, stg: &Net, formula: &Formula) -> Formula {
        let copies = self.copies(stg);
        formula.with_enabledness(&|id| Formula::Any(copies[id].iter().copied().map(Formula::Enabled).collect()))
    }
}
