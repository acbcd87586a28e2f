//! What several methods use.

mod decisions;
mod detector;
mod enumeration;
mod evidence;
mod fair_loop;
mod prefix_solver;
mod product;
mod programme;
mod sample;
mod store;
mod stubborn;

pub(crate) use detector::TargetDetector;
pub(crate) use enumeration::{Detour, Enumeration, Sought};
pub(crate) use evidence::{
    Origin, at_most, markings_proof, named_weights, names_of_places_with_arcs, pairs_step, prefix_proof,
};
pub(crate) use prefix_solver::{
    MOST_EVENTS_TO_LOOK_AT, MarkingEncoding, PrefixSolver, Unfolded, WholeMarking, described,
};
pub(crate) use product::{Explorer, MarkingKey, ProductSearch, Progress};
pub(crate) use programme::{Dimensions, Simplex, in_integers, is_whole};
pub(crate) use sample::most_tokens_in_a_run;
pub(crate) use store::{Cursor, Sparse, StateId, Store, change, is_too_wide, sparse};
pub(crate) use stubborn::StubbornSets;
