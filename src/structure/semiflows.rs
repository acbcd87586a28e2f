//! The minimal invariants with no negative weight, by the double description method (Fukuda and Prodon, 1996).
//!
//! It starts from the basis that Gaussian elimination gives, in which each vector has a coordinate to itself, and makes
//! the other coordinates non-negative one by one. Invariant: the *rays* are the extreme invariants among those with no
//! negative weight on a *settled* coordinate. So a ray with no negative weight at all is minimal, and stays.
//!
//! Where the rays become too many, some coordinate is held at 0. What is then found is still minimal, but is not all.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap};
use std::hash::Hash;

use super::listing::{Cut, Listing};
use crate::id::{Id, IdVec, id_type};
use crate::limits::Limits;
use crate::net::{Flow, Flows, gcd};

/// There may be so many more rays than the basis has vectors, beside those that are asked for.
const SPARE_RAYS: usize = 10_000;

id_type!(RayId);

struct Cone<I> {
    /// A ray that has been taken out is empty.
    rays: IdVec<RayId, Flow<I>>,
    count: usize,
    /// The rays with a weight on each coordinate.
    users: IdVec<I, BTreeSet<RayId>>,
    /// Each ray, under one settled coordinate on which it has a weight.
    anchored: IdVec<I, Vec<RayId>>,
    is_settled: IdVec<I, bool>,
    /// Minimal invariants that were taken out to hold a coordinate at 0.
    set_aside: Vec<Flow<I>>,
}

/// The minimal semiflows, of which those with the fewest nodes come first. There may be more than `most`.
pub(super) fn minimal<I: Id + Ord + Hash>(flows: &mut Flows<I>, most: usize, limits: &Limits) -> Listing<Flow<I>> {
    let basis = match flows.finish(limits) {
        Ok(basis) => basis,
        Err(stop) => return Listing { items: Vec::new(), cut: Some(Cut::Stopped(stop)) },
    };
    let is_settled = flows.own_coordinates();
    let mut cone = Cone {
        rays: IdVec::default(),
        count: 0,
        users: IdVec::filled(BTreeSet::new(), is_settled.len()),
        anchored: IdVec::filled(Vec::new(), is_settled.len()),
        is_settled,
        set_aside: Vec::new(),
    };
    let most_rays = most.saturating_add(basis.len() + SPARE_RAYS);
    basis.into_iter().for_each(|flow| cone.add(flow));
    let cut = cone.settle_all(most_rays, limits).err().or(flows.has_lost_some().then_some(Cut::LargeWeights));
    let mut items = cone.set_aside;
    items.extend(cone.rays.into_iter().filter(|ray| !ray.is_empty() && is_positive(ray)));
    items.sort_by(|one, other| (one.len(), one).cmp(&(other.len(), other)));
    Listing { items, cut }
}

fn is_positive<I>(ray: &Flow<I>) -> bool {
    ray.iter().all(|&(_, weight)| weight > 0)
}

fn weight_on<I: Id + Ord>(ray: &Flow<I>, coordinate: I) -> i64 {
    ray.binary_search_by_key(&coordinate, |&(own, _)| own).map_or(0, |at| ray[at].1)
}

impl<I: Id + Ord> Cone<I> {
    fn add(&mut self, mut ray: Flow<I>) {
        let divisor = ray.iter().fold(0, |divisor, &(_, weight)| gcd(divisor, weight.into())) as i64;
        let id = RayId::new(self.rays.len());
        for (coordinate, weight) in &mut ray {
            *weight /= divisor;
            self.users[*coordinate].insert(id);
        }
        let settled = ray.iter().map(|&(coordinate, _)| coordinate).filter(|&coordinate| self.is_settled[coordinate]);
        let anchor = settled.min_by_key(|&coordinate| self.users[coordinate].len()).expect("a ray is not 0");
        self.anchored[anchor].push(id);
        self.rays.push(ray);
        self.count += 1;
    }

    fn remove(&mut self, id: RayId) -> Flow<I> {
        let ray = std::mem::take(&mut self.rays[id]);
        for &(coordinate, _) in &ray {
            self.users[coordinate].remove(&id);
        }
        self.count -= 1;
        ray
    }

    /// The rays that are positive on a coordinate, and those that are negative.
    fn sides(&self, coordinate: I) -> (Vec<RayId>, Vec<RayId>) {
        self.users[coordinate].iter().partition(|&&id| weight_on(&self.rays[id], coordinate) > 0)
    }

