//! PNML and its dialects.

use crate::{is_timed, reads, reads_with_note, refuses};

const TOKEN: &str = "<value><token/></value>";

/// `body` starts on line 2.
fn net(body: &str) -> String {
    format!("<pnml><net id='n'>\n{body}</net></pnml>")
}

fn place(content: &str) -> String {
    net(&format!("<place id='p'>{content}</place>"))
}

fn transition(content: &str) -> String {
    net(&format!("<transition id='t'>{content}</transition>"))
}

fn arc(content: &str) -> String {
    net(&format!("<place id='p'/><transition id='t'/><arc source='p' target='t'>{content}</arc>"))
}

fn inscribed(content: &str) -> String {
    arc(&format!("<inscription>{content}</inscription>"))
}

#[test]
fn snakes_markings_and_arcs_of_black_tokens_are_read() {
    let marked = |items: &str| {
        place(&format!("<type domain='universal'/><initialMarking><multiset>{items}</multiset></initialMarking>"))
    };
    let item = |value: &str, count| format!("<item>{value}<multiplicity>{count}</multiplicity></item>");
    reads(&marked(""), "pl p");
    reads(&marked(&(item(TOKEN, 2) + &item(TOKEN, 1))), "pl p (3)");
    refuses(&marked(&item("<value><object type='int'>1</object></value>", 1)), "file:2: coloured");
    refuses(&place("<type domain='instance'/>"), "file:2: typed or coloured places");

    let two = format!("<multiarc>{TOKEN}{TOKEN}</multiarc>");
    let inhibitor = |tokens: &str, condition| {
        inscribed(&format!(
            "<inhibitor><annotation>{tokens}</annotation><condition><expression>{condition}</expression></condition></inhibitor>"
        ))
    };
    reads(&inscribed(TOKEN), "pl p; tr t p ->");
    reads(&inscribed(&two), "pl p; tr t p*2 ->");
    reads(&inscribed(&format!("<test>{two}</test>")), "pl p; tr t p?2 ->");
    reads(&inhibitor(TOKEN, "True"), "pl p; tr t p?-1 ->");
    reads(&inhibitor(&two, "True"), "pl p; tr t p?-2 ->");
    reads(&inhibitor("<variable>x</variable>", "True"), "pl p; tr t p?-1 ->");
    reads(
        &inhibitor("<multiarc><variable>x</variable><variable>y</variable></multiarc>", "True"),
        "pl p; tr t p?-2 ->",
    );
    refuses(&inhibitor("<variable>x</variable>", "x == 1"), "file:2: conditions on inhibitor arcs");
    refuses(&inhibitor(TOKEN, "False"), "file:2: conditions on inhibitor arcs");
    refuses(&inscribed("<flush>x</flush>"), "file:2: flush (reset) arcs");
    refuses(&inscribed("<variable>x</variable>"), "file:2: coloured");
    let into_place =
        inscribed(&format!("<test>{TOKEN}</test>")).replace("source='p' target='t'", "source='t' target='p'");
    refuses(&into_place, "file:2: a test or inhibitor inscription belongs");
}

#[test]
fn content_that_is_not_understood_never_gets_a_default() {
    refuses(&place("<initialMarking><amount>2</amount></initialMarking>"), "file:2: <amount> is not understood");
    refuses(&place("<initialMarking amount='2'/>"), "file:2: the attribute `amount` of <initialMarking>");
    refuses(
        &place("<initialMarking>1</initialMarking><initialMarking>2</initialMarking>"),
        "file:2: `initialMarking` is given twice",
    );
    refuses(&place("<marking><text>1</text></marking>"), "file:2: <marking> in <place> is not understood");
    refuses(&place("<capacity><limit>1</limit></capacity>"), "file:2: <limit> in <capacity>");
    refuses(&net("<place id='p' tokens='1'/>"), "file:2: the attribute `tokens` of <place>");
    refuses(&net("<place id='p' id='q'/>"), "file:2: malformed XML: the attribute `id` is given twice");
    refuses(&inscribed("<text>1</text><structure/>"), "file:2: <structure> in <inscription>");
    refuses(&arc("<type><inhibitor/></type>"), "file:2: <inhibitor> in <type>");
    refuses(&arc("<inhibitor/>"), "file:2: <inhibitor> in <arc>");
    refuses(&arc("<times>2</times>"), "file:2: <times> in <arc>");
    refuses(&arc("<type value='read'/><arctype>inhibitor</arctype>"), "file:2: this arc is said to be both");
    refuses(&transition("<splitType><text>XOR</text></splitType>"), "file:2: <splitType> in <transition>");
    refuses(&transition("<guard><expression>x</expression></guard>"), "file:2: guards");
    refuses(&net("<module><place id='p'/></module>"), "file:2: <module> in <net>");
    refuses(&net("<edge source='p' target='t'/>"), "file:2: <edge> in <net>");
    reads(&arc("<weight><text>2</text></weight>"), "pl p; tr t p*2 ->");
    reads(&net("<page><place id='p'/><net><place id='q'/></net></page>"), "pl p; pl q");
}

