//! A prefix as a file: PEP's `.mci`, JSON, or the textbook picture.

use std::io::{self, Write};

use petgraph::graph::DiGraph;
use serde::Serialize;

use super::json::{self, List};
use super::picture::{Drawing, Figure, Link, Node, Shape};
use super::{FileType, FileTypes, Heading};
use crate::check::{PrefixSize, WholePrefix};
use crate::id::IdVec;
use crate::net::{Net, Place, PlaceId, TransitionId};
use crate::prefix::{ConditionId, Configuration, EventId, Prefix, Role};
use crate::setting::{EVENT_CHAIN, MAX_EVENTS};
use crate::words::{counted, grouped};

const MOST_NODES_IN_SVG: usize = 1_000;
const MOST_NODES_IN_DOT: usize = 10_000;

pub(super) const FILES: FileTypes =
    FileTypes { what: "a prefix is saved", types: &[FileType::Mci, FileType::Json, FileType::Dot, FileType::Svg] };

/// A picture shows where `witness`, which is a run of `net`, ends.
pub(super) fn write(
    net: &Net,
    whole: &WholePrefix,
    witness: Option<&[TransitionId]>,
    format: FileType,
    out: &mut dyn Write,
) -> io::Result<()> {
    let WholePrefix { prefix, size: kind, stand_in, .. } = whole;
    let net = stand_in.as_ref().map_or(net, |stand_in| stand_in.net());
    let lit = || witness.filter(|_| !kind.binary).map(|run| whole.configuration_of(run));
    let size = prefix.size();
    let most = if format == FileType::Svg { MOST_NODES_IN_SVG } else { MOST_NODES_IN_DOT };
    let picture = match format {
        FileType::Mci => return mci(net, prefix, out),
        FileType::Json => {
            let places = role_names(net, prefix, |place| &place.name);
            return json::write_compactly(out, PrefixJson::of(net, prefix, *kind, &places));
        }
        _ if size.events + size.conditions > most => {
            return Err(io::Error::other(format!(
                "a prefix of {} and {} is too large to draw (the limit is {} in all); save it as .mci or .json, \
                 draw its start with {MAX_EVENTS}, or draw one event's past with {EVENT_CHAIN}",
                counted(size.events, "event"),
                counted(size.conditions, "condition"),
                grouped(most)
            )));
        }
        FileType::Dot => drawing(net, prefix, lit().flatten().as_ref()).dot(&[]),
        FileType::Svg => {
            let lit = lit();
            let drawing = drawing(net, prefix, lit.as_ref().and_then(Option::as_ref));
            let caption = match lit {
                None => return out.write_all(drawing.svg().as_bytes()),
                Some(None) => "This prefix does not reach the end of the witness.",
                Some(Some(Configuration { is_shifted: false, .. })) => "Shaded: the configuration of the witness.",
                Some(Some(_)) => {
                    "Shaded: a configuration that ends as the witness does. The witness itself goes on beyond a cut-off."
                }
            };
            Figure { picture: drawing.picture(), caption: caption.into() }.captioned().svg(&drawing.title)
        }
        _ => return Err(FILES.refusal()),
    };
    out.write_all(picture.as_bytes())
}

/// A name for each place of the safe net, from what `name_of` gives for the user's.
pub(crate) fn role_names(net: &Net, prefix: &Prefix, name_of: fn(&Place) -> &str) -> IdVec<PlaceId, String> {
    let name = |(id, role): (PlaceId, &Role)| match *role {
        Role::Token(place) => name_of(net.place(place)).to_owned(),
        Role::Replica(place) => format!("{}@{}", name_of(net.place(place)), id.index() + 1 - net.places().len()),
        Role::Complement(place) => format!("!{}", name_of(net.place(place))),
    };
    prefix.roles().iter().map(name).collect()
}

