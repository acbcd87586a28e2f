//! The labels of a symmetric net: the sorts and markings of places, guards, and the multisets on arcs.
//!
//! Each is read from its `structure`. Its `text` has no fixed syntax, and serves only in pictures.

mod declarations;
mod operators;
mod terms;
mod typed;

use super::inscription::Inscription;
use super::label::{content, is_same, mentions, not_understood, only_child};
use crate::colour::{self, Bag, Node, Refusal, Scope, SymmetricNet, Term};
use crate::format::error::{Fault, clipped};
use crate::format::reading::Reading;
use crate::format::xml::Element;
use crate::id::IdVec;
use crate::net::{ArcKey, ArcKind, Net, PlaceId, Sort, TransitionId};
use declarations::Declarations;
use terms::Terms;

/// The nodes are added in the order of their ids in the drawn net.
pub(super) struct Labels<'a> {
    terms: Terms<'a>,
    net: SymmetricNet,
    places: IdVec<PlaceId, Element<'a>>,
    transitions: IdVec<TransitionId, Element<'a>>,
}

/// TAPAAL gives its coloured nets the type of plain ones, so the labels tell too.
pub(super) fn has_colours(net: Element) -> bool {
    let is_coloured = |element: Element| match element.name() {
        "hlinitialMarking" | "hlinscription" => true,
        "condition" => element.child("structure").is_some(),
        "usersort" => element.attribute("declaration") != Some("dot"),
        _ => false,
    };
    let kind = net.attribute("type").unwrap_or_default();
    mentions(kind, "symmetricnet") || mentions(kind, "pt-hlpng") || net.descendants().any(is_coloured)
}

/// What the label `name` holds, if there is one and it is not empty.
fn structure<'a>(node: Element<'a>, name: &'static str) -> Result<Option<Element<'a>>, Fault> {
    let mut labels = node.children_named(name);
    let Some(label) = labels.next() else { return Ok(None) };
    if let Some(second) = labels.next().or(label.children_named("structure").nth(1)) {
        return Err(second.fault(format!("`{name}` is given twice")));
    } else if let Some(other) = content(label).find(|child| !["text", "structure"].contains(&child.name())) {
        return Err(not_understood(other, label));
    }
    let structure = label.child("structure");
    let texts = [Some(label), label.child("text"), structure].into_iter().flatten().map(Element::text);
    match (structure.filter(|structure| content(*structure).next().is_some()), texts.max()) {
        (Some(structure), _) => only_child(structure).map(Some),
        (None, None | Some("")) => Ok(None),
        (None, Some(text)) if [("type", "dot"), ("condition", "true")].contains(&(name, &text.to_lowercase())) => {
            Ok(None)
        }
        (None, Some(text)) => {
            Err(label.fault(format!("<{name}> has no <structure>, and a text such as `{}` is not read", clipped(text))))
        }
    }
}

