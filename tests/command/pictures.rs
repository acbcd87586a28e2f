//! Pictures of nets, prefixes and witnesses, and the coordinates that they are drawn at.

use std::collections::BTreeMap;

use crate::Folder;
use crate::witnesses::philosophers;

/// An L of three places, with a bend in its first arc.
const DRAWN: &str = r#"<pnml><net id="n"><page id="g">
<place id="a"><graphics><position x="64" y="32"/></graphics><initialMarking><text>1</text></initialMarking></place>
<transition id="t"><graphics><position x="64" y="160.5"/></graphics></transition>
<place id="b"><graphics><position x="64" y="288"/></graphics></place>
<transition id="u"><graphics><position x="192" y="288"/></graphics></transition>
<place id="c"><graphics><position x="320" y="288"/></graphics></place>
<arc id="1" source="a" target="t"><graphics><position x="-16" y="96"/></graphics></arc>
<arc id="2" source="t" target="b"/><arc id="3" source="b" target="u"/><arc id="4" source="u" target="c"/>
</page></net></pnml>"#;

fn between<'a>(text: &'a str, start: &str, end: &str) -> &'a str {
    text.split_once(start).unwrap().1.split_once(end).unwrap().0
}

/// The names of the nodes that have this class.
fn with_class(svg: &str, class: &str) -> Vec<String> {
    let nodes = svg.lines().filter(|line| line.starts_with("<g ") && line.contains("<title>"));
    let chosen = nodes.filter(|node| between(node, "class=\"", "\"").split(' ').any(|own| own == class));
    let mut names: Vec<_> = chosen.map(|node| between(node, "<title>", "<").to_owned()).collect();
    names.sort();
    names
}

fn centres_of_places(svg: &str) -> BTreeMap<&str, [f64; 2]> {
    let places = svg.lines().filter(|line| line.starts_with("<g class=\"place"));
    places
        .map(|place| {
            (between(place, "<title>", "<"), ["cx=\"", "cy=\""].map(|key| between(place, key, "\"").parse().unwrap()))
        })
        .collect()
}

fn positions(pnml: &str) -> Vec<&str> {
    let mut positions: Vec<_> = pnml.split("<position ").skip(1).map(|rest| rest.split('/').next().unwrap()).collect();
    positions.sort_unstable();
    positions
}

