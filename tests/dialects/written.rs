//! What other tools need of the files that we write.

use std::collections::BTreeMap;
use std::io::{Cursor, Read};

use petri_unfold::format::{self, Format};
use petri_unfold::net::Net;

fn net(tina: &str) -> Net {
    format::parse(tina.as_bytes(), "a.net", None).unwrap()
}

fn entry(work: &[u8], name: &str) -> String {
    let mut text = String::new();
    zip::ZipArchive::new(Cursor::new(work)).unwrap().by_name(name).unwrap().read_to_string(&mut text).unwrap();
    text
}

fn attribute<'a>(text: &'a str, name: &str) -> &'a str {
    text.split_once(&format!(" {name}=\"")).unwrap().1.split('"').next().unwrap()
}

/// Where each place and transition is drawn, in quarters of a place's width.
fn positions(net: &Net) -> BTreeMap<String, (i64, i64)> {
    let drawing = entry(&format::write(net, Format::Workcraft).unwrap().bytes, "visualModel.xml");
    let mut positions = BTreeMap::new();
    for line in drawing.lines() {
        if let Some((_, node)) = line.split_once("<VisualPlace").or(line.split_once("<VisualTransition")) {
            let matrix: Vec<_> = attribute(node, "matrix").split(' ').collect();
            let [x, y] = [4, 5]
                .map(|at| i64::from_str_radix(&matrix[at].replace("0x", "").replace("p-10", ""), 16).unwrap() / 256);
            positions.insert(attribute(node, "ref").to_owned(), (x, y));
        }
    }
    assert_eq!(positions.len(), net.places().len() + net.transitions().len());
    positions
}

fn assert_apart(positions: &BTreeMap<String, (i64, i64)>) {
    let mut points: Vec<_> = positions.values().map(|&(x, y)| (y, x)).collect();
    points.sort_unstable();
    assert!(points.windows(2).all(|pair| pair[1].0 - pair[0].0 >= 4 || pair[1].1 - pair[0].1 >= 4));
}

#[test]
fn a_work_file_is_drawn_down_from_its_initial_marking() {
    let at = positions(&net("tr join c d -> a tr left b -> c tr fork a -> b d pl a (1) pl alone"));
    assert!(["a", "fork", "b", "left", "c", "join"].map(|node| at[node].1).is_sorted_by(|upper, lower| upper < lower));
    assert_apart(&at);
    assert_apart(&positions(&format::read("nets/philosophers.net").unwrap()));
}

#[test]
fn a_huge_net_is_drawn_in_a_grid() {
    let at = positions(&net(&(0..3000).map(|at| format!("tr t{at} p{at} -> p{}\n", at + 1)).collect::<String>()));
    assert_apart(&at);
    assert!(at.values().all(|&(x, y)| x < 2000 && y < 2000));
}

#[test]
fn a_work_file_draws_every_arc_and_keeps_read_arcs_apart_from_loops() {
    let original = net("pl key (1) pl own (1) tr t key?1 own -> own out");
    let written = format::write(&original, Format::Workcraft).unwrap();
    assert!(
        written.notes.is_empty() && entry(&written.bytes, "meta").contains("<visual entry-name=\"visualModel.xml\"")
    );
    let drawing = entry(&written.bytes, "visualModel.xml");
    let connections = entry(&written.bytes, "model.xml").matches("<MathConnection").count();
    assert_eq!(connections, 5);
    assert!((0..connections).all(|number| drawing.matches(&format!("\"@c{number}\"")).count() == 1));
    let copy = format::parse(&written.bytes, "a.work", None).unwrap();
    assert!(original.transitions().eq(copy.transitions()));
}

#[test]
fn an_extension_that_other_readers_lack_gets_a_note() {
    let notes = |tina, format| format::write(&net(tina), format).unwrap().notes.join("\n");
    assert!(notes("tr t p?-2 ->", Format::Pnml).contains("pm4py lets a single token inhibit"));
    assert!(!notes("tr t p?-1 ->", Format::Pnml).contains("single token"));
    assert!(notes("tr t p*2 ->", Format::Pep).contains("`w2`"));
    assert!(notes("tr t p?1 ->", Format::Pep).contains("Mole does not"));
    assert_eq!(notes("tr t p -> q", Format::Pep), "");
}
