//! Symmetric nets as tools write them, and what is wrong with those that are refused.

use crate::{reads, reads_with_note, refuses};

const X: &str = "<variable refvariable='x'/>";
const C: &str = "<usersort declaration='C'/>";

fn apply(operator: &str, operands: &[&str]) -> String {
    let subterms: String = operands.iter().map(|operand| format!("<subterm>{operand}</subterm>")).collect();
    format!("<{operator}>{subterms}</{}>", operator.split(' ').next().unwrap())
}

fn label(name: &str, content: &str) -> String {
    format!("<{name}><structure>{content}</structure></{name}>")
}

fn number(value: i64) -> String {
    format!("<numberconstant value='{value}'><natural/></numberconstant>")
}

/// `p` has a token of each colour of `C`. The declarations are on line 2, the guard on line 3, and the arc on line 4.
fn net(declarations: &str, guard: &str, inscription: &str) -> String {
    let (sort, marking) = (label("type", C), label("hlinitialMarking", &format!("<all>{C}</all>")));
    format!(
        "<pnml><net type='grammar/symmetricnet'><place id='p'>{sort}{marking}</place><declaration><structure><declarations>\
         <namedsort id='C' name='C'><cyclicenumeration><feconstant id='c1' name='a'/><feconstant id='c2' name='b'/>\
         </cyclicenumeration></namedsort><variabledecl id='x' name='x'>{C}</variabledecl>\n{declarations}\
         </declarations></structure></declaration>\n<transition id='t'>{}</transition>\n\
         <arc source='p' target='t'>{}</arc></net></pnml>",
        label("condition", guard),
        label("hlinscription", inscription)
    )
}

const EXPANDED: &str = "pl {p[a]} (1); pl {p[b]} (1); tr {t[x=a]} {p[a]} ->; tr {t[x=b]} {p[b]} ->";

#[test]
fn the_habits_of_tools_are_read() {
    let plain = net("", "", X);
    reads(&plain, EXPANDED);
    // The contest has stray text, and TAPAAL the type of a plain net, and the name of the sort on each constant.
    reads(&plain.replace("</namedsort>", "$</namedsort>"), EXPANDED);
    reads(&plain.replace("symmetricnet", "ptnet"), EXPANDED);
    reads(&net("", "", &format!("<subterm>{X}</subterm>")), EXPANDED);
    reads(
        &net("", "", &apply("successor", &[X])).replace("cyclic", "finite"),
        "pl {p[a]} (1); pl {p[b]} (1); tr {t[x=a]} {p[b]} ->; tr {t[x=b]} {p[a]} ->",
    );
    let by_ids = EXPANDED.replace("a]", "c1]").replace("b]", "c2]");
    reads(&plain.replace("name='a'", "name='C'").replace("name='b'", "name='C'"), &by_ids);
    reads(&net("", "", &apply("numberof", &[&apply("tuple", &[X])])), EXPANDED);
    reads(&format!("\u{feff}<?xml version='1.0'?>\r\n{}", plain.replace("><", ">\r\n\t<!-- -->\t<")), EXPANDED);
    reads(
        &plain.replace("id='p'>", "id='p'><name><text>P</text></name>"),
        &EXPANDED.replace("a]} (", "a]} : {P[a]} (").replace("b]} (", "b]} : {P[b]} ("),
    );
}

#[test]
fn a_shared_transition_has_the_guards_that_its_components_give_it() {
    let is = |colour| label("condition", &apply("equality", &[X, &format!("<useroperator declaration='{colour}'/>")]));
    let shared = |first: &str, second: &str| {
        let (declarations, rest) =
            net("", "", X).split_once("<transition").map(|(a, b)| (a.to_owned(), b.to_owned())).unwrap();
        let arc = &rest[rest.find("<arc").unwrap()..rest.find("</net>").unwrap()];
        let start = declarations.replace("<pnml><net", "<pnml><shared-transition name='t'/><net id='A'");
        format!(
            "{start}<transition id='t'>{first}</transition>{arc}</net>\n<net id='B'><transition id='t'>{second}</transition></net></pnml>"
        )
    };
    let only_b = "pl {A.p[a]} : {p[a]} (1); pl {A.p[b]} : {p[b]} (1); tr {t[x=b]} {A.p[b]} ->";
    reads(&shared(&is("c2"), &is("c2")), only_b);
    reads_with_note(&shared(&is("c2"), ""), only_b, "file:4: the components give a shared transition different guards");
    reads_with_note(&shared("", &is("c2")), only_b, "file:4: the components give a shared transition different guards");
    refuses(&shared("", "<guard>x = b</guard>"), "file:4: guards");
}

