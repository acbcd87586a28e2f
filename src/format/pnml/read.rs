//! Reading PNML.

use super::refuse::{self, COLOURS, Precedence, TIME, unsupported};
use super::{TOOL, VERSION, label};
use crate::format::xml::{Document, Element};
use crate::format::{Fault, checked, clipped, count};
use crate::hash::{NameMap, NameSet};
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, TransitionId};
use crate::words::listed;

#[derive(Clone, Copy)]
enum Node<'a> {
    Place(PlaceId),
    Transition(TransitionId),
    Reference(&'a str),
    /// A WoPeD transition for which its page stands in.
    Subprocess,
}

struct Reader<'a> {
    builder: NetBuilder,
    nodes: NameMap<&'a str, Node<'a>>,
    arcs: Vec<Element<'a>>,
    precedence: Precedence<'a>,
    colour: Option<&'a str>,
}

pub(in crate::format) fn read(text: &str, name: &str, net_id: Option<&str>) -> Result<Net, Fault> {
    let document = Document::parse(text)?;
    refuse::check_root(document.root())?;
    let net = choose(document.root(), net_id)?;
    let title = label(net, "name").filter(|title| !title.is_empty());
    let mut reader = Reader {
        builder: NetBuilder::new(title.unwrap_or(name)),
        nodes: NameMap::new(),
        arcs: Vec::new(),
        precedence: Precedence::default(),
        colour: None,
    };
    refuse::check_net(net)?;
    reader.page(net, false)?;
    for arc in std::mem::take(&mut reader.arcs) {
        reader.arc(arc)?;
    }
    for notes in net.children_named("toolspecific").filter(|notes| notes.attribute("tool") == Some(TOOL)) {
        reader.own_notes(notes)?;
    }
    checked(reader.builder.build())
}

fn choose<'a>(root: Element<'a>, wanted: Option<&str>) -> Result<Element<'a>, Fault> {
    let nets: Vec<_> = root.children_named("net").collect();
    let id = |at: usize| nets[at].attribute("id").map_or((at + 1).to_string(), str::to_owned);
    let ids = || listed((0..nets.len()).map(id), 12);
    if let Some(shared) = root.child("shared-place").or(root.child("shared-transition")) {
        return Err(unsupported(shared, "TAPAAL components that share nodes"));
    }
    match (&nets[..], wanted) {
        ([], _) => Err(root.fault("there is no <net>")),
        ([only], None) => Ok(*only),
        (_, None) => Err(nets[1].fault(format!("there are several nets; choose one with --net-id: {}", ids()))),
        (_, Some(wanted)) => (0..nets.len())
            .find(|&at| id(at) == wanted)
            .map(|at| nets[at])
            .ok_or_else(|| root.fault(format!("no net has the id `{wanted}`; there are: {}", ids()))),
    }
}

