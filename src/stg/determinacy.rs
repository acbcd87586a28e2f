//! Output determinacy, as a formula about two copies of an STG that fire like edges together and dummies apart.
//!
//! The runs of that product are the pairs of runs with the same visible edges (Khomenko, Schaefer and Vogler).

use crate::claim::{Answer, Formula, enabled_through_dummies};
use crate::id::{Id, IdVec};
use crate::net::{Direction, Edge, Net, NetBuilder, PlaceId, TransitionId};

pub(crate) struct Product {
    /// The transition of each copy that a transition of the product fires.
    origins: IdVec<TransitionId, [Option<TransitionId>; 2]>,
    /// Each local edge, with the formula that a like one is enabled, perhaps through dummies.
    offers: Vec<(TransitionId, Formula)>,
    /// That the first copy enables a local edge and the second no like one. With dummies that is exact only while
    /// the net is safe, so a second token counts too.
    pub goal: Formula,
}

impl Product {
    /// Fails with the reason if it is not decided.
    pub fn new(stg: &Net) -> Result<(Self, Net), String> {
        let on_side = |side: usize, place: PlaceId| PlaceId::new(side * stg.places().len() + place.index());
        let mut builder = NetBuilder::new(stg.name());
        for (_, place) in stg.places().chain(stg.places()) {
            let copy = builder.new_place(&place.name);
            builder.mark(copy, place.tokens);
        }
        let edges = stg.edges_by_signal();
        let mut origins = IdVec::default();
        let mut offers = Vec::new();
        let mut mismatches = Vec::from_iter(stg.dummies().next().map(|_| Formula::Overfull));
        for (id, transition) in stg.transitions() {
            let Some(edge) = transition.edge else {
                origins.push([Some(id), None]);
                origins.push([None, Some(id)]);
                continue;
            };
            let alike: Vec<_> = stg.like_edges(&edges, edge).collect();
            for &other in &alike {
                origins.push([Some(id), Some(other)]);
            }
            if stg.signal(edge.signal).kind.is_local() {
                let offer = enabled_through_dummies(stg, &alike)?;
                let in_copy = |side, formula: &Formula| {
                    formula.over_places(stg).map(|formula| formula.with_places(&|place| on_side(side, place)))
                };
                let sides = [in_copy(0, &Formula::Enabled(id)), in_copy(1, &!offer.clone())];
                mismatches.push(Formula::All(sides.into_iter().flatten().collect()));
                offers.push((id, offer));
            }
        }
        for pair in origins.values() {
            let joint = builder.transition("joint");
            for (side, origin) in pair.iter().enumerate() {
                for arc in origin.iter().flat_map(|&origin| stg.transition(origin).arcs()) {
                    builder.arc(joint, arc.kind, on_side(side, arc.place), arc.weight);
                }
            }
        }
        Ok((Self { origins, offers, goal: Formula::Any(mismatches) }, builder.build_as_named()))
    }

    /// Turns the answer about the product into one about `stg`.
    pub fn explained(&self, stg: &Net, answer: Answer) -> Answer {
        let Some(run) = &answer.trace else { return answer };
        let runs = [0, 1].map(|side| run.iter().filter_map(|&joint| self.origins[joint][side]).collect::<Vec<_>>());
        let (Ok(first), Ok(second)) = (stg.replay(&runs[0]), stg.replay(&runs[1])) else {
            return Answer::unconfirmed();
        };
        let is_decided = stg.dummies().next().is_none() || second.overfull().is_none();
        let differs =
            |(edge, offer): &&(TransitionId, Formula)| stg.enables(&first, *edge) && !offer.holds(stg, &second);
        let Some(&(edge, _)) = self.offers.iter().find(differs).filter(|_| is_decided) else {
            return Answer::unknown("the net is not 1-safe, so what its dummies enable is not decided".into());
        };
        let edge = stg.transition(edge);
        let [trace, other_trace] = runs.map(Some);
        let signals = edge.edge.iter().map(|edge| stg.signal(edge.signal).name.clone()).collect();
        let meaning = format!("the two runs have the same visible edges, and only the first enables {}", edge.name);
        Answer { signals, trace, other_trace, ..answer }.meaning(&meaning)
    }
}

/// That two like edges are enabled. If they never are, the visible edges of a run settle its marking, and the product
/// is not needed. None if there are dummies.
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