#[test]
fn a_difference_stops_at_no_tokens_and_says_so() {
    let difference = apply("subtract", &[X, "<useroperator declaration='c1'/>"]);
    reads_with_note(&net("", "", &difference), &EXPANDED.replace("{p[a]} ->", "->"), "file:3: a <subtract> here");
}

#[test]
fn an_inhibitor_arc_counts_all_colours() {
    let arc = |labels: &str| {
        net("", "", X).replace(
            "</net>",
            &format!("<transition id='u'/><arc source='p' target='u' type='inhibitor'{labels}</arc></net>"),
        )
    };
    let expanded = "pl {p[a]} (1); pl {p[b]} (1); pl {p.total} (2); tr {t[x=a]} {p[a]} {p.total} ->; tr {t[x=b]} {p[b]} {p.total} ->; tr u {p.total}?-2 ->";
    reads(&arc(" weight='2'>"), expanded);
    refuses(&arc(&format!(">{}", label("hlinscription", X))), "file:4: tools disagree on an inhibitor arc");
}

#[test]
fn what_is_unknown_or_ill_typed_is_refused_with_its_line() {
    let range = "<variabledecl id='n' name='n'><finiteintrange start='0' end='1'/></variabledecl>";
    let n = "<variable refvariable='n'/>";
    let arcs = [
        (apply("emptylist", &[]), "<emptylist> is not a term"),
        ("<variable refvariable='z'/>".into(), "no variable has the id `z`"),
        ("<useroperator declaration='z'/>".into(), "no constant or operator has the id `z`"),
        (n.into(), "this <variable> is ill-typed: it is a colour of the sort 0..1, where a multiset of the sort C"),
        (apply("tuple", &[X, X]), "this <tuple> is ill-typed"),
        (apply("add", &[X, "<dotconstant/>"]), "this <dotconstant> is ill-typed"),
        (apply("numberof", &[X, X]), "this <variable> is ill-typed"),
        (apply("numberof", &[&number(-1), X]), "a number of tokens is negative"),
        (apply("numberof", &[&number(1), X, X]), "<numberof> takes 2 subterms, and has 3"),
        (apply("successor", &[&format!("<all>{C}</all>")]), "this <all> is ill-typed"),
        (apply("partitionelementof refpartition='C'", &[X]), "no partition has the id `C`"),
        ("<all><usersort declaration='z'/></all>".into(), "no sort has the id `z`"),
        (format!("{X}{X}"), "<variable> in <structure> is not understood"),
    ];
    for (term, cause) in arcs {
        refuses(&net(range, "", &term), &format!("file:4: {cause}"));
    }
    let guards = [
        (X.into(), "this <variable> is ill-typed"),
        (apply("equality", &[X, n]), "this <variable> is ill-typed"),
        (apply("lessthan", &[&apply("tuple", &[X, X]), &apply("tuple", &[X, X])]), "this <tuple> is ill-typed"),
        (
            apply(
                "equality",
                &[n, "<finiteintrangeconstant value='2'><finiteintrange start='0' end='1'/></finiteintrangeconstant>"],
            ),
            "`2` is not a colour",
        ),
        (
            apply("lt", &[&apply("div", &[&number(1), n]), &number(2)]),
            "the guard or an arc of `t` has no value under x=a,n=0",
        ),
    ];
    for (term, cause) in guards {
        refuses(&net(range, &term, X), &format!("file:3: {cause}"));
    }
    let declarations = [
        ("<namedsort id='S' name='S'><string/></namedsort>", "<string> is not a sort"),
        ("<namedsort id='S' name='S'><usersort declaration='S'/></namedsort>", "this sort is part of itself"),
        ("<namedsort id='C' name='C'><dot/></namedsort>", "two declarations have the id `C`"),
        (
            "<namedsort id='S' name='S'><finiteintrange start='2' end='1'/></namedsort>",
            "the range from 2 to 1 is empty",
        ),
        ("<variabledecl id='i' name='i'><integer/></variabledecl>", "this sort is infinite"),
        ("<arbitrarysort id='S' name='S'/>", "<arbitrarysort> in <declarations> is not understood"),
    ];
    for (declaration, cause) in declarations {
        refuses(&net(declaration, "", X), &format!("file:2: {cause}"));
    }
    let plain = net("", "", X);
    refuses(&plain.replace("symmetricnet", "highlevelnet"), "file:1: coloured nets other than");
    refuses(&plain.replace(&format!("<all>{C}</all>"), X), "file:1: an initial marking has the variable `x`");
    refuses(&plain.replace(&label("hlinscription", X), ""), "file:4: this arc has no <hlinscription>");
    refuses(
        &plain.replace(&label("hlinscription", X), "<hlinscription><text>x</text></hlinscription>"),
        "file:4: <hlinscription> has no <structure>",
    );
    refuses(
        &plain.replace("id='p'>", "id='p'><capacity>1</capacity>"),
        "file:1: `p` starts with 2 tokens, more than its capacity of 1",
    );
}

