"""What a notebook shows."""

import html
from xml.etree import ElementTree

import pytest
from IPython.core.formatters import DisplayFormatter
from jupyter_client.manager import run_kernel

import petri_unfold as pu

NAME = "<script>&</script>"


def shown(value):
    return DisplayFormatter().format(value)[0]


@pytest.fixture
def net():
    net = pu.Net(NAME)
    net.place("p", 1)
    net.transition(NAME, takes="p", gives="q")
    return net


def test_nets_and_reports_draw_themselves_with_names_as_text(net):
    for value in (net, net.check("deadlock"), net.prefix(), net.chain(NAME), net.graph(), net.relations()):
        picture = ElementTree.fromstring(shown(value)["image/svg+xml"])
        assert NAME in "".join(picture.itertext())
    assert "<svg" in shown(pu.read("full_xor").train(2))["image/svg+xml"]


def test_what_is_too_large_to_draw_gives_its_text():
    prefix = pu.read("full_xor").prefix()
    assert shown(prefix) == {"text/plain": str(prefix)}
    with pytest.raises(pu.Error, match="too large to draw"):
        prefix.svg()
    assert list(shown(pu.read("mnist_size"))) == ["text/plain"]


def test_a_page_is_shown_in_a_frame(net):
    page = net.check("deadlock").page()
    frame = shown(page)["text/html"]
    assert (frame.count("<"), html.escape(str(page)) in frame) == (2, True)


def test_a_kernel_shows_progress_and_outlives_an_interrupt():
    def outputs(code, on_output=lambda message: None):
        messages = []
        kernel.execute_interactive(code, output_hook=lambda it: (messages.append(it), on_output(it)), timeout=120)
        return [message["content"] for message in messages if message["msg_type"] in ("error", "execute_result")]

    def interrupt_at_progress(message):
        if "simulating" in message["content"].get("data", {}).get("text/plain", "") and not interrupts:
            interrupts.append(kernel.parent.interrupt_kernel())

    interrupts = []
    with run_kernel() as kernel:
        [error] = outputs("import petri_unfold as pu; pu.read('mutex').simulate(10**15)", interrupt_at_progress)
        assert error["ename"] == "Interrupted"
        [result] = outputs("import sys; sys.last_value.report.stopped")
        assert result["data"]["text/plain"] == "'interrupted'"
        [result] = outputs("pu.read('mutex').reach('cs1')")
        assert "image/svg+xml" in result["data"]
