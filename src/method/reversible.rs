//! Whether the initial marking stays reachable.
//!
//! It does not once a run empties a siphon that was marked, or marks a trap that was empty. If no
//! short random run does, the reachable markings are enumerated.

use std::time::Duration;

use super::state_space::{StateId, StateSpace};

use crate::claim::{Answer, Evidence, Formula, Method, shorten};
use crate::id::{Id, IdVec, Lists};
use crate::limits::{Limits, Stop};
use crate::net::{Closure, Game, Net, TransitionId};
use crate::words::{counted, listed};

const SAMPLE_RUNS: usize = 64;
const SAMPLING_TIME: Duration = Duration::from_secs(3);
const ENOUGH_FINDS: usize = 16;

pub(crate) struct Reversibility {
    /// None until the random runs have been tried.
    space: Option<StateSpace>,
    edges: Lists<StateId, StateId>,
}

impl Reversibility {
    pub fn new() -> Self {
        Self { space: None, edges: Lists::default() }
    }

    pub fn turn(&mut self, net: &Net, limits: &Limits) -> Result<Answer, Stop> {
        let space = match &mut self.space {
            Some(space) => space,
            empty => match point_of_no_return(net, &limits.without_turn())? {
                Some(answer) => return Ok(answer),
                None => empty.insert(StateSpace::new(net)),
            },
        };
        limits.progress(|| format!("searching: {}", counted(space.len(), "marking")));
        while let Some(state) = space.visit() {
            self.edges.push(space.successors.iter().copied());
            if state != StateSpace::INITIAL && space.successors.is_empty() {
                let evidence =
                    Method::StateSearch.by("this run ends in a deadlock, so the initial marking cannot return");
                return Ok(refuted(net, &evidence, space.run_to(state)));
            }
            if let Some(obstacle) = space.obstacle() {
                return Ok(Answer::unknown(format!("no trap or siphon settles it, and the state search {obstacle}")));
            }
            if state.index().is_multiple_of(16) {
                limits.check()?;
            }
        }
        let states = (0..space.len()).map(StateId::new);
        let backward = states.clone().flat_map(|from| self.edges[from].iter().map(move |&to| (to, from)));
        let predecessors = Lists::grouped(space.len(), backward);
        let mut returns = IdVec::filled(false, space.len());
        let mut frontier = vec![StateSpace::INITIAL];
        while let Some(state) = frontier.pop() {
            if !std::mem::replace(&mut returns[state], true) {
                frontier.extend(predecessors[state].iter().filter(|&&earlier| !returns[earlier]));
            }
        }
        let all = counted(space.len(), "reachable marking");
        Ok(match states.clone().find(|&state| !returns[state]) {
            None => Answer::settled(true, &Method::StateSearch.by(format!("proved by visiting all {all}")), None),
            Some(lost) => {
                let how = format!("after this run the initial marking cannot return, as a visit to all {all} shows");
                refuted(net, &Method::StateSearch.by(how), space.run_to(lost))
            }
        })
    }
}

fn refuted(net: &Net, evidence: &Evidence, run: Vec<TransitionId>) -> Answer {
    match net.replay(&run) {
        Ok(_) => Answer::settled(false, evidence, Some(run)),
        Err(_) => Answer::unknown("the run that was found does not replay".into()),
    }
}

fn point_of_no_return(net: &Net, limits: &Limits) -> Result<Option<Answer>, Stop> {
    let siphons = Closure::siphons(net);
    let traps = Closure::traps(net);
    let start = net.initial_marking();
    let empty_trap = traps.largest(net.place_ids().map(|place| start.tokens(place) == 0).collect());
    let mut game = Game::new(net);
    let mut rng = fastrand::Rng::with_seed(0);
    // The smallest set makes the plainest reason, so a few more runs are tried after the first find.
    let mut finds = Vec::new();
    let sampling = limits.turn(SAMPLING_TIME);
    for attempt in (0..SAMPLE_RUNS).take_while(|&attempt| attempt == 0 || sampling.check().is_ok()) {
        limits.check()?;
        game.reset(&start);
        let steps = (0..16 << (attempt / 5)).take_while(|&step| step < 16 || sampling.check().is_ok());
        let run: Vec<_> = steps.map_while(|_| game.fire_any(&mut rng)).collect();
        let end = game.marking();
        let empty_siphon = siphons.largest(net.place_ids().map(|place| end.tokens(place) == 0).collect());
        let lost = start
            .marked()
            .find(|&place| empty_siphon[place])
            .map(|seed| (siphons.around(net, seed, &empty_siphon), false));
        let caught =
            || end.marked().find(|&place| empty_trap[place]).map(|seed| (traps.around(net, seed, &empty_trap), true));
        finds.extend(lost.or_else(caught).map(|(places, is_trap)| (places, is_trap, run)));
        if finds.len() == ENOUGH_FINDS {
            break;
        }
    }
    Ok(finds.into_iter().min_by_key(|(places, ..)| places.len()).map(|(places, is_trap, run)| {
        let names = listed(places.iter().map(|&place| &net.place(place).name), 6);
        let marked = Formula::Any(places.into_iter().map(Formula::Marked).collect());
        let (goal, why) = match is_trap {
            true => (marked, format!("it marks the trap {{{names}}}, which no transition can ever empty again")),
            false => (!marked, format!("it empties the siphon {{{names}}}, which no transition can ever refill")),
        };
        let evidence = Method::Invariants.by(format!("after this run the initial marking cannot return: {why}"));
        refuted(net, &evidence, shorten(net, &goal, &run, limits))
    }))
}
