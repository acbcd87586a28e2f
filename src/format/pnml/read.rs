//! Reading the pages, nodes and arcs of PNML.

use super::coloured::{Labels, has_colours};
use super::graphics::Shift;
use super::inscription::{Counts, Inscription};
use super::label::{is_restated, name_of, refusal};
use super::timing::{self, Precedence};
use super::vocabulary::{Kind, Vocabulary, check_net_type, is_arc};
use super::{final_markings, nets, notes};
use crate::format::count::checked;
use crate::format::error::{Fault, clipped};
use crate::format::node::Node;
use crate::format::reading::Reading;
use crate::format::xml::{Document, Element};
use crate::hash::{NameMap, NameSet, Set};
use crate::id::IdVec;
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, Point};

/// What an id stands for.
#[derive(Clone, Copy)]
enum Named<'a> {
    Node(Node),
    Reference(&'a str),
    /// A WoPeD transition for which its page stands in.
    Subprocess,
}

struct Reader<'a, 'r> {
    reading: &'a mut Reading<'r>,
    vocabulary: Vocabulary,
    counts: Counts<'a>,
    precedence: Precedence,
    /// The net as it is drawn.
    builder: NetBuilder,
    colours: Option<Labels<'a>>,
    capacities: Vec<(PlaceId, u32)>,
    places: IdVec<PlaceId, Element<'a>>,
    /// The nodes that TAPAAL's components share, by name: the declaration, and the node once a component has it.
    shared: NameMap<&'a str, (Element<'a>, Option<Node>)>,
    /// Among several components, the one in hand, whose name goes before those of its own nodes.
    component: Option<&'a str>,
    nodes: NameMap<&'a str, Named<'a>>,
    arcs: Vec<(Element<'a>, Shift)>,
    /// The greatest coordinate of a node so far.
    rightmost: Option<f64>,
    /// The nets of subprocesses, which wait until the places on their borders are known.
    nested: Vec<Element<'a>>,
    /// The places that a subprocess repeats on its border.
    borders: Set<PlaceId>,
}

pub(in crate::format) fn read(text: &str, reading: &mut Reading) -> Result<Net, Fault> {
    let document = Document::parse(text)?;
    let root = document.root();
    reading.has_net_ids = true;
    let nets = nets::choose(root, reading.options.net_id.as_deref())?;
    let title = name_of(nets[0]).filter(|_| nets.len() == 1);
    let feature = |name| root.child("feature").and_then(|feature| feature.attribute(name));
    let mut shared = NameMap::default();
    for declaration in root.children_named("shared-place").chain(root.children_named("shared-transition")) {
        let name = declaration.required("name")?;
        if shared.insert(name, (declaration, None)).is_some() {
            return Err(declaration.fault(format!("two shared nodes have the name `{}`", clipped(name))));
        }
    }
    let vocabulary = match feature("isColored") {
        Some("false") => Vocabulary::Uncoloured,
        _ if nets.iter().copied().chain(root.children_named("shared-place")).any(has_colours) => Vocabulary::Symmetric,
        _ => Vocabulary::Plain,
    };
    nets.iter().try_for_each(|&net| check_net_type(net))?;
    let mut reader = Reader {
        builder: NetBuilder::new(title.unwrap_or(reading.name)),
        reading,
        vocabulary,
        colours: (vocabulary == Vocabulary::Symmetric).then(|| Labels::new(root, &nets)).transpose()?,
        capacities: Vec::new(),
        places: IdVec::default(),
        counts: Counts::new(root),
        precedence: Precedence::new(feature("isStochastic"), &nets),
        shared,
        component: None,
        nodes: NameMap::default(),
        arcs: Vec::new(),
        rightmost: None,
        nested: Vec::new(),
        borders: Set::default(),
    };
    reader.check(root, Kind::Root)?;
    for module in root.children_named("module") {
        reader.check(module, Kind::Module)?;
    }
    for &net in &nets {
        reader.component = if nets.len() > 1 { Some(net.required("id")?) } else { None };
        reader.net(net)?;
    }
    // A shared place is part of the whole model, even if no component shows it.
    if reader.reading.options.net_id.is_none() {
        for declaration in root.children_named("shared-place") {
            reader.shared_node(declaration.required("name")?)?;
        }
    }
    checked(reader.finish()?)
}

