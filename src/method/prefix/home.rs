//! Home markings and liveness on the complete prefix, without listing markings.
//!
//! Every run can go on into a bottom component of the reachability graph, so a claim holds if it
//! holds from one marking of each. The least marking of a bottom component, in a [`MarkingOrder`],
//! is one that no firing sequence lowers. SAT proposes a reachable marking that no known sequence
//! lowers, and the net is unfolded from there. That either shows a sequence that does, whose
//! footprint then rules out every marking that it can fire from, or it decides the claim from there.

use super::advance_on_safe_net;
use super::marking_order::{MarkingOrder, settled_marking};
use crate::checker::Subject;
use crate::checker::certificate::Argument;
use crate::claim::{Formula, shorten};
use crate::hash::{Map, Set};
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::method::tools::{MarkingEncoding, Unfolded, WholeMarking};
use crate::net::{Footprint, Marking, Net, PlaceId, TransitionId};
use crate::prefix::{self, EventId, Prefix, Unfolder};
use crate::sat::{Configurations, Lit, other_than};
use crate::targets::{Counterexample, Recurrence, RecurrenceId};
use crate::words::counted;

/// The unfolding from a candidate is searched at this many events, and whenever it has grown by the factor.
const FIRST_LOOK: usize = 16;
const GROWTH_BETWEEN_LOOKS: usize = 4;
/// Local configurations are tried one by one until this many events have been visited. SAT then tries all
/// configurations.
const MOST_EVENTS_TO_VISIT: usize = 50_000;
/// How often the reference may move when it proves not to be a home marking.
const MOST_REFERENCES: u64 = 4;

type Run = Vec<TransitionId>;

pub(super) struct HomeSearch {
    options: prefix::Options,
    configurations: Configurations,
    marked: IdVec<PlaceId, Lit>,
    order: MarkingOrder,
    references: u64,
    /// Implies that no known sequence lowers the marking, in the order in hand.
    is_least: Lit,
    /// The sequences that are known to lower markings in that order.
    lowering: Vec<Run>,
    claims: Map<RecurrenceId, Learnt>,
    /// Whether runs are kept that show every transition to fire.
    keeps_runs: bool,
    /// The net, with the candidate as its initial marking.
    moved: Net,
    candidate: Option<Candidate>,
    candidates: usize,
}

/// The markings from which one claim is known to hold.
struct Learnt {
    /// Implies that it is not known to hold from the marking.
    is_undecided: Lit,
    ways_home: Vec<Run>,
    /// For liveness, the run to each marking from which every transition can fire, and runs from there that show it.
    returns: Vec<(Run, Vec<Run>)>,
}

/// A reachable marking that may be the least of a bottom component.
struct Candidate {
    run: Vec<TransitionId>,
    marking: Marking,
    /// The unfolding from the marking. There is none for the initial marking, whose prefix is there already.
    unfolder: Option<Unfolder>,
    next_look: usize,
    events_tried: usize,
    events_visited: usize,
    is_least: bool,
}

impl HomeSearch {
    pub fn new(
        net: &Net,
        prefix: &Prefix,
        (options, keeps_runs): (&prefix::Options, bool),
        limits: &Limits,
    ) -> Result<Self, Stop> {
        let WholeMarking { configurations, marked } = WholeMarking::new(net, prefix, limits)?;
        let mut search = Self {
            options: options.clone(),
            configurations,
            marked,
            order: MarkingOrder::new(net, prefix, net.initial_marking()),
            references: 1,
            is_least: Lit::TRUE,
            lowering: Vec::new(),
            claims: Map::default(),
            keeps_runs,
            moved: net.clone(),
            candidate: None,
            candidates: 0,
        };
        search.start_order(net);
        Ok(search)
    }

    /// Looks for a counterexample, and gives none if `claim` holds. A call that is stopped can be made again, for any
    /// claim.
    pub fn run(
        &mut self,
        net: &Net,
        prefix: &Prefix,
        id: RecurrenceId,
        claim: &Recurrence,
        limits: &Limits,
    ) -> Result<Option<Counterexample>, Stop> {
        let nothing =
            || Learnt { is_undecided: self.configurations.sat.fresh(), ways_home: Vec::new(), returns: Vec::new() };
        let is_undecided = self.claims.entry(id).or_insert_with(nothing).is_undecided;
        loop {
            limits.check()?;
            let mut candidate = match self.candidate.take() {
                Some(candidate) => candidate,
                None => match self.propose(net, prefix, is_undecided, limits)? {
                    Some(candidate) => candidate,
                    None => return Ok(None),
                },
            };
            match self.examine(net, prefix, &mut candidate, (id, claim), limits) {
                Ok(None) => {}
                Ok(counterexample) => return Ok(counterexample),
                Err(stop) => {
                    self.candidate = Some(candidate);
                    return Err(stop);
                }
            }
        }
    }

