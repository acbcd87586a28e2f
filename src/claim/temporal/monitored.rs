//! A net with an automaton as its monitor (Esparza and Heljanko, 2000), so that every method can work on a temporal claim.
//!
//! Each state of the automaton is a place. A transition is *visible* if it can change a proposition, and it gets a copy
//! for each edge that can read its letter. The others stay as concurrent as they were. The automaton may read their
//! letter, which is the marking with no firing, whenever it likes.
//!
//! So each accepted run of the net is one of the monitored net, whatever the formula. The converse may fail, as where
//! the automaton counts steps or a guard is too large for arcs. What is found here is thus only a candidate.
//!
//! A proof in a certificate of version 1 is about this very net, so neither its construction nor the tableau may change.

use super::Temporal;
use super::automaton::{Automaton, AutomatonState, Edge, Guard, Literal, Marks, both, is_subset};
use super::fairness::Action;
use super::guards::{Clauses, Guards};
use super::letters::about_marking;
use super::monitor::{Facts, Monitored, Synchronisation};
use crate::claim::answer::Undecided;
use crate::claim::formula::Formula;
use crate::claim::linear::Linear;
use crate::claim::livelock::Livelock;
use crate::hash::Map;
use crate::id::{IdVec, Lists};
use crate::limits::Limits;
use crate::net::{Arc, ArcKind, Net, NetBuilder, PlaceId, TransitionId};

/// The most transitions that the monitor may add, beside a few for each of the net's.
const MOST_COPIES: usize = 20_000;
const COPIES_PER_TRANSITION: usize = 4;
/// The edges of a larger automaton are not searched for needless ones.
const MOST_EDGES_TO_COMPARE: usize = 200;
/// The most terms of guards that may be looked at, which takes about a tenth of a second.
const MOST_WORK: usize = 20_000_000;

/// What a transition of the monitored net stands for.
#[derive(Clone, Copy)]
struct MonitorMove {
    fired: Option<TransitionId>,
    /// The acceptance marks that the step's edge lacks. There is none if the step leaves the automaton alone.
    lacks: Option<Marks>,
}

struct Composer<'a> {
    net: &'a Net,
    claim: &'a Temporal,
    automaton: &'a Automaton,
    /// The literals about markings, in inequalities.
    conditions: &'a Map<Literal, Linear>,
    guards: Guards,
    builder: NetBuilder,
    places: IdVec<AutomatonState, PlaceId>,
    is_sink: IdVec<AutomatonState, bool>,
    steps: IdVec<TransitionId, MonitorMove>,
}

impl Monitored {
    pub fn composed(
        net: &Net,
        claim: &Temporal,
        automaton: &Automaton,
        (synchronisation, facts): (Synchronisation, Facts),
        limits: &Limits,
    ) -> Result<Self, Undecided> {
        let mut conditions = Map::default();
        for proposition in automaton.propositions() {
            for literal in [false, true].map(|value| Literal { proposition, value }) {
                conditions.extend(about_marking(claim, literal).map(|formula| (literal, Linear::of(&formula, net))));
            }
        }
        let mut builder = NetBuilder::with_places_of(net);
        let mut composer = Composer {
            net,
            claim,
            automaton,
            conditions: &conditions,
            guards: Guards::new(net, facts.is_safe),
            places: automaton.edges.ids().map(|_| builder.new_place("monitor")).collect(),
            is_sink: automaton.edges.ids().map(|state| automaton.is_sink(state)).collect(),
            builder,
            steps: IdVec::default(),
        };
        composer.start();
        let visible = match synchronisation {
            Synchronisation::Visible => claim.visible(net, automaton.propositions()),
            Synchronisation::All => net.per_transition(true),
        };
        // If all transitions are visible, the automaton reads a marking again only once the run is said to have ended.
        let may_end = !facts.is_deadlock_free;
        let phases = (synchronisation == Synchronisation::All && may_end).then(|| composer.phases());
        let [running, ended] = [0, 1].map(|at| phases.map(|phases| phases[at]));
        for (id, transition) in net.transitions() {
            if visible[id] {
                composer.read(Some(id), running, limits)?;
            } else {
                composer.builder.copy(transition);
                composer.steps.push(MonitorMove { fired: Some(id), lacks: None });
            }
        }
        if synchronisation == Synchronisation::Visible || may_end {
            composer.read(None, ended, limits)?;
        }

        let mut origins = Lists::default();
        for step in composer.steps.values() {
            origins.push(step.fired);
        }
        Ok(Self {
            acceptance_at_a_marking: composer.acceptance_at_a_marking(running, may_end),
            acceptance_in_a_loop: composer.acceptance_in_a_loop(synchronisation),
            states: composer.places.into_iter().collect(),
            net: composer.builder.build_as_named(),
            origins,
        })
    }
}

