//! When a transition is enabled through dummies: a fixed point backward from its inputs, as a decision diagram.
//!
//! Dummies that join n branches can enable a transition in 2^n ways, where the diagram has a few nodes for each branch.
//! It has one bit for each place. So it is exact in a safe net, and in any other it also holds wherever the dummies on
//! the way can make a second token. At a safe marking, it therefore fails only if the transition cannot be enabled.

use biodivine_lib_bdd::{Bdd, BddPartialValuation, BddVariable, BddVariableSet, op_function};

use super::answer::Undecided;
use super::formula::Formula;
use super::logic::{Logic, Truth};
use crate::hash::{Map, Set};
use crate::id::Lists;
use crate::limits::Limits;
use crate::net::{Effect, Net, PlaceId, TransitionId};
use crate::words::grouped;

/// One operation on a diagram of this size takes about a tenth of a second, and cannot be stopped.
const MOST_NODES: usize = 500_000;
/// The diagrams number their variables in 16 bits.
const MOST_PLACES: usize = 60_000;

/// The dummies of an STG, by what they do to each place.
pub(crate) struct Dummies<'a> {
    stg: &'a Net,
    fillers: Lists<PlaceId, TransitionId>,
    emptiers: Lists<PlaceId, TransitionId>,
}

/// What a transition asks of one place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Need {
    Tokens(PlaceId),
    Room(PlaceId),
}

/// The dummies that can help to enable some transitions, and the places that those and the transitions test.
#[derive(Default)]
struct Cone {
    dummies: Vec<TransitionId>,
    /// The places, in the order of the diagram's variables.
    places: Vec<PlaceId>,
    positions: Map<PlaceId, usize>,
}

impl<'a> Dummies<'a> {
    pub fn of(stg: &'a Net) -> Self {
        let changing = |sign: i64| {
            let arcs = stg.transitions().filter(|(_, transition)| transition.edge.is_none());
            let effects = arcs.flat_map(|(id, transition)| transition.effects().map(move |effect| (effect, id)));
            let changes = effects.filter(move |(effect, _)| effect.change().signum() == sign);
            Lists::grouped(stg.places().len(), changes.map(|(effect, id)| (effect.place, id)))
        };
        Self { stg, fillers: changing(1), emptiers: changing(-1) }
    }

    /// A formula which says that one of `transitions` is enabled, now or after some dummies.
    pub fn enabling(&self, transitions: &[TransitionId], limits: &Limits) -> Result<Formula, Undecided> {
        self.enabling_within(MOST_NODES, transitions, limits)
    }

    /// As [`Self::enabling`], where the decision diagram may have at most `most_nodes` nodes.
    pub fn enabling_within(
        &self,
        most_nodes: usize,
        transitions: &[TransitionId],
        limits: &Limits,
    ) -> Result<Formula, Undecided> {
        let cone = self.cone(transitions);
        if cone.dummies.is_empty() {
            return Ok(Formula::Any(transitions.iter().copied().map(Formula::Enabled).collect()));
        }
        let too_many = |most: usize, what: &str| {
            let name = &self.stg.transition(transitions[0]).name;
            Undecided::Because(format!("when dummies enable {name} takes more than {} {what} to say", grouped(most)))
        };
        if cone.places.len() > MOST_PLACES {
            return Err(too_many(MOST_PLACES, "places"));
        }
        let variables = BddVariableSet::new_anonymous(cone.places.len() as u16);
        let mut markings = variables.mk_false();
        let add = |markings: &mut Bdd, more: &Bdd| {
            limits.check()?;
            let union = Bdd::binary_op_with_limit(most_nodes, markings, more, op_function::or);
            let union = union.ok_or_else(|| too_many(most_nodes, "decisions"))?;
            Ok::<_, Undecided>(std::mem::replace(markings, union) != *markings)
        };
        for &transition in transitions {
            add(&mut markings, &cone.enabled(self.stg, transition, &variables))?;
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for &dummy in &cone.dummies {
                let before = cone.before(self.stg, dummy, &markings, &variables);
                has_grown |= add(&mut markings, &before)?;
            }
        }
        Ok(cone.formula(&markings))
    }

    /// Depth first, and the places that a dummy takes from before those that it reads, so that places which decide
    /// together lie together. Any other dummy can only hinder.
    fn cone(&self, transitions: &[TransitionId]) -> Cone {
        let mut cone = Cone::default();
        let mut pending = Vec::new();
        for &transition in transitions.iter().rev() {
            self.push_needs(transition, &mut pending);
        }
        let mut met = Set::default();
        let mut helpers = Set::default();
        while let Some(need) = pending.pop() {
            if !met.insert(need) {
                continue;
            }
            let (place, changers) = match need {
                Need::Tokens(place) => (place, &self.fillers[place]),
                Need::Room(place) => (place, &self.emptiers[place]),
            };
            cone.positions.entry(place).or_insert_with(|| {
                cone.places.push(place);
                cone.places.len() - 1
            });
            for &dummy in changers.iter().filter(|&&dummy| helpers.insert(dummy)) {
                cone.dummies.push(dummy);
                self.push_needs(dummy, &mut pending);
            }
        }
        cone
    }

    fn push_needs(&self, transition: TransitionId, pending: &mut Vec<Need>) {
        let mut effects: Vec<_> = self.stg.transition(transition).effects().collect();
        effects.sort_by_key(|effect| effect.change() >= 0);
        for effect in effects.into_iter().rev() {
            pending.extend(effect.inhibitor.map(|_| Need::Room(effect.place)));
            pending.extend((effect.pre > 0).then_some(Need::Tokens(effect.place)));
        }
    }
}

