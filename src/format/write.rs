//! Writing a net in any format, and saying what that format cannot keep.

use super::legal::{Names, Spelling};
use super::{Format, dot, lola, pep, petrify, pnml, tina, workcraft};
use crate::net::{Arc, ArcKind, Net};
use crate::setting::{CONCURRENT, SAFE};

/// A net in some format, and what that format could not keep.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Written {
    /// The content of the file.
    pub bytes: Vec<u8>,
    /// Losses that leave the firing sequences as they are, such as changed names.
    pub notes: Vec<String>,
}

/// A net has something that a format cannot hold, and whose loss would change its behaviour.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}; write .pnml or .net instead")]
pub struct Unwritable(String);

/// Writes `net` in `format`.
pub fn write(net: &Net, format: Format) -> Result<Written, Unwritable> {
    check_fits(net, format)?;
    type Writer = fn(&Net, &Names) -> Vec<u8>;
    let (spelling, writer): (_, Writer) = match format {
        Format::Pnml => (Spelling::XmlName, pnml::write),
        Format::Pep => (Spelling::Quoted, pep::write),
        Format::Petrify => (Spelling::Identifier, petrify::write),
        Format::Workcraft => (Spelling::Identifier, workcraft::write),
        Format::Tina => (Spelling::OneLine, tina::write),
        Format::Lola => (Spelling::Lola, lola::write),
        Format::Dot => (Spelling::OneLine, dot::write),
    };
    let names = Names::new(net, spelling);
    let notes = names.note().into_iter().chain(losses(net, format)).collect();
    Ok(Written { bytes: writer(net, &names), notes })
}

fn check_fits(net: &Net, format: Format) -> Result<(), Unwritable> {
    let has_inhibitors = matches!(format, Format::Pnml | Format::Tina | Format::Dot);
    let has_weights = !matches!(format, Format::Petrify | Format::Workcraft);
    for (_, transition) in net.transitions() {
        let name = &transition.name;
        if !has_inhibitors && transition.arcs_of(ArcKind::Inhibit).next().is_some() {
            return Err(Unwritable(format!("this format has no inhibitor arcs, and `{name}` has one")));
        }
        if !has_weights && transition.effects().any(|effect| effect.pre.max(effect.post) > 1) {
            return Err(Unwritable(format!("Workcraft has no arc weights, and `{name}` needs one")));
        }
    }
    if format == Format::Lola && (net.places().len() == 0 || net.transitions().len() == 0) {
        return Err(Unwritable("a LoLA net needs at least one place and one transition".into()));
    }
    Ok(())
}

/// What the file leaves out, and what it states in a way that other readers of its format lack.
fn losses(net: &Net, format: Format) -> Vec<String> {
    let has = |test: fn(&Arc) -> bool| net.transitions().any(|(_, transition)| transition.arcs().iter().any(test));
    let has_read_arcs = has(|arc| arc.kind == ArcKind::Read);
    let edges = net.edges_by_signal();
    let losses = [
        (
            net.colouring().is_some(),
            "this is the expanded net, with a place for each colour and a transition for each binding that can occur",
        ),
        (
            net.own_places().len() < net.places().len(),
            &format!(
                "the places that were added for capacities, inhibitor arcs or transitions with no binding are written as \
             ordinary ones, so {SAFE} then counts their tokens"
            ),
        ),
        (
            matches!(format, Format::Petrify | Format::Lola) && has_read_arcs,
            &format!(
                "read arcs are written as consume/produce loops, so {CONCURRENT} no longer holds of two readers of a token"
            ),
        ),
        (
            format == Format::Workcraft && net.signals().all.ids().any(|signal| edges[signal].is_empty()),
            "the signals that have no edge are left out; .g and .pnml keep them",
        ),
        (
            format == Format::Pep && has_read_arcs,
            "read arcs are written as an `RA` block, which Cunf reads and Mole does not",
        ),
        (
            format == Format::Pep && has(|arc| arc.weight > 1),
            "arc weights are written as `w2` and the like; Mole and Cunf take every weight for 1",
        ),
        (
            format == Format::Pnml && has(|arc| arc.kind == ArcKind::Inhibit),
            "standard PNML has no inhibitor arcs; they are written as TAPAAL and pm4py write them",
        ),
        (
            format == Format::Pnml && has(|arc| arc.kind == ArcKind::Inhibit && arc.weight > 1),
            "an inhibitor arc has a weight, which TAPAAL reads; pm4py lets a single token inhibit",
        ),
        (
            format != Format::Pnml && (!net.variables().is_empty() || net.segments().len() > 0),
            "variables and segments are left out; only .pnml keeps them",
        ),
        (
            !matches!(format, Format::Pnml | Format::Petrify | Format::Workcraft) && net.has_signals(),
            "the signals are left out; .g, .work and .pnml keep them",
        ),
        (
            matches!(format, Format::Petrify | Format::Tina | Format::Lola) && !net.coordinates().is_empty(),
            "the coordinates are left out; .pnml, .work, .ll_net and .dot keep them",
        ),
        (
            format != Format::Pnml && !net.final_markings().is_empty(),
            "the final marking is left out; only .pnml keeps it",
        ),
    ];
    losses.into_iter().filter(|&(applies, _)| applies).map(|(_, note)| note.to_owned()).collect()
}
