//! A chain as a JSON, DOT, SVG or HTML file.

use std::io::{self, Write};

use super::explanation::Detail;
use super::{Chain, page};
use crate::report::{FileType, FileTypes, json};
use crate::setting::DETAIL;

const MOST_EVENTS_IN_SVG: usize = 1_000;

impl Chain {
    /// The types that [`Self::write`] takes.
    pub const FILES: FileTypes =
        FileTypes { what: "a chain is saved", types: &[FileType::Json, FileType::Dot, FileType::Svg, FileType::Html] };

    /// Writes every event, draws the chain, or makes a page on which it can be explored.
    pub fn write(&self, file_type: FileType, out: &mut dyn Write) -> io::Result<()> {
        let mut chain = self.explanation();
        let text = match (file_type, self.detail) {
            (FileType::Json, _) => return json::write(out, chain.json()),
            (FileType::Dot, _) => {
                let segments = chain.by_segment();
                let clusters = segments.node_weights().filter(|group| group.events.len() > 1);
                let clusters = clusters
                    .map(|group| (group.name.clone(), group.events.iter().map(|event| event.index()).collect()));
                chain.event_drawing().dot(&clusters.collect::<Vec<_>>())
            }
            (FileType::Svg, Detail::Events) if chain.past.events().len() > MOST_EVENTS_IN_SVG => {
                let advice = format!("leave out {DETAIL}, or write .html");
                return Err(io::Error::other(format!("{} are too many to draw one by one; {advice}", chain.summary())));
            }
            (FileType::Svg, Detail::Summary) if let Some(inputs) = chain.inputs.take() => {
                inputs.titled(&chain.title).svg(&chain.title)
            }
            (FileType::Svg, Detail::Events) => chain.picture(&chain.event_drawing()).svg(&chain.title),
            (FileType::Svg, Detail::Summary) => chain.picture(&chain.group_drawing(&chain.groups())).svg(&chain.title),
            (FileType::Html, _) => page::page(chain),
            _ => return Err(Self::FILES.refusal()),
        };
        out.write_all(text.as_bytes())
    }
}
