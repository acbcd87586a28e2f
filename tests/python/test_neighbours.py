"""pm4py, NetworkX and pandas, and the package without them."""

import subprocess
import sys

import networkx as nx
import pandas as pd
import pm4py
import pytest
from pm4py.objects.petri_net.inhibitor_reset.semantics import InhibitorResetSemantics
from pm4py.objects.petri_net.obj import Marking, PetriNet, ResetInhibitorNet
from pm4py.objects.petri_net.utils.petri_utils import add_arc_from_to
from pm4py.objects.random_variables.random_variable import RandomVariable

import petri_unfold as pu

TREE = "->('order', +('pay', X('pack', tau)), *('ship', 'pay'))"


def two_steps():
    """A net of pm4py in which every node has the name "x"."""
    net = ResetInhibitorNet("twins")
    places = [PetriNet.Place("x") for _ in range(3)]
    transitions = [PetriNet.Transition("x", label) for label in ("a", None)]
    net.places.update(places)
    net.transitions.update(transitions)
    for at, transition in enumerate(transitions):
        add_arc_from_to(places[at], transition, net, at + 1)
        add_arc_from_to(transition, places[at + 1], net, 2 - at)
    return net, places, transitions


def markings_by_pm4py(net, initial):
    semantics, markings = InhibitorResetSemantics(), [initial]
    for marking in markings:
        for transition in semantics.enabled_transitions(net, marking):
            if (successor := semantics.execute(transition, net, marking)) not in markings:
                markings.append(successor)
    return sorted(sorted((place.name, tokens) for place, tokens in marking.items()) for marking in markings)


def test_a_workflow_keeps_its_labels_its_silent_transitions_and_its_end():
    theirs = pm4py.convert_to_petri_net(pm4py.parse_process_tree(TREE))
    net = pu.from_pm4py(*theirs)
    assert net.check("sound")
    assert sorted(net.relations().names) == ["order", "pack", "pay", "ship"]
    assert net.reach("sink", shortest=True).trace_labels[0] == "order"
    back, initial, final = net.to_pm4py()
    assert {(t.name, t.label) for t in back.transitions} == {(t.name, t.label) for t in theirs[0].transitions}
    assert [[place.name for place in marking] for marking in (initial, final)] == [["source"], ["sink"]]
    assert markings_by_pm4py(back, initial) == markings_by_pm4py(*theirs[:2])
    assert not net.without("pack", "skip*").check("sound")


def test_a_process_tree_and_a_bpmn_model_are_converted():
    tree = pm4py.parse_process_tree(TREE)
    for model in (tree, pm4py.convert_to_bpmn(tree), pm4py.convert_to_petri_net(tree)):
        assert pu.from_pm4py(model).check("sound", pu.Query("precedes", "order", "pack"))


def test_nodes_with_one_name_stay_apart():
    net, places, _ = two_steps()
    ours = pu.from_pm4py(net, Marking({places[0]: 1}), Marking({places[2]: 1}))
    assert (sorted(ours.places), sorted(ours.transitions)) == (["x", "x#2", "x#3"], ["x", "x#2"])
    assert ours.check("sound")


def test_pm4py_reaches_the_same_markings_with_read_and_inhibitor_arcs():
    net = pu.Net()
    net.place("p", 3)
    net.transition("t", takes="p", reads={"p": 2}, gives={"q": 2})
    net.transition("u", takes={"q": 3}, gives=["q", "r"], inhibitors="r")
    net.transition("v", takes="q", reads="r")
    ours = sorted(sorted(state.tokens.items()) for state in net.graph().markings)
    theirs, initial, _ = net.to_pm4py()
    assert markings_by_pm4py(theirs, initial) == ours
    assert sorted(sorted(state.tokens.items()) for state in pu.from_pm4py(theirs, initial).graph().markings) == ours


def test_what_the_other_side_cannot_hold_is_refused():
    net, places, transitions = two_steps()
    with pytest.raises(pu.Error, match="initial marking"):
        pu.from_pm4py(net)
    with pytest.raises(pu.Error, match="not in the net"):
        pu.from_pm4py(net, Marking({PetriNet.Place("stranger"): 1}))
    add_arc_from_to(places[2], transitions[0], net, type="reset")
    with pytest.raises(pu.Error, match="reset arc"):
        pu.from_pm4py(net, Marking())
    transitions[0].properties["guard"] = "amount > 5"
    with pytest.raises(pu.Error, match="guard"):
        pu.from_pm4py(net, Marking())
    ours = pu.Net()
    ours.transition("t", inhibitors={"p": 2})
    with pytest.raises(pu.Error, match="weight 2"):
        ours.to_pm4py()
    ours.add_final_marking("p")
    ours.add_final_marking({"p": 2})
    with pytest.raises(pu.Error, match="2 final markings"):
        ours.to_pm4py()


def test_delays_are_left_out_only_on_request():
    net, _, transitions = two_steps()
    delay = transitions[0].properties["stochastic_distribution"] = RandomVariable()
    delay.read_from_string("DETERMINISTIC", "5")
    with pytest.raises(pu.Error, match="has a delay"):
        pu.from_pm4py(net, Marking())
    assert len(pu.from_pm4py(net, Marking(), ignore_timing=True).transitions) == 2


def test_graphs_go_to_networkx():
    net = pu.read("mutex")
    assert nx.is_bipartite(net.to_networkx())
    assert net.to_networkx()["lock"]["enter1"][0] == {"kind": "takes", "weight": 1}
    assert nx.is_strongly_connected(net.graph().to_networkx())
    assert nx.is_directed_acyclic_graph(net.prefix().to_networkx())
    assert len(net.prefix().to_networkx()) == 6 + 11
    assert set(net.relations().to_networkx("before")["request1"]) == {"enter1", "leave1"}
    chain = pu.read("full_xor").chain(weight="h0.w0")
    assert len(nx.dag_longest_path(chain.to_networkx())) == chain.depth
    net.transition("lock", takes="lock")
    assert net.to_networkx().nodes["lock'"]["kind"] == "transition"


def test_tables_go_to_pandas():
    net = pu.read("mutex")
    assert pd.DataFrame(net.check("safe", "live").results)["holds"].tolist() == [True, True]
    assert pd.DataFrame(net.chain("leave1").events)["transition"].tolist() == ["request1", "enter1", "leave1"]
    assert pd.DataFrame(net.prefix().table())["cutoff"].sum() == 2
    assert pd.DataFrame(net.places.values())["tokens"].sum() == 3
    before = pd.DataFrame(net.relations().table("before"))
    assert (before.loc["enter1", "leave1"], before.loc["leave1", "enter1"]) == (True, False)


def test_no_neighbour_is_needed_until_it_is_used():
    program = """
import sys
sys.modules.update(numpy=None, pandas=None, networkx=None, pm4py=None, IPython=None, typing_extensions=None)
import petri_unfold as pu
net = pu.read("full_xor", weights=[0.5, 0.5, 0.5, 0.5, -0.5, 0.5])
print(net.train(1).net.predict().accuracy)
net.to_networkx()
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert 0 <= float(ended.stdout) <= 1
    assert ended.stderr.endswith("pip install networkx\n")
