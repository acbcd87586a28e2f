//! Random runs that end in a point of no return: a siphon that they have emptied, or a trap that they have marked.
//!
//! Whatever needs a token from an empty siphon never fires again, and no marking that has a marked
//! trap empty comes again. Inhibitor arcs only forbid firings, so both hold on any net.

use crate::checker::certificate::{Proof, Step};
use crate::checker::{Goal, Subject};
use crate::claim::{Formula, Inequality, Method, shorten};
use crate::hash::Map;
use crate::id::{Id, IdVec};
use crate::limits::{Limits, Stop};
use crate::method::tools::{at_most, names_of_places_with_arcs};
use crate::net::{Closure, Game, Marking, Net, PlaceId, TransitionId};
use crate::targets::{Counterexample, Finished, Recurrence, RecurrenceId, Strategy, Submission, Targets};
use crate::words::listed;

/// The runs of one series grow from 16 steps to 65,536.
const RUNS_IN_A_SERIES: usize = 64;
/// The smallest set makes the plainest reason, so this many more runs are tried after the first find.
const RUNS_AFTER_A_FIND: usize = 16;

pub(super) struct SiphonRuns {
    siphons: Closure,
    traps: Closure,
    game: Game,
    start: Marking,
    rng: fastrand::Rng,
    runs: usize,
    /// For each home claim, the largest trap among the places that its formula needs empty.
    forbidden: Map<RecurrenceId, IdVec<PlaceId, bool>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    EmptySiphon,
    MarkedTrap,
}

struct Find {
    kind: Kind,
    places: Vec<PlaceId>,
    run: Vec<TransitionId>,
}

impl SiphonRuns {
    pub fn new(net: &Net, targets: &Targets) -> Self {
        let traps = Closure::traps(net);
        let mut forbidden = Map::default();
        for (id, claim) in targets.open_recurrences() {
            if let Recurrence::Home(home) = &*claim {
                let mut empty = net.per_place(false);
                needs_empty(home).concat().into_iter().for_each(|(place, _)| empty[place] = true);
                forbidden.insert(id, traps.largest(empty));
            }
        }

        Self {
            siphons: Closure::siphons(net),
            traps,
            game: Game::new(net),
            start: net.initial_marking(),
            rng: fastrand::Rng::with_seed(0),
            runs: 0,
            forbidden,
        }
    }

    fn empty_siphon(&self, net: &Net, marking: &Marking) -> IdVec<PlaceId, bool> {
        self.siphons.largest(net.place_ids().map(|place| marking.tokens(place) == 0).collect())
    }

    /// A run that ends early at a stop for good.
    fn random_run(&mut self, limits: &Limits) -> Vec<TransitionId> {
        let length = 16 << (self.runs % RUNS_IN_A_SERIES / 5);
        self.runs += 1;
        self.game.reset(&self.start);
        let mut run = Vec::new();
        while run.len() < length && (run.len() % 256 < 255 || limits.check().is_ok()) {
            let Some(transition) = self.game.fire_any(&mut self.rng) else { break };
            run.push(transition);
        }
        run
    }

    /// A small set of places that shows that `claim` fails from the game's marking.
    fn point_of_no_return(
        &self,
        net: &Net,
        id: RecurrenceId,
        claim: &Recurrence,
        empty: &IdVec<PlaceId, bool>,
    ) -> Option<(Kind, Vec<PlaceId>)> {
        let Recurrence::Home(home) = claim else {
            let lacking = |id| net.transition(id).preset().find(|&place| empty[place]);
            let seeds =
                net.drawn_transitions().find_map(|bindings| bindings.map(lacking).collect::<Option<Vec<_>>>())?;
            return Some((Kind::EmptySiphon, self.siphons.around(&seeds, empty)));
        };
        if !may_be(home, true, net, &|place| empty[place]) {
            let seed = home
                .support(net)
                .into_iter()
                .find(|&seed| empty[seed] && !may_be(home, true, net, &|place| place == seed));
            let all = || empty.ids().filter(|&place| empty[place]).collect();
            return Some((Kind::EmptySiphon, seed.map_or_else(all, |seed| self.siphons.around(&[seed], empty))));
        }
        let trap = &self.forbidden[&id];
        let seed = self.game.marking().marked().find(|&place| trap[place])?;
        Some((Kind::MarkedTrap, self.traps.around(&[seed], trap)))
    }

