//! The report on a net that was not read or composed to its end.

use serde_json::json;

use super::answers::verdict_of;
use super::findings_file::FindingsFormat;
use super::outline::{Entry, Outline};
use super::{Report, merged};
use crate::check::PrefixSize;
use crate::limits::Stop;

pub(crate) struct Unread<'a> {
    pub name: &'a str,
    pub properties: Vec<String>,
    pub stop: Stop,
}

impl Unread<'_> {
    fn reason(&self) -> String {
        format!("{} while the net was being loaded", self.stop)
    }

    pub fn report(&self) -> Report {
        let reason = self.reason();
        let mut text = format!("{}: {reason}\n", self.name);
        let mut results = Vec::new();
        for property in &self.properties {
            results.push(verdict_of([property, ""], None, None, &reason, &mut text));
        }
        let net = json!({ "name": self.name, "places": null, "transitions": null, "arcs": null });
        let prefix = merged(json!(PrefixSize::default()), json!({ "reason": reason }));
        Report::new(text, json!({ "net": net, "prefix": prefix, "results": results }))
    }

    pub fn write(&self, format: FindingsFormat) -> String {
        let entry = |claim: &String| Entry {
            claim: claim.clone(),
            holds: None,
            lines: vec![self.reason()],
            witnesses: Vec::new(),
        };
        let entries = self.properties.iter().map(entry).collect();
        format.write_outline(Outline { name: self.name.to_owned(), heading: vec![self.reason()], entries, net: None })
    }
}
