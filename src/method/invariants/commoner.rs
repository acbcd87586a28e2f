//! Liveness by Commoner's theorem, for any number of tokens: an asymmetric-choice net is live if
//! every siphon holds a marked trap. In a live net, what holds before or after each firing of some transition can always
//! be reached.
//!
//! SAT proposes a siphon. If a marked trap lies in it, every siphon that holds that trap is ruled out.

use crate::checker::certificate::Argument;
use crate::checker::{Goal, bringer};
use crate::claim::Method;
use crate::id::IdVec;
use crate::limits::{Limits, Stop};
use crate::net::{Closure, Net, PlaceId};
use crate::sat::{Lit, Sat};
use crate::targets::{Finished, Recurrence, Strategy, Targets};

pub(super) struct Commoner {
    sat: Sat,
    in_siphon: IdVec<PlaceId, Lit>,
    traps: Closure,
    applies: bool,
    /// The marked traps so far.
    found: Vec<Vec<PlaceId>>,
}

const PROOF: &str = "proved by Commoner's theorem: the net is asymmetric-choice, and every siphon holds a marked trap";

impl Commoner {
    pub fn new(net: &Net) -> Self {
        let mut sat = Sat::new();
        let applies = net.has_asymmetric_choices();
        let mut in_siphon = IdVec::default();
        if applies {
            in_siphon = sat.closed_set(&Closure::siphons(net));
            // A siphon that no transition needs may as well be empty.
            let consumers = net.adjacent(|effect| effect.pre > 0);
            sat.clause(net.place_ids().filter(|&place| !consumers[place].is_empty()).map(|place| in_siphon[place]));
        }
        Self { sat, in_siphon, traps: Closure::traps(net), applies, found: Vec::new() }
    }
}

impl Strategy for Commoner {
    fn turn(&mut self, net: &Net, targets: &mut Targets, limits: &Limits) -> Result<Finished, Stop> {
        if !self.applies {
            return Finished::because("needs an asymmetric-choice net");
        }
        let mut implied = Vec::new();
        for (id, claim) in targets.open_recurrences() {
            match &*claim {
                Recurrence::Live => implied.push((id, Goal::Live, PROOF.to_owned())),
                Recurrence::Home(home) => implied.extend(bringer(net, home).map(|transition| {
                    let name = &net.transition(transition).name;
                    (
                        id,
                        Goal::Home(home.clone()),
                        format!("{name} is live, and its firing brings such a marking; {PROOF}"),
                    )
                })),
                Recurrence::NoLivelock(_) => {}
            }
        }
        if implied.is_empty() {
            return Finished::because("found no claim that liveness would settle");
        }
        while self.sat.solve(&[], limits)? {
            let trap = self.traps.largest(self.in_siphon.values().map(|&place| self.sat.value(place)).collect());
            let Some((seed, _)) = net.places().find(|&(id, place)| trap[id] && place.tokens > 0) else {
                return Finished::because("found a siphon with no marked trap");
            };
            let trap = self.traps.around(&[seed], &trap);
            self.sat.clause(trap.iter().map(|&place| !self.in_siphon[place]));
            self.found.push(trap);
        }
        let ledger = targets.certifier.ledger.clone();
        let Ok(subject) = ledger.subject(net) else { return Finished::settled() };
        let by = Argument::Commoner(self.found.iter().map(|trap| subject.place_names(trap.iter().copied())).collect());
        for (id, goal, how) in implied {
            if let Some(argued) = ledger.argue(Method::Invariants, (&subject, goal), by.clone(), limits)? {
                targets.prove(id, ledger.conclude(&argued, Method::Invariants.by(how), limits)?);
            }
        }
        Finished::settled()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::claim::Formula;
    use crate::net::NetBuilder;

    #[test]
    fn only_a_marked_trap_keeps_a_siphon_from_running_dry() {
        for is_trap_marked in [false, true] {
            let mut builder = NetBuilder::new("leak");
            let [loose, trap] = ["loose", "trap"].map(|name| builder.place(name));
            builder.mark(if is_trap_marked { trap } else { loose }, 1);
            builder.rule("enter", &[loose], &[trap]);
            builder.rule("leak", &[loose], &[]);
            builder.rule("spawn", &[trap], &[trap, loose]);
            let net = builder.build();
            let mut targets = Targets::default();
            let live = targets.ask_recurrence(&net, Recurrence::Live, &Formula::Deadlock);
            Commoner::new(&net).turn(&net, &mut targets, &Limits::default()).unwrap();
            assert_eq!(targets.is_recurrence_open(live), !is_trap_marked);
        }
    }
}
