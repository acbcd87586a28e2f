"""Each request gives the JSON, the text and the files of its command."""

import re
import shlex
import shutil
from pathlib import Path

import pytest

import petri_unfold as pu
from petri_unfold import Query

WEIGHTS = [0.23, 0.92, 0.44, 0.11, -0.54, -0.19]
PINNED = "--net full_xor --weights 0.23,0.92,0.44,0.11,-0.54,-0.19 --lr 0.6"
FILES = {
    "small.toml": "version = 1\nlayers = [2, 1, 1]\nmantissa = 3\ndata = [[0, 1, 1], [1, 1, 0]]",
    "rows.csv": "0,1,1\n1,1,-1\n",
    "run.txt": "request1,enter1,enter2",
    "claims.txt": "--never 'cs1 & cs2'\n--ltl 'G (wait1 -> F cs1)' --strong-fair enter1\n",
    "both.re": '$P"cs1" & $P"cs2"',
    "never.hoa": 'HOA: v1\nStart: 0\nAP: 1 "cs1"\nAcceptance: 1 Inf(0)\n--BODY--\nState: 0 {0}\n[!0] 0\n--END--\n',
    "bounds.xml": "<property-set><property><id>b</id><formula><place-bound><place>lock</place></place-bound>"
    "</formula></property></property-set>",
    "job.net": "pl start (1)\ntr work start -> done",
    "timed.net": "pl p (1)\ntr t [1,2] p -> q",
}


def mutex():
    return pu.read("mutex")


def pinned():
    return pu.read("full_xor", weights=WEIGHTS, lr=0.6)


def digits():
    return pu.read("digits.onnx", data="digits.csv")


