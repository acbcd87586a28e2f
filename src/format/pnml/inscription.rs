//! Initial markings, and the weights and kinds of arcs.

use super::label::{Stated, content, label, not_understood, only_child, refusal};
use crate::format::count::{count, positive, within_limit};
use crate::format::error::{Fault, clipped};
use crate::format::reading::{COLOURS, Reading, Timing};
use crate::format::xml::Element;
use crate::hash::NameMap;
use crate::net::ArcKind;

/// What an arc's labels say. Which end is the place decides the rest.
pub(super) struct Inscription {
    /// The kind, if the arc moves no token.
    pub test: Option<ArcKind>,
    /// The arc's weight, which is 0 for an arc that PIPE draws and that does nothing.
    pub weight: u32,
    /// Whether the weight is stated.
    pub has_weight: bool,
    /// Yasper draws its tests from the transition. In SNAKES, a test in that direction needs no token.
    pub only_from_place: bool,
}

/// Reads the numbers of tokens of one file.
pub(super) struct Counts<'a> {
    /// TAPAAL's named numbers.
    constants: NameMap<&'a str, &'a str>,
    /// The one colour of PIPE's that counts.
    colour: Option<&'a str>,
}

impl<'a> Counts<'a> {
    pub fn new(root: Element<'a>) -> Self {
        let constants = root
            .children_named("constant")
            .filter_map(|constant| constant.attribute("name").zip(constant.attribute("value")));
        Self { constants: constants.collect(), colour: None }
    }

    pub fn marking(&mut self, place: Element<'a>) -> Result<u32, Fault> {
        if let Some(multiset) = snakes_content(place, "initialMarking")? {
            return snakes_marking(multiset);
        }
        label(place, "initialMarking")?.map_or(Ok(0), |text| self.tokens(place, text))
    }

    /// The most tokens that a firing may leave on the place, if there is a most.
    pub fn capacity(&self, place: Element<'a>) -> Result<Option<u32>, Fault> {
        let is_unlimited = |text: &&str| ["inf", "infinity"].iter().any(|word| text.eq_ignore_ascii_case(word));
        let Some(text) = label(place, "capacity")?.filter(|text| !is_unlimited(text)) else { return Ok(None) };
        let capacity = count(self.constants.get(text).unwrap_or(&text)).map_err(|cause| place.fault(cause))?;
        Ok((capacity > 0).then_some(capacity))
    }

    pub fn inscription(&mut self, arc: Element<'a>, reading: &mut Reading) -> Result<Inscription, Fault> {
        let test = stated_kind(arc)?;
        let inscription = match snakes_content(arc, "inscription")? {
            Some(_) if test.is_some() => return Err(arc.fault("the kind of this arc is given twice")),
            Some(annotation) => snakes_inscription(annotation)?,
            None => {
                let stated = weight_text(arc, reading)?;
                let weight = stated.map_or(Ok(1), |text| self.tokens(arc, text))?;
                let inscription = Inscription { test, weight, has_weight: stated.is_some(), only_from_place: false };
                // PIPE counts each colour on an arc, and all can be 0. Its versions disagree on such an inhibitor arc.
                if test.is_none() && stated.is_some_and(|text| text.contains(',')) {
                    return Ok(inscription);
                }
                inscription
            }
        };
        positive(inscription.weight).map_err(|cause| arc.fault(cause))?;
        Ok(inscription)
    }

    /// A number, a constant, or PIPE's pairs of colour and number, in which only one colour may ever count.
    fn tokens(&mut self, element: Element, text: &'a str) -> Result<u32, Fault> {
        let number = |text| count(text).map_err(|cause| element.fault(cause));
        if !text.contains(',') || text.starts_with(|c: char| c.is_ascii_digit()) {
            return number(self.constants.get(text).unwrap_or(&text));
        }
        let mut tokens = 0;
        for pair in text.split(',').collect::<Vec<_>>().chunks(2) {
            let amount = number(pair.get(1).unwrap_or(&""))?;
            if amount > 0 && (tokens > 0 || *self.colour.get_or_insert(pair[0].trim()) != pair[0].trim()) {
                return Err(refusal(element, COLOURS));
            }
            tokens += amount;
        }
        Ok(tokens)
    }
}

fn weight_text<'a>(arc: Element<'a>, reading: &mut Reading) -> Result<Option<&'a str>, Fault> {
    let mut stated = Stated::default();
    for inscription in arc.children_named("inscription") {
        stated.add_label(inscription)?;
    }
    stated.add(label(arc, "weight")?.unwrap_or_default(), "weight", arc)?;
    // TAPAAL's `inscription` attribute is a time interval, or a mere 1 beside the weight.
    match arc.attribute("inscription").map(str::trim) {
        None | Some("1") => {}
        Some(interval) if interval.starts_with(['[', '(']) => {
            // A transport arc's number follows the colon.
            if interval.split(':').next().unwrap_or_default().replace(' ', "") != "[0,inf)" {
                reading.timing(Timing::Intervals, || arc.line())?;
            }
        }
        Some(weight) => stated.add(weight, "weight", arc)?,
    }
    Ok(stated.0)
}