impl<'a> Labels<'a> {
    pub fn new(root: Element<'a>, nets: &[Element<'a>]) -> Result<Self, Fault> {
        let terms = Terms::new(Declarations::read(root, nets)?);
        Ok(Self { terms, net: SymmetricNet::default(), places: IdVec::default(), transitions: IdVec::default() })
    }

    /// `plain` are the tokens of its plain label, which tools write beside the coloured one.
    pub fn add_place(&mut self, place: Element<'a>, plain: u32) -> Result<(), Fault> {
        let sort = structure(place, "type")?.map_or(Ok(Sort::Dot), |sort| self.terms.declarations.sort(sort))?;
        let marking = match structure(place, "hlinitialMarking")? {
            Some(term) => self.terms.bag(term, &sort)?,
            None if plain == 0 || sort == Sort::Dot => Bag::of_dots(plain),
            None => return Err(place.fault(format!("this place has the sort {sort}, and tokens with no colour"))),
        };
        let mut variables = Vec::new();
        marking.collect_variables(&mut variables);
        if let Some(&variable) = variables.first() {
            let name = clipped(&self.terms.declarations.variables[variable].0);
            let label = place.child("hlinitialMarking").unwrap_or(place);
            return Err(label.fault(format!("an initial marking has the variable `{name}`")));
        }
        self.net.sorts.push(sort);
        self.net.markings.push(marking);
        self.places.push(place);
        Ok(())
    }

    pub fn add_transition(&mut self, transition: Element<'a>) -> Result<(), Fault> {
        let guard = structure(transition, "condition")?.map_or(Ok(Term::TRUE), |term| self.terms.guard(term))?;
        self.net.guards.push(guard);
        self.net.arcs.push(Vec::new());
        self.transitions.push(transition);
        Ok(())
    }

    /// Adds the guard that a component gives to a shared `transition`, in its own `element` for it.
    pub fn add_guard(
        &mut self,
        transition: TransitionId,
        element: Element<'a>,
        reading: &mut Reading,
    ) -> Result<(), Fault> {
        let guard = structure(element, "condition")?;
        let previous = std::mem::replace(&mut self.transitions[transition], element);
        let is_repeated = match (structure(previous, "condition")?, guard) {
            (Some(earlier), Some(guard)) => is_same(earlier, guard),
            (earlier, guard) => earlier.is_none() && guard.is_none(),
        };
        if !is_repeated && previous.name() == element.name() {
            let note = "the components give a shared transition different guards, and all are read as applying";
            reading.note(note.into(), || element.line());
        }
        if let Some(guard) = guard.filter(|_| !is_repeated) {
            let guard = self.terms.guard(guard)?;
            match &mut self.net.guards[transition] {
                Term::All(guards) => guards.push(guard),
                earlier => *earlier = Term::All(vec![earlier.clone(), guard]),
            }
        }
        Ok(())
    }

    /// Takes in the coloured labels of an arc. `plain` is what its plain labels say.
    pub fn add_arc(&mut self, arc: Element<'a>, key: ArcKey, plain: &Inscription) -> Result<(), Fault> {
        let (transition, kind, place) = key;
        let sort = &self.net.sorts[place];
        let term = structure(arc, "hlinscription")?;
        let bag = term.map(|term| self.terms.bag(term, sort)).transpose()?;
        if kind == ArcKind::Inhibit {
            // TAPAAL counts all colours against the plain weight, whatever else it writes. Others count each colour.
            let weight = match bag {
                Some(bag) if !plain.has_weight => bag.as_dots().filter(|&dots| *sort == Sort::Dot && dots > 0),
                _ => Some(plain.weight),
            };
            let cause =
                "tools disagree on an inhibitor arc with colours; give it a plain weight, which counts all colours";
            self.net.inhibitors.push((transition, place, weight.ok_or_else(|| arc.fault(cause))?));
            return Ok(());
        }
        let bag = match bag {
            Some(bag) => bag,
            None if *sort == Sort::Dot => Bag::of_dots(plain.weight),
            None => {
                return Err(arc.fault(format!("this arc has no <hlinscription>, and its place has the sort {sort}")));
            }
        };
        self.net.arcs[transition].push((kind, place, bag));
        if let Some(text) = arc.child("hlinscription").and_then(|label| label.child("text")) {
            self.net.inscriptions.insert(key, text.text().to_owned());
        }
        Ok(())
    }

    pub fn expand(self, drawn: Net, capacities: Vec<(PlaceId, u32)>, reading: &mut Reading) -> Result<Net, Fault> {
        let element = |node| match node {
            Node::Place(place) => self.places[place],
            Node::Transition(transition) => self.transitions[transition],
        };
        let final_markings = drawn.final_markings().len();
        let net = SymmetricNet { drawn, capacities, variables: self.terms.declarations.variables, ..self.net };
        let scope = if reading.options.every_binding { Scope::All } else { Scope::Occurring };
        let expanded = colour::expand(net, scope, &reading.options.limits).map_err(|refusal| match refusal {
            Refusal::At(node, cause) => element(node).fault(cause),
            Refusal::Stopped(stop) => Fault::stopped(stop),
        })?;
        if let Some(node) = expanded.clipped {
            let note = "a <subtract> here takes more tokens of a colour than there are, which is read as leaving none";
            reading.note(note.into(), || element(node).line());
        }
        if expanded.net.final_markings().len() < final_markings {
            reading.note("a final marking is left out: it gives no colours".into(), || 1);
        }
        Ok(expanded.net)
    }
}
