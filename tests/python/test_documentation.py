"""The stubs, the docstrings and the manual's examples."""

import doctest
import inspect
import re
import subprocess
import sys

import pytest

import petri_unfold as pu


def test_the_stubs_are_those_of_the_native_module():
    words = [sys.executable, "-m", "mypy.stubtest", "petri_unfold._native"]
    ended = subprocess.run(words, capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stdout


def test_every_public_name_has_a_docstring():
    public = {name: getattr(pu, name) for name in pu.__all__ if name != "__version__"}
    for name, value in list(public.items()):
        for base in getattr(value, "__mro__", ()):
            if base.__module__.startswith("petri_unfold"):
                public |= {f"{name}.{key}": member for key, member in vars(base).items() if not key.startswith("_")}
    documented = {name: value for name, value in public.items() if not inspect.ismemberdescriptor(value)}
    assert len(documented) > 200
    assert [name for name, value in documented.items() if not value.__doc__] == []


@pytest.mark.parametrize(("page", "least"), [("docs/python.md", 30), ("README.md", 2)])
def test_the_examples_do_what_they_show(page, least, project):
    blocks = re.findall(r"```pycon\n(.*?)```", (project / page).read_text(encoding="utf-8"), re.DOTALL)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    assert failed == 0
    assert attempted >= least


def test_the_packages_own_example_does_too():
    assert doctest.testmod(pu) == (0, 3)
