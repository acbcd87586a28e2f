"""Nets that are built in Python, against a plain search of their markings."""

import copy
import math
import os
import random
from pathlib import Path

import pytest

import petri_unfold as pu


def random_rules(rng):
    """A marking, and transitions that give no more tokens than they take."""
    places = [f"p{number}" for number in range(rng.randint(2, 5))]

    def some(most):
        return {place: rng.choice([1, 1, 2]) for place in rng.sample(places, rng.randint(0, most))}

    rules = {}
    for number in range(rng.randint(1, 6)):
        takes = some(2)
        gives = rng.choices(places, k=rng.randint(0, sum(takes.values())))
        rules[f"t{number}"] = {"takes": takes, "gives": gives, "reads": some(1), "inhibitors": some(1)}
    return {place: rng.choice([0, 1, 1, 2]) for place in places}, rules


def built(start, rules):
    net = pu.Net("random")
    for place, tokens in start.items():
        net.place(place, tokens)
    for name, arcs in rules.items():
        net.transition(name, **arcs)
    return net


def after(marking, rule):
    needs = [*rule["takes"].items(), *rule["reads"].items()]
    if any(marking[p] < n for p, n in needs) or any(marking[p] >= n for p, n in rule["inhibitors"].items()):
        return None
    return {p: n - rule["takes"].get(p, 0) + rule["gives"].count(p) for p, n in marking.items()}


def reachable(start, rules):
    markings = [start]
    for marking in markings:
        for successor in (after(marking, rule) for rule in rules.values()):
            if successor is not None and successor not in markings:
                markings.append(successor)
    return markings


def marked(marking):
    return {place: tokens for place, tokens in marking.items() if tokens}


def test_answers_on_random_nets_are_those_of_a_plain_search():
    verdicts = []
    for seed in range(300):
        start, rules = random_rules(random.Random(seed))
        net, markings = built(start, rules), reachable(start, rules)
        dead = [marking for marking in markings if all(after(marking, rule) is None for rule in rules.values())]
        answer = net.check("deadlock")
        assert answer.holds == (not dead), seed
        if dead:
            end = start
            for name in answer.trace:
                end = after(end, rules[name])
            assert (end in dead, answer.marking) == (True, marked(end)), seed
        assert net.bound("p0", "p1").bound == max(marking["p0"] + marking["p1"] for marking in markings), seed
        found = [state.tokens for state in net.graph().markings]
        assert len(found) == len(markings), seed
        assert all(marked(marking) in found for marking in markings), seed
        verdicts.append(answer.holds)
    assert min(verdicts.count(True), verdicts.count(False)) > 30


def test_a_net_lists_what_was_added_and_a_file_keeps_it():
    net = pu.Net("ring")
    net.place("p", tokens=1, label="start <here>")
    net.transition("t", takes=["p"], gives={"q": 2}, reads=[], inhibitors=[])
    net.transition("u", takes=["q", "q"], gives="p", reads={"r"}, inhibitors={"p": 3}, silent=True)
    net.add_final_marking({"q": 2})
    with pytest.warns(pu.UnfoldWarning, match="inhibitor arc"):
        net.write("ring.pnml")
    for each in (net, pu.read("ring.pnml")):
        assert list(each.places.values()) == [("p", 1, "start <here>"), ("q", 0, None), ("r", 0, None)]
        assert each.transitions["u"] == ("u", None, True, {"q": 2}, {"p": 1}, {"r": 1}, {"p": 3})
        assert (each.name, each.initial_marking, each.final_markings) == ("ring", {"p": 1}, [{"q": 2}])
    assert net.replay(["t", "u"]).stuck.step == 2


def test_the_lists_of_nodes_follow_the_net_as_it_is_built():
    for seed in range(50):
        start, rules = random_rules(random.Random(seed))
        net = pu.Net()
        places, transitions = net.places, net.transitions
        for name, arcs in rules.items():
            net.transition(name, **arcs, label=f"t{seed % 3}")
        net.transition("twice", ["p0"] * 2, ["p0"] * 2, ["p1"] * 2, ["p1"] * 2)
        net.place("p0", label="first")
        for place, tokens in start.items():
            net.place(place, tokens)
        net.add_final_marking({"p0": 2, "p1": 0})
        fresh = net.copy()
        assert list(places.items()) == list(fresh.places.items())
        assert (transitions, net.final_markings) == (fresh.transitions, fresh.final_markings)


def test_any_text_is_a_name_and_a_file_that_changes_one_warns():
    net, names = pu.Net(), ['a, "b"', "{c}: é", "-d"]
    net.place(names[0], 1)
    net.transition(names[1], takes=names[0], gives=names[2])
    net.transition(names[2], takes=names[2])
    assert net.cover(names[0]).trace == []
    assert net.precedes(names[1], names[2])
    assert net.replay(net.check("deadlock").trace).dead
    with pytest.warns(pu.UnfoldWarning, match="changed to suit the format"):
        net.write("odd.pnml")