impl<'a> Reader<'a, '_> {
    fn finish(self) -> Result<Net, Fault> {
        let drawn = self.builder.build();
        let net = match self.colours {
            Some(colours) => colours.expand(drawn, self.capacities, self.reading)?,
            None if self.capacities.is_empty() => drawn,
            None => drawn.with_capacities(&self.capacities),
        };
        match net.overfilled_place() {
            Some((place, cause)) => Err(self.places[place].fault(cause)),
            None => Ok(net),
        }
    }

    fn check(&mut self, element: Element, kind: Kind) -> Result<(), Fault> {
        self.vocabulary.check(element, kind, self.reading)
    }

    fn net(&mut self, net: Element<'a>) -> Result<(), Fault> {
        self.nodes.clear();
        self.page(net, false)?;
        while !self.nested.is_empty() {
            for subprocess in std::mem::take(&mut self.nested) {
                self.page(subprocess, true)?;
            }
        }
        for (arc, shift) in std::mem::take(&mut self.arcs) {
            self.arc(arc, shift)?;
        }
        let place =
            |id: &str| if let Named::Node(Node::Place(place)) = *self.nodes.get(id)? { Some(place) } else { None };
        let transition =
            |id: &str| if let Named::Node(Node::Transition(own)) = *self.nodes.get(id)? { Some(own) } else { None };
        final_markings::read(net, &mut self.builder, place, self.reading);
        notes::read(net, &mut self.builder, place, transition)
    }

    /// The depth of pages is bounded by the limit on XML nesting.
    fn page(&mut self, page: Element<'a>, in_subprocess: bool) -> Result<(), Fault> {
        self.check(page, Kind::Page)?;
        let has_steps = |inner: &Element| inner.child("net").is_some_and(|net| net.child("transition").is_some());
        let subprocesses: NameSet<_> =
            page.children_named("page").filter(has_steps).filter_map(|p| p.attribute("id")).collect();
        let shift = Shift::beyond(self.rightmost);
        for child in page.children() {
            let node = match child.name() {
                "net" => {
                    self.nested.push(child);
                    continue;
                }
                "page" => {
                    self.page(child, in_subprocess)?;
                    continue;
                }
                name if is_arc(name) => {
                    self.arcs.push((child, shift));
                    continue;
                }
                "place" if in_subprocess && self.repeats_border(child)? => continue,
                "transition" if subprocesses.contains(child.required("id")?) => {
                    self.check(child, Kind::Transition)?;
                    self.precedence.check(child, self.reading)?;
                    if let Some(guard) = child.child("condition") {
                        return Err(refusal(guard, "guards on subprocesses"));
                    }
                    Named::Subprocess
                }
                "place" | "transition" => {
                    let (node, centre) = (self.node(child)?, shift.centre(child));
                    self.rightmost = self.rightmost.into_iter().chain(centre.map(|(x, _)| x)).reduce(f64::max);
                    node.put_at(centre, &mut self.builder);
                    Named::Node(node)
                }
                "referencePlace" | "referenceTransition" => {
                    self.check(child, Kind::Reference)?;
                    Named::Reference(child.required("ref")?)
                }
                // The check of the page has judged the rest.
                _ => continue,
            };
            let id = child.required("id")?;
            if self.nodes.insert(id, node).is_some() {
                return Err(child.fault(format!("two nodes have the id `{}`", clipped(id))));
            }
        }
        Ok(())
    }

    /// Whether `element`, on the page of a subprocess, stands for a place outside it.
    fn repeats_border(&mut self, element: Element<'a>) -> Result<bool, Fault> {
        let Some(&Named::Node(Node::Place(place))) = self.nodes.get(element.required("id")?) else { return Ok(false) };
        self.borders.insert(place);
        self.repeat(Node::Place(place), element).map(|()| true)
    }

    fn node(&mut self, element: Element<'a>) -> Result<Node, Fault> {
        let id = element.required("id")?;
        let shown = name_of(element).unwrap_or(id);
        if self.shared.get(shown).is_some_and(|(declaration, _)| declaration.name().ends_with(element.name())) {
            let node = self.shared_node(shown)?;
            return self.repeat(node, element).map(|()| node);
        }
        let name = self.component.map_or_else(|| id.to_owned(), |component| format!("{component}.{id}"));
        self.add_node(element, name, shown)
    }

    /// The node that is declared as shared under `name`. It is added when it is first wanted.
    fn shared_node(&mut self, name: &'a str) -> Result<Node, Fault> {
        let (declaration, node) = self.shared[name];
        let node = node.map_or_else(|| self.add_node(declaration, name.to_owned(), name), Ok)?;
        self.shared.insert(name, (declaration, Some(node)));
        Ok(node)
    }

    /// Reads an `element` that shows `node` once more. It can add a guard to a transition, and nothing to a place.
    fn repeat(&mut self, node: Node, element: Element<'a>) -> Result<(), Fault> {
        match node {
            Node::Place(place) => {
                self.check(element, Kind::Place)?;
                timing::check_place(element, self.reading)?;
                let first = self.places[place];
                for label in ["initialMarking", "hlinitialMarking", "type", "capacity"] {
                    if !is_restated(element, first, label) {
                        let note = format!("a place is shown again with another `{label}`, which is passed over");
                        self.reading.note(note, || element.line());
                    }
                }
                Ok(())
            }
            Node::Transition(transition) => {
                self.check(element, Kind::Transition)?;
                self.precedence.check(element, self.reading)?;
                self.colours.as_mut().map_or(Ok(()), |colours| colours.add_guard(transition, element, self.reading))
            }
        }
    }

    fn add_node(&mut self, element: Element<'a>, name: String, shown: &str) -> Result<Node, Fault> {
        let label = (shown != name).then(|| shown.to_owned());
        if element.name().ends_with("place") {
            self.check(element, Kind::Place)?;
            timing::check_place(element, self.reading)?;
            let id = self.builder.new_place(name);
            let tokens = self.counts.marking(element)?;
            self.builder.mark(id, tokens);
            if let Some(colours) = &mut self.colours {
                colours.add_place(element, tokens)?;
            }
            self.capacities.extend(self.counts.capacity(element)?.map(|capacity| (id, capacity)));
            self.places.push(element);
            self.builder.place_mut(id).label = label;
            Ok(Node::Place(id))
        } else {
            self.check(element, Kind::Transition)?;
            self.precedence.check(element, self.reading)?;
            if let Some(colours) = &mut self.colours {
                colours.add_transition(element)?;
            }
            let id = self.builder.transition(name);
            let transition = self.builder.transition_mut(id);
            transition.label = label;
            transition.is_silent =
                element.children_named("toolspecific").any(|it| it.attribute("activity") == Some(super::INVISIBLE));
            Ok(Node::Transition(id))
        }
    }

    fn resolve(&mut self, element: Element, id: &'a str) -> Result<Named<'a>, Fault> {
        let mut chain = vec![];
        let mut current = id;
        loop {
            match self.nodes.get(current).copied() {
                None => return Err(element.fault(format!("no node has the id `{}`", clipped(current)))),
                Some(Named::Reference(_)) if chain.len() > self.nodes.len() => {
                    return Err(element.fault(format!("the references from `{}` form a cycle", clipped(id))));
                }
                Some(Named::Reference(next)) => chain.push(std::mem::replace(&mut current, next)),
                Some(node) if chain.is_empty() => return Ok(node),
                Some(node) => {
                    self.nodes.extend(chain.into_iter().map(|reference| (reference, node)));
                    return Ok(node);
                }
            }
        }
    }

    fn arc(&mut self, arc: Element<'a>, shift: Shift) -> Result<(), Fault> {
        self.check(arc, Kind::Arc)?;
        let inscription = self.counts.inscription(arc, self.reading)?;
        let source = self.resolve(arc, arc.required("source")?)?;
        let target = self.resolve(arc, arc.required("target")?)?;
        // One element can stand for both halves of a transport arc.
        match arc.attribute("transition") {
            Some(id) => {
                let transition = self.resolve(arc, id)?;
                self.connect(arc, source, transition, &inscription, Vec::new())?;
                self.connect(arc, transition, target, &inscription, Vec::new())
            }
            None => self.connect(arc, source, target, &inscription, shift.bends(arc)),
        }
    }

    fn connect(
        &mut self,
        arc: Element<'a>,
        source: Named,
        target: Named,
        inscription: &Inscription,
        bends: Vec<Point>,
    ) -> Result<(), Fault> {
        let (source, target) = match (source, target) {
            (Named::Node(source), Named::Node(target)) => (source, target),
            // The page of a subprocess has its own arcs to the places on its border.
            (Named::Node(Node::Place(place)), _) | (_, Named::Node(Node::Place(place)))
                if self.borders.contains(&place) && inscription.test.is_none() =>
            {
                return Ok(());
            }
            _ => return Err(arc.fault("the page of the subprocess has nothing that stands for this arc")),
        };
        let (transition, place, plain) = match (source, target) {
            (Node::Place(place), Node::Transition(transition)) => (transition, place, ArcKind::Consume),
            (Node::Transition(_), Node::Place(_)) if inscription.only_from_place => {
                return Err(arc.fault("a test or inhibitor inscription belongs on an arc from a place"));
            }
            (Node::Transition(transition), Node::Place(place)) => (transition, place, ArcKind::Produce),
            _ => return Err(arc.fault("an arc must join a place and a transition")),
        };
        if inscription.weight == 0 {
            return Ok(());
        }
        let kind = inscription.test.unwrap_or(plain);
        self.builder.arc(transition, kind, place, inscription.weight);
        self.builder.coordinates_mut().set_bends((transition, kind, place), bends);
        self.colours.as_mut().map_or(Ok(()), |colours| colours.add_arc(arc, (transition, kind, place), inscription))
    }
}
