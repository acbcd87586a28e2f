//! The contract of one template: given a token on every input and any state, it takes them at once, ends, gives a
//! token to every output at once, and is then at rest. It does nothing else, and is safe all along.
//!
//! The set-up has a contract of its own, whose input is the token that is there at first. It need not end.

use super::obstacle::{Clause, Hint, Obstacle};
use crate::bnn::hierarchy::{Content, Role, Source, Template};
use crate::bnn::model::{Domain, EXPONENT_BITS, Optimiser};
use crate::check::{Answer, Options, Query, check};
use crate::claim::{Claim, Formula};
use crate::id::IdVec;
use crate::limits::Work;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};

const WORK_FOR_A_HINT: Work = Work::millions(20_000);

/// The set-up or the work of a template, and the variables through which it meets the rest of the net.
struct Phase<'a> {
    template: &'a Template,
    /// The part that stands for the template in messages, and the beginning of its transitions' names.
    name: &'a str,
    stem: &'a str,
    is_set_up: bool,
    transitions: Vec<TransitionId>,
    variables: Vec<(Role, &'a [PlaceId])>,
}

/// A phase with an environment that, round after round, offers any state and inputs, and takes all back.
struct Closed {
    net: Net,
    /// The environment's control after it has taken the outputs, and after it has taken the state as well.
    finished: PlaceId,
    idle: PlaceId,
    /// The environment's transitions, which follow those of the phase, each with the value that it offers.
    environment: Vec<(TransitionId, Option<PlaceId>)>,
}

/// Gives the events of the larger prefix.
pub(super) fn prove(
    template: &Template,
    [name, stem]: [&str; 2],
    optimiser: Optimiser,
    options: &Options,
) -> Result<usize, Obstacle> {
    let mut events = 0;
    for is_set_up in [true, false] {
        let transitions: Vec<_> = template.transitions(|stage| stage.is_set_up == is_set_up).collect();
        if !transitions.is_empty() || if is_set_up { template.has_set_up() } else { template.recurs() } {
            let phase =
                Phase { template, name, stem, is_set_up, transitions, variables: variables(template, is_set_up) };
            let arcs = phase.check_arcs();
            events = events.max(phase.check_runs(arcs.is_ok(), optimiser, options)?);
            arcs?;
        }
    }
    let tokens = |places: &[PlaceId]| places.iter().map(|&place| template.net.place(place).tokens).sum::<u32>();
    let marked = template.ports.values().filter(|port| port.source == Source::InitialMarking);
    let is_misplaced = |&place: &PlaceId| template.net.place(place).tokens > 1;
    if marked.flat_map(|port| port.variables()).any(|places| tokens(places) != 1)
        || template.marked.iter().any(is_misplaced)
    {
        return Err(Obstacle::broken(Clause::Composition, format!("{name} marks a wire with other than one token")));
    }
    Ok(events)
}

fn variables(template: &Template, is_set_up: bool) -> Vec<(Role, &[PlaceId])> {
    let mut variables = Vec::new();
    for port in template.ports.values() {
        let role = match (is_set_up, port.source, port.role) {
            (false, ..) | (true, Source::InitialMarking, Role::State) => port.role,
            (true, Source::SetUp, _) => Role::Output,
            (true, ..) => continue,
        };
        variables.extend(port.variables().map(|places| (role, places)));
    }
    let tokens = template.marked.iter().filter(|&&place| is_set_up && template.port_of(place).role == Role::Own);
    variables.extend(tokens.map(|place| (Role::Input, std::slice::from_ref(place))));
    variables
}