impl<'a> Composer<'a> {
    /// The first letter is known, so the monitor starts after it.
    fn start(&mut self) {
        let marking = self.net.initial_marking();
        let edges = self.automaton.edges[AutomatonState::INITIAL].iter().filter(|edge| self.admits(edge, None));
        let passed = edges.filter(|edge| self.claim.condition_on_marking(&edge.guard).holds(self.net, &marking));
        let targets: Vec<_> = passed.map(|edge| self.places[edge.to]).collect();
        if let [only] = targets[..] {
            return self.builder.mark(only, 1);
        }
        let start = self.builder.new_place("monitor");
        self.builder.mark(start, 1);
        for target in targets {
            self.builder.rule("monitor", &[start], &[target]);
            self.steps.push(MonitorMove { fired: None, lacks: Some(Marks::ALL) });
        }
    }

    /// The places that say that the run goes on, and that it has ended.
    fn phases(&mut self) -> [PlaceId; 2] {
        let [running, ended] = ["running", "ended"].map(|name| self.builder.new_place(name));
        self.builder.mark(running, 1);
        self.builder.rule("monitor", &[running], &[ended]);
        self.steps.push(MonitorMove { fired: None, lacks: Some(Marks::ALL) });
        [running, ended]
    }

    fn admits(&self, edge: &Edge, fired: Option<TransitionId>) -> bool {
        self.claim.admits(&edge.guard, fired)
    }

