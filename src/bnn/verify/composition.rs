//! That the parts fit: each input port has exactly one producer, with the same values.

use super::finding::RowFinding;
use super::restated::inputs_from_producers;
use crate::bnn::model::{Composed, Part, Wire};
use crate::check::Options;
use crate::hash::NameMap;

pub(super) fn ports(model: &Composed, parts: &[&Part], options: &Options) -> RowFinding {
    let net = &model.net;
    let producers = net.adjacent(|effect| effect.change() > 0);
    let outputs = model.parts.iter().flat_map(|part| part.outputs.iter().map(move |wire| (&wire.name, (part, wire))));
    let declared: NameMap<_, _> = outputs.collect();
    let fault = |consumer: &Part, wire: &Wire| {
        let Some(&(source, output)) = declared.get(&wire.name) else {
            return Some("no segment produces it".to_owned());
        };
        let Some(port) = wire.find(net).ok().filter(|_| output == wire) else {
            return Some(format!("{} gives it other values", source.name));
        };
        // A weight gives itself its first token.
        let segments = port
            .places
            .iter()
            .flat_map(|&place| &producers[place])
            .map(|&id| net.segment_of(id).unwrap_or("no segment"));
        let mut segments = segments.filter(|&segment| segment != consumer.name).peekable();
        if segments.peek().is_none() {
            return Some(format!("{} never produces it", source.name));
        }
        segments
            .find(|&segment| segment != source.name)
            .map(|other| format!("both {} and {other} produce it", source.name))
    };
    let mut inputs = parts.iter().flat_map(|part| part.inputs.iter().map(move |wire| (part, wire)));
    let fault = inputs
        .find_map(|(part, wire)| Some(format!("the input {} of {}: {}", wire.name, part.name, fault(part, wire)?)));
    RowFinding::of("the arcs of every port", fault).restated(options, || inputs_from_producers(model, parts, options))
}
