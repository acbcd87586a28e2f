//! The tables as one HTML file that needs no network.

use serde_json::json;

use super::Relations;
use crate::format::xml::escaped;
use crate::hash::Map;
use crate::net::TransitionId;
use crate::report::json;
use crate::report::picture::STYLE;

/// The runs on a page have at most so many firings together.
const MOST_FIRINGS: usize = 1_500_000;

pub(super) fn page(tables: &Relations) -> String {
    let names = tables.names.all.len();
    // Transitions and runs are numbered as they first come up, and each is written once.
    let (mut transitions, mut numbers) = (Vec::new(), Map::default());
    let (mut runs, mut run_numbers, mut firings) = (Vec::new(), Map::default(), 0);
    let mut relations = Vec::new();
    for &relation in tables.relations() {
        let mut shown_by = Vec::new();
        for cell in 0..names * names {
            let witness =
                (firings <= MOST_FIRINGS).then(|| tables.witness(relation, cell / names, cell % names)).flatten();
            shown_by.push(witness.map(|witness| {
                *run_numbers.entry(witness).or_insert_with_key(|(stem, cycle)| {
                    let mut number = |&id: &TransitionId| {
                        *numbers.entry(id).or_insert_with(|| {
                            transitions.push(id);
                            transitions.len() - 1
                        })
                    };
                    firings += stem.len() + cycle.len();
                    runs.push([stem, cycle].map(|part| Vec::from_iter(part.iter().map(&mut number))));
                    runs.len() - 1
                })
            }));
        }
        let rows = Vec::from_iter(tables.findings.tables.rows(relation));
        relations.push(
            json!({ "name": relation.name(), "byRun": relation.holds_by_a_run(), "rows": rows, "runs": shown_by }),
        );
    }
    let transition = |&id: &TransitionId| {
        let own = Vec::from_iter(tables.names.of[id].iter().map(|name| name.index()));
        json!({ "name": tables.net().map(|net| net.transition(id).display_name()), "of": own })
    };
    let data = json!({
        "places": tables.names.are_places,
        "names": Vec::from_iter(tables.findings.tables.names().map(|name| tables.shown(name))),
        "relations": relations,
        "runs": runs,
        "transitions": Vec::from_iter(transitions.iter().map(transition)),
    });

    let section = |(title, sentences): &(&str, Vec<String>)| {
        format!(
            "<h3>{title}</h3>\n{}",
            String::from_iter(sentences.iter().map(|it| format!("<p>{}</p>\n", escaped(it))))
        )
    };
    let order = (!tables.names.are_places).then(|| tables.figure().html("", false));
    format!(
        concat!(include_str!("../page/head.html"), include_str!("../page/relations.html")),
        title = escaped(&tables.title()),
        heading = String::from_iter(tables.heading().lines().map(|line| format!("<p>{}</p>\n", escaped(line)))),
        order = order.unwrap_or_default(),
        sentences = String::from_iter(tables.sections().iter().map(section)),
        style = [STYLE, include_str!("../page/findings.css"), include_str!("../page/relations.css")].concat(),
        script = include_str!("../page/relations.js"),
        data = json::in_page(&data),
    )
}