impl<'a> Reader<'a> {
    /// The depth of pages is bounded by the limit on XML nesting.
    fn page(&mut self, page: Element<'a>, in_subprocess: bool) -> Result<(), Fault> {
        let has_steps = |inner: &Element| inner.child("net").is_some_and(|net| net.child("transition").is_some());
        let subprocesses: NameSet<_> =
            page.children_named("page").filter(has_steps).filter_map(|p| p.attribute("id")).collect();
        let mut nested = Vec::new();
        for child in page.children() {
            let node = match child.name() {
                "page" if child.child("net").is_some() => {
                    nested.extend(child.children_named("net"));
                    continue;
                }
                "page" => {
                    self.page(child, in_subprocess)?;
                    continue;
                }
                "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "transportArc" | "resetArc" | "readArc" => {
                    self.arcs.push(child);
                    continue;
                }
                // A subprocess repeats the places on its border.
                "place" if in_subprocess && self.nodes.contains_key(child.required("id")?) => continue,
                "place" => self.place(child)?,
                "transition" if subprocesses.contains(child.required("id")?) => Node::Subprocess,
                "transition" => self.transition(child)?,
                "referencePlace" | "referenceTransition" => Node::Reference(child.required("ref")?),
                _ => continue,
            };
            let id = child.required("id")?;
            if self.nodes.insert(id, node).is_some() {
                return Err(child.fault(format!("two nodes have the id `{}`", clipped(id))));
            }
        }
        nested.into_iter().try_for_each(|net| self.page(net, true))
    }

    fn place(&mut self, element: Element<'a>) -> Result<Node<'a>, Fault> {
        refuse::check_labels(element)?;
        refuse::check_place(element)?;
        let id = self.builder.new_place(element.required("id")?);
        let tokens = self.tokens(element, label(element, "initialMarking"))?.unwrap_or(0);
        let place = self.builder.place_mut(id);
        place.tokens = tokens;
        place.label = display_name(element);
        Ok(Node::Place(id))
    }

    fn transition(&mut self, element: Element<'a>) -> Result<Node<'a>, Fault> {
        refuse::check_labels(element)?;
        self.precedence.check(element)?;
        let id = self.builder.transition(element.required("id")?);
        self.builder.transition_mut(id).label = display_name(element);
        Ok(Node::Transition(id))
    }

    /// A number, or PIPE's pairs of colour and number, in which only one colour may ever count.
    fn tokens(&mut self, element: Element, text: Option<&'a str>) -> Result<Option<u32>, Fault> {
        let Some(text) = text.filter(|text| !text.is_empty()) else { return Ok(None) };
        let number = |text| count(text).map_err(|cause| element.fault(cause));
        if !text.contains(',') || text.starts_with(|c: char| c.is_ascii_digit()) {
            return number(text).map(Some);
        }
        let mut tokens = 0;
        for pair in text.split(',').collect::<Vec<_>>().chunks(2) {
            let amount = number(pair.get(1).unwrap_or(&""))?;
            if amount > 0 && (tokens > 0 || *self.colour.get_or_insert(pair[0].trim()) != pair[0].trim()) {
                return Err(unsupported(element, COLOURS));
            }
            tokens += amount;
        }
        Ok(Some(tokens))
    }

    fn resolve(&mut self, element: Element, id: &'a str) -> Result<Node<'a>, Fault> {
        let mut chain = vec![];
        let mut current = id;
        loop {
            match self.nodes.get(current).copied() {
                None => return Err(element.fault(format!("no node has the id `{}`", clipped(current)))),
                Some(Node::Reference(_)) if chain.len() > self.nodes.len() => {
                    return Err(element.fault(format!("the references from `{}` form a cycle", clipped(id))));
                }
                Some(Node::Reference(next)) => chain.push(std::mem::replace(&mut current, next)),
                Some(node) => {
                    self.nodes.extend(chain.into_iter().map(|reference| (reference, node)));
                    return Ok(node);
                }
            }
        }
    }

    fn arc(&mut self, arc: Element<'a>) -> Result<(), Fault> {
        refuse::check_labels(arc)?;
        let test = test_kind(arc)?;
        let ends = (self.resolve(arc, arc.required("source")?)?, self.resolve(arc, arc.required("target")?)?);
        let (transition, place, plain) = match ends {
            (Node::Place(place), Node::Transition(transition)) => (transition, place, ArcKind::Consume),
            (Node::Transition(transition), Node::Place(place)) => (transition, place, ArcKind::Produce),
            (Node::Subprocess, _) | (_, Node::Subprocess) => return Ok(()),
            _ => return Err(arc.fault("an arc must join a place and a transition")),
        };
        // TAPAAL's `inscription` attribute is a time interval, and its weight is another attribute.
        let weight = match arc.attribute("inscription").map(|interval| interval.replace(' ', "")) {
            Some(interval) if !["[0,inf)", "1"].contains(&interval.as_str()) => return Err(unsupported(arc, TIME)),
            Some(_) => arc.attribute("weight"),
            None => label(arc, "inscription").or(arc.attribute("weight")),
        };
        match self.tokens(arc, weight)?.unwrap_or(1) {
            0 => return Err(arc.fault("an arc of weight 0")),
            weight => self.builder.arc(transition, test.unwrap_or(plain), place, weight),
        }
        Ok(())
    }

    /// None of this changes behaviour, so notes on nodes that an editor has deleted are passed over.
    fn own_notes(&mut self, notes: Element<'a>) -> Result<(), Fault> {
        let version = notes.required("version")?;
        if version != VERSION {
            return Err(notes.fault(format!("version {} of unfold's notes needs a newer unfold", clipped(version))));
        }
        for note in notes.children() {
            let members = note.text().split_whitespace().filter_map(|id| self.nodes.get(id).copied());
            let places = members.clone().filter_map(|node| if let Node::Place(id) = node { Some(id) } else { None });
            match note.name() {
                "variable" => self.builder.variable(note.required("name")?, places),
                "reads" => {
                    if let Some(&Node::Transition(reader)) = self.nodes.get(note.required("by")?) {
                        for place in places {
                            self.builder.loop_to_read_arc(reader, place);
                        }
                    }
                }
                "segment" => {
                    let segment = Some(self.builder.segment_id(note.required("name")?));
                    for node in members {
                        match node {
                            Node::Place(id) => self.builder.place_mut(id).segment = segment,
                            Node::Transition(id) => self.builder.transition_mut(id).segment = segment,
                            Node::Reference(_) | Node::Subprocess => {}
                        };
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}

fn display_name(node: Element) -> Option<String> {
    label(node, "name").filter(|&name| !name.is_empty() && Some(name) != node.attribute("id")).map(str::to_owned)
}

/// The kind of an arc that moves no token. An editor may state it in any of several spots.
fn test_kind(arc: Element) -> Result<Option<ArcKind>, Fault> {
    let stated = [Some(arc.name()), arc.attribute("type"), label(arc, "type"), label(arc, "arctype")];
    let mut test = None;
    for kind in stated.into_iter().flatten() {
        match kind.to_lowercase().trim_end_matches("arc") {
            "" | "normal" | "timed" | "input" | "output" => {}
            "inhibitor" | "tapninhibitor" => test = Some(ArcKind::Inhibit),
            "read" | "test" => test = Some(ArcKind::Read),
            "reset" => return Err(unsupported(arc, "reset arcs")),
            "transport" => return Err(unsupported(arc, "the transport arcs of timed nets")),
            _ => return Err(unsupported(arc, &format!("arcs of the kind `{}`", clipped(kind)))),
        }
    }
    Ok(test)
}