#[test]
fn what_cannot_bear_on_firing_is_passed_over_and_what_might_gets_a_note() {
    reads(&place("<description>x</description><tokenColor>red</tokenColor><bounded>false</bounded>"), "pl p");
    reads(
        &transition("<guard><expression>True</expression></guard><toolspecific tool='x'><id>7</id></toolspecific>"),
        "tr t ->",
    );
    reads(&arc("<toolspecific tool='ProM' localNodeID='7'/>"), "pl p; tr t p ->");
    reads_with_note(&place("<owner>me</owner>"), "pl p", "file:2: <owner> in <place> is not understood");
    reads_with_note(
        &arc("<toolspecific tool='x'/>"),
        "pl p; tr t p ->",
        "file:2: what <toolspecific> of `x` says of an arc",
    );
    reads_with_note(
        &transition("<toolspecific tool='ProM' guard='x'/>"),
        "tr t ->",
        "file:2: what <toolspecific> of `ProM`",
    );
    for word in ["guard", "arcWeight", "priorities"] {
        let section = format!("<toolspecific tool='x'><{word}>1</{word}></toolspecific>");
        reads_with_note(&net(&section), "", &format!("file:2: what <toolspecific> of `x` says of `{word}`"));
    }
}

#[test]
fn priorities_and_delays_in_toolspecific_are_refused_where_they_restrict() {
    let stochastic = |settings: [(&str, u32); 2]| {
        let [a, b] = settings.map(|(kind, priority)| {
            format!("<toolspecific tool='StochasticPetriNet' distributionType='{kind}'><property key='priority'>{priority}</property></toolspecific>")
        });
        net(&format!("<transition id='a'>{a}</transition>\n<transition id='b'>{b}</transition>"))
    };
    let both = "tr a ->; tr b ->";
    reads(&stochastic([("IMMEDIATE", 3), ("IMMEDIATE", 3)]), both);
    reads(&stochastic([("EXPONENTIAL", 0), ("LOGNORMAL", 1)]), both);
    is_timed(&stochastic([("IMMEDIATE", 2), ("IMMEDIATE", 1)]), "file:3: priorities", both);
    is_timed(&stochastic([("IMMEDIATE", 1), ("EXPONENTIAL", 1)]), "file:3: immediate transitions", both);
    is_timed(&stochastic([("DETERMINISTIC", 0), ("EXPONENTIAL", 0)]), "file:2: deterministic delays", both);
    is_timed(&transition("<rate><value>#(p)</value></rate>"), "file:2: rates that can be 0", "tr t ->");
    is_timed(
        &transition("<delay><interval><cn>1</cn><cn>2</cn></interval></delay>"),
        "file:2: time intervals",
        "tr t ->",
    );
    is_timed(&net("<transition id='t' delay='5'/>"), "file:2: delays", "tr t ->");
    is_timed(&net("<transition id='t' distribution='uniform'/>"), "file:2: uniform delays", "tr t ->");
    refuses(&transition("<timed>perhaps</timed>"), "file:2: `timed` is `perhaps`");
    is_timed(&transition("<deadline>5</deadline>"), "file:2: times or priorities", "tr t ->");
}

#[test]
fn tapaal_nets_are_read_by_their_attributes() {
    let model = |colours: bool, invariant: &str, interval: &str| {
        format!(
            "<pnml><constant name='two' value='2'/><net id='n' active='true'>
             <place id='p' initialMarking='3' invariant='{invariant}'><type><text>dot</text></type><hlinitialMarking/></place>
             <place id='q'/><transition id='t' positionX='1' priority='0' urgent='true' distribution='constant'/>
             <arc source='p' target='t' type='timed' inscription='{interval}' weight='two'><hlinscription/></arc>
             <transportArc source='q' transition='t' target='p' inscription='[0,inf)'/>
             </net><feature isColored='{colours}' isStochastic='false'/></pnml>"
        )
    };
    let plain = "pl p (3); pl q; tr t p*2 q -> p";
    reads(&model(false, "&lt; inf", "[0,inf)"), plain);
    is_timed(&model(false, "&lt;= 5", "[0,inf)"), "file:2: time invariants", plain);
    is_timed(&model(false, "&lt; inf", "[1,2]"), "file:4: time intervals", plain);
    reads(&model(true, "&lt; inf", "[0,inf)"), plain);
}

