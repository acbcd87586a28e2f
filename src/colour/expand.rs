//! From the colours and bindings that can occur to the place/transition net, with the modeller's names.

use super::budget::{Budget, Refusal};
use super::occurring::{BindingList, occurring};
use super::symmetric::{Node, Scope, SymmetricNet};
use super::term::{Binding, Tokens};
use crate::id::IdVec;
use crate::limits::Limits;
use crate::net::{Added, Colour, Expansion, Net, NetBuilder, PlaceId, Sort, TransitionId};
use crate::words::grouped;

pub(crate) struct Expanded {
    pub net: Net,
    /// The first node at which a difference takes more tokens than there are.
    pub clipped: Option<Node>,
}

struct Expander<'a> {
    net: &'a SymmetricNet,
    binding: Binding,
    budget: Budget<'a>,
    builder: NetBuilder,
    expansion: Expansion,
    clipped: Option<Node>,
}

pub(crate) fn expand(net: SymmetricNet, scope: Scope, limits: &Limits) -> Result<Expanded, Refusal> {
    let mut expander = Expander {
        net: &net,
        binding: Binding::new(net.variables.len()),
        budget: Budget::new(limits),
        builder: NetBuilder::new(net.drawn.name()),
        expansion: Expansion::default(),
        clipped: None,
    };
    let start = expander.initial_marking()?;
    // A net with no tokens is meant to get some at a source, and one with no colours is small as it is.
    let awaits_tokens = start.values().all(Vec::is_empty) && !net.drawn.sources().is_empty();
    let has_colours = net.sorts.values().any(|sort| *sort != Sort::Dot)
        || net.guards.ids().any(|id| !net.variables_of(id).is_empty());
    let scope = if has_colours && !awaits_tokens { scope } else { Scope::All };
    let found = occurring(&net, &start, scope, &mut expander.binding, &mut expander.budget)?;
    for (place, colours) in net.sorts.ids().zip(found.colours) {
        expander.add_place(place, colours, &start[place])?;
    }
    for (transition, bindings) in net.guards.ids().zip(found.bindings) {
        expander.add_transition(transition, &bindings)?;
    }
    let Expander { mut builder, mut expansion, clipped, .. } = expander;
    expansion.added = added_places(&net, &expansion);
    // A final marking has no colours, so it can only be about places that have none.
    let plain = |place| (net.sorts[place] == Sort::Dot).then(|| expansion.places.of(place).next()).flatten();
    for end in net.drawn.final_markings() {
        let tokens = end.marked().map(|place| Some((plain(place)?, end.tokens(place).try_into().ok()?)));
        tokens.collect::<Option<Vec<_>>>().into_iter().for_each(|tokens| builder.final_marking(tokens));
    }
    let SymmetricNet { drawn, sorts, inscriptions, inhibitors, .. } = net;
    Ok(Expanded {
        net: Expansion { drawn, has_colours, sorts, inscriptions, ..expansion }.finish(builder, &inhibitors),
        clipped,
    })
}

fn added_places(net: &SymmetricNet, expansion: &Expansion) -> Vec<Added> {
    let mut inhibiting: Vec<_> = net.inhibitors.iter().map(|&(_, place, _)| place).collect();
    inhibiting.retain(|&place| expansion.places.of(place).len() > 1);
    inhibiting.sort_unstable();
    inhibiting.dedup();
    let rooms = net.capacities.iter().map(|&(of, capacity)| Added::Room { of, capacity });
    let never = expansion.bindings.values().any(|bindings| bindings.is_empty).then_some(Added::Never);
    rooms.chain(inhibiting.into_iter().map(|of| Added::Total { of })).chain(never).collect()
}

/// `name[inside]`, or `name` alone if there is nothing inside.
fn member_name(name: &str, inside: &str) -> String {
    if inside.is_empty() { name.to_owned() } else { format!("{name}[{inside}]") }
}

