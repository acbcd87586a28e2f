//! A causal past as a JSON, DOT, SVG or HTML file.

use std::path::Path;

use super::chain::{Detail, Explanation};
use super::chain_page;
use crate::format::extension;

const MOST_EVENTS_IN_SVG: usize = 1_000;

#[derive(Clone, Copy, Debug)]
pub(crate) enum ChainFormat {
    Json,
    Dot,
    Svg,
    Html,
}

impl ChainFormat {
    pub fn of(path: &Path) -> Result<Self, String> {
        match extension(path).as_str() {
            "json" => Ok(Self::Json),
            "dot" => Ok(Self::Dot),
            "svg" => Ok(Self::Svg),
            "html" | "htm" => Ok(Self::Html),
            _ => Err(format!("{}: a chain is saved as .json, .dot, .svg or .html", path.display())),
        }
    }
}

impl Explanation<'_> {
    pub fn write(&self, format: ChainFormat, detail: Detail) -> Result<String, String> {
        Ok(match (format, detail) {
            (ChainFormat::Json, _) => self.json().json_text(),
            (ChainFormat::Dot, _) => {
                let segments = self.by_segment();
                let clusters = segments.node_weights().filter(|group| group.events.len() > 1);
                let clusters = clusters
                    .map(|group| (group.name.clone(), group.events.iter().map(|event| event.index()).collect()));
                self.event_drawing().dot(&clusters.collect::<Vec<_>>())
            }
            (ChainFormat::Svg, Detail::Events) if self.past.events().len() > MOST_EVENTS_IN_SVG => {
                return Err(format!(
                    "{} are too many to draw one by one; leave out --detail, or write .html",
                    self.summary()
                ));
            }
            (ChainFormat::Svg, Detail::Events) => self.event_drawing().svg(),
            (ChainFormat::Svg, Detail::Summary) => self.group_drawing(&self.groups()).svg(),
            (ChainFormat::Html, _) => chain_page::page(self),
        })
    }
}