    /// The clause that the marking does not pass `edge`.
    fn fails(&self, edge: &Edge) -> Vec<&'a Linear> {
        edge.guard.iter().filter_map(|literal| self.conditions.get(&literal.negated())).collect()
    }

    /// Whether a run that takes `edge` on a letter with no firing could have gone to its end on the letter before. That
    /// has the same marking. The edge is on no accepting loop, so the marks do not matter.
    fn can_be_taken_sooner(&self, from: AutomatonState, edge: &Edge) -> bool {
        let automaton = self.automaton;
        if edge.can_recur() || automaton.all_edges().nth(MOST_EDGES_TO_COMPARE).is_some() {
            return false;
        }
        let is_about_marking = |literal: &&Literal| self.conditions.contains_key(literal);
        let on_marking: Vec<_> = edge.guard.iter().filter(is_about_marking).copied().collect();
        automaton.all_edges().filter(|(_, before)| before.to == from).all(|(earlier, before)| {
            let is_shortcut = |known: &Guard, direct: &Edge| direct.to == edge.to && is_subset(&direct.guard, known);
            both(&before.guard, &on_marking)
                .is_none_or(|known| automaton.edges[earlier].iter().any(|direct| is_shortcut(&known, direct)))
        })
    }

    /// Adds the transitions that read a letter with this firing, or with none, while `phase` is marked.
    fn read(&mut self, fired: Option<TransitionId>, phase: Option<PlaceId>, limits: &Limits) -> Result<(), Undecided> {
        let automaton = self.automaton;
        let initial = AutomatonState::INITIAL;
        let can_always_restart =
            automaton.edges[initial].iter().any(|edge| edge.to == initial && edge.guard.is_empty());
        for (from, edges) in automaton.edges.iter() {
            limits.check()?;
            let edges: Vec<_> = edges.iter().filter(|edge| self.admits(edge, fired) && !self.is_sink[from]).collect();
            // Where a sink can be reached, no other edge is needed.
            let to_sinks = edges.iter().filter(|edge| self.is_sink[edge.to]);
            let misses_sinks: Clauses = to_sinks.map(|edge| self.fails(edge)).collect();
            for edge in edges.iter().filter(|edge| fired.is_some() || edge.to != from) {
                if fired.is_none() && self.can_be_taken_sooner(from, edge) {
                    continue;
                }
                let needed = edge.guard.iter().filter_map(|literal| Some(vec![self.conditions.get(literal)?]));
                let optional = if self.is_sink[edge.to] { &Clauses::new() } else { &misses_sinks };
                self.add(fired, phase, (from, edge.to, edge.lacks), [&needed.collect(), optional])?;
            }
            // Some methods need a net that nothing holds up. The automaton could have waited in its first state.
            if fired.is_some() && can_always_restart && !self.is_sink[from] {
                let is_stuck: Clauses = edges.iter().map(|edge| self.fails(edge)).collect();
                self.add(fired, phase, (from, initial, Marks::ALL), [&Clauses::new(), &is_stuck])?;
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        fired: Option<TransitionId>,
        phase: Option<PlaceId>,
        (from, to, lacks): (AutomatonState, AutomatonState, Marks),
        clauses: [&Clauses; 2],
    ) -> Result<(), Undecided> {
        for tests in self.guards.cases(self.net, fired, clauses) {
            let copy = match fired {
                Some(id) => self.builder.copy(self.net.transition(id)),
                None => self.builder.transition("monitor"),
            };
            for Arc { place, kind, weight } in tests {
                self.builder.arc(copy, kind, place, weight);
            }
            self.builder.arcs(copy, ArcKind::Read, phase);
            self.builder.arc(copy, ArcKind::Consume, self.places[from], 1);
            self.builder.arc(copy, ArcKind::Produce, self.places[to], 1);
            self.steps.push(MonitorMove { fired, lacks: Some(lacks) });
        }
        let most_copies = MOST_COPIES + COPIES_PER_TRANSITION * self.net.transitions().len();
        if self.steps.len() > most_copies || self.guards.work > MOST_WORK {
            return Err(Undecided::Because("the net with the automaton as its monitor is too large".into()));
        }
        Ok(())
    }

    /// A formula about the net's own marking, for the monitored net. It holds at least where that one does.
    fn lifted(&self, formula: &Formula) -> Formula {
        formula.after(self.net, &|_| 0).unwrap_or(Formula::TRUE)
    }

    /// The edges on accepting loops other than those of sinks.
    fn recurring_edges(&self) -> impl Iterator<Item = (AutomatonState, &'a Edge)> {
        self.automaton.all_edges().filter(|&(from, edge)| edge.can_recur() && !self.is_sink[from])
    }

    /// A formula which says that the automaton is at the end of one of `edges`, at a marking that passes it.
    fn has_taken(&self, edges: impl Iterator<Item = &'a Edge>) -> Formula {
        let taken = |edge: &Edge| {
            let passes = self.lifted(&self.claim.condition_on_marking(&edge.guard));
            Formula::All(vec![Formula::Marked(self.places[edge.to]), passes])
        };
        Formula::Any(edges.map(taken).collect())
    }

    /// Every accepting loop has an edge with this mark. It is one that few edges have.
    fn rarest_mark(&self) -> Marks {
        let lacking = |mark: Marks| self.recurring_edges().filter(|(_, edge)| edge.lacks & mark == mark).count();
        Marks::ALL.each().max_by_key(|&mark| lacking(mark)).unwrap_or(Marks::NONE)
    }

    /// `running` is given where the automaton can only read on by itself after the run is said to have ended.
    fn acceptance_at_a_marking(&self, running: Option<PlaceId>, may_end: bool) -> Formula {
        let sinks = self.places.iter().filter(|&(state, _)| self.is_sink[state]);
        let mut sinks: Vec<_> = sinks.map(|(_, &place)| Formula::Marked(place)).collect();
        let in_sink = if sinks.len() == 1 { sinks.remove(0) } else { Formula::Any(sinks) };
        let mark = self.rarest_mark();
        let staying = self.recurring_edges().map(|(_, edge)| edge);
        let stays = self.has_taken(staying.filter(|edge| self.admits(edge, None) && edge.lacks & mark == Marks::NONE));
        if !may_end || running.is_none() && stays == Formula::FALSE {
            return in_sink;
        }
        let proper_end = self.claim.proper_end.clone().unwrap_or(Formula::FALSE);
        let is_dead = self.lifted(&Formula::deadlock_unless(&proper_end));
        let at_the_end = Formula::All(vec![is_dead, Formula::Any(vec![in_sink.clone(), stays])]);
        let on_the_way = Formula::All([in_sink].into_iter().chain(running.map(Formula::Marked)).collect());
        Formula::Any(vec![on_the_way, at_the_end])
    }

    fn acceptance_in_a_loop(&self, synchronisation: Synchronisation) -> Option<Livelock> {
        let mut states: Vec<_> = self.recurring_edges().map(|(from, _)| from).collect();
        states.dedup();
        states.first()?;
        let has_letters_without_firing = synchronisation == Synchronisation::Visible;
        let is_idle =
            |step: &MonitorMove| step.lacks != Some(Marks::ALL) && (step.fired.is_some() || has_letters_without_firing);
        let idle_where = |test: &dyn Fn(&MonitorMove) -> bool| {
            self.steps.iter().filter(|(_, step)| is_idle(step) && test(step)).map(|(id, _)| id).collect::<Vec<_>>()
        };
        let mut recurring = vec![idle_where(&|step| step.fired.is_some())];
        for mark in Marks::ALL.each() {
            let has_mark = |lacks: Marks| lacks & mark == Marks::NONE;
            // Reading a letter with no firing, and staying in the state, takes no transition.
            let comes_for_free = |(from, edge): (_, &Edge)| {
                has_letters_without_firing && from == edge.to && has_mark(edge.lacks) && self.admits(edge, None)
            };
            if !self.recurring_edges().any(comes_for_free) {
                recurring.push(idle_where(&|step| step.lacks.is_some_and(has_mark)));
            }
        }
        recurring.dedup();

        let origins = self.steps.iter().filter_map(|(copy, step)| Some((step.fired?, copy)));
        let copies = Lists::grouped(self.net.transitions().len(), origins);
        let with_copies = |action: Action| Action {
            copies: action.copies.iter().flat_map(|&id| &copies[id]).copied().collect(),
            ..action
        };
        let mark = self.rarest_mark();
        let marked_edges = self.recurring_edges().map(|(_, edge)| edge).filter(|edge| edge.lacks & mark == Marks::NONE);
        Some(Livelock {
            idle: self.steps.values().map(is_idle).collect(),
            within: Formula::Any(states.iter().map(|&state| Formula::Marked(self.places[state])).collect()),
            often: self.has_taken(marked_edges),
            recurring,
            fair: self.claim.fairness.actions(self.net).into_iter().map(with_copies).collect(),
        })
    }
}
