//! Writing PNML in the standard's shape. A read arc is a loop there, and our own notes mark it.

use std::fmt::Write;

use super::{INVISIBLE, final_markings, graphics, notes};
use crate::format::legal::Names;
use crate::format::xml::escaped;
use crate::net::{ArcKind, Net};

fn label(element: &str, text: &str) -> String {
    format!("<{element}><text>{}</text></{element}>", escaped(text))
}

pub(in crate::format) fn write(net: &Net, names: &Names) -> Vec<u8> {
    let coordinates = net.coordinates();
    let prefix = names.unused_prefix();
    let mut text = format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<pnml xmlns="http://www.pnml.org/version-2009/grammar/pnml">
<net id="{prefix}net" type="http://www.pnml.org/version-2009/grammar/ptnet">
{}
<page id="{prefix}page">
"#,
        label("name", net.name())
    );
    for (id, place) in net.places() {
        let name = label("name", place.display_name());
        let tokens = if place.tokens > 0 { label("initialMarking", &place.tokens.to_string()) } else { String::new() };
        let graphics = graphics::write(coordinates.place(id).as_slice());
        _ = writeln!(text, r#"<place id="{}">{name}{graphics}{tokens}</place>"#, names.places[id]);
    }
    for (id, transition) in net.transitions() {
        let name = label("name", transition.display_name());
        let graphics = graphics::write(coordinates.transition(id).as_slice());
        let silent = transition
            .is_silent
            .then(|| format!(r#"<toolspecific tool="ProM" version="6.4" activity="{INVISIBLE}"/>"#));
        let silent = silent.unwrap_or_default();
        _ = writeln!(text, r#"<transition id="{}">{name}{graphics}{silent}</transition>"#, names.transitions[id]);
    }
    let mut arcs = 0;
    for (id, transition) in net.transitions() {
        for effect in transition.effects() {
            let t = &names.transitions[id];
            let p = &names.places[effect.place];
            let kinds = [
                (p, t, effect.pre, ArcKind::Read),
                (t, p, effect.post, ArcKind::Produce),
                (p, t, effect.inhibitor.unwrap_or(0), ArcKind::Inhibit),
            ];
            for (from, to, weight, kind) in kinds.into_iter().filter(|&(_, _, weight, _)| weight > 0) {
                arcs += 1;
                let graphics = graphics::write(coordinates.bends((id, kind, effect.place)));
                let weight = if weight > 1 { label("inscription", &weight.to_string()) } else { String::new() };
                let kind = if kind == ArcKind::Inhibit {
                    format!(r#" type="inhibitor">{}"#, label("arctype", "inhibitor"))
                } else {
                    ">".into()
                };
                _ = writeln!(
                    text,
                    r#"<arc id="{prefix}{arcs}" source="{from}" target="{to}"{kind}{graphics}{weight}</arc>"#
                );
            }
        }
    }
    text.push_str("</page>\n");
    text.push_str(&final_markings::write(net, names));
    text.push_str(&notes::write(net, names));
    text.push_str("</net>\n</pnml>\n");
    text.into_bytes()
}