#[test]
fn tapaal_components_are_composed_by_what_they_share() {
    let component = |id, active| {
        format!(
            "<net id='{id}' active='{active}'><place id='own' initialMarking='1'/><place id='lock'/><transition id='sync'/>
             <arc source='own' target='sync'/><transition id='t'/><arc source='lock' target='t'/></net>"
        )
    };
    let components = [component("A", true), component("B", true), component("C", false)].concat();
    reads(
        &format!(
            "<pnml><shared-place name='lock' initialMarking='2'/><shared-transition name='sync'/>{components}</pnml>"
        ),
        "pl {A.own} : own (1); pl lock (2); pl {B.own} : own (1); tr sync {A.own} {B.own} ->; tr {A.t} : t lock ->; tr {B.t} : t lock ->",
    );
}

#[test]
fn what_shows_a_shared_node_again_is_read_too() {
    let model = |node: &str| {
        format!(
            "<pnml><shared-place name='p' initialMarking='2'/><shared-transition name='t'/><net>\n{node}</net></pnml>"
        )
    };
    reads(&model(""), "pl p (2)");
    reads(&model("<place id='p' initialMarking='2'/>"), "pl p (2)");
    reads_with_note(
        &model("<place id='p' capacity='5'/>"),
        "pl p (2)",
        "file:2: a place is shown again with another `capacity`",
    );
    is_timed(&model("<place id='p' invariant='&lt;= 3'/>"), "file:2: time invariants", "pl p (2)");
    is_timed(&model("<transition id='t' delay='3'/>"), "file:2: delays", "pl p (2); tr t ->");
    refuses(&model("<transition id='t' guard='n > 1'/>"), "file:2: guards");
    refuses(&model("").replace("name='t'", "name='p'"), "file:1: two shared nodes have the name `p`");
}

#[test]
fn a_subprocess_leaves_out_nothing_that_its_page_does_not_repeat() {
    let model = |outer: &str, border: &str| {
        net(&format!(
            "<place id='p' initialMarking='1'/><transition id='s'>{outer}</transition><arc source='p' target='s'/>\
             <page id='s'><net>{border}<transition id='t'/></net></page>"
        ))
    };
    let border = "<place id='p'/><arc source='p' target='t'/>";
    reads(&model("", border), "pl p (1); tr t p ->");
    refuses(&model("", ""), "file:2: the page of the subprocess has nothing that stands for this arc");
    refuses(&model("<guard>n > 1</guard>", border), "file:2: guards");
    refuses(
        &model("", &border.replace("'p'/><arc", "'p'><tokenBound>1</tokenBound></place><arc")),
        "file:2: <tokenBound>",
    );
}

#[test]
fn the_delay_that_tapaal_gives_every_transition_is_no_timing() {
    let exported = |delay: &str| {
        net(&format!(
            "<transition id='a' distribution='constant' value='1.0'/><transition id='b' distribution='constant' value='{delay}'/>"
        ))
    };
    reads(&exported("1.0"), "tr a ->; tr b ->");
    is_timed(&exported("2.0"), "file:2: constant delays", "tr a ->; tr b ->");
    let stochastic = exported("1.0").replace("</pnml>", "<feature isStochastic='true'/></pnml>");
    is_timed(&stochastic, "file:2: constant delays", "tr a ->; tr b ->");
}

#[test]
fn a_net_in_a_module_and_the_idle_arcs_of_pipe_are_read() {
    let in_module = |more: &str| {
        place("").replace("<net", "<module name='m'><net").replace("</net>", &format!("</net>{more}</module>"))
    };
    reads(&in_module(""), "pl p");
    refuses(&in_module("<place id='q'/>"), "file:2: <place> in <module> is not understood");
    refuses(&net("<instance id='i' ref='m'/>"), "file:2: <instance> in <net> is not understood");
    reads(&arc("<exported>true</exported>"), "pl p; tr t p ->");
    let nothing = "<inscription><value>Default,0</value></inscription>";
    reads(&arc(nothing), "pl p; tr t ->");
    refuses(&arc(&format!("{nothing}<type value='inhibitor'/>")), "file:2: ");
}