CASES = {
    "--net full_xor --check deadlock": lambda: pu.read("full_xor").check("deadlock"),
    "--net mutex --check safe,live --check bounded": lambda: mutex().check("safe,live", "bounded"),
    "--net philosophers --check deadlock --shortest": lambda: pu.read("philosophers").check("deadlock", shortest=True),
    "--net mutex --reach cs1 --witnesses all": lambda: mutex().reach("cs1", witnesses="all"),
    "--net mutex --never 'cs1 & cs2' --certify": lambda: mutex().never("cs1 & cs2", certify=True),
    "--net mutex --never '$P\"cs1\"' --syntax reach": lambda: mutex().never('$P"cs1"', syntax="reach"),
    "--net mutex --cover cs1,wait2": lambda: mutex().cover("cs1", "wait2"),
    "--net mutex --mutex cs1,cs2 --method state-search": lambda: mutex().mutex(["cs1", "cs2"], method="state-search"),
    "--net mutex --bound wait*": lambda: mutex().bound("wait*"),
    "--net mutex --precedes enter1 leave1": lambda: mutex().precedes("enter1", "leave1"),
    "--net mutex --concurrent enter1 enter2": lambda: mutex().concurrent("enter1", "enter2"),
    "--net mutex --home idle1": lambda: mutex().home("idle1"),
    "--net mutex --progress enter1 --weak-fair *": lambda: mutex().progress("enter1", weak_fair="*"),
    "--net mutex --ltl 'G F cs1' --strong-fair enter1 --weak-fair-group request1,leave1 --strong-fair-group *2": (
        lambda: mutex().ltl(
            "G F cs1", strong_fair=["enter1"], weak_fair_group=[["request1", "leave1"]], strong_fair_group="*2"
        )
    ),
    "--net mutex --queries claims.txt --weak-fair *": lambda: mutex().queries(Path("claims.txt"), weak_fair="*"),
    "--net mutex --predicate both.re": lambda: mutex().predicate("both.re"),
    "--net mutex --automaton never.hoa": lambda: mutex().automaton("never.hoa"),
    "--net mutex --properties bounds.xml": lambda: mutex().properties("bounds.xml"),
    "--net mutex --never cs1 --check safe": lambda: mutex().check([Query("never", "cs1"), "safe"]),
    "--net job.net --check deadlock --final done": lambda: pu.read("job.net").check("deadlock", final="done"),
    "--net handshake.g --check stg,csc": lambda: pu.read("handshake.g").check("stg", "csc"),
    "--net timed.net --ignore-timing --reach q": lambda: pu.read("timed.net", ignore_timing=True).reach("q"),
    "--net mutex --mark lock:2,idle1:1 --check safe": lambda: pu.read("mutex", mark={"lock": 2, "idle1": 1}).check(
        "safe"
    ),
    "--net mutex --without leave* --check live": lambda: mutex().without("leave*").check("live"),
    f"{PINNED} --without next_vector --check deadlock": lambda: pinned().without("next_vector").check("deadlock"),
    "--net philosophers": lambda: pu.read("philosophers").prefix(),
    "--net mutex --plain --order mcmillan": lambda: mutex().prefix(plain=True, order="mcmillan"),
    "--net full_xor --max-events 50": lambda: pu.read("full_xor").prefix(max_events=50),
    "list": pu.builtin_nets,
    "list --net mutex enter": lambda: mutex().nodes("enter"),
    "chain --net full_xor --weight h0.w0 --seed 2": lambda: pu.read("full_xor").chain(weight="h0.w0", seed=2),
    f"chain {PINNED} --weight h0.w1 --step 2 --since start": lambda: pinned().chain(
        weight="h0.w1", step=2, since="start"
    ),
    f"chain {PINNED} --row 4 --sufficient": lambda: pinned().chain(row=4, sufficient=True),
    f"chain {PINNED} --row 4 --flip h0.w1,a0": lambda: pinned().chain(row=4, flip=["h0.w1", "a0"]),
    f"chain {PINNED} --step 2 --flip h0.w1": lambda: pinned().chain(step=2, flip="h0.w1"),
    "chain --net mutex --event leave1 --occurrence 2": lambda: mutex().chain("leave1", occurrence=2),
    "chain --net mutex --event leave1 --always": lambda: mutex().chain("leave1", always=True),
    "chain --net mutex --event enter1 --future --steps 5": lambda: mutex().chain("enter1", future=True, steps=5),
    "relations --net mutex": lambda: mutex().relations(),
    "relations --net mutex --of enter*,leave1": lambda: mutex().relations(["enter*", "leave1"]),
    "relations --net mutex --places": lambda: mutex().relations(places=True),
    "attractors --net philosophers": lambda: pu.read("philosophers").attractors(),
    "graph --net mutex --max-markings 3": lambda: mutex().graph(max_markings=3),
    "structure --net mutex --max-items 2": lambda: mutex().structure(max_items=2),
    "simulate --net mutex --steps 9 --seed 3": lambda: mutex().simulate(9, seed=3),
    "replay --net mutex --trace run.txt": lambda: mutex().replay("run.txt"),
    "replay --trace run.txt --net mutex": lambda: mutex().replay(["request1", "enter1", "enter2"]),
    "convert --net mutex --out copy.pnml": lambda: mutex().write("copy.pnml"),
    "size --net full_xor --estimate": lambda: pu.read("full_xor").size(estimate=True),
    "size --net mutex --can-fire": lambda: mutex().size(can_fire=True),
    "size --estimate": pu.size_estimates,
    "snapshot --file sizes.toml --net philosophers": lambda: pu.snapshot("sizes.toml", "philosophers"),
    "snapshot --file sizes.toml": lambda: pu.snapshot("sizes.toml"),
    "recheck --net mutex --certificate c.json": lambda: mutex().recheck("c.json"),
    "recheck --net mutex --certificate c.json --check safe,live": lambda: mutex().recheck("c.json", "safe", "live"),
    "verify --net small.toml --certify": lambda: pu.read("small.toml").verify(certify=True),
    "validate --net full_xor --epochs 3 --seed 4 --test rows.csv": (
        lambda: pu.read("full_xor").train(3, seed=4, test="rows.csv")
    ),
    "predict --net digits.onnx --data digits.csv --rows 3-9": lambda: digits().predict(rows=range(3, 10)),
    f"predict {PINNED} --data rows.csv": lambda: pinned().predict("rows.csv"),
    f"faults {PINNED} --flip weights": lambda: pinned().faults(flip="weights"),
    "faults --net digits.onnx --data digits.csv --flip inputs --up-to 2 --count --rows 5": (
        lambda: digits().faults(up_to=2, count=True, rows=5)
    ),
}