    /// The evidence for a claim that holds: the ways home, and for liveness the markings that are home.
    pub fn evidence(
        &self,
        Subject { net, has_arcs, .. }: &Subject,
        id: RecurrenceId,
    ) -> (Argument, &[(Run, Vec<Run>)]) {
        let MarkingOrder { places, reference, .. } = &self.order;
        let order = places
            .iter()
            .filter(|&&place| has_arcs[place])
            .map(|&place| (net.place(place).name.clone(), reference.tokens(place) as u32));
        let named = |runs: &[Run]| runs.iter().map(|run| net.transition_names(run)).collect();
        let Learnt { ways_home, returns, .. } = &self.claims[&id];
        (Argument::Ways { order: order.collect(), nearer: named(&self.lowering), home: named(ways_home) }, returns)
    }

    /// Forgets what lowered markings in the last order, and starts from the single transitions that do in this one.
    fn start_order(&mut self, net: &Net) {
        let sat = &mut self.configurations.sat;
        if self.is_least != Lit::TRUE {
            sat.clause([!self.is_least]);
        }
        self.is_least = sat.fresh();
        self.lowering.clear();
        for transition in net.transition_ids() {
            self.learn_if_lowering(net, vec![transition]);
        }
    }

    fn learn_if_lowering(&mut self, net: &Net, run: Vec<TransitionId>) -> bool {
        let footprint = &Footprint::of(net, &run);
        let lowers = self.order.lowers(footprint).is_some();
        if lowers {
            let clause = self.cannot_fire(footprint).into_iter().chain([!self.is_least]);
            self.configurations.sat.clause(clause);
            self.lowering.push(run);
        }
        lowers
    }

    /// One of these is true exactly if the sequence cannot fire from the marking.
    fn cannot_fire(&self, footprint: &Footprint) -> Vec<Lit> {
        let mut reasons = Vec::new();
        for (&place, bounds) in &footprint.0 {
            let allows = |tokens| bounds.least <= tokens && bounds.most.is_none_or(|most| tokens <= most);
            reasons.extend((!allows(0)).then_some(!self.marked[place]));
            reasons.extend((!allows(1)).then_some(self.marked[place]));
        }
        reasons
    }

    fn propose(
        &mut self,
        net: &Net,
        prefix: &Prefix,
        is_undecided: Lit,
        limits: &Limits,
    ) -> Result<Option<Candidate>, Stop> {
        let Some(run) = self.configurations.find(prefix, &[self.is_least, is_undecided], limits)? else {
            return Ok(None);
        };
        let marking = net.replay(&run).expect("a configuration fires");
        self.candidates += 1;
        limits.progress(|| format!("unfolding on from {}", counted(self.candidates, "marking")));
        self.moved.set_initial_marking(marking.marked().map(|place| (place, 1)));
        Ok(Some(Candidate {
            unfolder: (marking != net.initial_marking()).then(|| Unfolder::new(&self.moved, &self.options)),
            is_least: marking == self.order.reference,
            run,
            marking,
            next_look: FIRST_LOOK,
            events_tried: 0,
            events_visited: 0,
        }))
    }

    /// Rules the candidate out, unless `claim` fails from it.
    fn examine(
        &mut self,
        net: &Net,
        main: &Prefix,
        candidate: &mut Candidate,
        (id, claim): (RecurrenceId, &Recurrence),
        limits: &Limits,
    ) -> Result<Option<Counterexample>, Stop> {
        loop {
            if let Some(unfolder) = &mut candidate.unfolder {
                advance_on_safe_net(unfolder, candidate.next_look, limits)?;
            }
            if !candidate.is_least && self.find_lowering(net, main, candidate, limits)? {
                return Ok(None);
            }
            let size = candidate.prefix(main).size();
            if size.complete {
                break;
            }
            candidate.next_look = size.events * GROWTH_BETWEEN_LOOKS;
        }
        candidate.is_least = true;
        let counterexample = match claim {
            Recurrence::Home(home) => self.decide_home(net, main, candidate, (id, home), limits)?,
            _ => self.decide_live(net, main, candidate, id),
        };
        // The reference cannot be reached from here, so it is no home marking, and a poor least one.
        if counterexample.is_none() && candidate.marking != self.order.reference && self.references < MOST_REFERENCES {
            self.order = MarkingOrder::new(net, main, settled_marking(&self.moved, self.references));
            self.references += 1;
            self.start_order(net);
        }
        Ok(counterexample)
    }

