//! Livelocks on the complete prefix, after Esparza and Heljanko's tableau.
//!
//! If idle transitions have a loop, so has one group of them whose members all influence each other.
//! If a group can fire for ever from the marking of some configuration, it can from one whose last
//! events are not its own. SAT proposes such configurations, and the group alone is unfolded from
//! each, keeping the lengths of its runs. If that ends, every marking that offers the group no more
//! is ruled out. If not, a local configuration soon comes back to a marking.

use super::advance_on_safe_net;
use crate::claim::{Formula, Lasso, Livelock};
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::tools::WholeMarking;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId, influence_groups, remove_one_way};
use crate::prefix::{self, Prefix, Unfolder};
use crate::sat::{Configurations, Lit};
use crate::targets::Counterexample;

/// The unfolding of a group is searched for loops at this many events, and whenever it has doubled.
const FIRST_LOOK: usize = 16;
const EVENTS_PER_LOOK: usize = 16;

pub(super) struct LivelockSearch {
    options: prefix::Options,
    /// Where a loop must be. No group changes whether it holds.
    within: Formula,
    /// The groups that are yet to be searched.
    groups: Vec<Vec<TransitionId>>,
    encoding: Option<WholeMarking>,
    group: Option<Group>,
}

struct Group {
    /// The transitions of the user's net, in the order of those in `net`.
    members: Vec<TransitionId>,
    /// The group alone, marked as the candidate is.
    net: Net,
    /// Implies that the group may be able to fire for ever from the marking.
    is_candidate: Lit,
    candidate: Option<Candidate>,
}

struct Candidate {
    run: Vec<TransitionId>,
    unfolder: Unfolder,
    next_look: usize,
}

impl LivelockSearch {
    pub fn new(net: &Net, prefix: &Prefix, livelock: &Livelock, options: &prefix::Options) -> Self {
        let Livelock { idle, within, .. } = livelock;
        let occurs = prefix.occurring(net);
        let mut may_loop: IdVec<_, _> = net.transition_ids().map(|id| idle[id] && occurs[id]).collect();
        while [-1, 1].into_iter().any(|sign| !remove_one_way(net, &mut may_loop, sign).is_empty()) {}
        let mut groups = influence_groups(net, &Vec::from_iter(may_loop.ids().filter(|&id| may_loop[id])));
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        Self { options: options.clone(), within: within.clone(), groups, encoding: None, group: None }
    }

    /// Looks for a livelock, and gives none if there is none. A call that is stopped can be made again.
    pub fn run(&mut self, net: &Net, prefix: &Prefix, limits: &Limits) -> Result<Option<Counterexample>, Stop> {
        while self.group.is_some() || !self.groups.is_empty() {
            limits.check()?;
            let WholeMarking { configurations, marked } = match &mut self.encoding {
                Some(encoding) => encoding,
                empty => empty.insert(WholeMarking::new(net, prefix, &limits.without_turn())?),
            };
            let Some(group) = &mut self.group else {
                self.group = self
                    .groups
                    .pop()
                    .map(|members| Group::new(net, prefix, (members, &self.within), configurations, marked));
                continue;
            };
            let Some(candidate) = &mut group.candidate else {
                match configurations.find(prefix, &[group.is_candidate], limits)? {
                    Some(run) => group.start_from(net, run, &self.options),
                    None => self.group = None,
                }
                continue;
            };
            if let Some(Lasso { stem, cycle }) = candidate.endless_run(&group.net, limits)? {
                let in_net = |run: Vec<TransitionId>| run.into_iter().map(|own| group.members[own.index()]);
                let stem = candidate.run.iter().copied().chain(in_net(stem)).collect();
                return Ok(Some(Counterexample::Livelock(Lasso { stem, cycle: in_net(cycle).collect() })));
            }
            configurations.sat.clause(group.offers_more(marked).into_iter().chain([!group.is_candidate]));
            group.candidate = None;
        }
        Ok(None)
    }
}

impl Group {
    fn new(
        net: &Net,
        prefix: &Prefix,
        (members, within): (Vec<TransitionId>, &Formula),
        configurations: &mut Configurations,
        marked: &IdVec<PlaceId, Lit>,
    ) -> Self {
        let mut builder = NetBuilder::with_places_of(net);
        for &member in &members {
            builder.copy(net.transition(member));
        }
        let is_candidate = configurations.sat.fresh();
        let can_start = configurations.sat.implying(
            &Formula::All(vec![Formula::any_enabled(&members), within.clone()]),
            net,
            marked,
        );
        configurations.sat.clause([!is_candidate, can_start]);
        for event in prefix.events().filter(|&event| members.binary_search(&prefix.transition(event)).is_ok()) {
            let is_not_last = configurations.is_not_last(prefix, event);
            configurations.sat.clause(is_not_last.into_iter().chain([!is_candidate]));
        }
        Self { members, net: builder.build_as_named(), is_candidate, candidate: None }
    }

    fn start_from(&mut self, net: &Net, run: Vec<TransitionId>, options: &prefix::Options) {
        let marking = net.replay(&run).expect("a configuration fires");
        self.net.set_initial_marking(marking.marked().map(|place| (place, 1)));
        self.candidate =
            Some(Candidate { run, unfolder: Unfolder::keeping_lengths(&self.net, options), next_look: FIRST_LOOK });
    }

    /// One of these is true if the marking satisfies an arc of the group that the candidate does not.
    fn offers_more(&self, marked: &IdVec<PlaceId, Lit>) -> Vec<Lit> {
        let start = self.net.initial_marking();
        let mut ways = Vec::new();
        for arc in self.net.transitions().flat_map(|(_, transition)| transition.arcs()) {
            match (arc.kind, start.tokens(arc.place)) {
                (ArcKind::Consume | ArcKind::Read, 0) => ways.push(marked[arc.place]),
                (ArcKind::Inhibit, 1) => ways.push(!marked[arc.place]),
                _ => {}
            }
        }
        ways
    }
}

impl Candidate {
    fn endless_run(&mut self, net: &Net, limits: &Limits) -> Result<Option<Lasso>, Stop> {
        loop {
            advance_on_safe_net(&mut self.unfolder, self.next_look, limits)?;
            // A complete prefix is searched too: a transition with no arcs has one event, and is a loop.
            let prefix = self.unfolder.prefix();
            for event in prefix.events().rev().take(EVENTS_PER_LOOK) {
                let run = prefix.local_run(event);
                if let Some(lasso) = Lasso::first_in(net, &run).filter(|lasso| lasso.replays(net)) {
                    return Ok(Some(lasso));
                }
            }
            if prefix.size().complete {
                return Ok(None);
            }
            self.next_look = 2 * prefix.size().events;
        }
    }
}