#[test]
fn coordinates_are_kept_by_every_format_that_has_them() {
    let folder = Folder::new().with("a.pnml", DRAWN);
    let through = |file: &str| {
        assert_eq!(folder.run(&format!("convert --net a.pnml --out {file}")).stderr, "");
        folder.json(&format!("convert --net {file} --out back.pnml"), 0);
        folder.read("back.pnml")
    };
    assert_eq!(positions(&through("b.pnml")), positions(DRAWN));
    assert_eq!(positions(&through("b.work")), positions(DRAWN));
    let rounded = DRAWN.replace("160.5", "161").replace(r#"<position x="-16" y="96"/>"#, "");
    assert_eq!(positions(&through("b.ll_net")), positions(&rounded));
    folder.json("convert --net a.pnml --out b.dot", 0);
    assert!(folder.read("b.dot").contains("pos=\"320,-288\""));
    assert!(folder.run("convert --net a.pnml --out b.net").stderr.contains("the coordinates are left out"));
}

#[test]
fn coordinates_are_read_as_each_editor_writes_them() {
    let folder = Folder::new();
    let pages = r#"<pnml><net id="n"><page id="g"><place id="a"><graphics><position x="10" y="5"/></graphics></place></page>
        <page id="h"><place id="b"><graphics><position x="10" y="5"/></graphics></place>
        <place id="c"><graphics><position x="NaN" y="left"/></graphics></place></page></net></pnml>"#;
    let cases = [
        ("p 10.0 20.0 a 1 n\nt 30.0 40.0 t 0 w n\nh n", vec![r#"x="10" y="20""#, r#"x="30" y="40""#]),
        (r#"<pnml><net id="n"><place id="a" positionX="7" positionY="8"/></net></pnml>"#, vec![r#"x="7" y="8""#]),
        (pages, vec![r#"x="10" y="5""#, r#"x="140" y="5""#]),
        ("PEP\nPTNet\nFORMAT_N\nPL\n\"a\"9@9\n\"b\"9@9\nTR\n\"t\"1@1\nTP\nPT", vec![]),
    ];
    for (text, expected) in cases {
        std::fs::write(folder.path("in"), text).unwrap();
        folder.json("convert --net in --out out.pnml", 0);
        assert_eq!(positions(&folder.read("out.pnml")), expected, "{text}");
    }
}

#[test]
fn the_implicit_places_of_an_stg_keep_their_positions() {
    let folder = Folder::new().with("a.g", ".outputs a\n.graph\na+ a-\na- a+\n.marking {<a-,a+>}\n.end");
    for (from, to) in [("a.g", "a.work"), ("a.work", "a.pnml"), ("a.pnml", "b.work"), ("b.work", "b.pnml")] {
        folder.json(&format!("convert --net {from} --out {to}"), 0);
    }
    assert!(positions(&folder.read("a.pnml")).len() >= 4);
    assert_eq!(positions(&folder.read("a.pnml")), positions(&folder.read("b.pnml")));
}

#[test]
fn a_net_is_drawn_at_its_own_coordinates_unless_they_are_of_no_use() {
    let piled = DRAWN.replace("288", "32").replace("320", "64").replace("160.5", "32");
    let folder = Folder::new().with("a.pnml", DRAWN).with("piled.pnml", piled);
    folder.json("convert --net a.pnml --out a.svg", 0);
    let svg = folder.read("a.svg");
    let centres = centres_of_places(&svg);
    let [a, b, c] = ["a", "b", "c"].map(|name| centres[name]);
    assert!(a[0] == b[0] && b[1] == c[1] && b[1] > a[1] && (b[1] - a[1] - (c[0] - b[0])).abs() < 0.3, "{centres:?}");
    assert_eq!(with_class(&svg, "one"), ["a"]);
    folder.json("convert --net piled.pnml --out b.svg", 0);
    assert!(folder.read("b.svg").contains("coordinates") && !svg.contains("coordinates"));
}

#[test]
fn a_large_net_says_what_its_picture_leaves_out() {
    let folder = Folder::new().with("a.net", philosophers(200));
    assert!(folder.run("convert --net full_xor --out a.svg").stderr.contains("each of its 61 segments is a box"));
    assert!(with_class(&folder.read("a.svg"), "transition").contains(&"h0.w0.update".to_owned()));
    let note = folder.run("convert --net a.net --out b.svg").stderr;
    let places = with_class(&folder.read("b.svg"), "place").len();
    assert!(places > 20 && note.contains(&format!("{places} of 800 places")), "{note}");
    folder.json("--net a.net --cover eat150 --report c.svg", 0);
    assert_eq!(with_class(&folder.read("c.svg"), "issue"), ["eat150"]);
    assert!(folder.read("c.svg").contains("around firings 1 to 2"));
}

#[test]
fn the_still_picture_shows_where_each_witness_ends() {
    let folder = Folder::new().with("a.net", "pl p (1)\ntr go p -> q\ntr join q r -> p\ntr spin q -> q");
    folder.json("--net philosophers --check deadlock --mutex eat0,eat1 --report a.svg", 1);
    let svg = folder.read("a.svg");
    assert!(svg.contains("deadlock-free: FAILS") && svg.contains("mutex eat0,eat1: holds") && !svg.contains("<script"));
    for (class, stem) in [("one", "hold"), ("waiting", "second"), ("lacks", "fork"), ("node", "first")] {
        assert_eq!(with_class(&svg, class), Vec::from_iter((0..5).map(|at| format!("{stem}{at}"))));
    }
    folder.json("--net a.net --progress go --report b.svg", 1);
    assert_eq!(with_class(&folder.read("b.svg"), "loop"), ["spin", "spin"]);
    folder.json("--net a.net --check dead-transitions --report c.svg", 1);
    assert_eq!(with_class(&folder.read("c.svg"), "dead"), ["join"]);
    folder.refuses("--net a.net --check deadlock --report a.png", ".html or .svg");
}

#[test]
fn a_file_that_cannot_be_written_keeps_no_other_back() {
    let folder = Folder::new();
    let output = folder.run("--net full_xor --mutex h0.w0.ste=0,h0.w1.ste=0 --save-prefix p.svg --save-trace t");
    assert!(output.status == 2 && output.stderr.contains("too large to draw"), "{output:?}");
    assert!(output.stdout.contains("FAILS") && folder.read("t").contains("h0.w0"), "{output:?}");
}

#[test]
fn a_prefix_shades_the_configuration_of_the_witness() {
    let folder = Folder::new().with("two.net", "pl p (1)\ntr a p -> q\ntr b p -> r\ntr c r -> q\ntr d q -> s");
    let lit = |arguments: &str| {
        folder.run(&format!("{arguments} --save-prefix p.svg"));
        with_class(&folder.read("p.svg"), "lit")
    };
    assert_eq!(lit("--net two.net"), [""; 0]);
    assert_eq!(lit("--net two.net --cover r"), ["b", "p", "r"]);
    // The run b, c, d goes on beyond the cut-off c.
    assert_eq!(lit("--net two.net --precedes a d"), ["a", "d", "p", "q", "s"]);
    assert!(folder.read("p.svg").contains("beyond a"));

    assert!(lit("--net sum --reach h0.s=2").contains(&"h0.s".to_owned()), "a variable of the folded prefix");
    folder.json("--net two.net --cover r --save-prefix p.dot", 0);
    assert_eq!(folder.read("p.dot").matches("#ffe9b8").count(), 3);
}

#[test]
fn the_waveform_of_an_inconsistent_stg_marks_the_edge_at_fault() {
    let graph = ".graph\na+ b~\nb~ a+/1\na+/1 a+\n.marking {<a+/1,a+>}\n.end";
    let folder = Folder::new().with("a.g", format!(".outputs a b\n{graph}"));
    folder.json("--net a.g --check consistency --report a.svg", 1);
    let svg = folder.read("a.svg");
    let rows: Vec<_> = svg.lines().filter(|line| line.starts_with("<g class=\"signal")).collect();
    assert!(rows[0].matches("clash").count() == 1 && rows[0].ends_with(">1</text></g>"), "{rows:?}");
    assert!(!rows[1].contains("clash") && rows[1].ends_with(">?</text></g>"), "{rows:?}");
}

/// How often a straight stretch of an arc passes through the box of a transition.
fn arcs_under_boxes(svg: &str) -> usize {
    let numbers = |text: &str| Vec::from_iter(text.split([' ', '"']).filter_map(|word| word.parse::<f64>().ok()));
    let boxes = svg.lines().filter(|line| line.starts_with("<g class=\"transition"));
    let boxes: Vec<_> = boxes.map(|line| numbers(between(line, "<rect ", "rx="))).collect();
    let mut count = 0;
    for arc in svg.lines().filter(|line| line.starts_with("<g class=\"arc")) {
        for stretch in between(arc, " d=\"M", "\"").split('Q') {
            let [.., x0, y0, x1, y1] = numbers(&stretch.replace('L', " "))[..] else { panic!("{arc}") };
            let points = (0..=200).map(|at| f64::from(at) / 200.0).map(|at| (x0 + at * (x1 - x0), y0 + at * (y1 - y0)));
            let is_hit = |own: &&Vec<f64>| {
                let is_within = |value: f64, at: usize| own[at] + 1.0 < value && value < own[at] + own[at + 2] - 1.0;
                points.clone().any(|(x, y)| is_within(x, 0) && is_within(y, 1))
            };
            count += boxes.iter().filter(is_hit).count();
        }
    }
    count
}

#[test]
fn no_arc_passes_under_a_transition() {
    let in_line =
        DRAWN.replace(r#"source="u" target="c"/>"#, r#"source="u" target="c"/><arc id="5" source="b" target="v"/>"#);
    let beyond = r#"<transition id="v"><graphics><position x="448" y="288"/></graphics></transition><arc id="1""#;
    let folder = Folder::new().with("line.pnml", in_line.replace("<arc id=\"1\"", beyond));
    for net in ["line.pnml", "hinge_loss", "full_xor"] {
        folder.json(&format!("convert --net {net} --out net.svg"), 0);
        assert_eq!(arcs_under_boxes(&folder.read("net.svg")), 0, "{net}");
    }
    let svg = folder.read("net.svg");
    assert!(between(&svg, "width=\"", "\"").parse::<u32>().unwrap() < 2_200 && svg.contains("long arrows"));
    let crossed = "<g class=\"arc\"><path d=\"M0 5L40 5\"/>\n<g class=\"transition\"><rect x=\"9\" y=\"0\" width=\"9\" height=\"9\" rx=";
    assert_eq!(arcs_under_boxes(crossed), 1);
}

#[test]
fn a_name_is_broken_only_between_words() {
    let net = "pl {Auftragsbestaetigung senden} (1) tr {out.w0.real_gradient} {Auftragsbestaetigung senden} ->";
    let folder = Folder::new().with("words.net", net);
    folder.json("convert --net words.net --out net.svg", 0);
    let svg = folder.read("net.svg");
    for line in ["Auftragsbestaetigung", "senden", "out.w0.", "real_gradient"] {
        assert!(svg.contains(&format!(">{line}</text>")), "{line}");
    }
}