impl Phase<'_> {
    fn side(&self, role: Role) -> impl Iterator<Item = &[PlaceId]> {
        self.variables.iter().filter(move |&&(own, _)| own == role).map(|&(_, places)| places)
    }

    /// What the arcs alone show: inputs are taken and outputs given all at once, and nothing fires at rest.
    fn check_arcs(&self) -> Result<(), Obstacle> {
        let net = &self.template.net;
        let mut owners: IdVec<PlaceId, Option<(Role, usize)>> = net
            .place_ids()
            .map(|place| Some((Role::Own, 0)).filter(|_| self.template.port_of(place).role == Role::Own))
            .collect();
        for (number, &(role, places)) in self.variables.iter().enumerate() {
            for &place in places {
                owners[place] = Some((role, number));
            }
        }
        let [inputs, outputs] = [Role::Input, Role::Output].map(|role| self.side(role).count());
        let is_all_or_none = |variables: &mut Vec<usize>, all: usize| {
            variables.sort_unstable();
            variables.is_empty() || variables.len() == all && variables.is_sorted_by(|a, b| a < b)
        };
        let mut taken = Vec::new();
        let mut given = Vec::new();
        for transition in self.transitions.iter().map(|&id| net.transition(id)) {
            let breach = |what: &str| {
                let reason = format!("{} breaks its contract: {}{} {what}", self.name, self.stem, transition.name);
                Err(Obstacle::broken(Clause::Composition, reason))
            };
            taken.clear();
            given.clear();
            let mut waits = false;
            for arc in transition.arcs() {
                match (owners[arc.place], arc.kind) {
                    (_, kind) if kind == ArcKind::Inhibit || arc.weight > 1 => {
                        return breach("has an arc that is not plain");
                    }
                    (Some((Role::Input, variable)), ArcKind::Consume) => taken.push(variable),
                    (Some((Role::Output, variable)), ArcKind::Produce) => given.push(variable),
                    (Some((Role::Input, _)), ArcKind::Read) if self.is_set_up => waits = true,
                    (Some((Role::Own, _)), kind) => waits |= kind != ArcKind::Produce,
                    (Some((Role::State, _)), _) => {}
                    _ => return breach("uses a port against its direction"),
                }
            }
            if !waits && taken.is_empty() {
                return breach("can fire at rest");
            }
            if !is_all_or_none(&mut taken, inputs) || !is_all_or_none(&mut given, outputs) {
                return breach("does not take one token from each input, or give one to each output");
            }
        }
        Ok(())
    }

    /// What the unfolding of the closed phase shows: it is safe, and in each round it ends with nothing left behind.
    fn check_runs(&self, has_right_arcs: bool, optimiser: Optimiser, options: &Options) -> Result<usize, Obstacle> {
        let template = self.template;
        let closed = self.closed(None);
        let mut claims = vec![(Clause::Safe, "can put a second token on a place", Query::safe())];
        claims.push((Clause::DeadlockFree, "can get stuck", Query::deadlock_free()));
        // In a truth table every transition is a whole round, and its arcs tell the rest.
        let is_whole_round = |&id: &TransitionId| template.stages[id].is_start && template.stages[id].is_finish;
        let keeps_state =
            template.ports.values().any(|port| matches!(port.role, Role::State | Role::Own) && port.is_changed);
        let is_table = has_right_arcs && !keeps_state && self.transitions.iter().all(is_whole_round);
        if !is_table {
            claims.push((Clause::Safe, "can give a variable two values", Query::one_value_each(&template.net)));
            claims.push((Clause::Composition, "can leave a token behind", Query::excluding(self.leftovers(&closed))));
            if !self.is_set_up {
                let watched = closed.environment.iter().map(|&(id, _)| id).collect();
                claims.push((
                    Clause::Progress,
                    "can fire for ever",
                    Query::new("progress", Claim::Progress(watched, Formula::FALSE)),
                ));
            }
        }
        // A net that is not safe may have no end of markings, so the other claims wait for that one.
        let mut events = 0;
        for claims in claims.chunks(if is_table { claims.len() } else { 1 }) {
            let queries: Vec<_> = claims.iter().map(|(.., query)| query.clone()).collect();
            let analysis = check(&closed.net, &queries, options);
            for (&(clause, what, ref query), answer) in claims.iter().zip(&analysis.answers) {
                let reason = || format!("{} breaks its contract: with some inputs it {what}", self.name);
                match answer.holds {
                    Some(true) => events = events.max(analysis.prefix.size.events),
                    Some(false) => {
                        return Err(Obstacle {
                            hint: self.likely_hint(self.hint(&closed, answer, optimiser), query, optimiser, options),
                            ..Obstacle::broken(clause, reason())
                        });
                    }
                    None => {
                        return Err(Obstacle::undecided(format!(
                            "the contract of {}: {}",
                            self.name, answer.explanation
                        )));
                    }
                }
            }
        }
        Ok(events)
    }

    fn leftovers(&self, closed: &Closed) -> Formula {
        let mut is_state = self.template.net.per_place(false);
        for &place in self.side(Role::State).flatten() {
            is_state[place] = true;
        }
        let left = |control, state| {
            let places = is_state.ids().filter(|&place| is_state[place] == state);
            Formula::All(vec![Formula::Marked(control), Formula::Any(places.map(Formula::Marked).collect())])
        };
        Formula::Any(vec![left(closed.finished, false), left(closed.idle, true)])
    }

    /// A value that is `withheld` is replaced by its variable's first, so the nodes keep their ids.
    fn closed(&self, withheld: Option<PlaceId>) -> Closed {
        let net = &self.template.net;
        let mut builder = NetBuilder::with_places_of(net);
        for &place in &self.template.marked {
            builder.mark(place, 0);
        }
        for &id in &self.transitions {
            builder.copy(net.transition(id));
        }
        let idle = builder.new_place("idle");
        builder.mark(idle, 1);
        let mut environment = Vec::new();
        let mut control = idle;
        let mut finished = idle;
        let moves = [
            (Role::State, ArcKind::Produce),
            (Role::Input, ArcKind::Produce),
            (Role::Output, ArcKind::Consume),
            (Role::State, ArcKind::Consume),
        ];
        for (role, kind) in moves {
            for values in self.side(role).filter(|places| places.len() > 1) {
                let next = builder.new_place("control");
                for &value in values {
                    let value = if withheld == Some(value) && kind == ArcKind::Produce { values[0] } else { value };
                    let choice = builder.rule("", &[control], &[next]);
                    builder.arc(choice, kind, value, 1);
                    environment.push((choice, Some(value).filter(|_| kind == ArcKind::Produce)));
                }
                control = next;
            }
            // Bare tokens move together, as a join may have one for every weight.
            let is_last = (role, kind) == moves[moves.len() - 1];
            let next = if is_last { idle } else { builder.new_place("control") };
            let together = builder.rule("", &[control], &[next]);
            builder.arcs(together, kind, self.side(role).filter(|places| places.len() == 1).map(|places| places[0]));
            environment.push((together, None));
            control = next;
            finished = if role == Role::Output { next } else { finished };
        }
        Closed { net: builder.build_as_named(), finished, idle, environment }
    }

    /// The net never updates a weight above 1, so for such a `hint` this looks for one with a 0 in the exponent.
    fn likely_hint(&self, hint: Hint, broken: &Query, optimiser: Optimiser, options: &Options) -> Hint {
        let bits = self.template.ports.values().find(|port| port.content == Content::Bits);
        let Some(bits) = bits.filter(|_| hint.weight.is_some_and(|weight| weight.abs() > 1.0) && hint.rate.is_some())
        else {
            return hint;
        };
        let mut exponent = optimiser.bits().zip(bits.variables()).filter(|(bit, _)| EXPONENT_BITS.contains(bit));
        let with_zero = |(_, values): (u32, &[PlaceId])| {
            let closed = self.closed(Some(values[1]));
            let mut options = options.clone();
            options.unfolding.limits = options.unfolding.limits.within(WORK_FOR_A_HINT);
            let answer = check(&closed.net, std::slice::from_ref(broken), &options).answers.remove(0);
            (answer.holds == Some(false)).then(|| self.hint(&closed, &answer, optimiser))
        };
        exponent.find_map(with_zero).unwrap_or(hint)
    }

    /// The last values that the environment offered in the run of `answer`.
    fn hint(&self, closed: &Closed, answer: &Answer, optimiser: Optimiser) -> Hint {
        let bits: Vec<_> = optimiser.bits().collect();
        let mut hint = Hint::default();
        let mut pattern = 0;
        for fired in answer.trace.iter().flatten() {
            let Some(own) = fired.index().checked_sub(self.transitions.len()) else { continue };
            let Some(place) = closed.environment[own].1 else { continue };
            match self.template.port_of(place).content {
                Content::Bits => {
                    let offset = self.template.locations[place].offset;
                    let bit = bits[offset as usize / 2];
                    pattern = pattern & !(1 << bit) | (offset % 2) << bit;
                    hint.weight = Some(optimiser.weight(pattern));
                }
                Content::Value(Domain::Steps { .. }) => {
                    hint.rate = self.template.value_of(place).map(i32::abs).filter(|&number| number > 0);
                }
                _ => {}
            }
        }
        hint
    }
}
