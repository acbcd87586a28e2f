//! A loop that is accepting and fair, in a strongly connected part of a product (Emerson and Lei, 1987).
//!
//! A loop through all of a component is the best for the marks and for weak fairness. If it is unfair to a strongly fair
//! group, no loop there fires one of that. So the nodes that enable it are taken out, and the rest is searched again.

use std::collections::VecDeque;

use crate::claim::Lasso;
use crate::claim::temporal::{Fairness, GroupId, Marks, Strength, components};
use crate::hash::{Map, Set};
use crate::id::{Lists, id_type};
use crate::limits::{Limits, Stop};
use crate::net::TransitionId;

id_type!(pub(super) NodeId);

/// An arc of the product.
#[derive(Clone, Copy)]
pub(super) struct Link {
    pub from: NodeId,
    pub to: NodeId,
    /// The transition that fires. There is none where a run stays at a marking.
    pub fired: Option<TransitionId>,
    pub lacks: Marks,
}

pub(super) struct Subgraph<'a> {
    /// The fair groups of which each node enables a transition, with no repeats.
    pub fair_enabled: &'a Lists<NodeId, GroupId>,
    pub fairness: &'a Fairness,
    pub limits: &'a Limits,
}

/// What is wrong with a run that takes just some links, each again and again.
struct Faults {
    lacks: Marks,
    weakly_starved: Vec<GroupId>,
    strongly_starved: Set<GroupId>,
}

impl Subgraph<'_> {
    /// A fair accepting lasso from `start`, which is one of the nodes that `links` connect strongly.
    pub fn fair_lasso(&self, links: &[Link], start: NodeId) -> Result<Option<Lasso>, Stop> {
        let mut pending = vec![links.to_vec()];
        while let Some(mut part) = pending.pop() {
            self.limits.check()?;
            let faults = self.faults(&part);
            if faults.lacks != Marks::NONE || !faults.weakly_starved.is_empty() {
                continue;
            }
            if faults.strongly_starved.is_empty() {
                let entry = part.iter().map(|link| link.from).min().unwrap_or(start);
                let firings = |path: Vec<Link>| path.into_iter().filter_map(|link| link.fired).collect();
                let stem = firings(Paths::new(links).to_node(start, entry));
                return Ok(Some(Lasso { stem, cycle: firings(self.tour(&part, entry)?) }));
            }
            part.retain(|link| !self.fair_enabled[link.from].iter().any(|id| faults.strongly_starved.contains(id)));
            pending.extend(split(&part));
        }
        Ok(None)
    }

    /// The groups of the transition that `link` fires.
    fn served(&self, link: &Link) -> impl Iterator<Item = GroupId> {
        link.fired.into_iter().flat_map(|fired| self.fairness.groups_of(fired))
    }

    fn faults(&self, links: &[Link]) -> Faults {
        let fired: Set<_> = links.iter().flat_map(|link| self.served(link)).collect();
        let nodes: Set<_> = links.iter().map(|link| link.from).collect();
        let mut enabling = Map::<_, usize>::default();
        for &group in nodes.iter().flat_map(|&node| &self.fair_enabled[node]).filter(|id| !fired.contains(id)) {
            *enabling.entry(group).or_default() += 1;
        }
        let is_strong = |id| self.fairness.groups()[id].strength == Strength::Strong;
        Faults {
            lacks: links.iter().fold(Marks::ALL, |lacks, link| lacks & link.lacks),
            weakly_starved: enabling.iter().filter(|&(_, &count)| count == nodes.len()).map(|(&id, _)| id).collect(),
            strongly_starved: enabling.into_keys().filter(|&id| is_strong(id)).collect(),
        }
    }

    /// A loop from `entry` with no fault, in a `part` that has none as a whole. Each detour mends one.
    fn tour(&self, part: &[Link], entry: NodeId) -> Result<Vec<Link>, Stop> {
        let paths = Paths::new(part);
        let mut tour = Vec::new();
        loop {
            self.limits.check()?;
            let Faults { lacks, weakly_starved, strongly_starved } = self.faults(&tour);
            if lacks == Marks::NONE && weakly_starved.is_empty() && strongly_starved.is_empty() {
                return Ok(tour);
            }
            let mends = |link: &Link| {
                let relieves =
                    |id| self.served(link).any(|own| own == id) || !self.fair_enabled[link.from].contains(&id);
                lacks & link.lacks != lacks
                    || weakly_starved.first().is_some_and(|&id| relieves(id))
                    || self.served(link).any(|id| strongly_starved.contains(&id))
            };
            let there = paths.ending_with(entry, mends);
            let Some(last) = there.last() else { return Ok(tour) };
            let back = paths.to_node(last.to, entry);
            tour.extend(there.into_iter().chain(back));
        }
    }
}

/// The links of each strongly connected component.
fn split(links: &[Link]) -> impl Iterator<Item = Vec<Link>> + use<> {
    let mut numbers = Map::default();
    for node in links.iter().flat_map(|link| [link.from, link.to]) {
        let next = numbers.len();
        numbers.entry(node).or_insert(next);
    }
    let component = components(numbers.len(), links.iter().map(|link| (numbers[&link.from], numbers[&link.to])));
    let mut parts = vec![Vec::new(); numbers.len()];
    for &link in links.iter().filter(|link| component[numbers[&link.from]] == component[numbers[&link.to]]) {
        parts[component[numbers[&link.from]]].push(link);
    }
    parts.into_iter().filter(|part| !part.is_empty())
}

/// Shortest paths along some links.
struct Paths {
    sorted: Vec<Link>,
}

impl Paths {
    fn new(links: &[Link]) -> Self {
        let mut sorted = links.to_vec();
        sorted.sort_by_key(|link| link.from);
        Self { sorted }
    }

    fn to_node(&self, from: NodeId, to: NodeId) -> Vec<Link> {
        if from == to { Vec::new() } else { self.ending_with(from, |link| link.to == to) }
    }

    /// A path from `start` whose last link passes `is_last`. It is empty if no such link can be reached.
    fn ending_with(&self, start: NodeId, is_last: impl Fn(&Link) -> bool) -> Vec<Link> {
        let mut arrivals = Map::<NodeId, Option<Link>>::from_iter([(start, None)]);
        let mut queue = VecDeque::from([start]);
        while let Some(node) = queue.pop_front() {
            let first = self.sorted.partition_point(|link| link.from < node);
            for &link in self.sorted[first..].iter().take_while(|link| link.from == node) {
                if is_last(&link) {
                    let mut path = Vec::from_iter(std::iter::successors(Some(link), |link| arrivals[&link.from]));
                    path.reverse();
                    return path;
                }
                arrivals.entry(link.to).or_insert_with(|| {
                    queue.push_back(link.to);
                    Some(link)
                });
            }
        }
        Vec::new()
    }
}
