//! A net with an automaton as its monitor. Each accepted run of the net is a run of this one, which may have more.
//!
//! Each state is a place. A *visible* transition has a copy for each edge and each case in which that can read its letter.
//! The others change no proposition and stay as they are, so *silent* transitions read their letters, with no firing.
//! Silent ones also read the letters after a run has ended. If all transitions are visible, they wait until it is said to.

use super::cases::cases;
use crate::checker::failure::{Failure, require};
use crate::claim::temporal::{
    Action, Automaton, AutomatonState, Edge, Facts, Marks, Monitored, Synchronisation, Temporal,
};
use crate::claim::{Formula, Livelock};
use crate::id::{IdVec, Lists};
use crate::limits::{Limits, Work};
use crate::net::{Arc, ArcKind, Net, NetBuilder, PlaceId, TransitionId};

/// The most transitions that the monitor may add, beside a few for each of the net's.
const MOST_COPIES: usize = 20_000;
const COPIES_PER_TRANSITION: usize = 4;
const MOST_WORK: Work = Work::millions(1_000);

/// The firing that a transition stands for, and the marks that its edge lacks if it takes one.
type Move = (Option<TransitionId>, Option<Marks>);

struct Monitor<'a> {
    net: &'a Net,
    claim: &'a Temporal,
    automaton: &'a Automaton,
    places: IdVec<AutomatonState, PlaceId>,
    moves: IdVec<TransitionId, Move>,
}

/// Joins the net with `automaton`, which must be trimmed.
pub(crate) fn monitored(
    net: &Net,
    claim: &Temporal,
    automaton: &Automaton,
    (synchronisation, facts): (Synchronisation, Facts),
    limits: &Limits,
) -> Result<Monitored, Failure> {
    let mut builder = NetBuilder::with_places_of(net);
    let places: IdVec<AutomatonState, _> = automaton.edges.ids().map(|_| builder.new_place("monitor")).collect();
    let [start, running, ended] = ["start", "running", "ended"].map(|name| builder.new_place(name));
    let mut moves = IdVec::default();
    let mut add_choice = |builder: &mut NetBuilder, from, to| {
        builder.mark(from, 1);
        builder.rule("monitor", &[from], &[to]);
        moves.push((None, Some(Marks::ALL)));
    };
    let marking = net.initial_marking();
    let reads_first_letter =
        |edge: &&Edge| claim.admits(&edge.guard, None) && claim.condition_on_marking(&edge.guard).holds(net, &marking);
    match Vec::from_iter(automaton.edges[AutomatonState::INITIAL].iter().filter(reads_first_letter))[..] {
        [only] => builder.mark(places[only.to], 1),
        ref edges => edges.iter().for_each(|edge| add_choice(&mut builder, start, places[edge.to])),
    }
    let is_exact = synchronisation == Synchronisation::All;
    let has_phases = is_exact && !facts.is_deadlock_free;
    if has_phases {
        add_choice(&mut builder, running, ended);
    }

    let visible = if is_exact { net.per_transition(true) } else { claim.visible(net, automaton.propositions()) };
    let edges = automaton.all_edges().filter(|&(from, _)| !automaton.is_sink(from));
    let edges = Vec::from_iter(edges.map(|(from, edge)| (from, edge, claim.condition_on_marking(&edge.guard))));
    let silent = (!is_exact || has_phases).then_some(None);
    let (most_moves, began) = (MOST_COPIES + COPIES_PER_TRANSITION * net.transitions().len(), Work::done());
    for fired in net.transition_ids().map(Some).chain(silent) {
        if let Some(id) = fired.filter(|&id| !visible[id]) {
            builder.copy(net.transition(id));
            moves.push((fired, None));
            continue;
        }
        for (from, edge, condition) in &edges {
            limits.check()?;
            require!(moves.len() <= most_moves && Work::done() - began <= MOST_WORK, "the monitored net is too large");
            if !claim.admits(&edge.guard, fired) || fired.is_none() && edge.to == *from {
                continue;
            }
            for tests in cases(net, fired, condition, facts.is_safe) {
                let copy = match fired {
                    Some(id) => builder.copy(net.transition(id)),
                    None => builder.transition("monitor"),
                };
                tests.into_iter().for_each(|Arc { place, kind, weight }| builder.arc(copy, kind, place, weight));
                builder.arcs(copy, ArcKind::Read, has_phases.then_some(if fired.is_some() { running } else { ended }));
                builder.arc(copy, ArcKind::Consume, places[*from], 1);
                builder.arc(copy, ArcKind::Produce, places[edge.to], 1);
                moves.push((fired, Some(edge.lacks)));
            }
        }
    }

    let mut origins = Lists::default();
    for &(fired, _) in moves.values() {
        origins.push(fired);
    }
    let monitor = Monitor { net, claim, automaton, places, moves };
    Ok(Monitored {
        acceptance_at_a_marking: monitor.acceptance_at_a_marking(has_phases.then_some(running), facts),
        acceptance_in_a_loop: monitor.acceptance_in_a_loop(is_exact),
        states: monitor.places.into_iter().collect(),
        net: builder.build_as_named(),
        origins,
    })
}

