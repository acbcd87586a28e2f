//! A causal past as one HTML file that needs no network.

use serde_json::json;

use super::explanation::Explanation;
use crate::causal::Group;
use crate::format::xml::escaped;
use crate::report::json;

pub(super) fn page(mut explanation: Explanation) -> String {
    let inputs = explanation.inputs.take().map(|figure| figure.captioned().svg("The inputs that force the prediction"));
    let Explanation { past, title, story, .. } = &explanation;
    let groups = explanation.groups();
    let group = |Group { name, events }: &Group| {
        let events: Vec<_> = events.iter().map(|event| event.index()).collect();
        json!({ "name": name, "events": events })
    };
    let data = json!({
        "events": past.events().map(|(_, id)| explanation.event_text(id)).collect::<Vec<_>>(),
        "edges": past.edges().collect::<Vec<_>>(),
        "groups": groups.node_weights().map(group).collect::<Vec<_>>(),
    });

    let lines: String = story
        .iter()
        .filter(|line| inputs.is_none() || !line.topic.is_empty())
        .map(|line| format!("<dt>{}</dt><dd>{}</dd>", line.topic, escaped(&line.text)))
        .collect();
    format!(
        concat!(include_str!("../page/head.html"), include_str!("../page/chain.html")),
        title = escaped(title),
        summary = escaped(&explanation.summary()),
        story = if lines.is_empty() {
            lines
        } else {
            format!("<details open><summary>The story</summary><dl>{lines}</dl></details>")
        },
        inputs = inputs.map(|svg| format!("<div id=\"inputs\">{svg}</div>")).unwrap_or_default(),
        graph = explanation.group_drawing(&groups).svg(),
        style = include_str!("../page/chain.css"),
        script = include_str!("../page/chain.js"),
        data = json::in_page(&data),
    )
}
