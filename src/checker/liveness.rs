//! Liveness from the structure of a net, for any number of tokens.

use super::certificate::Names;
use super::cnf::{Cnf, Lit, TRUE};
use super::facts::check_trap;
use super::failure::{Failure, require};
use super::solver::{Options, Solver};
use super::subject::Subject;
use crate::claim::Formula;
use crate::hash::NameMap;
use crate::id::IdVec;
use crate::net::{Effect, Net, PlaceId, TransitionId};

/// Commoner's theorem: in an asymmetric-choice net, every transition is live if every siphon holds a marked trap. A
/// siphon that no transition needs may as well be empty.
pub(super) fn by_commoner(subject: &Subject, traps: &[Names], options: &Options) -> Result<(), Failure> {
    let net = &subject.net;
    require!(net.has_asymmetric_choices(), "the net is not asymmetric-choice");
    let mut cnf = Cnf::new();
    let is_inside: IdVec<PlaceId, Lit> = net.place_ids().map(|_| cnf.fresh()).collect();
    let mut takes = Vec::new();
    for (_, transition) in net.transitions() {
        let takes_from_it = cnf.any(&Vec::from_iter(transition.preset().map(|place| is_inside[place])));
        for output in transition.postset() {
            cnf.clause([!is_inside[output], takes_from_it]);
        }
        takes.push(takes_from_it);
    }
    let none_is_dead = net.per_transition(false);
    for names in traps {
        let trap = subject.places(names)?;
        check_trap(subject, &trap, &none_is_dead)?;
        cnf.clause(trap.iter().map(|&place| !is_inside[place]));
    }
    let is_needed = cnf.any(&takes);
    require!(Solver::new().refutes(&cnf, is_needed, options)?, "a siphon holds none of the traps");
    Ok(())
}

/// In a net with no inhibitor arcs, a transition just before or after whose firing `home` plainly holds.
pub(crate) fn bringer(net: &Net, home: &Formula) -> Option<TransitionId> {
    home.alternatives().into_iter().find_map(|alternative| match *alternative {
        Formula::Enabled(transition) => Some(transition),
        Formula::Marked(place) => {
            net.transition_ids().find(|&id| net.transition(id).arcs().iter().any(|arc| arc.place == place))
        }
        _ => None,
    })
}

/// Checks that no transition can die unless all do.
///
/// A net that is not live has a reachable marking at which each transition is either live or dead, and some are dead.
/// The live ones then meet these rules, and SAT shows that only all or none can:
///
/// - If a live transition lowers a place, a live one raises it.
/// - Transitions that are enabled at the same markings are live together.
/// - A transition with no inhibitor arc is live if live ones raise each input that it alone lowers, and it has at most
///   one other input, from which it needs one token, and which a live one needs or marks. If it were dead, tokens would
///   pile up on the former, and the latter would still be marked again and again.
pub(super) fn all_or_none(net: &Net, options: &Options) -> Result<(), Failure> {
    let mut cnf = Cnf::new();
    let mut by_guards = NameMap::default();
    let mut is_live = IdVec::<TransitionId, Lit>::default();
    for (_, transition) in net.transitions() {
        let guards = transition.effects().filter(|effect| effect.pre > 0 || effect.inhibitor.is_some());
        let guards = Vec::from_iter(guards.map(|effect| (effect.place, effect.pre, effect.inhibitor)));
        is_live.push(*by_guards.entry(guards).or_insert_with(|| cnf.fresh()));
    }
    let mut has_live = |test: fn(&Effect) -> bool| -> IdVec<PlaceId, Lit> {
        let adjacent = net.adjacent(test);
        net.place_ids().map(|place| cnf.any(&Vec::from_iter(adjacent[place].iter().map(|&id| is_live[id])))).collect()
    };
    let is_raised = has_live(|effect| effect.change() > 0);
    let is_marked_again = has_live(|effect| effect.pre > 0 || effect.post > 0);
    let lowerers = net.adjacent(|effect| effect.change() < 0);
    for (id, transition) in net.transitions() {
        for effect in transition.effects().filter(|effect| effect.change() < 0) {
            cnf.clause([!is_live[id], is_raised[effect.place]]);
        }
        let inputs = transition.effects().filter(|effect| effect.pre > 0);
        let (own, others): (Vec<_>, Vec<_>) = inputs.partition(|effect| lowerers[effect.place] == [id]);
        let is_inhibited = transition.effects().any(|effect| effect.inhibitor.is_some());
        if !is_inhibited && matches!(others[..], [] | [Effect { pre: 1, .. }]) {
            let unfed = own.iter().map(|effect| !is_raised[effect.place]);
            let unmarked = others.iter().map(|effect| !is_marked_again[effect.place]);
            cnf.clause(unfed.chain(unmarked).chain([is_live[id]]));
        }
    }
    let mut is_dead = Vec::new();
    for bindings in net.drawn_transitions() {
        is_dead.push(!cnf.any(&Vec::from_iter(bindings.map(|id| is_live[id]))));
    }
    for one_of in [is_dead, is_live.into_iter().collect()] {
        let some = cnf.any(&one_of);
        cnf.clause([some]);
    }
    require!(Solver::new().refutes(&cnf, TRUE, options)?, "some transitions might die alone");
    Ok(())
}
