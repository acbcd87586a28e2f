//! A causal past as a JSON, DOT, SVG or HTML file.

use std::path::Path;

use super::explanation::{Detail, Explanation};
use super::page;
use crate::format::extension;
use crate::report::Report;
use crate::report::json::Document;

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
    pub fn write(&self, format: ChainFormat) -> Result<String, String> {
        Ok(match (format, self.detail) {
            (ChainFormat::Json, _) => {
                serde_json::to_string_pretty(&Document::of(self.json())).expect("its keys are text") + "\n"
            }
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
            (ChainFormat::Html, _) => page::page(self),
        })
    }
}