    /// Learns sequences that lower the candidate, and says whether its prefix has any so far.
    fn find_lowering(
        &mut self,
        net: &Net,
        main: &Prefix,
        candidate: &mut Candidate,
        limits: &Limits,
    ) -> Result<bool, Stop> {
        let prefix = candidate.unfolder.as_ref().map_or(main, Unfolder::prefix);
        let mut after_lowering = Set::<EventId>::default();
        for event in prefix.events().skip(candidate.events_tried) {
            if candidate.events_visited > MOST_EVENTS_TO_VISIT {
                break;
            }
            candidate.events_tried += 1;
            let mut causes = prefix.preset(event).iter().filter_map(|&input| prefix.producer(input));
            if !causes.any(|cause| after_lowering.contains(&cause)) {
                let run = prefix.local_run(event);
                candidate.events_visited += run.len();
                if !self.learn_if_lowering(net, run) {
                    continue;
                }
            }
            after_lowering.insert(event);
        }
        if !after_lowering.is_empty() {
            return Ok(true);
        }
        if !prefix.size().complete && candidate.events_visited <= MOST_EVENTS_TO_VISIT {
            return Ok(false);
        }
        let run = self.order.lowering_run(&self.moved, prefix, limits)?;
        Ok(run.is_some_and(|run| self.learn_if_lowering(net, run)))
    }

    fn decide_home(
        &mut self,
        net: &Net,
        main: &Prefix,
        candidate: &Candidate,
        (id, home): (RecurrenceId, &Formula),
        limits: &Limits,
    ) -> Result<Option<Counterexample>, Stop> {
        let mut way_home = Vec::new();
        if !home.holds(net, &candidate.marking) {
            let unfolded = Unfolded { net: &self.moved, folding: None, prefix: candidate.prefix(main) };
            let mut encoding = MarkingEncoding::new(unfolded, limits)?;
            let is_home = encoding.implying(unfolded, home, limits)?;
            match encoding.configurations.find(unfolded.prefix, &[is_home], limits)? {
                Some(run) => way_home = shorten(&self.moved, home, &run, limits),
                None => return Ok(Some(Counterexample::NoWayHome(candidate.run.clone()))),
            }
        }
        // The same sequence serves every marking that it can fire from and leads home.
        let footprint = Footprint::of(net, &way_home);
        let mut after = self.marked.clone();
        for (place, change) in footprint.changes() {
            after[place] = Lit::TRUE.signed(change > 0);
        }
        let mut clause = self.cannot_fire(&footprint);
        let sat = &mut self.configurations.sat;
        let learnt = self.claims.get_mut(&id).expect("the claim is being asked");
        learnt.ways_home.push(way_home);
        clause.extend([!learnt.is_undecided, sat.implying(&!home.clone(), net, &after)]);
        sat.clause(clause);
        Ok(None)
    }

    fn decide_live(
        &mut self,
        net: &Net,
        main: &Prefix,
        candidate: &Candidate,
        id: RecurrenceId,
    ) -> Option<Counterexample> {
        let occurs = candidate.prefix(main).occurring(net);
        let dead = net.whole_transitions(|transition| !occurs[transition]);
        if !dead.is_empty() {
            return Some(Counterexample::NotLive { run: candidate.run.clone(), dead });
        }
        let learnt = self.claims.get_mut(&id).expect("the claim is being asked");
        let elsewhere = other_than(net, &candidate.marking, &self.marked);
        self.configurations.sat.clause(elsewhere.into_iter().chain([!learnt.is_undecided]));
        if self.keeps_runs {
            learnt.returns.push((candidate.run.clone(), runs_that_fire_all(net, candidate.prefix(main))));
        }
        None
    }
}

/// Runs that together fire each transition with an event. The last events go first, as the run to one fires many others.
fn runs_that_fire_all(net: &Net, prefix: &Prefix) -> Vec<Run> {
    let mut is_fired = net.per_transition(false);
    let mut runs = Vec::new();
    for event in prefix.events().rev() {
        if !is_fired[prefix.transition(event)] {
            let run = prefix.local_run(event);
            run.iter().for_each(|&fired| is_fired[fired] = true);
            runs.push(run);
        }
    }
    runs
}

impl Candidate {
    fn prefix<'a>(&'a self, main: &'a Prefix) -> &'a Prefix {
        self.unfolder.as_ref().map_or(main, Unfolder::prefix)
    }
}
