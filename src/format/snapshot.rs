//! The file of `unfold snapshot`: TOML, with a table of sizes for each net, sorted by name.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::error::{Error, line_at};
use crate::prefix::PrefixKind;

const VERSION: u32 = 1;
const HEADER: &str = "# Sizes of nets and their complete prefixes. `unfold snapshot --update` rewrites this file.\n";

#[derive(Clone, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Snapshot {
    version: u32,
    #[serde(default)]
    pub nets: BTreeMap<String, Sizes>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Sizes {
    pub places: u64,
    pub transitions: u64,
    pub arcs: u64,
    pub prefix: PrefixKind,
    pub events: u64,
    pub conditions: u64,
    pub cutoffs: u64,
}

impl Default for Snapshot {
    fn default() -> Self {
        Self { version: VERSION, nets: BTreeMap::new() }
    }
}

impl Snapshot {
    pub fn parse(text: &str, path: &Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Versioned {
            version: toml::Spanned<u32>,
        }
        let located = |error: toml::de::Error| {
            let line = error.span().map(|span| line_at(text, span.start));
            Error::new(path, line, format!("this is no snapshot file: {}", error.message()))
        };
        let Versioned { version } = toml::from_str(text).map_err(located)?;
        if *version.get_ref() != VERSION {
            let cause =
                format!("this snapshot has version {}, and this unfold reads version {VERSION}", version.get_ref());
            return Err(Error::new(path, Some(line_at(text, version.span().start)), cause));
        }
        toml::from_str(text).map_err(located)
    }

    pub fn text(&self) -> String {
        format!("{HEADER}{}", toml::to_string(self).expect("TOML holds names and sizes"))
    }
}