/// The kind of an arc that moves no token. An editor may state it in any of several spots.
fn stated_kind(arc: Element) -> Result<Option<ArcKind>, Fault> {
    let mut types = Stated::default();
    for label in arc.children_named("type") {
        types.add_label(label)?;
    }
    let mut test = None;
    let own_name = Some(arc.name()).filter(|&name| name != "arc");
    for stated in [own_name, arc.attribute("type"), types.0, label(arc, "arctype")?].into_iter().flatten() {
        let kind = match stated.trim().to_lowercase().trim_end_matches("arc") {
            // A transport arc keeps a token's age, which matters only to intervals and invariants.
            "" | "normal" | "regular" | "timed" | "input" | "output" | "transport" => continue,
            "inhibitor" | "tapninhibitor" => ArcKind::Inhibit,
            "read" | "test" => ArcKind::Read,
            "reset" => return Err(refusal(arc, "reset arcs")),
            _ => return Err(refusal(arc, &format!("arcs of the kind `{}`", clipped(stated)))),
        };
        if test.replace(kind).is_some_and(|earlier| earlier != kind) {
            return Err(arc.fault("this arc is said to be both a read arc and an inhibitor arc"));
        }
    }
    Ok(test)
}

/// The content of the label `name` if it is a structure, as SNAKES writes it, and not a text.
fn snakes_content<'a>(node: Element<'a>, name: &'static str) -> Result<Option<Element<'a>>, Fault> {
    let is_text = |part: Element| ["text", "value"].contains(&part.name()) && content(part).next().is_none();
    let Some(label) = node.children_named(name).find(|&label| !content(label).all(is_text)) else { return Ok(None) };
    if node.children_named(name).count() > 1 || node.attribute(name).or(node.attribute("weight")).is_some() {
        return Err(label.fault(format!("`{name}` is given twice")));
    }
    only_content(label).map(Some)
}

/// The only child, with no text beside it.
fn only_content(parent: Element<'_>) -> Result<Element<'_>, Fault> {
    only_child(parent)
        .and_then(|only| if parent.text().is_empty() { Ok(only) } else { Err(not_understood(only, parent)) })
}

fn snakes_marking(multiset: Element) -> Result<u32, Fault> {
    if multiset.name() != "multiset" || !multiset.text().is_empty() {
        return Err(multiset.fault(format!("<{}> is not understood as an initial marking", clipped(multiset.name()))));
    }
    let mut tokens = 0;
    for item in multiset.children() {
        let (Some(value), Some(multiplicity), 2) =
            (item.child("value"), item.child("multiplicity"), item.children().count())
        else {
            return Err(not_understood(item, multiset));
        };
        let more = count(multiplicity.text()).map_err(|cause| multiplicity.fault(cause))?;
        tokens += u64::from(more) * u64::from(black_tokens(value)?);
    }
    within_limit(tokens).map_err(|cause| multiset.fault(cause))
}

fn snakes_inscription(annotation: Element) -> Result<Inscription, Fault> {
    let (test, tokens) = match annotation.name() {
        "test" => (Some(ArcKind::Read), only_content(annotation)?),
        "inhibitor" => {
            let is_true = |part: Element| {
                part.name() == "condition" && only_content(part).is_ok_and(|only| only.text() == "True")
            };
            let mut parts = annotation.children().filter(|&part| !is_true(part));
            match (parts.next(), parts.next()) {
                (Some(inner), None) if inner.name() == "annotation" => (Some(ArcKind::Inhibit), only_content(inner)?),
                _ => return Err(refusal(annotation, "conditions on inhibitor arcs")),
            }
        }
        "flush" => return Err(refusal(annotation, "flush (reset) arcs")),
        _ => (None, annotation),
    };
    let weight = if test == Some(ArcKind::Inhibit) { inhibiting_tokens(tokens)? } else { black_tokens(tokens)? };
    Ok(Inscription { test, weight, has_weight: true, only_from_place: test.is_some() })
}

/// A variable stands for any token, and all are black in a net that is read at all.
fn inhibiting_tokens(element: Element) -> Result<u32, Fault> {
    match element.name() {
        "variable" if element.children().next().is_none() => Ok(1),
        "multiarc" => element.children().map(inhibiting_tokens).sum(),
        _ => black_tokens(element),
    }
}

/// The tokens in a `value` or a `multiarc` of values.
fn black_tokens(element: Element) -> Result<u32, Fault> {
    match element.name() {
        "value"
            if only_content(element).is_ok_and(|only| {
                only.name() == "token" && only.subtree().all(|part| part.text().is_empty() && part.name() == "token")
            }) =>
        {
            Ok(1)
        }
        "multiarc" => element.children().map(black_tokens).sum(),
        "value" | "variable" | "expression" | "object" | "tuple" => Err(refusal(element, COLOURS)),
        other => {
            Err(element.fault(format!("<{}> is not understood as tokens, and could change a verdict", clipped(other))))
        }
    }
}
