"""Nets from pm4py, and back."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import Error, require
from ._net import Net


def _named(nodes: Iterable[Any], initial: Mapping[Any, int]) -> dict[Any, str]:
    """A name for each node. pm4py keeps them in sets and lets names repeat, so they are sorted and then numbered."""

    def key(node: Any) -> tuple[object, ...]:
        sources = sorted(str(arc.source.name) for arc in node.in_arcs)
        targets = sorted(str(arc.target.name) for arc in node.out_arcs)
        return str(node.name), str(getattr(node, "label", "")), initial.get(node, 0), sources, targets

    wanted = {node: str(node.name) or "unnamed" for node in sorted(nodes, key=key)}
    taken = set(wanted.values())
    copies: dict[str, int] = {}
    names = {}
    for node, own in wanted.items():
        name = own
        if own in copies:
            while name in taken:
                copies[own] += 1
                name = f"{own}#{copies[own]}"
            taken.add(name)
        copies.setdefault(own, 1)
        names[node] = name
    return names


def _check_is_plain(transition: Any, ignore_timing: bool) -> None:
    """Refuses what could forbid some runs that the arcs allow."""
    if str(transition.properties.get("guard", "true")).strip().lower() not in ("", "true"):
        raise Error(f"the transition `{transition.name}` has a guard on data, which a net here cannot have")
    if "stochastic_distribution" in transition.properties and not ignore_timing:
        raise Error(f"the transition `{transition.name}` has a delay; ignore_timing=True gives the untimed net")


def from_pm4py(
    net: Any,
    initial: Mapping[Any, int] | None = None,
    final: Mapping[Any, int] | None = None,
    *,
    ignore_timing: bool = False,
) -> Net:
    """The net with pm4py's `initial` and `final` markings. A process tree or a BPMN model is converted first.

    Transitions keep their labels, and one with none is silent. A name that repeats becomes "name#2" and so on. Reset
    arcs and guards are refused, and so are delays and priorities unless `ignore_timing` leaves them out.
    """
    require("pm4py")
    import pm4py
    from pm4py.objects.petri_net.obj import InhibitorNet, PetriNet, ResetNet

    if not isinstance(net, PetriNet):
        net, initial, final = net if isinstance(net, tuple) else pm4py.convert_to_petri_net(net)
    if initial is None:
        raise Error("a net from pm4py needs its initial marking")
    places = _named(net.places, initial)

    def name_of(place: Any) -> str:
        if place not in places:
            raise Error(f"the place `{place}` is in a marking or on an arc, but not in the net")
        return places[place]

    result = Net(str(net.name or "net"))
    for name in places.values():
        result.place(name)
    for place, tokens in initial.items():
        result.place(name_of(place), tokens)
    for transition, name in _named(net.transitions, {}).items():
        _check_is_plain(transition, ignore_timing)
        arcs: dict[str, dict[str, int]] = {"takes": {}, "gives": {}, "inhibitors": {}}
        for arc in [*transition.in_arcs, *transition.out_arcs]:
            kind, place = ("gives", arc.target) if arc.source is transition else ("takes", arc.source)
            if isinstance(arc, ResetNet.ResetArc) or arc.properties.get("arctype") == "reset":
                raise Error(f"the transition `{name}` has a reset arc, which a net here cannot have")
            if isinstance(arc, InhibitorNet.InhibitorArc) or arc.properties.get("arctype") == "inhibitor":
                # pm4py asks for an empty place, whatever the weight.
                arcs["inhibitors"][name_of(place)] = 1
            else:
                arcs[kind][name_of(place)] = arcs[kind].get(name_of(place), 0) + arc.weight
        label = None if transition.label is None else str(transition.label)
        result.transition(name, arcs["takes"], arcs["gives"], (), arcs["inhibitors"], label=label, silent=label is None)
    if final:
        result.add_final_marking({name_of(place): tokens for place, tokens in final.items()})
    return result


def to_pm4py(net: Net) -> tuple[Any, Any, Any]:
    require("pm4py")
    from pm4py.objects.petri_net.obj import InhibitorNet, Marking, PetriNet
    from pm4py.objects.petri_net.utils.petri_utils import add_arc_from_to

    if len(net.final_markings) > 1:
        raise Error(f"{net.name} has {len(net.final_markings)} final markings, and pm4py takes one")
    has_inhibitors = any(transition.inhibitors for transition in net.transitions.values())
    result = (InhibitorNet if has_inhibitors else PetriNet)(net.name)
    places = {name: PetriNet.Place(name) for name in net.places}
    result.places.update(places.values())
    for own in net.transitions.values():
        transition = PetriNet.Transition(own.name, None if own.silent else own.label or own.name)
        result.transitions.add(transition)
        for name in {**own.takes, **own.gives, **own.reads}:
            needed = max(own.takes.get(name, 0), own.reads.get(name, 0))
            left = needed - own.takes.get(name, 0) + own.gives.get(name, 0)
            if needed:
                add_arc_from_to(places[name], transition, result, needed)
            if left:
                add_arc_from_to(transition, places[name], result, left)
        for name, weight in own.inhibitors.items():
            if weight > 1:
                raise Error(f"`{own.name}` has an inhibitor arc of weight {weight}, and pm4py's test only for 0 tokens")
            add_arc_from_to(places[name], transition, result, type="inhibitor")
    initial, final = (
        Marking({places[name]: tokens for name, tokens in marking.items()})
        for marking in (net.initial_marking, next(iter(net.final_markings), {}))
    )
    return result, initial, final
