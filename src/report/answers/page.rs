//! The answers as one HTML file that needs no network.

use std::fmt::Write;

use serde_json::json;

use super::outline::{Entry, Outline, Shown};
use crate::format::xml::escaped;
use crate::report::picture::{Firing, RunPictures, STYLE};
use crate::report::{json, verdict};

pub(super) fn page(outline: &Outline) -> String {
    let mut contents = String::new();
    let mut sections = String::new();
    for (number, entry) in (1..).zip(&outline.entries) {
        let Entry { claim, holds, lines, witnesses } = entry;
        let word = verdict(*holds);
        let title =
            format!(r#"<span class="verdict {}">{word}</span> <code>{}</code>"#, word.to_lowercase(), escaped(claim));
        if outline.entries.len() > 1 {
            _ = write!(contents, r##"<li><a href="#claim-{number}">{title}</a></li>"##);
        }
        _ = write!(
            sections,
            "<section id=\"claim-{number}\">\n<h2>{title}</h2>\n{}{}</section>\n",
            paragraphs(lines),
            witness_list(witnesses)
        );
    }
    if let Some(net) = &outline.net {
        _ = write!(sections, "<section>\n<h2>The net</h2>\n{}</section>\n", net.html("", false));
    }
    format!(
        concat!(include_str!("../page/head.html"), include_str!("../page/findings.html")),
        title = escaped(&outline.name),
        heading = paragraphs(&outline.heading),
        contents = contents,
        sections = sections,
        style = [STYLE, include_str!("../page/findings.css")].concat(),
        script = include_str!("../page/findings.js"),
    )
}

fn paragraphs(lines: &[String]) -> String {
    lines.iter().map(|line| format!("<p>{}</p>\n", escaped(line))).collect()
}

fn witness_list(witnesses: &[Shown]) -> String {
    let mut html = String::new();
    if witnesses.len() > 1 {
        let options: String = (1..=witnesses.len()).map(|number| format!("<option>{number}</option>")).collect();
        _ = writeln!(html, "<label>Witness <select>{options}</select></label>");
    }
    for (at, Shown { lines, runs, net }) in witnesses.iter().enumerate() {
        _ = writeln!(
            html,
            "<div class=\"witness\"{}>\n<div class=\"facts\">{}</div>",
            if at > 0 { " hidden" } else { "" },
            paragraphs(lines)
        );
        html.extend(runs.iter().map(player).chain(net.iter().map(|net| net.html("", false))));
        html += "</div>\n";
    }
    html
}

fn player(run: &RunPictures) -> String {
    let RunPictures { title, firings, end, skipped, repeats, start, sheets, order, waves, key } = run;
    let firing = |(at, firing): (usize, &Firing)| {
        let changes: Vec<_> = firing.changes.iter().map(|&(place, change)| (place.index(), change)).collect();
        let node = order.as_ref().map(|order| order.nodes[at]);
        let colours: Vec<_> = firing.colours.iter().map(|(place, lines)| (place.index(), lines)).collect();
        let transition = firing.transition.index();
        json!({ "name": firing.name, "transition": transition, "changes": changes, "colours": colours, "node": node })
    };
    let data = json!({
        "firings": firings.iter().enumerate().map(firing).collect::<Vec<_>>(),
        "end": end,
        "skipped": skipped,
        "repeats": repeats,
        "start": start.iter().map(|&(place, tokens)| (place.index(), tokens)).collect::<Vec<_>>(),
        "sheets": sheets.iter().map(|&(until, _)| until).collect::<Vec<_>>(),
    });
    let last = sheets.iter().rposition(|(until, _)| until == end).unwrap_or(0);
    format!(
        include_str!("../page/player.html"),
        title = if title.is_empty() { String::new() } else { format!("<h3>{title}</h3>") },
        sheets = sheets.iter().enumerate().map(|(at, (_, sheet))| sheet.html("sheet", at != last)).collect::<String>(),
        key = key,
        width = sheets.iter().map(|(_, sheet)| sheet.picture.size.0).fold(0.0, f64::max),
        order = order.iter().map(|order| order.figure.html("order", false)).collect::<String>(),
        waves = waves.iter().map(|waves| waves.html("signals", false)).collect::<String>(),
        data = json::in_page(&data),
    )
}
