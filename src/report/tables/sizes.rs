//! The tables of `size`.

use serde::Serialize;
use serde_with::skip_serializing_none;

use super::firing::Firing;
use super::{Section, Table, cells};
use crate::bnn::model::{Component, Estimate, PAPER_MODEL};
use crate::bnn::{Size, Spec};
use crate::check::Verdict;
use crate::id::IdVec;
use crate::net::Net;
use crate::report::{Heading, columns};
use crate::words::grouped;

/// The tables that were asked for, as one report.
#[derive(Default)]
pub(crate) struct SizeTables<'a> {
    pub segments: Option<Section<Segments<'a>>>,
    pub firing: Option<Section<Firing>>,
    pub estimates: Option<Section<Vec<Estimate>>>,
}

#[skip_serializing_none]
#[derive(Serialize)]
pub(crate) struct Segments<'a> {
    net: Heading<'a>,
    segments: Vec<Segment<'a>>,
    components: Option<Vec<Segment<'a>>>,
    paper: Option<Size>,
    /// The size that the network would have with weights in binary32, if it has counters.
    with_floats: Option<Size>,
}

/// The size of one segment. Only a BNN's has `instances` and `paper`, which is null where the paper gives no figures.
#[skip_serializing_none]
#[derive(Serialize)]
struct Segment<'a> {
    name: &'a str,
    instances: Option<u64>,
    #[serde(flatten)]
    size: Size,
    paper: Option<Option<Size>>,
}

impl SizeTables<'_> {
    pub fn table(self, verdict: Verdict) -> Table {
        #[skip_serializing_none]
        #[derive(Serialize)]
        struct SizeJson<S, F, E> {
            #[serde(flatten)]
            segments: Option<S>,
            firing: Option<F>,
            estimates: Option<E>,
        }
        let (first, segments) = self.segments.map(|it| (it.text, it.json)).unzip();
        let (second, firing) = self.firing.map(|it| (it.text, it.json)).unzip();
        let (third, estimates) = self.estimates.map(|it| (it.text, it.json)).unzip();
        let text = Vec::from_iter([first, second, third].into_iter().flatten()).join("\n");
        Table::new(verdict, text, SizeJson { segments, firing, estimates })
    }
}

fn size_cells(size: Size) -> [String; 4] {
    [size.places, size.transitions, size.arcs, size.elements()].map(grouped)
}

/// A BNN's segments, with the paper's figures for one instance beside ours for all.
pub(crate) fn bnn_size(spec: &Spec) -> Section<Segments<'_>> {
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
    let mut row = |name, instances: u64, size: Size, paper: Option<Size>| {
        let ours = [String::from(name), grouped(instances)].into_iter().chain(size_cells(size));
        table.push(
            ours.chain([grouped(size.elements() / instances)])
                .chain(paper.map(size_cells).into_iter().flatten())
                .collect(),
        );
        Segment { name, instances: Some(instances), size, paper: Some(paper) }
    };
    for (kind, tally) in spec.tallies() {
        segments.push(row(kind.facts().name, tally.instances, tally.all, kind.facts().paper.map(Size::from)));
    }
    let neuron = Component::HiddenNeuron.facts();
    let components =
        Vec::from_iter(spec.hidden_neuron_size().map(|size| row(neuron.name, 1, size, neuron.paper.map(Size::from))));
    row(&spec.name, 1, spec.size(), Some(PAPER_MODEL.into()));
    let note = "The paper's figures are for one instance of each segment, in its 2-2-1 network.\n\
                A hidden neuron is made of segments above it, and adds nothing to the total.";
    let mut text = format!("{}\n{note}\n", columns(&table));
    let with_floats = spec.size_with_floats();
    if let Some(floats) = with_floats.map(Size::elements) {
        let saved = floats as f64 - spec.size().elements() as f64;
        text += &format!(
            "With weights in binary32 the total would be {}. Counters save {:.1}% of that, or {} elements a weight.\n",
            grouped(floats),
            100.0 * saved / floats as f64,
            grouped((saved / spec.shape.weight_count() as f64) as u64)
        );
    }
    let (components, paper) = (Some(components), Some(PAPER_MODEL.into()));
    Section { text, json: Segments { net: spec.into(), segments, components, paper, with_floats } }
}

/// Any net's segments. Nodes that have none are only in the total.
pub(crate) fn net_size(net: &Net) -> Section<Segments<'_>> {
    let mut sizes = IdVec::filled(Size::default(), net.segments().len());
    net.places().filter_map(|(_, place)| place.segment).for_each(|segment| sizes[segment].places += 1);
    for (segment, transition) in net.transitions().filter_map(|(_, transition)| Some((transition.segment?, transition)))
    {
        sizes[segment].add([0, 1, transition.arcs().len() as u64].into(), 1);
    }
    let segments = net.segments().iter().map(|(id, name)| (name.as_str(), sizes[id]));
    let mut table = vec![cells(["segment", " places", " transitions", " arcs", " total"])];
    let rows = segments.clone().chain([(net.name(), Heading::from(net).size)]);
    table.extend(rows.map(|(name, size)| [name.to_owned()].into_iter().chain(size_cells(size)).collect()));
    let segments = segments.map(|(name, size)| Segment { name, instances: None, size, paper: None }).collect();
    Section {
        text: columns(&table),
        json: Segments { net: net.into(), segments, components: None, paper: None, with_floats: None },
    }
}

pub(crate) fn estimates(estimates: Vec<Estimate>) -> Section<Vec<Estimate>> {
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
    for Estimate { dataset, layers, weights, paper, ours } in &estimates {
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
    Section { text: format!("{}\n{note}\n", columns(&table)), json: estimates }
}
