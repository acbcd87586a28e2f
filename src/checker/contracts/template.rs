//! The contracts of one template, each as claims about a closed net.
//!
//! Its *set-up* is the transitions that need an own place which is marked at first. The rest is its *work*.

use crate::checker::claims::Assertion;
use crate::checker::failure::{Failure, reject, require};
use crate::claim::Formula;
use crate::id::IdVec;
use crate::net::{ArcKind, Net, NetBuilder, Outline, PlaceId, PortId, Role, TransitionId};

/// The set-up or the work, with an environment that offers any state and inputs, takes all back, and starts again.
pub(crate) struct Contract {
    pub net: Net,
    /// A formula which says that a token is left after the outputs have been taken, or that state is left after the state
    /// has.
    pub leftovers: Formula,
}

impl Contract {
    pub(in crate::checker) fn claims(&self) -> [Assertion; 3] {
        let second_token = Formula::second_token(&self.net);
        [
            Assertion::Never(second_token),
            Assertion::DeadlockFree(Formula::FALSE),
            Assertion::Never(self.leftovers.clone()),
        ]
    }
}

/// What a template does with one port.
#[derive(Clone, Copy, Default)]
pub(super) struct Use {
    /// Whether the port's first tokens are there at the start, or come from the set-up.
    pub is_marked: bool,
    pub is_given_by_set_up: bool,
    /// Whether the template's work changes the tokens on the port, or its set-up takes one.
    pub is_changed: bool,
}

pub(super) struct Survey {
    pub uses: IdVec<PortId, Use>,
    /// The own places that are marked at first. There are some exactly if there is a set-up.
    pub starters: Vec<PlaceId>,
    is_set_up: IdVec<TransitionId, bool>,
    is_own: IdVec<PlaceId, bool>,
}

impl Survey {
    pub fn of(Outline { net, ports }: &Outline) -> Result<Self, Failure> {
        let mut port_of = net.per_place(None);
        let mut uses = IdVec::<PortId, Use>::default();
        for (id, (role, variables)) in ports.iter() {
            let is_marked = variables.iter().copied().flatten().any(|&place| net.place(place).tokens > 0);
            for &places in variables {
                let mut tokens = places.iter().map(|&place| u64::from(net.place(place).tokens));
                let is_right = if *role == Role::Own {
                    tokens.all(|it| it <= 1)
                } else {
                    tokens.sum::<u64>() == u64::from(is_marked)
                };
                require!(is_right, "a template marks a port with other than one token");
                for &place in places {
                    require!(port_of[place].replace(id).is_none(), "a place of a template is not in one port");
                }
            }
            uses.push(Use { is_marked, ..Use::default() });
        }
        let port_of: Option<IdVec<PlaceId, PortId>> = port_of.into_iter().collect();
        let Some(port_of) = port_of else { reject!("a place of a template is not in one port") };
        let is_own: IdVec<PlaceId, _> = port_of.values().map(|&port| ports[port].0 == Role::Own).collect();
        let is_starter = |&place: &PlaceId| is_own[place] && net.place(place).tokens > 0;
        let mut is_set_up = IdVec::default();
        for (_, transition) in net.transitions() {
            let needs_starter = transition.preset().any(|place| is_starter(&place));
            for (place, change) in transition.changes() {
                let own = &mut uses[port_of[place]];
                own.is_changed |= change < 0 || !needs_starter;
                own.is_given_by_set_up |= change > 0 && needs_starter && !own.is_marked;
            }
            is_set_up.push(needs_starter);
        }
        Ok(Self { uses, starters: net.place_ids().filter(is_starter).collect(), is_set_up, is_own })
    }
}

/// Whether it has work in every step.
pub(super) fn recurs(template: &Outline) -> bool {
    template.ports.values().any(|(role, _)| matches!(role, Role::Input | Role::Output))
}

/// The contracts of `template`: that of its set-up, if it has one, and then that of its work.
pub(crate) fn contracts_of(template: &Outline) -> Result<Vec<Contract>, Failure> {
    let survey = Survey::of(template)?;
    // The inputs of a set-up are its starters, and its outputs the ports that it gives their first tokens.
    let mut of_set_up = Vec::from_iter(survey.starters.iter().map(|place| (Role::Input, std::slice::from_ref(place))));
    let mut of_work = Vec::new();
    for (id, (role, variables)) in template.ports.iter().filter(|(_, (role, _))| *role != Role::Own) {
        of_work.extend(variables.iter().map(|&places| (*role, places)));
        if survey.uses[id].is_given_by_set_up {
            of_set_up.extend(variables.iter().map(|&places| (Role::Output, places)));
        } else if survey.uses[id].is_marked && *role == Role::State {
            of_set_up.extend(variables.iter().map(|&places| (Role::State, places)));
        }
    }
    let mut contracts = Vec::new();
    for (is_set_up, is_there, variables) in
        [(true, !survey.starters.is_empty(), of_set_up), (false, recurs(template), of_work)]
    {
        let transitions = Vec::from_iter(survey.is_set_up.ids().filter(|&id| survey.is_set_up[id] == is_set_up));
        if is_there || !transitions.is_empty() {
            check_arcs(template.net, &survey.is_own, &transitions, &variables, is_set_up)?;
            contracts.push(closed(template.net, &transitions, &variables));
        }
    }
    Ok(contracts)
}