    /// The coordinate that can make the fewest new rays goes first.
    fn settle_all(&mut self, most_rays: usize, limits: &Limits) -> Result<(), Cut> {
        let open = self.is_settled.ids().filter(|&coordinate| !self.is_settled[coordinate]);
        let mut queue: BinaryHeap<_> = open.map(|coordinate| Reverse((0, coordinate))).collect();
        let mut outcome = Ok(());
        while let Some(Reverse((expected, coordinate))) = queue.pop() {
            limits.check().map_err(Cut::Stopped)?;
            let (positive, negative) = self.sides(coordinate);
            let pairs = positive.len() * negative.len();
            if pairs > expected {
                queue.push(Reverse((pairs, coordinate)));
                continue;
            }
            let room = (most_rays + negative.len()).saturating_sub(self.count);
            let Some(new) = self.combinations(coordinate, [&positive, &negative], room, limits)? else {
                outcome = Err(Cut::TooMany);
                if !self.halve() || self.set_aside.len() > most_rays {
                    break;
                }
                queue.push(Reverse((0, coordinate)));
                continue;
            };
            negative.into_iter().for_each(|id| _ = self.remove(id));
            new.into_iter().for_each(|ray| self.add(ray));
            self.is_settled[coordinate] = true;
        }
        outcome
    }

    /// The extreme rays between the two sides that are 0 on `coordinate`. None if they are more than `room`.
    fn combinations(
        &mut self,
        coordinate: I,
        [positive, negative]: [&[RayId]; 2],
        room: usize,
        limits: &Limits,
    ) -> Result<Option<Vec<Flow<I>>>, Cut> {
        let mut new = Vec::new();
        for &one in positive {
            for &other in negative {
                limits.check().map_err(Cut::Stopped)?;
                if self.are_adjacent(one, other) {
                    new.push(cancelled(&self.rays[one], &self.rays[other], coordinate).ok_or(Cut::LargeWeights)?);
                }
                if new.len() > room {
                    return Ok(None);
                }
            }
        }
        Ok(Some(new))
    }

    /// Whether no third ray has its settled weights within the coordinates of these two.
    fn are_adjacent(&mut self, one: RayId, other: RayId) -> bool {
        let Self { rays, anchored, is_settled, .. } = self;
        let is_shared = |coordinate| [one, other].iter().any(|&id| weight_on(&rays[id], coordinate) != 0);
        let is_within =
            |ray: &Flow<I>| ray.iter().all(|&(coordinate, _)| !is_settled[coordinate] || is_shared(coordinate));
        for &(anchor, _) in rays[one].iter().chain(&rays[other]) {
            anchored[anchor].retain(|&id| !rays[id].is_empty());
            if anchored[anchor].iter().any(|&id| id != one && id != other && is_within(&rays[id])) {
                return false;
            }
        }
        true
    }

    /// Holds at 0 the settled coordinate that takes out nearest to half the rays. Says whether there is one.
    fn halve(&mut self) -> bool {
        let used = self.users.iter().filter(|&(coordinate, users)| self.is_settled[coordinate] && !users.is_empty());
        let Some((_, users)) = used.min_by_key(|(_, users)| users.len().abs_diff(self.count / 2)) else { return false };
        for id in users.clone() {
            let ray = self.remove(id);
            self.set_aside.extend(is_positive(&ray).then_some(ray));
        }
        true
    }
}

/// The least sum of multiples of the two that is 0 on `coordinate`. None if a weight overflows.
fn cancelled<I: Id + Ord>(positive: &Flow<I>, negative: &Flow<I>, coordinate: I) -> Option<Flow<I>> {
    let (above, below) = (weight_on(positive, coordinate), -weight_on(negative, coordinate));
    let divisor = gcd(above.into(), below.into()) as i64;
    let mut terms = Vec::new();
    for (ray, factor) in [(positive, below / divisor), (negative, above / divisor)] {
        for &(own, weight) in ray {
            terms.push((own, weight.checked_mul(factor).filter(|product| product.unsigned_abs() < 1 << 60)?));
        }
    }
    terms.sort_by_key(|&(own, _)| own);
    let sums = terms.chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.iter().map(|&(_, weight)| weight).sum()));
    Some(sums.filter(|&(_, weight)| weight != 0).collect())
}