    fn report(
        &self,
        net: &Net,
        targets: &mut Targets,
        id: RecurrenceId,
        find: Find,
        limits: &Limits,
    ) -> Result<(), Stop> {
        let names = listed(find.places.iter().map(|&place| &net.place(place).name), 6);
        let marked = Formula::Any(find.places.iter().copied().map(Formula::Marked).collect());
        let (goal, why) = match find.kind {
            Kind::MarkedTrap => {
                (marked, format!("it marks the trap {{{names}}}, which no transition can ever empty again"))
            }
            Kind::EmptySiphon => {
                (!marked, format!("it empties the siphon {{{names}}}, which no transition can ever refill"))
            }
        };
        let run = shorten(net, &goal, &find.run, &limits.without_turn());
        let Some(end) = net.replay(&run).ok().filter(|end| goal.holds(net, end)) else { return Ok(()) };
        let Some(Ok(subject)) = net.started_from(&end).map(|later| targets.certifier.ledger.subject(&later)) else {
            return Ok(());
        };
        let empty = self.empty_siphon(net, &end);
        let mut steps =
            vec![Step::Siphon(names_of_places_with_arcs(&subject, empty.ids().filter(|&place| empty[place])))];
        let (lost, counterexample) = match targets.recurrence(id) {
            Recurrence::Home(home) => {
                if find.kind == Kind::MarkedTrap {
                    let cases = needs_empty(home)
                        .into_iter()
                        .map(|terms| (1, at_most(&subject, &Inequality { terms: terms.into(), bound: 0 })))
                        .collect();
                    steps.extend([
                        Step::Trap(subject.place_names(find.places)),
                        Step::Farkas { step: Some(Id::new(1)), cases },
                    ]);
                }
                steps.extend(home.atoms().into_iter().filter_map(|atom| decided_by(&subject, atom, &empty)));
                (Goal::Never(home.clone()), Counterexample::NoWayHome(run))
            }
            _ => {
                let dead = net.whole_transitions(|id| net.transition(id).preset().any(|place| empty[place]));
                (Goal::Dead(dead.clone()), Counterexample::NotLive { dead, run })
            }
        };
        let mut submission = Submission::insisting(&subject, Proof::StateEquation(Vec::new()));
        steps.into_iter().for_each(|step| submission.add(step));
        if let Some(evidence) = submission.confirm(targets, || Some(lost), &Method::Invariants.by(why), limits)? {
            targets.refute(net, id, counterexample, evidence);
        }
        Ok(())
    }
}

/// If `atom` is an inequality that the `empty` places decide, the step which shows that.
fn decided_by(subject: &Subject, atom: &Formula, empty: &IdVec<PlaceId, bool>) -> Option<Step> {
    let Formula::AtMost(terms, bound) = atom else { return None };
    let value = [false, true].into_iter().find(|&value| !may_be(atom, value, &subject.net, &|place| empty[place]))?;
    let inequality = Inequality { terms: terms[..].into(), bound: (*bound).into() };
    let impossible = if value { inequality } else { inequality.negated() };
    Some(Step::Farkas { step: None, cases: vec![(1, at_most(subject, &impossible))] })
}

impl Strategy for SiphonRuns {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        limits.progress(|| "looking for siphons and traps".into());
        let mut claims = targets.open_recurrences();
        claims.retain(|(_, claim)| !matches!(**claim, Recurrence::NoLivelock(_)));
        let mut finds = Map::<RecurrenceId, Find>::default();
        let mut runs_left = RUNS_AFTER_A_FIND;
        while runs_left > 0 {
            let run = self.random_run(&limits.without_turn());
            let empty = self.empty_siphon(net, self.game.marking());
            for (id, claim) in &claims {
                if let Some((kind, places)) = self.point_of_no_return(net, *id, claim, &empty)
                    && finds.get(id).is_none_or(|best| places.len() < best.places.len())
                {
                    finds.insert(*id, Find { kind, places, run: run.clone() });
                }
            }
            runs_left -= usize::from(!finds.is_empty());
            if finds.is_empty() && limits.check().is_err() || limits.check_while_waiting().is_err() {
                break;
            }
        }
        for (id, find) in finds {
            self.report(net, targets, id, find, limits)?;
        }
        limits.check().and(Err(Stop::Turn))
    }

    fn is_worth_waiting_for(&self) -> bool {
        self.runs < RUNS_IN_A_SERIES
    }
}

/// Sums with positive weights that are 0 wherever `formula` holds.
fn needs_empty(formula: &Formula) -> Vec<Vec<(PlaceId, i64)>> {
    match formula {
        Formula::All(parts) => parts.iter().flat_map(needs_empty).collect(),
        Formula::AtMost(terms, 0) if terms.iter().all(|&(_, weight)| weight > 0) => vec![terms.clone()],
        Formula::Not(inner) => {
            let alone = |part: &Formula| if let Formula::Marked(place) = *part { Some(vec![(place, 1)]) } else { None };
            inner.alternatives().into_iter().filter_map(alone).collect()
        }
        _ => Vec::new(),
    }
}

/// Whether `formula` may have this `value` at a marking of which only the empty places are known.
fn may_be(formula: &Formula, value: bool, net: &Net, is_empty: &dyn Fn(PlaceId) -> bool) -> bool {
    match formula {
        Formula::Marked(place) => !value || !is_empty(*place),
        Formula::Enabled(transition) => !value || !net.transition(*transition).preset().any(is_empty),
        Formula::AtMost(terms, bound) => {
            (*bound >= 0) == value || terms.iter().any(|&(place, weight)| (weight < 0) == value && !is_empty(place))
        }
        Formula::Not(inner) => may_be(inner, !value, net, is_empty),
        Formula::All(parts) | Formula::Any(parts) => {
            let mut parts = parts.iter().map(|part| may_be(part, value, net, is_empty));
            if matches!(formula, Formula::All(_)) == value { parts.all(|may| may) } else { parts.any(|may| may) }
        }
        Formula::TwoMarked(_)
        | Formula::Deadlock
        | Formula::Overfull
        | Formula::Concurrent(..)
        | Formula::AtLeast(..)
        | Formula::Odd(_)
        | Formula::Shared(_) => true,
    }
}
