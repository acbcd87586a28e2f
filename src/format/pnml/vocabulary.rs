//! What each element may hold, and what becomes of the rest.
//!
//! Content with no known meaning is judged by its name. It is refused if that speaks of firing,
//! passed over if it speaks of looks, and else passed over with a note.

use super::label::{content, is_cosmetic, label, mentions, not_understood, refusal};
use super::notes::TOOL;
use super::timing::is_delay_kind;
use crate::format::error::{Fault, clipped};
use crate::format::reading::{COLOURS, Reading, Timing};
use crate::format::xml::Element;

const TIMING_WORDS: [&str; 9] =
    ["priorit", "delay", "interval", "deadline", "duration", "invariant", "immediate", "earliest", "latest"];
const FIRING_WORDS: [&str; 17] = [
    "weight",
    "multiplicit",
    "cardinalit",
    "inscription",
    "expression",
    "guard",
    "condition",
    "capacit",
    "inhibit",
    "reset",
    "marking",
    "token",
    "initial",
    "join",
    "split",
    "enabl",
    "bound",
];
const HIGH_LEVEL: [&str; 3] = ["hlinitialMarking", "hlinscription", "arcExpression"];
const SYMMETRIC: [(Kind, &str); 3] =
    [(Kind::Place, "hlinitialMarking"), (Kind::Transition, "condition"), (Kind::Arc, "hlinscription")];
/// Tools whose `toolspecific` is read elsewhere, or holds only drawing.
const READ_TOOLS: [&str; 4] = [TOOL, "StochasticPetriNet", "org.pnml.tool", "org.pnml.tools.epnk.diagraminfo"];
/// Tools whose usual `toolspecific` does not bear on firing, whatever its texts say.
const KNOWN_TOOLS: [&str; 4] = ["ProM", "WoPeD", "Yasper", "nupn"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Root,
    Module,
    /// A net or a page.
    Page,
    Place,
    Transition,
    Reference,
    Arc,
}

impl Kind {
    /// The children and attributes that are read elsewhere, or are known not to bear on firing.
    fn knows(self, name: &str) -> bool {
        match self {
            Self::Root => matches!(
                name,
                "net"
                    | "module"
                    | "shared-place"
                    | "shared-transition"
                    | "constant"
                    | "query"
                    | "k-bound"
                    | "feature"
                    | "declaration"
                    | "version"
            ),
            Self::Module => name == "net",
            Self::Page => {
                is_arc(name)
                    || matches!(
                        name,
                        "net"
                            | "page"
                            | "place"
                            | "transition"
                            | "referencePlace"
                            | "referenceTransition"
                            | "type"
                            | "active"
                            | "finalmarkings"
                            | "finalMarkings"
                            | "declaration"
                            | "declare"
                            | "global"
                            | "variables"
                            | "token"
                            | "tokenclass"
                            | "definition"
                            | "rateparameter"
                            | "stategroup"
                    )
            }
            Self::Place => {
                matches!(name, "initialMarking" | "finalMarking" | "capacity" | "invariant" | "type" | "tagged")
            }
            Self::Transition => matches!(
                name,
                "type"
                    | "guard"
                    | "delay"
                    | "timed"
                    | "priority"
                    | "rate"
                    | "weight"
                    | "infiniteServer"
                    | "urgent"
                    | "player"
                    | "distribution"
                    | "value"
                    | "firingMode"
                    | "readVariable"
                    | "writeVariable"
                    | "placeHolder"
            ),
            Self::Reference => name == "ref",
            Self::Arc => matches!(
                name,
                "source"
                    | "target"
                    | "transition"
                    | "inscription"
                    | "weight"
                    | "type"
                    | "arctype"
                    | "arcpath"
                    | "exported"
                    | "tagged"
            ),
        }
    }
}

pub(super) fn is_arc(name: &str) -> bool {
    matches!(name, "arc" | "inputArc" | "outputArc" | "inhibitorArc" | "transportArc" | "resetArc" | "readArc")
}

/// What becomes of the labels of coloured nets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Vocabulary {
    Plain,
    /// TAPAAL says that the net has no colours, and repeats its numbers as high-level labels all the same.
    Uncoloured,
    Symmetric,
}

