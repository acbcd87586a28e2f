//! The formats that are plain text.

use petri_unfold::format;

use crate::{is_timed, reads, reads_with_note, refuses};

const NDR: &str = "p 30.0 50.0 a 2K n
p 90 50 {b b} 0 n {its label} s
t 60.0 20.0 go 0 w n
t 60.0 80.0 back n 0 w n undo s
n 10.0 10.0 n0 1 {a note
on two lines}
e a go 2 n
e go 0.5 40.0 {b b} 0.1 40.0 1 ne
e {b b} back ?3 n
e a back ?-1 n
h ring normal
";
const NDR_NET: &str = "pl a (2000); pl {b b} : {its label}; tr go a*2 -> {b b}; tr back : undo a?-1 {b b}?3 ->";

#[test]
fn tinas_drawings_are_read() {
    reads(NDR, NDR_NET);
    reads_with_note(&NDR.replace("h ring normal\n", ""), NDR_NET, "file:10: the `h` line");
    is_timed(&NDR.replace("go 0 w", "go -0 w"), "file:3: time intervals", NDR_NET);
    is_timed(&NDR.replace("h ring", "e go back 1 n\nh ring"), "file:11: priorities", NDR_NET);
    is_timed(&NDR.replace("h ring", "e a back !-1 n\nh ring"), "file:11: stopwatch arcs", NDR_NET);
    refuses(&NDR.replace("e a go 2 n", "e a go"), "file:7: expected a weight, but the line ends");
    refuses(&NDR.replace("e a go 2 n", "e a go 2 n 5"), "file:7: expected the end of the line, not `5`");
    refuses(&NDR.replace("e a go 2 n", "e a og 2 n"), "file:7: no place or transition above is named `og`");
    refuses(&NDR.replace("e a go 2 n", "e go a ?1 n"), "file:7: a read, inhibitor or stopwatch arc goes");
    refuses(&NDR.replace("2K", "2.5"), "file:1: expected a compass point");
    refuses(&NDR.replace(" back n", " a n"), "file:4: two nodes are named `a`");
}

#[test]
fn a_damaged_drawing_ends_in_an_error_or_a_net() {
    let mut rng = fastrand::Rng::with_seed(1);
    let mut errors = 0;
    for _ in 0..5000 {
        let mut damaged = NDR.as_bytes().to_vec();
        damaged[rng.usize(..NDR.len())] = *rng.choice(b"{}\\ \n#-?!09pteh\xe9").unwrap();
        damaged.truncate(rng.usize(1..2 * NDR.len()));
        errors += usize::from(format::parse(&damaged, "a.ndr", None).is_err());
    }
    assert!(errors > 2000, "{errors}");
}

#[test]
fn tinas_units_labels_and_timing_are_read() {
    reads(
        "lb t {a label}\npl p (1G)\ntr t p*2M ->\nlb p stock",
        "pl p : stock (1000000000); tr t : {a label} p*2000000 ->",
    );
    refuses("pl p (5G)", "file:1: more than the limit");
    is_timed("tr t p -> q\ntr u ]0,w[ q ->", "file:2: time intervals", "pl p; pl q; tr t p -> q; tr u q ->");
    is_timed("pr t u > v\ntr t p ->", "file:1: priorities", "pl p; tr t p ->; tr u ->; tr v ->");
    is_timed("tr t p q!1 ->", "file:1: stopwatch arcs", "pl p; pl q; tr t p ->");
    refuses("tr t [0,w p -> q", "file:1: expected a time interval");
}

#[test]
fn petrifys_weights_are_read_and_its_unknown_lines_are_not_silent() {
    let graph = |lines: &str| format!(".model two-at-once\n.dummy t u\n.graph\n{lines}\n.end");
    assert_eq!(format::parse(graph("").as_bytes(), "a.g", None).unwrap().name(), "two-at-once");
    reads(&graph("p t(2) u (3)\nt p(4)\nt p(4)"), "pl p; tr t p*2 -> p*4; tr u p*3 ->");
    refuses(&graph("p t(2)\np t"), "file:5: this arc is given twice, with the weights 2 and 1");
    let many: String = (0..40).map(|at| format!(" p{at}")).collect();
    refuses(&graph(&format!("t{many} p39(2)")), "file:4: this arc is given twice");
    refuses(&graph("p t(0)"), "file:4: an arc of weight 0");
    refuses(&graph("t u(2)"), "file:4: a weight between two transitions");
    refuses(&graph("p t\n.markings {p}"), "file:5: `.markings` is not understood");
    refuses(&graph("p t\n.marking {p p=2}"), "file:5: `p` is marked twice");
    refuses(&graph("p t\n#@.enablings {<t=[x]>}"), "file:5: the guards of an LPN");
    is_timed(&graph("p t\n#@.delay_assignments {<t=[1,2]>}"), "file:5: delays", "pl p; tr t p ->");
    reads_with_note(&graph("p t\n.author me"), "pl p; tr t p ->", "file:5: `.author` is not understood");
}

#[test]
fn pep_read_arcs_go_as_cunf_and_ecofolder_take_them() {
    let with = |block: &str| format!("PEP\nPL\n\"a\"\n\"b\"\nTR\n\"t\"\n\"u\"\nTP\nPT\n{block}");
    for block in ["RA\n2<1", "RA\n2>1", "RD\n2<1", "RD\n1>2"] {
        reads(&with(block), "pl a; pl b; tr t ->; tr u a?1 ->");
    }
    refuses(&with("1>1 2>2"), "file:10: `2>2` is not understood here");
    refuses(&with("1>1w1.5"), "file:10: after `w`: `1.5` is not a number");
    refuses(&with("1>1\n1>1w2"), "file:11: this arc is given twice");
    refuses(&with("1>1p\"x\""), "file:10: `p\"x\"`: coloured");
    refuses(&with("DPT w1\n1>1"), "file:11: `1>1` is in no block");
    refuses(&with("RA 1<1"), "file:10: `RA` stands on a line of its own");
    refuses(&with("").replace("\"a\"\n", "\"a\" "), "file:3: `\"b\"` is not understood here");
    reads_with_note(&with("1>1W2"), "pl a; pl b; tr t a ->; tr u ->", "file:10: the attribute `W`");
}

#[test]
fn lolas_lists_may_end_in_a_comma() {
    reads("PLACE a, b,; MARKING a: 2,; TRANSITION t CONSUME a,; PRODUCE b: 3, ;", "pl a (2); pl b; tr t a -> b*3");
    refuses("PLACE a,, b; MARKING;", "file:1: expected a name, not `,`");
}

#[test]
fn tinas_last_label_counts_and_one_that_names_a_place_is_noted() {
    reads("lb t first\ntr t : second p ->", "pl p; tr t : second p ->");
    reads("tr t : first p ->\nlb t second", "pl p; tr t : second p ->");
    reads("pl p : stock\ntr t : first p ->\nlb t {}\npl p : {}", "pl p; tr t p ->");
    reads_with_note("tr t: p q ->\npl p", "pl q; pl p; tr t : p q ->", "file:1: the colon makes `p` the label of `t`");
}

#[test]
fn blocks_of_pep_that_are_not_supported_may_be_empty() {
    let net = |blocks: &str| format!("PEP\nPTNet\nFORMAT_N2\nPL\n\"p\"M1\nTR\n\"t\"\nTP\nPT\n1>1\n{blocks}");
    reads(&net("RT\nRS\n% none\n"), "pl p (1); tr t p ->");
    refuses(&net("RS\n1>1\n"), "file:12: reset arcs");
    refuses(&net("RT\n1<1\n"), "file:12: the entries of an `RT` block");
}
