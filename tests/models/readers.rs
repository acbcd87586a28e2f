//! The dialects that each reader takes, and what it refuses.

use std::io::Write;

use petri_unfold::format::{self, Format};

/// The net in Tina's syntax, on one line.
fn read(bytes: impl AsRef<[u8]>) -> Result<String, String> {
    let net = format::parse(bytes.as_ref(), "file", None).map_err(|error| error.to_string())?;
    let text = String::from_utf8(format::write(&net, Format::Tina).unwrap().bytes).unwrap();
    Ok(text.lines().skip(1).collect::<Vec<_>>().join("; "))
}

fn pnml(body: &str) -> String {
    format!("<pnml><net id='n'>\n{body}</net></pnml>")
}

fn with_arc(arc: &str) -> String {
    pnml(&format!("<place id='p'/><transition id='t'/>\n{arc}"))
}

fn work(descriptor: &str, nodes: &str, drawing: &str) -> Vec<u8> {
    let meta =
        format!("<workcraft-meta><descriptor class='org.{descriptor}'/><visual entry-name='v.xml'/></workcraft-meta>");
    let mut zip = zip::ZipWriter::new(std::io::Cursor::new(Vec::new()));
    for (name, text) in [
        ("meta", meta),
        ("model.xml", format!("<model><root>{nodes}</root></model>")),
        ("v.xml", format!("<model>{drawing}</model>")),
    ] {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(text.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

#[test]
fn dialects_are_read() {
    let cases = [
        ("PEP\nPetriBox\nFORMAT_N2\n% a note\nDPL s7\nPL\n5\"a\"1@2b\"M9\"M1m0M1\n\"a\"\nTR\n\"t\"\nTP\n1<6w2\nPT\n5>1\n5>1\nTX\nN1@1\"x\"".into(), "pl a (1); pl {a#2}; tr t a -> {a#2}*2"),
        ("PEP\nPTNet\nFORMAT_N\nPL\n\"p\"\nTR\n\"t\"\nTP\nPT\nRA\n1<1".into(), "pl p; tr t p?1 ->"),
        (".inputs a\n.graph\na+ a-/1 # note\na-/1 p\np a+/0\n.marking {< a+ , a-/1 > p=2}\n.end\njunk".into(), "pl {<a+,a-/1>} (1); pl p (2); tr {a+} p -> {<a+,a-/1>}; tr {a-/1} {<a+,a-/1>} -> p"),
        ("pl p (2K) t -> u?2\ntr t : go [0,w[ q?-3 ->\nnt n 1 {a note}".into(), "pl p (2000); pl q; tr t : go q?-3 -> p; tr u p?2 ->"),
        ("{ note } PLACE SAFE 1: a; b.[1]; MARKING a, a: 2; /* x */ TRANSITION t WEAK FAIR CONSUME a; PRODUCE;".into(), "pl a (3); pl {b.[1]}; tr t a ->"),
        (with_arc("<arc source='p' target='t'/><arc source='p' target='t'/>"), "pl p; tr t p*2 ->"),
        (with_arc("<arc source='t' target='p'><type><text>inhibitor</text></type></arc>"), "pl p; tr t p?-1 ->"),
        (with_arc("<arc source='p' target='t'><inscription><value>Red,0,Default,3</value></inscription><type value='normal'/></arc>"), "pl p; tr t p*3 ->"),
        (with_arc("<arc source='p' target='t' inscription='[0,inf)' type='timed' weight='2'/>"), "pl p; tr t p*2 ->"),
        (with_arc("<finalmarkings><marking><place idref='p'><text>1</text></place></marking></finalmarkings>"), "pl p; tr t ->"),
        (with_arc("<arc source='r' target='t'/><page><referencePlace id='r' ref='s'/><referencePlace id='s' ref='p'/></page>"), "pl p; tr t p ->"),
        (with_arc("<arc source='p' target='t'/><page id='t'><net><place id='p'/><transition id='u'/><arc source='p' target='u'/></net></page>"), "pl p; tr u p ->"),
        (pnml("<place id='p'><name><text> a &amp; b </text></name><initialMarking><text>1</text></initialMarking></place>"), "pl p : {a & b} (1)"),
    ];
    for (text, expected) in cases {
        assert_eq!(read(&text).as_deref(), Ok(expected), "{text}");
    }
}

#[test]
fn workcraft_pages_old_names_and_read_arcs_are_read() {
    let connection = |id, from, to| {
        format!("<node class='x.MathConnection' ref='{id}'><MathConnection first='{from}' second='{to}'/></node>")
    };
    let place = "<node class='x.STGPlace' ref='north/p'><Place><property name='tokens' value='1'/></Place></node>";
    let nodes =
        format!("<node class='x.PageNode' ref='north'>{place}</node><node class='x.SignalTransition' ref='a+/1'/>");
    let nodes = nodes + &connection("c0", "north/p", "a+/1") + &connection("c1", "a+/1", "north/p");
    assert_eq!(
        read(work("STGModelDescriptor", &nodes, "")).unwrap(),
        "pl {north.p} (1); tr {a+/1} {north.p} -> {north.p}"
    );
    let drawing = "<VisualReadArc refCon1='c0' refCon2='c1'/>";
    assert_eq!(read(work("StgDescriptor", &nodes, drawing)).unwrap(), "pl {north.p} (1); tr {a+/1} {north.p}?1 ->");
    assert!(read(work("CircuitDescriptor", "", "")).unwrap_err().contains("circuit model, not a Petri net"));
}

#[test]
fn what_is_not_modelled_is_refused_by_name_with_its_line() {
    let cases = [
        (with_arc("<arc source='p' target='t'><arctype><text>reset</text></arctype></arc>"), "file:3: reset arcs"),
        (with_arc("<arc source='p' target='t' type='odd'/>"), "file:3: arcs of the kind `odd`"),
        (with_arc("<arc source='p' target='t' inscription='[1,3]'/>"), "file:3: time intervals"),
        (
            with_arc("<arc source='p' target='t'><inscription><value>Red,1,Blue,1</value></inscription></arc>"),
            "file:3: coloured",
        ),
        (with_arc("<arc source='p' target='q'/>"), "file:3: no node has the id `q`"),
        (
            with_arc("<referencePlace id='r' ref='r'/><arc source='r' target='t'/>"),
            "file:3: the references from `r` form a cycle",
        ),
        (with_arc("<place id='t'/>"), "file:3: two nodes have the id `t`"),
        (with_arc("<transition id='u'><priority><value>2</value></priority></transition>"), "file:3: priorities"),
        (
            with_arc("<transition id='u'><delay><interval><cn>1</cn><cn>2</cn></interval></delay></transition>"),
            "file:3: time intervals",
        ),
        (pnml("<place id='p'><capacity><value>few</value></capacity></place>"), "file:2: `few` is not a number"),
        (pnml("<place id='p' initialMarking='9999999999'/>"), "file:2: more than the limit of 4,294,967,295 tokens"),
        (pnml("<toolspecific tool='unfold' version='4'/>"), "file:2: version 4 of unfold's notes needs a newer unfold"),
        (pnml(&"<page>".repeat(100_000)), "file:2: elements are nested deeper"),
        ("<pnml><net type='grammar/highlevelnet'/></pnml>".into(), "file:1: coloured"),
        (
            "<pnml><net id='a'/><net id='b'/></pnml>".into(),
            "file:1: there are several nets; choose one with `net_id`: a, b",
        ),
        (
            "<!DOCTYPE p [<!ENTITY x SYSTEM 'other.txt'>]>\n<pnml>&x;</pnml>".into(),
            "file:2: the entity `&x;` is refused",
        ),
        ("<bpmn:definitions/>".into(), "file:1: this is a BPMN model"),
        ("<pnml><net>".into(), "file:1: the XML is cut short"),
        ("tr t p -> q\ntr u [1,2] q -> p".into(), "file:2: time intervals"),
        ("tr t p -> q\npr t > u".into(), "file:2: priorities"),
        ("PEP\nPL\n\"p\"\nTR\n\"t\"\nTP\n1<2\nPT".into(), "file:7: there is no place number 2"),
        ("PEP\nPL\n\"p\"\nTR\n\"t\"\nTP\nPT\nRS\n1>1".into(), "file:9: reset arcs"),
        ("PEP\nPL\n\"p\"\nTR\n\"t\"\nTP".into(), "file:6: the file ends with no `PT` block"),
        (".graph\np q\n.end".into(), "file:2: an arc from a place to the place `q`"),
        (".graph\np a+\n.end".into(), "file:2: `a+` is not a transition of a declared signal"),
        (".dummy t\n.graph\np t".into(), "file:3: the file ends without `.end`"),
        ("PLACE p;\nMARKING q;".into(), "file:2: `q` is not a declared place"),
        ("hello".into(), "file: this is not a net in a known format"),
        (" \n".into(), "file: the file is empty"),
    ];
    for (text, expected) in cases {
        let error = read(&text).unwrap_err();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn a_file_past_the_size_limit_is_refused_unread() {
    let file = tempfile::NamedTempFile::new().unwrap();
    file.as_file().set_len((1 << 30) + 1).unwrap();
    assert!(format::read(file.path()).unwrap_err().cause.contains("size limit of 1 GiB"));
}
