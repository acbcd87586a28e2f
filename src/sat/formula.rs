//! Formulas over a safe marking that is given as one literal for each place.

use super::{Lit, Sat};
use crate::claim::{Connective, Formula, Term};
use crate::hash::Map;
use crate::id::IdVec;
use crate::net::{ArcKind, Net, PlaceId, TransitionId};

struct Encoder<'a> {
    sat: &'a mut Sat,
    net: &'a Net,
    marked: &'a IdVec<PlaceId, Lit>,
}

impl Sat {
    /// A literal that implies `formula`, and can be true whenever the formula is.
    pub fn implying(&mut self, formula: &Formula, net: &Net, marked: &IdVec<PlaceId, Lit>) -> Lit {
        Encoder { sat: self, net, marked }.encode(formula, true)
    }
}

impl Encoder<'_> {
    fn encode(&mut self, formula: &Formula, positive: bool) -> Lit {
        match formula {
            Formula::Marked(place) => self.marked[*place].signed(positive),
            Formula::TwoMarked(places) => {
                self.encode(&Formula::AtMost(places.iter().map(|&place| (place, 1)).collect(), 1), !positive)
            }
            Formula::Enabled(transition) => self.enabled(*transition, positive),
            Formula::Deadlock if positive => {
                let dead = self.sat.fresh();
                for transition in self.net.transition_ids() {
                    let blocked: Vec<_> = self.guards(transition).map(|guard| !guard).chain([!dead]).collect();
                    self.sat.clause(blocked);
                }
                dead
            }
            Formula::Deadlock => {
                let enabled = self.net.transition_ids().map(|transition| self.enabled(transition, true)).collect();
                self.join(enabled, false)
            }
            Formula::Overfull => Lit::FALSE.signed(positive),
            Formula::AtMost(terms, bound) => {
                let (sign, bound) = if positive { (1, *bound) } else { (-1, -bound - 1) };
                self.sat.at_most(terms.iter().map(|&(place, weight)| (self.marked[place], sign * weight)), bound)
            }
            Formula::Concurrent(left, right) => {
                assert!(positive, "no query negates concurrency");
                let mut uses = Map::default();
                let sides = vec![self.choose(left, 0, &mut uses), self.choose(right, 1, &mut uses)];
                self.join(sides, true)
            }
            Formula::Not(inner) => self.encode(inner, !positive),
            Formula::All(parts) | Formula::Any(parts) => {
                let parts = parts.iter().map(|part| self.encode(part, positive)).collect();
                self.join(parts, matches!(formula, Formula::All(_)) == positive)
            }
            Formula::AtLeast(least, parts) => {
                let parts: Vec<_> = parts.iter().map(|part| self.encode(part, positive)).collect();
                self.at_least(*least, parts, positive)
            }
            Formula::Odd(parts) => {
                let parts = parts.iter().map(|part| self.equivalent(part)).collect();
                self.connect(Connective::Odd, parts).signed(positive)
            }
            Formula::Shared(terms) => {
                let whole = terms.evaluate(|term, literals| match term {
                    Term::Atom(atom) => self.equivalent(atom),
                    Term::Compound(connective, parts) => {
                        self.connect(*connective, parts.iter().map(|&part| literals[part]).collect())
                    }
                });
                whole.signed(positive)
            }
        }
    }

    /// A literal that is true exactly if `formula` is.
    fn equivalent(&mut self, formula: &Formula) -> Lit {
        let [holds, fails] = [true, false].map(|positive| self.encode(formula, positive));
        if holds != !fails {
            self.sat.clause([holds, fails]);
        }
        holds
    }

    /// A literal that is true exactly if `connective` holds of `parts`.
    fn connect(&mut self, connective: Connective, parts: Vec<Lit>) -> Lit {
        let negated = || Vec::from_iter(parts.iter().map(|&part| !part));
        match connective {
            Connective::Not => !parts[0],
            Connective::All => !self.sat.or(&negated()),
            Connective::Any => self.sat.or(&parts),
            Connective::Odd => parts.into_iter().fold(Lit::FALSE, |odd, part| self.sat.half_adder(odd, part).0),
            Connective::AtLeast(least) => {
                let fails = self.at_least(least, negated(), false);
                let holds = self.at_least(least, parts, true);
                self.sat.clause([holds, fails]);
                holds
            }
        }
    }

    /// A literal that implies that at least so many parts hold, from `literals` that imply that each does. If it is
    /// not `positive`, it implies that fewer do, and the literals that each fails.
    fn at_least(&mut self, least: usize, literals: Vec<Lit>, positive: bool) -> Lit {
        let needed = if positive { least as i64 } else { literals.len() as i64 - least as i64 + 1 };
        self.sat.at_most(literals.into_iter().map(|literal| (literal, -1)), -needed)
    }

    /// A literal that implies all of `parts`, or else one of them.
    fn join(&mut self, mut parts: Vec<Lit>, all: bool) -> Lit {
        let neutral = Lit::TRUE.signed(all);
        parts.retain(|&part| part != neutral);
        match parts[..] {
            [] => neutral,
            [only] => only,
            _ if parts.contains(&!neutral) => !neutral,
            _ => {
                let joined = self.sat.fresh();
                if all {
                    for part in parts {
                        self.sat.clause([!joined, part]);
                    }
                } else {
                    self.sat.clause(parts.into_iter().chain([!joined]));
                }
                joined
            }
        }
    }

    fn guards(&self, transition: TransitionId) -> impl Iterator<Item = Lit> {
        self.net.transition(transition).arcs().iter().filter_map(|arc| match (arc.allows(0), arc.allows(1)) {
            (true, true) => None,
            (false, false) => Some(Lit::FALSE),
            (_, when_marked) => Some(self.marked[arc.place].signed(when_marked)),
        })
    }

    fn enabled(&mut self, transition: TransitionId, positive: bool) -> Lit {
        let guards = self.guards(transition).map(|guard| guard.signed(positive)).collect();
        self.join(guards, positive)
    }

    /// One enabled transition of a list. `uses` has, for each place and side, that it is needed and that it is taken.
    fn choose(&mut self, list: &[TransitionId], side: usize, uses: &mut Map<PlaceId, [[Lit; 2]; 2]>) -> Lit {
        let mut choices = Vec::new();
        for &transition in list {
            let chosen = self.sat.fresh();
            let enabled = self.enabled(transition, true);
            self.sat.clause([!chosen, enabled]);
            for arc in self.net.transition(transition).arcs().iter().filter(|arc| !arc.allows(0)) {
                let [needed, taken] = uses.entry(arc.place).or_insert_with(|| {
                    let [left, right] = [(); 2].map(|()| [self.sat.fresh(), self.sat.fresh()]);
                    self.sat.clause([!left[0], !right[1]]);
                    self.sat.clause([!left[1], !right[0]]);
                    [left, right]
                })[side];
                self.sat.clause([!chosen, needed]);
                self.sat.clause([!chosen, taken, Lit::TRUE.signed(arc.kind == ArcKind::Read)]);
            }
            choices.push(chosen);
        }
        self.join(choices, false)
    }
}