impl Cone {
    fn variable(&self, effect: Effect) -> Option<BddVariable> {
        self.positions.get(&effect.place).map(|&position| BddVariable::from_index(position))
    }

    /// The safe markings that enable `transition`.
    fn enabled(&self, stg: &Net, transition: TransitionId, variables: &BddVariableSet) -> Bdd {
        let transition = stg.transition(transition);
        if !transition.fits_safe_marking() {
            return variables.mk_false();
        }
        let mut guards = BddPartialValuation::empty();
        for effect in transition.effects().filter(|effect| effect.pre > 0 || effect.needs_empty()) {
            guards.set_value(self.variable(effect).expect("the cone has what its members test"), effect.pre > 0);
        }
        variables.mk_conjunctive_clause(&guards)
    }

    /// The safe markings from which `dummy` leads into `markings`, or puts a second token on a place of the cone.
    fn before(&self, stg: &Net, dummy: TransitionId, markings: &Bdd, variables: &BddVariableSet) -> Bdd {
        let enabled = self.enabled(stg, dummy, variables);
        let mut afterwards = Vec::new();
        let mut already_marked = BddPartialValuation::empty();
        for effect in stg.transition(dummy).effects() {
            let Some(variable) = self.variable(effect) else { continue };
            if effect.post > 1 {
                return enabled;
            }
            if effect.pre + effect.post > 0 {
                afterwards.push((variable, effect.post > 0));
            }
            if effect.change() > 0 {
                already_marked.set_value(variable, true);
            }
        }
        markings.restrict(&afterwards).or(&variables.mk_disjunctive_clause(&already_marked)).and(&enabled)
    }

    fn formula(&self, markings: &Bdd) -> Formula {
        let mut logic = Logic::default();
        let marked: Vec<_> = self.places.iter().map(|&place| logic.atom(Formula::Marked(place))).collect();
        let empty: Vec<_> = marked.iter().map(|&marked| logic.not(marked)).collect();
        // A node comes after its two successors, and the first two nodes are the constants.
        let mut truths = vec![Truth::Constant(false), Truth::Constant(true)];
        for node in markings.pointers().skip(2) {
            let position = markings.var_of(node).to_index();
            let if_marked = logic.all(&[marked[position], truths[markings.high_link_of(node).to_index()]]);
            let if_empty = logic.all(&[empty[position], truths[markings.low_link_of(node).to_index()]]);
            truths.push(logic.any(&[if_marked, if_empty]));
        }
        logic.shared_formula(truths[markings.root_pointer().to_index()])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::net::{ArcKind, Marking, NetBuilder};

    /// Whether some run of at most `depth` firings from `marking` enables `target`, and whether one makes a second token.
    fn search(net: &Net, marking: &Marking, target: TransitionId, depth: usize) -> (bool, bool) {
        let mut level = vec![marking.clone()];
        let mut seen = Vec::new();
        for _ in 0..depth {
            let mut next = Vec::new();
            for marking in level {
                if !seen.contains(&marking) {
                    let mut moved = net.clone();
                    moved.start_from(&marking);
                    next.extend(net.transition_ids().filter_map(|id| moved.replay(&[id]).ok()));
                    seen.push(marking);
                }
            }
            level = next;
        }
        (seen.iter().any(|each| net.enables(each, target)), seen.iter().any(|each| each.overfull().is_some()))
    }

    #[test]
    fn a_way_that_needs_a_second_token_is_not_missed() {
        let text = b"pl s (1) pl p (1) tr add s -> p x tr move p x -> q tr target p q ->";
        let net = crate::format::parse(text, "second.net", None).unwrap();
        let formula = Dummies::of(&net).enabling(&[net.transition_named("target").unwrap()], &Limits::default());
        assert!(formula.is_ok_and(|formula| formula.holds(&net, &net.initial_marking())));
    }

    /// In a net without signals, every transition is a dummy.
    #[test]
    fn the_diagram_misses_no_way_and_is_exact_where_the_dummies_stay_safe() {
        let mut rng = fastrand::Rng::with_seed(1);
        for _ in 0..400 {
            let mut builder = NetBuilder::new("random");
            let places = ["a", "b", "c", "d"].map(|name| builder.place(name));
            let mut target = None;
            for _ in 0..4 {
                let inputs = rng.usize(1..3);
                let [inputs, outputs] = [inputs, rng.usize(..=inputs)].map(|count| rng.choose_multiple(places, count));
                let transition = *target.insert(builder.rule("t", &inputs, &outputs));
                if rng.u8(..3) == 0 {
                    builder.arc(transition, ArcKind::Inhibit, places[rng.usize(..4)], 1);
                }
            }
            let (net, target) = (builder.build(), target.unwrap());
            let Ok(formula) = Dummies::of(&net).enabling(&[target], &Limits::default()) else { panic!("it is small") };
            for bits in 0..16 {
                let mut marking = net.initial_marking();
                for (at, place) in places.into_iter().enumerate() {
                    marking.set(place, bits >> at & 1);
                }
                let (is_enabled, overflows) = search(&net, &marking, target, 17);
                let holds = formula.holds(&net, &marking);
                assert!(holds == is_enabled || holds && overflows, "{net:?} at {bits:04b}");
            }
        }
    }
}