def test_a_change_counts_for_later_queries_only():
    net = pu.read("mutex")
    before, copies = net.mutex("cs1", "cs2"), [net.copy(), copy.copy(net), copy.deepcopy(net)]
    net.transition("barge", takes="wait2", gives="cs2")
    assert "barge" in net.transitions
    assert "barge" in net.mutex("cs1", "cs2").trace
    assert net.without("barge").mutex("cs1", "cs2")
    assert before.holds is True
    assert all(each.mutex("cs1", "cs2") for each in copies)
    net.place("idle2", tokens=0)
    assert net.mutex("cs1", "cs2")


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("already", lambda net: net.transition("enter1", gives="new")),
        ("weight of an arc", lambda net: net.transition("t", takes={"new": 0})),
        ("weight of an arc", lambda net: net.transition("t", gives={"new": 2**40})),
        ("tokens is a whole number", lambda net: net.place("new", -1)),
        ("empty", lambda net: net.transition("t", takes=["new", ""])),
        ("no place `new`", lambda net: net.add_final_marking("new")),
        ("invalid value 'dedlock' for check, which takes deadlock, safe", lambda net: net.check("dedlock")),
        ("name a claim", lambda net: net.check()),
        ("no query `cover` with 0", lambda net: net.cover([])),
        ("invalid value 'fast' for method", lambda net: net.check("safe", method="fast")),
        ("plain uses no other", lambda net: net.check("safe", plain=True, method="prefix")),
        ("timeout", lambda net: net.check("safe", timeout=-1)),
        ("max_memory", lambda net: net.check("safe", max_memory="much")),
        ("threads", lambda net: net.check("safe", threads=0)),
        ("needs a weight, an event", lambda net: net.chain()),
        ("steps needs future", lambda net: net.chain("enter1", steps=0)),
        ("always cannot be used with future", lambda net: net.chain("enter1", always=True, future=True)),
        ("no certificate", lambda net: net.recheck(net.check("safe"))),
        ("no answer has a witness", lambda net: net.check("safe").write_trace("run.txt")),
        ("needs a BNN", lambda net: net.with_weights([1.0])),
        ("no table `after`", lambda net: net.relations().table("after")),
        ("no row `x`", lambda net: net.relations().holds("before", "x", "enter1")),
    ],
)
def test_bad_input_is_an_error_and_changes_nothing(message, call):
    net = pu.read("mutex")
    with pytest.raises(pu.Error, match=message):
        call(net)
    assert (len(net.places), len(net.transitions), os.listdir()) == (7, 6, [])


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(TypeError, match="weak_fare"):
        pu.read("mutex").ltl("G F cs1", weak_fare="*")
    with pytest.raises(TypeError, match="shortest"):
        pu.read("mutex").graph(shortest=True)


def test_nothing_is_added_to_a_net_that_is_more_than_its_arcs(project):
    for name in ["full_xor", "philosophers_coloured", project / "tests/samples/stg-notes-1.g"]:
        with pytest.raises(pu.Error, match="nothing can be added"):
            pu.read(name).place("p")


def test_an_unknown_answer_is_no_truth_value():
    answer = pu.read("philosophers_ordered").check("deadlock", plain=True, max_events=2)
    assert (answer.holds, answer.trace) == (None, None)
    for unknown in (answer, answer.results[0]):
        with pytest.raises(pu.Error, match="max-events 2"):
            bool(unknown)


def test_several_claims_are_described_by_the_first_that_fails():
    answer = pu.read("philosophers").check("safe", "deadlock")
    assert [bool(result) for result in answer.results] == [True, False]
    assert (bool(answer), answer.trace) == (False, answer.results[1].trace)


def test_a_query_keeps_its_own_fairness():
    formula = "G (wait1 -> F cs1)"
    answer = pu.read("mutex").check(pu.Query("ltl", formula, strong_fair="enter1"), pu.Query("ltl", formula))
    assert [result.holds for result in answer.results] == [True, False]
    assert pu.read("mutex").replay(answer.trace, answer.loop).repeats
    assert pu.read("mutex").replay([], ["request1"]).repeats is False


def test_no_bound_is_infinity():
    net = pu.Net()
    net.transition("make", gives="stock")
    answer = net.bound("stock")
    assert answer.bound == answer.results[0].bound == math.inf


def test_a_certificate_is_judged_on_the_net_that_is_asked():
    net = pu.read("mutex")
    answer = net.mutex("cs1", "cs2", certificate=True)
    assert answer.certified
    assert net.recheck(answer)
    net.place("lock", tokens=2)
    assert [claim.accepted for claim in net.recheck(answer).results] == [False]


def test_no_file_replaces_an_input_even_from_another_folder(monkeypatch):
    pu.read("mutex").write("model.pnml")
    Path("model.pnml").rename("model.svg")
    net, text = pu.read("model.svg"), Path("model.svg").read_text()
    net.place("spare")
    Path("other").mkdir()
    monkeypatch.chdir("other")
    for write in (net.write, net.check("safe").write, net.prefix().write):
        with pytest.raises(pu.Error, match="which is an input"):
            write("../model.svg")
    assert Path("../model.svg").read_text() == text


def test_a_warning_points_at_the_call():
    with pytest.warns(pu.UnfoldWarning, match="no weight of full_xor is negative") as caught:
        pu.read("full_xor", weights=[1] * 6)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_file_that_could_mislead_warns():
    with pytest.warns(pu.UnfoldWarning, match="looks like a dead one"):
        pu.read("mutex").graph(max_markings=2).write("graph.aut")


def test_a_relations_table_has_the_answers_of_single_queries():
    net = pu.read("mutex")
    relations = net.relations()
    table = relations.table("precedes")
    for first in relations.names:
        for second in set(relations.names) - {first}:
            expected = net.precedes(first, second).holds
            assert table[second][first] == relations.holds("precedes", first, second) == expected
    run = relations.witness("may_precede", "leave1", "enter2").trace
    assert net.replay(run)
    assert "enter2" in run[run.index("leave1") :]
