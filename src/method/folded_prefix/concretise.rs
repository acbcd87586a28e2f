//! From a run of the folded net to a run of the net, or else to the variables that forbid it.
//!
//! SAT chooses a member for each folded firing and a value for each variable along the way. That a
//! variable keeps its value from one firing to the next is an assumption, so a refutation names the
//! variables to blame.

use crate::claim::Formula;
use crate::fold::Folding;
use crate::hash::Map;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Game, Net, PlaceId, TransitionId};
use crate::sat::{Lit, Sat};

/// Larger sets of blamed variables are not made minimal.
const LARGEST_CORE_TO_SHRINK: usize = 64;

pub(super) enum Concrete {
    /// A run of the net, with the folded place that holds two tokens at its end, if one does.
    Run(Vec<TransitionId>, Option<PlaceId>),
    /// The folded places of the variables that forbid it.
    Spurious(Vec<PlaceId>),
}

struct Encoding<'a> {
    net: &'a Net,
    folding: &'a Folding,
    sat: Sat,
    /// For each place of the net: it is marked at this point of the run.
    marked: IdVec<PlaceId, Lit>,
    /// For each folded place: its value is tracked, and when it was last used.
    tracked: IdVec<PlaceId, (Lit, usize)>,
    /// The transitions that may fire, in order, each with the literal that it does.
    choices: Vec<(TransitionId, Lit)>,
}

pub(super) fn concretise(
    net: &Net,
    folding: &Folding,
    run: &[TransitionId],
    goal: &Formula,
    limits: &Limits,
) -> Result<Concrete, Stop> {
    let mut sat = Sat::new();
    let tracked =
        folding.net.place_ids().map(|id| (if folding.is_variable(id) { sat.fresh() } else { Lit::TRUE }, 0)).collect();
    let marked = net.places().map(|(_, place)| Lit::TRUE.signed(place.tokens > 0)).collect();
    let mut encoding = Encoding { net, folding, sat, marked, tracked, choices: Vec::new() };

    // A transition that only changes values, such as a toggle, does nothing in the folded net and
    // is in no folded run. It gets one chance here, at the last moment that it is enabled.
    let mut game = Game::new(&folding.net);
    let idle =
        |game: &Game| -> Vec<_> { game.enabled().iter().copied().filter(|&id| game.changes(id).is_empty()).collect() };
    for &folded in run {
        if !game.is_safe() {
            break;
        }
        limits.check()?;
        let before = idle(&game);
        game.fire(folded);
        for id in before.into_iter().filter(|&id| !game.enables(id)) {
            encoding.fire(id, true);
        }
        encoding.fire(folded, false);
    }
    if game.is_safe() {
        for id in idle(&game) {
            encoding.fire(id, true);
        }
        encoding.require(goal, &game);
    }
    Ok(match encoding.blame(limits)? {
        Some(variables) => Concrete::Spurious(variables),
        None => {
            let fired = encoding.choices.iter().filter(|&&(_, fires)| encoding.sat.value(fires));
            Concrete::Run(fired.map(|&(transition, _)| transition).collect(), game.marking().overfull())
        }
    })
}

impl Encoding<'_> {
    fn fire(&mut self, folded: TransitionId, is_optional: bool) {
        let Self { net, folding, sat, marked, tracked, choices } = self;
        let members = &folding.members[folded];
        let fires = sat.one_of(members.len() + usize::from(is_optional), Lit::TRUE);
        for (&member, &fires) in members.iter().zip(&fires) {
            choices.push((member, fires));
            for place in net.transition(member).preset() {
                sat.clause([!fires, !tracked[folding.image[place]].0, marked[place]]);
            }
        }
        let mut givers = Map::<PlaceId, Vec<Lit>>::default();
        for (&member, &fires) in members.iter().zip(&fires) {
            for place in net.transition(member).postset() {
                givers.entry(place).or_default().push(fires);
            }
        }
        for effect in folding.net.transition(folded).effects() {
            tracked[effect.place].1 = choices.len();
            for &value in &folding.values[effect.place] {
                let mut sources = givers.remove(&value).unwrap_or_default();
                sources.extend(fires.get(members.len()).map(|&skips| sat.and(skips, marked[value])));
                marked[value] = sat.or(&sources);
            }
        }
    }

    fn require(&mut self, goal: &Formula, end: &Game) {
        let mut seen = self.marked.clone();
        let mut variables: Vec<_> = goal.support(self.net).into_iter().map(|place| self.folding.image[place]).collect();
        variables.sort_unstable();
        variables.dedup();
        for variable in variables {
            let values = &self.folding.values[variable];
            let present = end.marking().tokens(variable) > 0;
            for (&value, shown) in values.iter().zip(self.sat.one_of(values.len(), Lit::TRUE.signed(present))) {
                self.sat.clause([!self.tracked[variable].0, !shown, self.marked[value]]);
                seen[value] = shown;
            }
            if present {
                self.tracked[variable].1 += self.choices.len() + 1;
            }
        }
        let satisfied = self.sat.implying(goal, self.net, &seen);
        self.sat.clause([satisfied]);
    }

    /// A few variables that forbid the run, or none if it is real. They are from as near its end as may be, since a reason
    /// that lies close to the goal is likely to hold in other runs too.
    fn blame(&mut self, limits: &Limits) -> Result<Option<Vec<PlaceId>>, Stop> {
        let mut suspects: Vec<_> = self.tracked.ids().filter(|&id| self.folding.is_variable(id)).collect();
        suspects.sort_by_key(|&id| std::cmp::Reverse(self.tracked[id].1));
        let Some(mut core) = self.core(&suspects, limits)? else { return Ok(None) };
        let mut too_few = 0;
        let mut enough = suspects.len();
        while enough - too_few > 1 {
            let middle = too_few.midpoint(enough);
            match self.core(&suspects[..middle], limits)? {
                Some(smaller) => {
                    core = smaller;
                    enough = middle;
                }
                None => too_few = middle,
            }
        }
        for suspect in core.clone().into_iter().rev().take(LARGEST_CORE_TO_SHRINK) {
            let others: Vec<_> = core.iter().copied().filter(|&other| other != suspect).collect();
            core = self.core(&others, limits)?.unwrap_or(core);
        }
        Ok(Some(core))
    }

    fn core(&mut self, suspects: &[PlaceId], limits: &Limits) -> Result<Option<Vec<PlaceId>>, Stop> {
        let assumptions: Vec<_> = suspects.iter().map(|&id| self.tracked[id].0).collect();
        let refuted = !self.sat.solve(&assumptions, limits)?;
        Ok(refuted.then(|| suspects.iter().copied().filter(|&id| self.sat.blames(self.tracked[id].0)).collect()))
    }
}
