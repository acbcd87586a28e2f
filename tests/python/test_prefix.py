"""Walking prefixes, and guarding their sizes."""

import json
from pathlib import Path

import pytest

import petri_unfold as pu


@pytest.mark.parametrize("name", ["philosophers", "c_element", "philosophers_coloured", "full_xor"])
def test_a_walk_finds_what_the_file_has(name):
    prefix = pu.read(name).prefix()
    prefix.write("prefix.json")
    file = json.loads(Path("prefix.json").read_text())
    assert prefix.table() == file["events"]
    assert prefix.kind == ("folded" if file["folded"] else "exact")
    conditions = [(each.id, each.place, each.producer and each.producer.id) for each in prefix.conditions]
    assert conditions == [(each["id"], each["place"], each["producer"]) for each in file["conditions"]]
    for event, expected in zip(prefix.events, file["events"], strict=True):
        assert (event.transition, event.cutoff) == (expected["transition"], expected["cutoff"])
        assert all(event in condition.consumers for condition in event.preset)
        assert all(condition.producer == event for condition in event.postset)


def test_each_past_fires_to_its_cut_and_a_cutoff_to_the_marking_of_its_corresponding_event():
    def places(cut):
        return sorted(condition.place for condition in cut)

    net = pu.read("philosophers")
    prefix = net.prefix(plain=True)
    for event in prefix.events:
        assert sorted(net.replay([cause.transition for cause in event.past()]).marking) == places(event.cut())
    cutoffs = [event for event in prefix.events if event.cutoff]
    assert len(cutoffs) == prefix.size.cutoffs > 0
    for event in cutoffs:
        assert places(event.cut()) == places(event.corresponding.cut() if event.corresponding else prefix.initial_cut)


def test_events_are_a_sequence():
    events = pu.read("mutex").prefix().events
    assert [event.id for event in events[-2:]] == [5, 6]
    assert len({*events, *reversed(events)}) == 6
    assert events[0] != pu.read("mutex").prefix().events[0]
    with pytest.raises(IndexError):
        events[6]


def test_the_size_says_whether_the_prefix_is_complete():
    assert pu.read("mutex").prefix().size == (6, 11, 2, True)
    stopped = pu.read("mutex").prefix(max_events=3)
    assert (stopped.size.events, stopped.size.complete, stopped.reason) == (3, False, "stopped by --max-events 3")


def test_an_answer_has_its_prefix_on_request():
    assert pu.read("mutex").check("safe", prefix=True).prefix.events[0].transition == "request1"
    assert pu.read("mutex").check("safe").prefix is None


def test_a_snapshot_fails_once_the_net_has_changed():
    net = pu.read("mutex")
    net.write("model.pnml")
    assert pu.snapshot("sizes.toml", "model.pnml", update=True)
    assert pu.snapshot("sizes.toml")
    net.without("leave2").write("model.pnml")
    changed = pu.snapshot("sizes.toml")
    assert (bool(changed), changed.nets[0].state) == (False, "changed")