@pytest.fixture(autouse=True)
def _files(_in_an_empty_folder, project, command):
    for name, text in FILES.items():
        Path(name).write_text(text)
    for path in ["nets/digits.onnx", "nets/digits.csv", "tests/samples/certificate-2/handshake.g"]:
        shutil.copy(project / path, ".")
    command("snapshot", "--file", "sizes.toml", "--net", "mutex", "--update")
    command("--net", "mutex", "--check", "safe", "--save-certificate", "c.json")


@pytest.mark.parametrize("line", CASES)
def test_a_report_has_the_json_and_the_text_of_its_command(line, command, command_json):
    report, expected = CASES[line](), command_json(*shlex.split(line))
    found = report.to_dict()
    assert "error" not in expected
    if line.startswith("verify"):
        for row in found["results"] + expected["results"]:
            del row["seconds"]
    assert found == expected
    # The text of the first has times, and that of the second advises a call in place of a command.
    if not line.startswith(("verify", "faults")):
        assert f"{report}\n" == command(*shlex.split(line)).stdout
    for name in dir(report):
        if not name.startswith("_"):
            getattr(report, name)


def test_the_cases_cover_every_subcommand_and_every_kind_of_query(command):
    manual = command("--help").stdout
    subcommands = set(re.findall(r"^  ([a-z]+)  +[A-Z]", manual, re.MULTILINE))
    assert subcommands - {line.split()[0] for line in CASES} <= {"mpsat", "completions", "help"}
    queries = re.findall(r"^ +(--[a-z-]+)", manual.split("Queries")[1].split("\n\n")[0], re.MULTILINE)
    assert len(subcommands) > 15
    assert len(queries) > 15
    assert set(queries) <= {word for line in CASES for word in line.split()}


@pytest.mark.parametrize(
    ("line", "save"),
    [
        ("--net mutex --reach cs1 --report out.html", lambda: mutex().reach("cs1").write("out.html")),
        ("--net mutex --reach cs1 --save-trace out.txt", lambda: mutex().reach("cs1").write_trace("out.txt")),
        ("--net mutex --save-prefix out.mci", lambda: mutex().prefix().write("out.mci")),
        (
            "--net mutex --check safe --save-certificate out.json",
            lambda: mutex().check("safe", certificate=True).write_certificate("out.json"),
        ),
        ("chain --net mutex --event leave1 --out out.dot", lambda: mutex().chain("leave1").write("out.dot")),
        ("graph --net mutex --out out.aut", lambda: mutex().graph().write("out.aut")),
        ("relations --net mutex --out out.html", lambda: mutex().relations().write("out.html")),
        ("simulate --net mutex --save-trace out.txt", lambda: mutex().simulate().write_trace("out.txt")),
        ("convert --net digits.onnx --out out.v", lambda: pu.read("digits.onnx").write("out.v")),
        (f"validate {PINNED} --epochs 2 --plot out.svg", lambda: pinned().train(2).write("out.svg")),
        (f"validate {PINNED} --epochs 2 --csv out.csv", lambda: pinned().train(2, csv="out.csv")),
        (
            f"validate {PINNED} --epochs 2 --save-weights out.safetensors",
            lambda: pinned().train(2).write_weights("out.safetensors"),
        ),
    ],
)
def test_a_file_is_that_of_the_command(line, save, command):
    path = Path(line.split()[-1])
    command(*line.split())
    expected = path.read_bytes()
    path.unlink()
    save()
    assert path.read_bytes() == expected


@pytest.mark.parametrize(
    ("line", "kind", "call"),
    [
        ("--net mutx", pu.Error, lambda: pu.read("mutx")),
        ("--net missing.pnml", pu.Error, lambda: pu.read("missing.pnml")),
        ("--net timed.net", pu.Error, lambda: pu.read("timed.net")),
        ("--net mutex --never 'cs1 & cs3'", pu.Error, lambda: mutex().never("cs1 & cs3")),
        ("--net mutex --queries run.txt", pu.Error, lambda: mutex().queries("run.txt")),
        ("validate --net mutex", pu.Error, lambda: mutex().train()),
        (
            "chain --net mutex --without request1 --event enter1",
            pu.Impossible,
            lambda: mutex().without("request1").chain("enter1"),
        ),
    ],
)
def test_an_error_is_that_of_the_command(line, kind, call, command_json):
    with pytest.raises(kind) as raised:
        call()
    expected = command_json(*shlex.split(line))
    assert (str(raised.value), raised.value.to_dict()) == (expected["error"], expected)