impl Expander<'_> {
    fn initial_marking(&mut self) -> Result<IdVec<PlaceId, Tokens>, Refusal> {
        let mut start = IdVec::default();
        let mut colours = 0;
        for (place, bag) in self.net.markings.iter() {
            let node = Node::Place(place);
            colours += bag.most_colours().min(self.net.sorts[place].size().into());
            if !self.budget.could_hold(colours) {
                return Err(self.budget.too_large(node, &format!("up to {} colours are marked", grouped(colours))));
            }
            let tokens = bag.tokens(&self.binding);
            self.budget.check(node, &self.binding)?;
            let undefined = || Refusal::At(node, "the arithmetic of this initial marking has no value".into());
            start.push(tokens.ok_or_else(undefined)?);
            self.note_clipping(node);
        }
        Ok(start)
    }

    fn note_clipping(&mut self, node: Node) {
        if self.binding.has_clipped.take() {
            self.clipped.get_or_insert(node);
        }
    }

    fn add_place(&mut self, place: PlaceId, mut colours: Vec<Colour>, start: &Tokens) -> Result<(), Refusal> {
        let (drawn, sort) = (self.net.drawn.place(place), &self.net.sorts[place]);
        colours.sort_unstable();
        if *sort == Sort::Dot {
            colours = vec![Colour(0)];
        }
        let mut start = start.iter().peekable();
        for &colour in &colours {
            self.binding.add_work(10);
            self.budget.check(Node::Place(place), &self.binding)?;
            let inside = if *sort == Sort::Dot { String::new() } else { sort.components_of(colour) };
            let member = self.builder.new_place(member_name(&drawn.name, &inside));
            self.builder.place_mut(member).label = drawn.label.as_ref().map(|label| member_name(label, &inside));
            let tokens = start.next_if(|&&(marked, _)| marked == colour).map_or(0, |&(_, tokens)| tokens);
            self.builder.mark(member, within_limit(tokens, Node::Place(place))?);
        }
        self.expansion.places.push(colours.len());
        self.expansion.colours.extend(colours);
        Ok(())
    }

    fn add_transition(&mut self, transition: TransitionId, found: &BindingList) -> Result<(), Refusal> {
        let node = Node::Transition(transition);
        let variables = self.net.variables_of(transition);
        let mut sorted: Vec<_> =
            (0..found.count).map(|at| &found.colours[at * variables.len()..][..variables.len()]).collect();
        sorted.sort_unstable();
        let mut bindings = self.net.no_bindings(transition);
        self.binding.has_clipped.set(false);
        for &colours in &sorted {
            self.budget.check(node, &self.binding)?;
            for (&variable, &colour) in variables.iter().zip(colours) {
                self.binding.colours[variable] = Some(colour);
            }
            let member = self.add_member(transition, &bindings.name_of(colours));
            self.net.guards[transition].value(&self.binding);
            for (kind, place, bag) in &self.net.arcs[transition] {
                let tokens = bag.tokens(&self.binding);
                self.budget.check(node, &self.binding)?;
                for (colour, tokens) in tokens.expect("a binding that occurs is defined") {
                    let place = self.expansion.member(*place, colour).expect("its colours reach their places");
                    self.builder.arc(member, *kind, place, within_limit(tokens, node)?);
                }
            }
            bindings.colours.extend(colours);
        }
        self.note_clipping(node);
        bindings.is_empty = sorted.is_empty();
        if bindings.is_empty {
            self.add_member(transition, "");
        }
        self.expansion.transitions.push(sorted.len().max(1));
        self.expansion.bindings.push(bindings);
        Ok(())
    }

    fn add_member(&mut self, transition: TransitionId, inside: &str) -> TransitionId {
        let drawn = self.net.drawn.transition(transition);
        let member = self.builder.transition(member_name(&drawn.name, inside));
        self.builder.transition_mut(member).label = drawn.label.as_ref().map(|label| member_name(label, inside));
        member
    }
}

fn within_limit(tokens: u64, node: Node) -> Result<u32, Refusal> {
    let cause = || format!("more than the limit of {} tokens of one colour", grouped(u32::MAX));
    u32::try_from(tokens).map_err(|_| Refusal::At(node, cause()))
}