/// Inputs are taken and outputs given all at once, and nothing fires at rest. A set-up has no own place but its
/// starters, so it cannot set off the work.
fn check_arcs(
    net: &Net,
    is_own: &IdVec<PlaceId, bool>,
    transitions: &[TransitionId],
    variables: &[(Role, &[PlaceId])],
    is_set_up: bool,
) -> Result<(), Failure> {
    let mut owners: IdVec<PlaceId, _> =
        is_own.values().map(|&is_own| (is_own && !is_set_up).then_some((Role::Own, 0))).collect();
    for (number, &(role, places)) in variables.iter().enumerate() {
        places.iter().for_each(|&place| owners[place] = Some((role, number)));
    }
    let all = |side| Vec::from_iter((0..variables.len()).filter(|&number| variables[number].0 == side));
    let [inputs, outputs] = [Role::Input, Role::Output].map(all);
    for transition in transitions.iter().map(|&id| net.transition(id)) {
        let (mut taken, mut given, mut waits) = (Vec::new(), Vec::new(), false);
        for arc in transition.arcs() {
            require!(arc.kind != ArcKind::Inhibit && arc.weight == 1, "an arc is not plain in {:?}", transition.name);
            match (owners[arc.place], arc.kind) {
                (Some((Role::Input, variable)), ArcKind::Consume) => taken.push(variable),
                (Some((Role::Output, variable)), ArcKind::Produce) => given.push(variable),
                (Some((Role::Input, _)), ArcKind::Read) if is_set_up => waits = true,
                (Some((Role::Own, _)), kind) => waits |= kind != ArcKind::Produce,
                (Some((Role::State, _)), _) => {}
                _ => reject!("a port is used against its direction by {:?}", transition.name),
            }
        }
        require!(waits || !taken.is_empty(), "a part at rest can fire {:?}", transition.name);
        for (mut some, all) in [(taken, &inputs), (given, &outputs)] {
            some.sort_unstable();
            require!(some.is_empty() || some == *all, "only some inputs or outputs are moved by {:?}", transition.name);
        }
    }
    Ok(())
}

fn closed(net: &Net, transitions: &[TransitionId], variables: &[(Role, &[PlaceId])]) -> Contract {
    let mut builder = NetBuilder::with_places_of(net);
    net.place_ids().for_each(|place| builder.mark(place, 0));
    for &id in transitions {
        builder.copy(net.transition(id));
    }
    let side = |role| variables.iter().filter(move |&&(own, _)| own == role).map(|&(_, places)| places);
    let [idle, offering, working, finished] =
        ["idle", "offering", "working", "finished"].map(|name| builder.new_place(name));
    builder.mark(idle, 1);
    for (mut control, role, kind, end) in [
        (idle, Role::State, ArcKind::Produce, offering),
        (offering, Role::Input, ArcKind::Produce, working),
        (working, Role::Output, ArcKind::Consume, finished),
        (finished, Role::State, ArcKind::Consume, idle),
    ] {
        for values in side(role).filter(|places| places.len() > 1) {
            let next = builder.new_place("control");
            for &value in values {
                let choice = builder.rule("environment", &[control], &[next]);
                builder.arc(choice, kind, value, 1);
            }
            control = next;
        }
        let together = builder.rule("environment", &[control], &[end]);
        builder.arcs(together, kind, side(role).filter(|places| places.len() == 1).map(|places| places[0]));
    }
    let mut is_state = net.per_place(false);
    side(Role::State).flatten().for_each(|&place| is_state[place] = true);
    let left = |control, state: bool| {
        let places = net.place_ids().filter(|&place| is_state[place] == state);
        Formula::All(vec![Formula::Marked(control), Formula::Any(places.map(Formula::Marked).collect())])
    };
    Contract { net: builder.build(), leftovers: Formula::Any(vec![left(finished, false), left(idle, true)]) }
}
