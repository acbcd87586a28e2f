"""Long work and the interpreter: limits, signals, threads, progress and panics. Also the installed commands."""

import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

import petri_unfold as pu
from petri_unfold._work import Progress, run

FOR_EVER = 10**15


@pytest.fixture(autouse=True)
def _heeding_ctrl_c():
    """A job in the background starts with the signal ignored, and so would its children."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def counter(bits=60):
    """A net whose prefix never ends."""
    net = pu.Net("counter")
    for bit in range(bits):
        net.place(f"zero{bit}", 1)
        ones, zeros = ([f"{value}{low}" for low in range(bit)] for value in ("one", "zero"))
        net.transition(f"carry{bit}", takes=[f"zero{bit}", *ones], gives=[f"one{bit}", *zeros])
    return net


def ctrl_c(_line):
    """Sends the signal from another thread, which can run only if the work has released the GIL."""
    threading.Thread(target=os.kill, args=(os.getpid(), signal.SIGINT)).start()


def once(action):
    pending = [action]
    return lambda line: pending and pending.pop()(line)


@pytest.mark.parametrize("limit", [{"timeout": 0.2}, {"max_events": 1000}, {"max_memory": "1M"}])
def test_a_limit_gives_a_report(limit):
    prefix = counter().prefix(**limit)
    assert not prefix.complete
    assert next(iter(limit)).replace("_", "-") in prefix.reason
    assert pu.read("mutex").check("safe")


def test_ctrl_c_stops_a_query_and_the_next_one_runs():
    with pytest.raises(KeyboardInterrupt):
        counter().check("deadlock", plain=True, show_progress=once(ctrl_c))
    assert pu.read("mutex").check("safe")


def test_an_interrupted_training_keeps_its_weights():
    with pytest.raises(pu.Interrupted) as raised:
        pu.read("full_xor").train(10**9, show_progress=once(ctrl_c))
    training = raised.value.report
    assert (training.stopped, training.holds) == ("interrupted", None)
    assert training.steps > 0
    assert training.weights["fc1.weight"].shape == (2, 2)


def test_an_exception_of_the_progress_function_stops_the_work():
    def refuse(line):
        raise LookupError(line)

    with pytest.raises(LookupError, match=r"\d s: simulating"):
        pu.read("mutex").simulate(FOR_EVER, show_progress=refuse)


@pytest.mark.parametrize(("wanted", "is_shown"), [(True, True), (None, False), (False, False)])
def test_progress_off_a_terminal_is_shown_on_request_and_then_cleared(wanted, is_shown, capsys, monkeypatch):
    monkeypatch.setattr("petri_unfold._work.QUIET_SECONDS", 0)
    progress = Progress(wanted)
    progress("simulating")
    progress.clear()
    lines = [line.split(": ")[-1].strip() for line in capsys.readouterr().err.split("\r")]
    assert lines == (["", "simulating", "", ""] if is_shown else [""])


def test_threads_ask_one_net_side_by_side():
    net = pu.read("philosophers")
    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: net.check("deadlock", "safe").to_dict(), range(40)))
    assert answers == [net.check("deadlock", "safe").to_dict()] * 40


def test_a_panic_is_an_exception():
    with pytest.raises(pu.InternalError, match="a fault in unfold itself: planted"):
        run({}, lambda work: work.panic("planted"))
    assert pu.read("mutex").check("safe")


def test_an_error_crosses_between_processes():
    error = pickle.loads(pickle.dumps(pu.Error("bad", "net.pnml", 3)))
    assert (str(error), error.file, error.line) == ("bad", "net.pnml", 3)


def test_the_interpreter_can_end_while_a_thread_is_at_work():
    program = f"""
import threading, time, petri_unfold as pu
lines = []
simulate = lambda: pu.read("mutex").simulate({FOR_EVER}, show_progress=lines.append)
threading.Thread(target=simulate, daemon=True).start()
while not lines:
    time.sleep(0.01)
"""
    ended = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=False)
    assert (ended.returncode, ended.stderr) == (0, "")


@pytest.mark.parametrize(
    ("line", "status", "text"),
    [
        ("unfold --net full_xor --check deadlock", 0, "deadlock-free: holds"),
        ("unfold --net philosophers --check deadlock", 1, "FAILS"),
        ("unfold --nett mutex", 2, "Usage: unfold"),
        ("unfold --net mutex --max-events 1", 3, "max-events"),
        ("unfold --version", 0, f"unfold {pu.__version__}"),
        ("unfold-mpsat --help", 0, "Usage: unfold-mpsat"),
    ],
)
def test_the_commands_are_installed(line, status, text, scripts):
    program, *words = line.split()
    ended = subprocess.run([scripts / program, *words], capture_output=True, text=True, check=False)
    assert ended.returncode == status
    assert text in ended.stdout + ended.stderr


def test_the_command_reports_after_ctrl_c():
    os.mkfifo("net.net")
    words = [sys.executable, "-m", "petri_unfold", "--net", "net.net", "--check", "safe"]
    # Opening the pipe waits until the command reads it, and by then that has set its handler.
    with subprocess.Popen(words, stdout=subprocess.PIPE, text=True) as process, open("net.net", "w"):
        process.send_signal(signal.SIGINT)
        assert "interrupted" in process.stdout.read()
    assert process.returncode == 3
