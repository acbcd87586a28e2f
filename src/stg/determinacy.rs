//! Output determinacy, as a formula about two copies of an STG that fire like edges together and dummies apart.
//!
//! The runs of that product are the pairs of runs with the same visible edges (Khomenko, Schaefer and Vogler).

use std::borrow::Cow;

use crate::claim::{Answer, Claim, Derived, Dummies, Formula, Undecided, WayBack};
use crate::hash::Set;
use crate::id::{Id, IdVec};
use crate::limits::Limits;
use crate::net::{Direction, Edge, Net, NetBuilder, PlaceId, TransitionId};
use crate::words::grouped;

/// Each pair of like edges is a transition of the product. With more arcs than this, no method could start in good time.
const MOST_ARCS: usize = 2_000_000;

pub(super) struct Product {
    /// The transition of each copy that a transition of the product fires.
    origins: IdVec<TransitionId, [Option<TransitionId>; 2]>,
    /// The transitions of each local edge, with the formula that a like one is enabled, perhaps through dummies.
    offers: Vec<(Vec<TransitionId>, Formula)>,
}

impl Product {
    /// The claim that the first copy never enables a local edge while the second enables no like one. With dummies that
    /// is exact only while the net is safe, so a second token counts against it too.
    pub fn claim(stg: &Net, limits: &Limits) -> Result<Derived<'static>, Undecided> {
        let on_side = |side: usize, place: PlaceId| PlaceId::new(side * stg.places().len() + place.index());
        let in_copy = |side, formula: Formula| {
            formula.over_places(stg).expect("it is about arcs").with_places(&|place| on_side(side, place))
        };
        // A transition with the edge and the arcs of another leads to no other marking.
        let mut seen = Set::default();
        let is_first: IdVec<TransitionId, _> =
            stg.transitions().map(|(_, transition)| seen.insert((transition.edge, transition.arcs()))).collect();
        let edges = stg.edges_by_signal();
        let dummies = Dummies::of(stg);
        let mut origins = IdVec::default();
        for dummy in stg.dummies() {
            origins.push([Some(dummy), None]);
            origins.push([None, Some(dummy)]);
        }
        let mut offers = Vec::new();
        let mut mismatches = Vec::from_iter(stg.dummies().next().map(|_| Formula::Overfull));
        let mut arcs = 0;
        for edge in
            stg.signals().all.ids().flat_map(|signal| Direction::ALL.map(|direction| Edge { signal, direction }))
        {
            let alike: Vec<_> = stg.like_edges(&edges, edge).filter(|&id| is_first[id]).collect();
            let own: Vec<_> = alike.iter().copied().filter(|&id| stg.transition(id).edge == Some(edge)).collect();
            let arcs_of =
                |list: &[TransitionId]| list.iter().map(|&id| 1 + stg.transition(id).arcs().len()).sum::<usize>();
            arcs += own.len() * arcs_of(&alike) + alike.len() * arcs_of(&own);
            if arcs > MOST_ARCS {
                let most = grouped(MOST_ARCS);
                return Err(Undecided::Because(format!("its like edges would take over {most} arcs to fire in pairs")));
            }
            for &first in &own {
                for &second in &alike {
                    origins.push([Some(first), Some(second)]);
                }
            }
            if stg.signal(edge.signal).kind.is_local() && !own.is_empty() {
                let offer = dummies.enabling(&alike, limits)?;
                let is_enabled = Formula::Any(own.iter().copied().map(Formula::Enabled).collect());
                mismatches.push(Formula::All(vec![in_copy(0, is_enabled), in_copy(1, !offer.clone())]));
                offers.push((own, offer));
            }
        }
        let mut builder = NetBuilder::new(stg.name());
        for (_, place) in stg.places().chain(stg.places()) {
            let copy = builder.new_place(&place.name);
            builder.mark(copy, place.tokens);
        }
        for pair in origins.values() {
            limits.check()?;
            let joint = builder.transition("joint");
            for (side, origin) in pair.iter().enumerate() {
                for arc in origin.iter().flat_map(|&origin| stg.transition(origin).arcs()) {
                    builder.arc(joint, arc.kind, on_side(side, arc.place), arc.weight);
                }
            }
        }
        let product = Self { origins, offers };
        Ok(Derived {
            net: Cow::Owned(builder.build_as_named()),
            claim: Claim::Never(Formula::Any(mismatches)),
            way_back: WayBack::default().explained(move |stg, answer| product.explained(stg, answer)),
        })
    }

    /// Turns the answer about the product into one about `stg`.
    fn explained(&self, stg: &Net, answer: Answer) -> Answer {
        let Some(run) = &answer.trace else { return answer };
        let runs = [0, 1].map(|side| run.iter().filter_map(|&joint| self.origins[joint][side]).collect::<Vec<_>>());
        let (Ok(first), Ok(second)) = (stg.replay(&runs[0]), stg.replay(&runs[1])) else {
            return Answer::unconfirmed();
        };
        let is_decided = stg.dummies().next().is_none() || second.overfull().is_none();
        let refused = self.offers.iter().filter(|(_, offer)| is_decided && !offer.holds(stg, &second));
        let Some(&edge) = refused.flat_map(|(edges, _)| edges).filter(|&&edge| stg.enables(&first, edge)).min() else {
            return Answer::unknown("the net is not 1-safe, so what its dummies enable is not decided".into());
        };
        let edge = stg.transition(edge);
        let [trace, other_trace] = runs.map(Some);
        let signals = edge.edge.iter().map(|edge| stg.signal(edge.signal).name.clone()).collect();
        let meaning = format!("the two runs have the same visible edges, and only the first enables {}", edge.name);
        Answer { signals, trace, other_trace, ..answer }.meaning(&meaning)
    }
}

/// A formula which says that two like edges are enabled. If they never are, the visible edges of a run settle its marking,
/// and the product is not needed. There is none if the STG has dummies.
pub(crate) fn nondeterminism(stg: &Net) -> Option<Formula> {
    let edges = stg.edges_by_signal();
    let mut choices = Vec::new();
    for signal in stg.signals().all.ids() {
        for direction in [Direction::Rise, Direction::Fall] {
            let alike = stg.like_edges(&edges, Edge { signal, direction });
            choices.push(Formula::AtLeast(2, alike.map(Formula::Enabled).collect()));
        }
    }
    stg.dummies().next().is_none().then_some(Formula::Any(choices))
}
