//! Attractors: the terminal components of the reachability graph, which a run can enter and never leave.
//!
//! A marking lies in an attractor if it stays reachable once it is reached, and the list is whole if some marking of it
//! always stays reachable. Both are claims for the schedule, so one attractor is found with no graph at all. Which
//! transitions commit to one of several is a question about every marking, and takes the graph (`graph.rs`).

mod graph;

use std::sync::Arc;

use crate::check::{Exploration, Options, check_guarded};
use crate::claim::{Answer, Claim, Formula, shorten};
use crate::limits::{Stop, Work};
use crate::net::{Game, Marking, Net, PlaceId, TransitionId};
use crate::setting::{MAX_ITEMS, TIMEOUT};
use crate::words::counted;

pub(crate) use graph::{AttractorId, Components};

/// The claims get so much work before the graph is tried, and without a timeout so much more after it.
const WORK_BEFORE_THE_GRAPH: Work = Work::millions(1_000);
const PATIENCE: Work = Work::millions(30_000);
/// An unbounded net may have no attractor, so a search for one ends after so many markings that do not stay reachable.
const MOST_DESCENTS: usize = 64;
/// The usual length of a random run, and the most.
const FIRINGS_PER_TRANSITION: usize = 2;
const MOST_FIRINGS: usize = 50_000;
const STRAY_RUNS: usize = 32;
const WORK_FOR_A_STRAY_RUN: Work = Work::millions(50);

/// A set of markings that a run can enter and never leave, and in which it can go from any to any other.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Attractor {
    /// A run into it. It has been replayed.
    pub trace: Vec<TransitionId>,
    /// Whether it is one dead marking.
    pub is_dead: bool,
    /// The number of its markings, if they were listed.
    pub markings: Option<usize>,
    /// The places that are marked all through it, unless a limit came first.
    pub always_marked: Option<Vec<PlaceId>>,
    /// The transitions that can fire from a marking that reaches several attractors to one that reaches only this, unless
    /// a limit came first.
    pub commits: Option<Vec<TransitionId>>,
}

#[derive(Default)]
pub(crate) struct AttractorList {
    pub attractors: Vec<Attractor>,
    /// How it was proved that there is no other, if it was.
    pub proof: Option<String>,
    /// Why the list, or something about one of its entries, is unfinished.
    pub reason: Option<String>,
}

/// The sizes at which a search for attractors stops.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub markings: Option<usize>,
    pub attractors: usize,
}

impl AttractorList {
    pub fn of(net: &Arc<Net>, bounds: Bounds, options: &Options) -> Self {
        let options = options.starting_now();
        let limits = &options.unfolding.limits.clone();
        let mut search = Search {
            net,
            options,
            list: Self::default(),
            rng: fastrand::Rng::with_seed(0),
            entries: Vec::new(),
            next: Some(Vec::new()),
        };
        search.options.unfolding.limits = limits.within(WORK_BEFORE_THE_GRAPH).with_part_of_timeout(3);
        if search.find(1).is_ok() && search.list.proof.is_some() {
            return search.finished(None);
        }

        let (own, share) = (Arc::clone(net), limits.with_part_of_timeout(2));
        let on_graph = move || graph::list(&own, &Exploration::of(&own, bounds.markings, &share), bounds);
        let unexplored = match limits.guard_counted(on_graph) {
            Ok(Ok(list)) => return list,
            Ok(Err(unexplored)) => unexplored.to_string(),
            Err(stop) => stop.to_string(),
        };

        search.options.unfolding.limits = limits.share(1, PATIENCE);
        let reason = match (search.find(bounds.attractors), &search.next) {
            (Err(reason), _) if limits.check().is_ok() && search.options.unfolding.limits.check().is_err() => {
                Some(format!("{reason}; {TIMEOUT} gives it longer"))
            }
            (Err(reason), _) => Some(reason),
            (Ok(()), Some(_)) => Some(too_many(bounds)),
            (Ok(()), None) if search.entries.len() > 1 => {
                Some(format!("what commits to each takes the whole graph: {unexplored}"))
            }
            (Ok(()), None) => None,
        };
        search.finished(reason)
    }
}

fn too_many(bounds: Bounds) -> String {
    format!("there are more than {}; {MAX_ITEMS} sets the limit", counted(bounds.attractors, "attractor"))
}

/// Finds attractors one by one, by asking the schedule. Each step fails with the reason why a claim stays unknown.
struct Search<'a> {
    net: &'a Arc<Net>,
    options: Options,
    list: AttractorList,
    rng: fastrand::Rng,
    /// The marking at which the run into each attractor ends.
    entries: Vec<Marking>,
    /// A run after which none of those can be reached, unless the list is whole. There is none either while that is open.
    next: Option<Vec<TransitionId>>,
}

