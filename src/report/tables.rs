//! The tables of `list`, `verify`, `validate` and `size`.

use std::fmt::Write;

use serde_json::{Value, json};

use super::{Heading, Report, cells, columns, merged, net_json, net_line, verdict};
use crate::bnn::model::{Component, Estimate, PAPER_MODEL};
use crate::bnn::train::Validation;
use crate::bnn::verify::Row;
use crate::bnn::{Size, Spec};
use crate::id::IdVec;
use crate::net::Net;
use crate::words::{counted, grouped, listed};

fn size_cells(size: Size) -> [String; 4] {
    [size.places, size.transitions, size.arcs, size.elements()].map(grouped)
}

pub(crate) fn list(nets: impl Iterator<Item = (&'static str, String)>) -> Report {
    let rows: Vec<_> = nets.map(|(name, summary)| vec![name.to_owned(), summary]).collect();
    let nets: Vec<_> = rows.iter().map(|row| json!({ "name": row[0], "summary": row[1] })).collect();
    Report::new(columns(&rows), json!({ "nets": nets }))
}

pub(crate) fn verification(spec: &Spec, rows: &[Row]) -> Report {
    let net = Heading::from(spec);
    let scope = spec.scope();
    let mut table = vec![cells(["level", "subject", "property", "verdict", " events", " seconds", "method"])];
    let mut faults = String::new();
    for Row { level, subject, property, finding, seconds } in rows {
        let (level, events) = (format!("{level:?}").to_lowercase(), finding.events.map_or("-".into(), grouped));
        table.push(cells([
            &level,
            subject,
            property,
            verdict(finding.holds),
            &events,
            &format!("{seconds:.2}"),
            &finding.method,
        ]));
        if let Some(reason) = &finding.reason {
            _ = writeln!(faults, "{subject}, {property}: {reason}");
        }
    }
    let holding = rows.iter().filter(|row| row.finding.holds == Some(true)).count();
    let summary = format!("{holding} of {} are as the paper claims", counted(rows.len(), "check"));
    let text = format!("{}\ncovers: {scope}\n\n{}\n{faults}{summary}\n", net_line(net), columns(&table));
    Report::new(text, json!({ "net": net_json(net), "scope": scope, "results": rows }))
}

/// `how` says how the values were read off `net`.
pub(crate) fn validation(net: Heading, how: &str, result: &Validation) -> Report {
    let decimal = |bits: &String| match u32::from_str_radix(&bits[2..], 16).map_or(f32::NAN, f32::from_bits) {
        tiny if tiny != 0.0 && tiny.abs() < 1e-4 => format!("{tiny:e}"),
        weight => weight.to_string(),
    };
    let running_rate = result.running_rate(&result.errors_per_epoch).last().copied();
    let trained = format!("{} in {}", counted(result.steps, "step"), counted(result.firings, "firing"));
    let mut rows = vec![
        cells(["trained", &result.stopped.as_ref().map_or(trained.clone(), |stop| format!("{trained}, then {stop}"))]),
        cells(["learning rate", &result.rate.map(|rate| rate.to_string()).unwrap_or_default()]),
        cells(["initial weights", &listed(result.initial_weights.iter().map(decimal), 12)]),
        cells(["final weights", &listed(result.weights.iter().map(decimal), 12)]),
        cells(["wrong rows by epoch", &listed(result.errors_per_epoch.iter().map(u64::to_string), 20)]),
        cells(["running error rate", &running_rate.map(|rate| format!("{rate:.4}")).unwrap_or_default()]),
        cells([
            "mismatches",
            &format!(
                "{} in {} compared with the reference",
                grouped(result.mismatches),
                counted(result.compared, "value")
            ),
        ]),
    ];
    rows.extend(result.first_mismatch.as_ref().map(|first| cells(["first mismatch", first])));
    let fields = merged(json!({ "net": net_json(net), "running_error_rate": running_rate }), json!(result));
    Report::new(format!("{}, {how}\n{}", net_line(net), columns(&rows)), fields)
}

/// A BNN's segments, with the paper's figures for one instance beside ours for all.
pub(crate) fn bnn_size(spec: &Spec) -> Report {
    let headings = [
        "segment",
        " instances",
        " places",
        " transitions",
        " arcs",
        " total",
        " each",
        " paper's places",
        " transitions",
        " arcs",
        " total",
    ];
    let (mut table, mut segments) = (vec![cells(headings)], Vec::new());
    let mut row = |name: &str, instances: u64, size: Size, paper: Option<Size>| {
        let ours = [name.to_owned(), grouped(instances)].into_iter().chain(size_cells(size));
        table.push(
            ours.chain([grouped(size.elements() / instances)])
                .chain(paper.map(size_cells).into_iter().flatten())
                .collect(),
        );
        merged(json!({ "name": name, "instances": instances }), merged(json!(size), json!({ "paper": paper })))
    };
    for (kind, tally) in spec.tallies() {
        segments.push(row(kind.facts().name, tally.instances, tally.all, kind.facts().paper.map(Size::from)));
    }
    let neuron = Component::HiddenNeuron.facts();
    let components =
        Vec::from_iter(spec.hidden_neuron_size().map(|size| row(neuron.name, 1, size, neuron.paper.map(Size::from))));
    let whole = row(&spec.name, 1, spec.size(), Some(PAPER_MODEL.into()));
    let note = "The paper's figures are for one instance of each segment, in its 2-2-1 network.\n\
                A hidden neuron is made of segments above it, and adds nothing to the total.";
    let net = merged(json!({ "name": spec.name }), json!(spec.size()));
    Report::new(
        format!("{}\n{note}\n", columns(&table)),
        json!({ "net": net, "segments": segments, "components": components, "paper": whole["paper"] }),
    )
}

/// Any net's segments. Nodes that have none are only in the total.
pub(crate) fn net_size(net: &Net) -> Report {
    let mut sizes = IdVec::filled(Size::default(), net.segments().len());
    net.places().filter_map(|(_, place)| place.segment).for_each(|segment| sizes[segment].places += 1);
    for (segment, transition) in net.transitions().filter_map(|(_, transition)| Some((transition.segment?, transition)))
    {
        sizes[segment].add([0, 1, transition.arcs().len() as u64].into(), 1);
    }
    let segments = net.segments().iter().map(|(id, name)| (name.as_str(), sizes[id]));
    let mut table = vec![cells(["segment", " places", " transitions", " arcs", " total"])];
    let rows = segments.clone().chain([(net.name(), Size::of(net))]);
    table.extend(rows.map(|(name, size)| [name.to_owned()].into_iter().chain(size_cells(size)).collect()));
    let segments: Value = segments.map(|(name, size)| merged(json!({ "name": name }), json!(size))).collect();
    Report::new(columns(&table), json!({ "net": net_json(net), "segments": segments }))
}

pub(crate) fn estimates(estimates: &[Estimate]) -> Report {
    let headings = [
        "dataset",
        "layers",
        " weights",
        " paper's places",
        " transitions",
        " arcs",
        " total",
        " our places",
        " transitions",
        " arcs",
        " total",
    ];
    let billions = |size: Size| {
        [size.places, size.transitions, size.arcs, size.elements()].map(|count| format!("{:.3}", count as f64 / 1e9))
    };
    let mut table = vec![cells(headings)];
    for Estimate { dataset, layers, weights, paper, ours } in estimates {
        let layers = layers.iter().map(usize::to_string).collect::<Vec<_>>().join("-");
        table.push(
            [dataset.to_string(), layers, grouped(weights)]
                .into_iter()
                .chain(billions(*paper))
                .chain(billions(*ours))
                .collect(),
        );
    }
    let note =
        "In billions. The paper counts a quarter of its XOR net for each weight. Ours are exact, with one row of data.";
    Report::new(format!("{}\n{note}\n", columns(&table)), json!({ "estimates": estimates }))
}