impl Vocabulary {
    pub fn check(self, element: Element, kind: Kind, reading: &mut Reading) -> Result<(), Fault> {
        for child in element.children() {
            match child.name() {
                "name" | "graphics" => {}
                "toolspecific" => check_tool(child, kind, reading),
                name if kind.knows(name) => {
                    if !matches!(kind, Kind::Root | Kind::Module | Kind::Page) {
                        for tool in child.children_named("toolspecific") {
                            check_tool(tool, kind, reading);
                        }
                    }
                }
                name if self == Self::Symmetric && SYMMETRIC.contains(&(kind, name)) => {}
                name if HIGH_LEVEL.contains(&name) => {
                    if self != Self::Uncoloured {
                        return Err(refusal(child, COLOURS));
                    }
                }
                _ => check_unknown_child(child, element, kind, reading)?,
            }
        }
        for (name, value) in element.attributes() {
            if name != "id" && !kind.knows(name) && !value.trim().is_empty() && !is_off(value) {
                let described = || format!("the attribute `{}` of <{}>", clipped(name), element.name());
                check_unknown(name, described, element, reading)?;
            }
        }
        match kind {
            Kind::Page => check_net_type(element),
            Kind::Place => check_place(element, self == Self::Symmetric),
            Kind::Transition => check_transition(element, reading),
            Kind::Root | Kind::Module | Kind::Reference | Kind::Arc => Ok(()),
        }
    }
}

/// Checks the labels of a place. With `has_sort`, its label `type` is read elsewhere.
fn check_place(place: Element, has_sort: bool) -> Result<(), Fault> {
    // SNAKES' universal type admits black tokens, and any others are refused where they occur.
    let is_plain =
        |name: &str| ["", "dot", "universal", "channel", "normal"].iter().any(|plain| name.eq_ignore_ascii_case(plain));
    let name_of_type = |sort: Element<'_>| {
        let stated = sort.attribute("domain").or(sort.attribute("value")).or(sort.child("text").map(Element::text));
        stated.or(content(sort).next().map(Element::name)).unwrap_or(sort.text()).to_owned()
    };
    let labels = place.children_named("type").filter(|_| !has_sort);
    let mut types = labels.map(name_of_type).chain(place.attribute("type").map(str::to_owned));
    match types.find(|name| !is_plain(name)) {
        Some(name) => {
            Err(refusal(place, &format!("typed or coloured places, such as one of the type `{}`,", clipped(&name))))
        }
        None => Ok(()),
    }
}

pub(super) fn check_net_type(net: Element) -> Result<(), Fault> {
    let kind = net.attribute("type").unwrap_or_default();
    if ["highlevel", "hlpng", "colo"].iter().any(|word| mentions(kind, word)) && !mentions(kind, "pt-hlpng") {
        return Err(refusal(net, COLOURS));
    }
    Ok(())
}

fn check_transition(transition: Element, reading: &mut Reading) -> Result<(), Fault> {
    let is_true = |text: &str| text.trim().is_empty() || text.trim().eq_ignore_ascii_case("true");
    let mut guard_parts = transition.children_named("guard").flat_map(Element::subtree);
    let is_trivial = |part: Element| {
        ["guard", "text", "expression"].contains(&part.name())
            && is_true(part.text())
            && part.attributes().next().is_none()
    };
    if !transition.attribute("guard").is_none_or(is_true) || !guard_parts.all(is_trivial) {
        return Err(refusal(transition, "guards"));
    }
    match label(transition, "type")? {
        Some(kind) if mentions(kind, "xor") || kind.eq_ignore_ascii_case("or") => {
            Err(refusal(transition, "XOR and OR transitions"))
        }
        Some(kind) if !is_delay_kind(kind) && !["and", "normal"].contains(&kind.to_lowercase().as_str()) => {
            reading.note(format!("transitions of the type `{}` are read as plain ones", clipped(kind)), || {
                transition.line()
            });
            Ok(())
        }
        _ => Ok(()),
    }
}