impl Search<'_> {
    /// Goes on until the list is whole, or has the `most` attractors.
    fn find(&mut self, most: usize) -> Result<(), String> {
        self.describe()?;
        while self.list.proof.is_none() {
            if let Some(run) = self.next.clone() {
                if self.entries.len() >= most {
                    break;
                }
                self.descend(run)?;
                self.next = None;
                self.describe()?;
            }
            let home = Formula::Any(self.entries.iter().map(|entry| Formula::exactly(self.net, entry)).collect());
            self.next = if most > 1 { self.stray_run(&home) } else { None };
            if self.next.is_none() {
                let answer = self.ask(self.net, vec![Claim::Home(home)])?.remove(0);
                self.next = answer.trace;
                self.list.proof = Some(answer.explanation).filter(|_| answer.holds == Some(true));
            }
        }
        Ok(())
    }

    /// A random run after which `home` is quickly proved to be out of reach, if a few tries give one. A claim about one
    /// marking is far easier than that about all.
    fn stray_run(&mut self, home: &Formula) -> Option<Vec<TransitionId>> {
        for _ in 0..STRAY_RUNS {
            let (run, end) = self.random_run(&self.net.initial_marking(), 2);
            if self.entries.contains(&end) {
                continue;
            }
            let mut options = self.options.clone();
            options.unfolding.limits = options.unfolding.limits.within(WORK_FOR_A_STRAY_RUN);
            options.unfolding.limits.check().ok()?;
            if check_guarded(&self.from(&end).ok()?, vec![Claim::Reach(home.clone())], &options).ok()?[0].holds
                == Some(false)
            {
                return Some(run);
            }
        }
        None
    }

    /// A random run from `start`, whose length is so many times the usual one, and the marking at its end.
    fn random_run(&mut self, start: &Marking, times: usize) -> (Vec<TransitionId>, Marking) {
        let mut game = Game::new(self.net);
        game.reset(start);
        let firings = (FIRINGS_PER_TRANSITION * self.net.transitions().len() * times).min(MOST_FIRINGS);
        let run = std::iter::from_fn(|| game.fire_any(&mut self.rng)).take(firings).collect();
        (run, game.marking().clone())
    }

    /// Goes on from `run` into an attractor, and adds that to the list.
    fn descend(&mut self, mut run: Vec<TransitionId>) -> Result<(), String> {
        let net = self.net;
        let limits = &self.options.unfolding.limits.clone();
        limits.progress(|| format!("found {}", counted(self.entries.len(), "attractor")));
        for descent in 0..MOST_DESCENTS {
            let mut entry = net.replay(&run).map_err(|_| Answer::unconfirmed().explanation)?;
            if descent > 1 {
                let (further, end) = self.random_run(&entry, descent);
                run.extend(further);
                entry = end;
            }
            let is_dead = net.is_dead(&entry);
            if !is_dead && let Some(further) = self.ask(&self.from(&entry)?, vec![Claim::Reversible])?.remove(0).trace {
                run.extend(further);
                continue;
            }
            let shorter = shorten(net, &Formula::exactly(net, &entry), &run, limits);
            let trace = Some(shorter).filter(|it| net.replay(it).is_ok_and(|end| end == entry)).unwrap_or(run);
            let always_marked = is_dead.then(|| net.marked(&entry).collect());
            self.list.attractors.push(Attractor {
                trace,
                is_dead,
                markings: is_dead.then_some(1),
                always_marked,
                commits: None,
            });
            self.entries.push(entry);
            return Ok(());
        }
        Err("a run goes on through ever new markings, none of which stays reachable; the net may be unbounded".into())
    }

    /// Finds the places that are always marked in each attractor, where those are not known.
    fn describe(&mut self) -> Result<(), String> {
        for position in 0..self.entries.len() {
            if self.list.attractors[position].always_marked.is_none() {
                let marked = Vec::from_iter(self.net.marked(&self.entries[position]));
                let claims = marked.iter().map(|&place| Claim::Never(!Formula::Marked(place))).collect();
                let answers = self.ask(&self.from(&self.entries[position])?, claims)?;
                let lasting = marked.into_iter().zip(answers).filter(|(_, answer)| answer.holds == Some(true));
                self.list.attractors[position].always_marked = Some(lasting.map(|(place, _)| place).collect());
            }
        }
        Ok(())
    }

    fn from(&self, marking: &Marking) -> Result<Arc<Net>, String> {
        Ok(Arc::new(self.net.started_from(marking).ok_or("a place has too many tokens to start from")?))
    }

    /// The answers to `claims`, each of which is settled.
    fn ask(&self, net: &Arc<Net>, claims: Vec<Claim>) -> Result<Vec<Answer>, String> {
        let stopped = |stop: Stop| stop.to_string();
        self.options.unfolding.limits.check().map_err(stopped)?;
        let answers = check_guarded(net, claims, &self.options).map_err(stopped)?;
        match answers.iter().find(|answer| answer.holds.is_none()) {
            Some(unknown) => {
                Err(self.options.unfolding.limits.check().map_or_else(stopped, |()| unknown.explanation.clone()))
            }
            None => Ok(answers),
        }
    }

    fn finished(self, reason: Option<String>) -> AttractorList {
        let mut list = AttractorList { reason, ..self.list };
        if let ([only], Some(_)) = (&mut list.attractors[..], &list.proof) {
            only.commits = Some(Vec::new());
        }
        list
    }
}