impl Monitor<'_> {
    /// The edges on accepting loops other than those of sinks.
    fn recurring(&self) -> impl Iterator<Item = (AutomatonState, &Edge)> {
        self.automaton.all_edges().filter(|&(from, edge)| edge.can_recur() && !self.automaton.is_sink(from))
    }

    /// A formula which says that the monitor has just taken an edge that passes `test`, and has the mark which fewest of
    /// them have.
    fn has_taken_rare_edge(&self, test: impl Fn(&Edge) -> bool) -> Formula {
        let with = |mark: Marks| self.recurring().filter(move |(_, edge)| edge.lacks & mark == Marks::NONE);
        let rarest = Marks::ALL.each().min_by_key(|&mark| with(mark).count()).unwrap_or(Marks::NONE);
        let taken = |(_, edge): (_, &Edge)| {
            let passes = self.lifted(&self.claim.condition_on_marking(&edge.guard));
            Formula::All(vec![Formula::Marked(self.places[edge.to]), passes])
        };
        Formula::Any(with(rarest).filter(|(_, edge)| test(edge)).map(taken).collect())
    }

    /// A formula about the net's own marking, for the monitored net. It holds at least where that one does.
    fn lifted(&self, formula: &Formula) -> Formula {
        formula.after(self.net, &|_| 0).unwrap_or(Formula::TRUE)
    }

    /// A formula which says that the monitor is in a sink while the run goes on, or that the run has ended and its last
    /// letter is accepted.
    fn acceptance_at_a_marking(&self, running: Option<PlaceId>, facts: Facts) -> Formula {
        let sinks = self.places.iter().filter(|&(state, _)| self.automaton.is_sink(state));
        let in_sink = Formula::Any(sinks.map(|(_, &place)| Formula::Marked(place)).collect());
        let stays = self.has_taken_rare_edge(|edge| self.claim.admits(&edge.guard, None));
        if facts.is_deadlock_free || running.is_none() && stays == Formula::FALSE {
            return in_sink;
        }
        let has_ended =
            self.lifted(&Formula::deadlock_unless(self.claim.proper_end.as_ref().unwrap_or(&Formula::FALSE)));
        let at_the_end = Formula::All(vec![has_ended, Formula::Any(vec![in_sink.clone(), stays])]);
        Formula::Any(vec![
            Formula::All([in_sink].into_iter().chain(running.map(Formula::Marked)).collect()),
            at_the_end,
        ])
    }

    /// The livelock that any other accepted run is. Unless the monitor `is_exact`, it has silent transitions in it.
    fn acceptance_in_a_loop(&self, is_exact: bool) -> Option<Livelock> {
        self.recurring().next()?;
        let is_idle = |&(fired, lacks): &Move| lacks != Some(Marks::ALL) && (fired.is_some() || !is_exact);
        let idle_where = |test: &dyn Fn(Move) -> bool| {
            Vec::from_iter(self.moves.ids().filter(|&id| is_idle(&self.moves[id]) && test(self.moves[id])))
        };
        let mut recurring = vec![idle_where(&|(fired, _)| fired.is_some())];
        for mark in Marks::ALL.each() {
            let has_mark = |lacks: Marks| lacks & mark == Marks::NONE;
            // Reading the letter of an invisible firing, and staying in the state, moves no token of the monitor.
            let comes_for_free = |(from, edge): (_, &Edge)| {
                from == edge.to && has_mark(edge.lacks) && self.claim.admits(&edge.guard, None)
            };
            if is_exact || !self.recurring().any(comes_for_free) {
                recurring.push(idle_where(&|(_, lacks)| lacks.is_some_and(has_mark)));
            }
        }
        recurring.dedup();
        let origins = self.moves.iter().filter_map(|(copy, &(fired, _))| Some((fired?, copy)));
        let copies = Lists::grouped(self.net.transitions().len(), origins);
        let mut fair = self.claim.fairness.actions(self.net);
        for Action { copies: own, .. } in &mut fair {
            *own = own.iter().flat_map(|&id| &copies[id]).copied().collect();
        }
        Some(Livelock {
            idle: self.moves.values().map(is_idle).collect(),
            within: Formula::Any(self.recurring().map(|(from, _)| Formula::Marked(self.places[from])).collect()),
            often: self.has_taken_rare_edge(|_| true),
            recurring,
            fair,
        })
    }
}