/// Whether a value says that its feature is not in use.
fn is_off(value: &str) -> bool {
    ["0", "0.0", "false", "none"].iter().any(|off| value.trim().eq_ignore_ascii_case(off))
}

fn check_unknown_child(child: Element, parent: Element, kind: Kind, reading: &mut Reading) -> Result<(), Fault> {
    let is_node = |part: Element| {
        let name = part.attribute("xsi:type").unwrap_or(part.name());
        ["place", "transition", "arc"].iter().any(|node| name.eq_ignore_ascii_case(node))
            || part.attribute("source").is_some() && part.attribute("target").is_some()
    };
    // An instance of a module stands for that module's nodes.
    if child.subtree().any(is_node) || child.name() == "instance" {
        return Err(not_understood(child, parent));
    }
    let values = || child.subtree().flat_map(|part| part.attributes().map(|(_, value)| value).chain([part.text()]));
    let is_empty = child.children().next().is_none() && values().all(str::is_empty);
    let says_off = values().any(is_off) && values().all(|value| value.is_empty() || is_off(value));
    // On an arc, an empty element may be a flag such as <inhibitor/>, and anything may be a weight or a kind.
    if says_off || is_empty && kind != Kind::Arc {
        return Ok(());
    }
    if child.name() == "condition" {
        return Err(refusal(child, "guards outside symmetric nets"));
    }
    check_unknown(child.name(), || format!("<{}> in <{}>", clipped(child.name()), parent.name()), child, reading)?;
    if kind == Kind::Arc && !is_cosmetic(child.name()) && !speaks_of_timing(child.name()) {
        return Err(not_understood(child, parent));
    }
    Ok(())
}

fn speaks_of_timing(name: &str) -> bool {
    TIMING_WORDS.iter().any(|word| mentions(name, word))
        || ["time", "eft", "lft"].iter().any(|word| name.eq_ignore_ascii_case(word))
}

fn speaks_of_firing(name: &str) -> bool {
    FIRING_WORDS.iter().any(|word| mentions(name, word)) && !is_cosmetic(name)
}

fn check_unknown(
    name: &str,
    described: impl Fn() -> String,
    element: Element,
    reading: &mut Reading,
) -> Result<(), Fault> {
    if speaks_of_timing(name) {
        reading.timing(Timing::Other(&format!("times or priorities, such as {},", described())), || element.line())?;
    } else if speaks_of_firing(name) {
        return Err(element.fault(format!("{} is not understood, and could change a verdict", described())));
    } else if !is_cosmetic(name) {
        reading.note(format!("{} is not understood, and is passed over", described()), || element.line());
    }
    Ok(())
}

/// The standard lets a reader skip `toolspecific`, but tools do keep behaviour there.
fn check_tool(section: Element, kind: Kind, reading: &mut Reading) {
    let tool = section.attribute("tool").unwrap_or_default();
    let concern = if READ_TOOLS.contains(&tool) {
        None
    } else if KNOWN_TOOLS.contains(&tool) {
        let mut names = section.subtree().flat_map(|part| part.attributes().map(|(name, _)| name).chain([part.name()]));
        let telling = names.find(|name| ["weight", "guard", "priorit"].iter().any(|word| mentions(name, word)));
        let tracks_cases =
            section.children_named("tokenCaseSensitive").flat_map(Element::subtree).any(|part| part.text() == "true");
        telling
            .map(|name| format!("`{}`", clipped(name)))
            .or(tracks_cases.then(|| "the case that a token belongs to".to_owned()))
    } else {
        let mut words = section.subtree().flat_map(|part| {
            let attributes =
                part.attributes().filter(|(name, _)| *name != "tool").flat_map(|(name, value)| [name, value]);
            attributes.chain([part.name(), part.text()])
        });
        let telling = words.find(|word| speaks_of_timing(word) || speaks_of_firing(word));
        telling.map(|word| format!("`{}`", clipped(word))).or((kind == Kind::Arc).then(|| "an arc".to_owned()))
    };
    if let Some(concern) = concern {
        let note = format!(
            "what <toolspecific> of `{}` says of {concern} is passed over, and may bear on firing",
            clipped(tool)
        );
        reading.note(note, || section.line());
    }
}
