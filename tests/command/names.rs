//! Other ways to write the same query.

use serde_json::json;

use crate::{Folder, each};

#[test]
fn a_label_that_several_transitions_share_means_them_all() {
    let net = "pl p (1) tr t1 : pay p -> q tr t2 : pay p -> r tr t3 : ship q -> s tr t4 : ship r -> s tr back s -> p";
    let folder = Folder::new().with("a.net", net).with("run", "pay");
    let queries =
        "--precedes pay ship --progress pay --never 'r & !enabled(ship)' --ltl 'G F fired(ship)' --precedes t1 ship";
    assert_eq!(
        each(&folder.json(&format!("--net a.net {queries}"), 1)["results"], "holds"),
        json!([true, true, true, true, false])
    );
    folder.refuses("replay --net a.net --trace run", "use one of their ids: t1, t2");
}

#[test]
fn a_pattern_over_colours_that_never_occur_selects_nothing() {
    let sort = "<type><structure><usersort declaration='pair'/></structure></type>";
    let pair = |a: &str, b: &str| {
        format!("<structure><tuple><subterm>{a}</subterm><subterm>{b}</subterm></tuple></structure>")
    };
    let (u, x, y) = ("<useroperator declaration='u'/>", "<variable refvariable='x'/>", "<variable refvariable='y'/>");
    let net = format!(
        "<pnml><net type='symmetricnet'><declaration><structure><declarations><namedsort id='C'><finiteenumeration>\
         <feconstant id='u'/><feconstant id='v'/></finiteenumeration></namedsort><namedsort id='pair'><productsort>\
         <usersort declaration='C'/><usersort declaration='C'/></productsort></namedsort>\
         <variabledecl id='x'><usersort declaration='C'/></variabledecl><variabledecl id='y'><usersort declaration='C'/>\
         </variabledecl></declarations></structure></declaration><place id='road'>{sort}<hlinitialMarking>{}\
         </hlinitialMarking></place><transition id='go'/><arc source='road' target='go'><hlinscription>{}</hlinscription>\
         </arc></net></pnml>",
        pair(u, u),
        pair(x, y)
    );
    let folder = Folder::new().with("a.pnml", net);
    let queries = "--never 'road[v,*]' --never 'enabled(go[x=v,*])' --cover 'road[v,*]' --never 'road[u,*]'";
    assert_eq!(
        each(&folder.json(&format!("--net a.pnml {queries}"), 1)["results"], "holds"),
        json!([true, true, false, false])
    );
    folder.refuses("--net a.pnml --never 'road[w,*]'", "no place matches");
    // The variables of a pattern are in their order, so this could select nothing even though `go[x=u,y=u]` can fire.
    folder.refuses("--net a.pnml --never 'enabled(go[y=u,*])'", "no transition matches");
}

#[test]
fn a_check_may_be_called_as_its_result_is() {
    let report = Folder::new().json("--net mutex --check deadlock-free,no-dead-transitions", 0);
    assert_eq!(each(&report["results"], "property"), json!(["deadlock-free", "no-dead-transitions"]));
}

#[test]
fn the_operators_of_spin_are_read_and_those_of_ctl_are_named() {
    let folder = Folder::new().with("a.net", "pl on (1) tr down on -> off tr up off -> on pl AG (1) pl {A[0]} (1)");
    let formulas = [
        ("[](on -> <>off)", true),
        ("[]<>on && []AG && G A[*]", true),
        ("<>[]on", false),
        ("[] on", false),
        ("on<-><>off", true),
        ("G<>!on", true),
    ];
    for (formula, holds) in formulas {
        folder.json(&format!("--net a.net --ltl '{formula}'"), i32::from(!holds));
    }
    for formula in ["AG !deadlock", "G EF cs1", "A[] cs1", "E<> cs1", "AGEF(cs1)", "A (cs1 U cs2)"] {
        folder.refuses(&format!("--net mutex --ltl '{formula}'"), "is of CTL");
    }
}

#[test]
fn an_alias_may_come_before_its_propositions() {
    let automaton = |aliases: &str| {
        format!(
            "HOA: v1\n{aliases}\nAP: 2 \"cs1\" \"cs2\" Start: 0 Acceptance: 1 Inf(0) --BODY-- State: 0 [t] 0 [@bad] 1 State: 1 {{0}} [t] 1 --END--"
        )
    };
    let asked = |aliases| Folder::new().with("a.hoa", automaton(aliases));
    asked("Alias: @one 0 Alias: @bad @one & 1").json("--net mutex --automaton a.hoa", 0);
    asked("Alias: @one 0 Alias: @bad @one & !1").json("--net mutex --automaton a.hoa", 1);
    asked("Alias: @bad 2").refuses("--net mutex --automaton a.hoa", "a.hoa:2: ");
    asked("Alias: @bad 0 1")
        .refuses("--net mutex --automaton a.hoa", "a.hoa:2: expected `&`, `|` or the end of the alias");
}
