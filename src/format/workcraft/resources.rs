//! The entries under `resources/` that belong to an STG: Workcraft's waivers, and our own note of initial values.

use crate::format::error::{Fault, clipped};
use crate::format::legal::Names;
use crate::format::stg_notes;
use crate::format::xml::Element;
use crate::net::{Net, NetBuilder, SignalId, Waivable};

pub(super) const WAIVERS: [(Waivable, &str); 3] = [
    (Waivable::InputProperness, "resources/input-properness.xml"),
    (Waivable::SelfTriggering, "resources/absence-of-local-self-triggering.xml"),
    (Waivable::DiInterface, "resources/delay-insensitive-interface.xml"),
];
/// A `.work` file has no initial values of its own. Workcraft keeps this entry without reading it.
pub(super) const INITIAL_VALUES: &str = "resources/unfold-initial-values.xml";

/// Gives the names that are no signals.
pub(super) fn read_waivers(root: Element, check: Waivable, builder: &mut NetBuilder) -> Vec<String> {
    let mut unknown = Vec::new();
    for list in [root].into_iter().chain(root.children_named("list")) {
        let names: Vec<_> = list.children_named("item").map(Element::text).collect();
        unknown.extend(stg_notes::waive(builder, check, &names));
    }
    unknown
}

/// Gives the names that are no signals.
pub(super) fn read_initial_values(root: Element, builder: &mut NetBuilder) -> Result<Vec<String>, Fault> {
    let version = root.required("version")?;
    if version != stg_notes::VERSION {
        return Err(root.fault(format!("version {} needs a newer unfold", clipped(version))));
    }
    stg_notes::read(&format!("initial {}", root.text()), builder, |_, _| None).map_err(|cause| root.fault(cause))
}

/// Each entry's name and content.
pub(super) fn write(net: &Net, names: &Names) -> Vec<(&'static str, String)> {
    // The file has only the signals that have an edge, and a set that names another would excuse none.
    let edges = net.edges_by_signal();
    let items = |signals: &[SignalId]| -> String {
        signals
            .iter()
            .filter(|&&signal| !edges[signal].is_empty())
            .map(|&signal| format!("<item>{}</item>", names.signals[signal]))
            .collect()
    };
    let mut entries = Vec::new();
    for (check, entry) in WAIVERS {
        let mut content = String::new();
        for (_, signals) in net.signals().waivers.iter().filter(|(kind, _)| *kind == check) {
            let is_set = check == Waivable::DiInterface;
            content += &if is_set { format!("<list>{}</list>", items(signals)) } else { items(signals) };
        }
        if !content.is_empty() {
            entries.push((entry, format!("<root>{content}</root>\n")));
        }
    }
    if let Some(values) = stg_notes::initial_values(net, names, |signal| !edges[signal].is_empty()) {
        entries.push((INITIAL_VALUES, format!("<root version=\"{}\">{values}</root>\n", stg_notes::VERSION)));
    }
    entries
}