#[test]
fn a_partition_has_each_colour_once() {
    let element = |colours: &[&str]| {
        let constants: String = colours.iter().map(|id| format!("<useroperator declaration='{id}'/>")).collect();
        format!(
            "<partition id='H' name='H'>{C}<partitionelement id='e' name='e'>{constants}</partitionelement></partition>"
        )
    };
    let guard =
        apply("equality", &[&apply("partitionelementof refpartition='H'", &[X]), "<useroperator declaration='e'/>"]);
    reads(&net(&element(&["c1", "c2"]), &guard, X), EXPANDED);
    refuses(&net(&element(&["c1"]), &guard, X), "file:2: no element of this partition has `b`");
    refuses(&net(&element(&["c1", "c2", "c1"]), &guard, X), "file:2: this partition has `a` twice");
}

#[test]
fn operators_that_never_end_are_refused() {
    let operator = |id: usize, body: &str| {
        format!("<namedoperator id='f{id}' name='f'><parameter/><def>{body}</def></namedoperator>")
    };
    let call = |id: usize| format!("<useroperator declaration='f{id}'/>");
    refuses(&net(&operator(0, &call(0)), "", &call(0)), "file:2: an operator uses itself");
    let same = format!(
        "<namedoperator id='f' name='f'><parameter><variabledecl id='v' name='v'>{C}</variabledecl></parameter><def><variable refvariable='v'/></def></namedoperator>"
    );
    reads(
        &net(&same, "", &(0..60).fold(X.to_owned(), |inner, _| apply("useroperator declaration='f'", &[&inner]))),
        EXPANDED,
    );
    let doubling: String = (0..60).map(|id| operator(id, &apply("add", &[&call(id + 1), &call(id + 1)]))).collect();
    refuses(
        &net(&(doubling + &operator(60, X)), "", &call(0)),
        "file:2: the declared operators stand for more than the limit",
    );
}

#[test]
fn only_the_size_of_what_can_occur_counts() {
    let huge = "<finiteintrange start='1' end='1000000000000'/>";
    let (declared, n) = (format!("<variabledecl id='n' name='n'>{huge}</variabledecl>"), "<variable refvariable='n'/>");
    let seven = apply("equality", &[n, &number(7)]);
    reads(&net(&declared, &seven, X), &EXPANDED.replace("x=a", "x=a,n=7").replace("x=b", "x=b,n=7"));
    let free = apply("or", &["<booleanconstant value='true'/>", &seven]);
    let size = "file:3: the expanded net would have more than the limit of 30,000,000 places, transitions and arcs: `t` alone has \
                at least 2,000,000,000,000 bindings";
    refuses(&net(&declared, &free, X), size);
    // Here the bindings must be counted.
    let most = apply("inequality", &[n, &number(7)]);
    let error = crate::read_with(&net(&declared, &most, X), false).unwrap_err();
    assert!(error.ends_with("`t` has up to 2,000,000,000,000 bindings, of which 15,000,001 were found"), "{error}");
    let all = apply("lt", &[&number(0), &apply("cardinality", &[&format!("<all>{huge}</all>")])]);
    refuses(&net("", &all, X), "file:3: this multiset has 1,000,000,000,000 colours, more than the limit");
}