fn mci(net: &Net, prefix: &Prefix, out: &mut dyn Write) -> io::Result<()> {
    let places = role_names(net, prefix, |place| &place.name);
    let transitions: Vec<_> = net.transitions().map(|(_, transition)| transition.name.clone()).collect();
    let consumers = prefix.all_consumers();
    let mut put =
        |numbers: &[usize]| numbers.iter().try_for_each(|&number| out.write_all(&(number as u32).to_le_bytes()));
    put(&[prefix.size().conditions, prefix.size().events])?;
    for event in prefix.events() {
        put(&[prefix.transition(event).index() + 1])?;
    }
    for condition in prefix.conditions() {
        put(&[prefix.role_of(condition).index() + 1, prefix.producer(condition).map_or(0, EventId::index)])?;
        for event in &consumers[condition] {
            put(&[event.index()])?;
        }
        put(&[0])?;
    }
    for cutoff in prefix.events().filter(|&event| prefix.is_cutoff(event)) {
        put(&[cutoff.index(), prefix.partner(cutoff).index()])?;
    }
    let longest = places.values().chain(&transitions).map(String::len).max().unwrap_or(0);
    put(&[0, 0, places.len(), transitions.len(), longest])?;
    for names in [places.values(), transitions.iter()] {
        for name in names {
            write!(out, "{name}\0")?;
        }
        out.write_all(&[0])?;
    }
    Ok(())
}

/// Conditions and events count from 1.
#[derive(Serialize)]
struct PrefixJson<'a> {
    net: Heading<'a>,
    complete: bool,
    folded: bool,
    conditions: List<'a, ConditionJson<'a>>,
    events: List<'a, EventJson<'a>>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    binary: bool,
}

#[derive(Serialize)]
struct ConditionJson<'a> {
    id: usize,
    place: &'a str,
    producer: Option<usize>,
}

#[derive(Serialize)]
struct EventJson<'a> {
    id: usize,
    transition: &'a str,
    preset: Vec<usize>,
    postset: Vec<usize>,
    cutoff: bool,
    corresponding: Option<usize>,
}

impl<'a> PrefixJson<'a> {
    fn of(net: &'a Net, prefix: &'a Prefix, kind: PrefixSize, places: &'a IdVec<PlaceId, String>) -> Self {
        let number = |condition: ConditionId| condition.index() + 1;
        let condition = move |id| ConditionJson {
            id: number(id),
            place: &places[prefix.role_of(id)],
            producer: prefix.producer(id).map(EventId::index),
        };
        let event = move |id: EventId| EventJson {
            id: id.index(),
            transition: &net.transition(prefix.transition(id)).name,
            preset: prefix.preset(id).iter().copied().map(number).collect(),
            postset: prefix.postset(id).map(number).collect(),
            cutoff: prefix.is_cutoff(id),
            corresponding: prefix.is_cutoff(id).then(|| prefix.partner(id).index()),
        };
        Self {
            net: net.into(),
            complete: prefix.size().complete,
            folded: kind.folded,
            conditions: List::of(move || prefix.conditions().map(condition)),
            events: List::of(move || prefix.events().map(event)),
            binary: kind.binary,
        }
    }
}

fn drawing(net: &Net, prefix: &Prefix, lit: Option<&Configuration>) -> Drawing {
    let is_lit = |event: Option<EventId>| lit.is_some_and(|lit| event.is_none_or(|event| lit.events.contains(&event)));
    let places = role_names(net, prefix, Place::display_name);
    let (mut graph, mut nodes) = (DiGraph::new(), IdVec::<ConditionId, _>::default());
    let circle = |condition| Node {
        shape: Shape::Condition,
        name: places[prefix.role_of(condition)].clone(),
        note: None,
        is_lit: is_lit(prefix.producer(condition)),
    };
    prefix.postset(EventId::INITIAL).for_each(|initial| _ = nodes.push(graph.add_node(circle(initial))));
    for event in prefix.events() {
        let (shape, note) = match prefix.partner(event) {
            _ if !prefix.is_cutoff(event) => (Shape::Event, format!("e{}", event.index())),
            EventId::INITIAL => (Shape::Cutoff, format!("e{} cut-off: initial", event.index())),
            same => (Shape::Cutoff, format!("e{} cut-off: e{}", event.index(), same.index())),
        };
        let node = graph.add_node(Node {
            shape,
            name: net.transition(prefix.transition(event)).display_name().to_owned(),
            note: Some(note),
            is_lit: is_lit(Some(event)),
        });
        prefix.preset(event).iter().for_each(|&input| _ = graph.add_edge(nodes[input], node, Link::Cause));
        for output in prefix.postset(event) {
            nodes.push(graph.add_node(circle(output)));
            graph.add_edge(node, nodes[output], Link::Cause);
        }
    }
    Drawing { title: format!("The prefix of {}", net.name()), graph }
}
