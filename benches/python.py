"""The speed goals of the Python package. Run it where that is installed, with the path of the `unfold` binary."""

import statistics
import subprocess
import sys
import time

import petri_unfold as pu

MAIN_JOB = ["--net", "full_xor", "--check", "deadlock"]
MAIN_JOB_IN_PYTHON = "import petri_unfold as pu; assert pu.read('full_xor').check('deadlock')"


def queries():
    net = pu.read("mutex")
    for _ in range(250):
        assert net.check("deadlock")
        assert net.never("cs1 & cs2")
        assert net.reach("cs1 & wait2").trace
        assert net.precedes("enter1", "leave1")


def ring():
    net, count = pu.Net("ring"), 100_000
    net.place("p0", tokens=1)
    for at in range(count):
        net.transition(f"t{at}", takes=[f"p{at}"], gives={f"p{(at + 1) % count}": 1})
    assert net.size().transitions == count


def main_job():
    assert pu.read("full_xor").check("deadlock")


def process(*words):
    return lambda: subprocess.run(words, check=True, stdout=subprocess.DEVNULL)


def report(runs, *cases):
    """Prints the median time of each case. They take turns, so that a drift in the machine's speed falls on all."""
    times = [[] for _ in cases]
    for _ in range(runs):
        for own, (_, work, _) in zip(times, cases, strict=True):
            start = time.perf_counter()
            work()
            own.append(time.perf_counter() - start)
    for own, (name, _, goal) in zip(times, cases, strict=True):
        print(f"{name:44} {statistics.median(own):7.3f} s  {goal}")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    report(5, ("1,000 queries on a small net", queries, "1 s"), ("building 100,000 transitions", ring, "1 s"))
    report(
        41,
        ("main job, by the binary", process(sys.argv[1], *MAIN_JOB), ""),
        ("main job, by the module", main_job, "a tenth longer"),
        ("main job, by the package's command", process(sys.executable, "-m", "petri_unfold", *MAIN_JOB), ""),
        (
            "main job, by a new interpreter",
            process(sys.executable, "-c", MAIN_JOB_IN_PYTHON),
            "a tenth longer than that",
        ),
    )
