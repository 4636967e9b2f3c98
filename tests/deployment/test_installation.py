"""The wheel, unpacked into a site-packages of its own, beside what else people have installed."""

import runpy
import shutil
import sys
import zipfile

import pytest
from hatchling.builders.wheel import WheelBuilder
from support.processes import ROOT, Started

COMMAND = "from coordinator.cli import main; sys.exit(main(['--help']))"


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    return next(WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"]))


@pytest.fixture
def site(wheel, tmp_path):
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(tmp_path / "site")
    return tmp_path / "site"


def python(site, code, status):
    """With `site` where pip would put it: behind the standard library. Returns all output."""
    first = "next(i for i, entry in enumerate(sys.path) if entry.endswith('-packages'))"
    code = f"import sys; sys.path.insert({first}, {str(site)!r})\n{code}"
    with Started("-c", code, cwd=site.parent, env={"PYTHONPATH": ""}) as process:
        return process.ends(status) + process.stdout


def test_the_api_is_imported_as_kiezgrid(site):
    code = "import kiezgrid, coordinator.api as api; print(kiezgrid.__file__, kiezgrid.solve is api.solve)"
    assert python(site, code, 0) == f"{site}/kiezgrid/__init__.py True\n"


def test_another_package_called_agents_is_named(site):
    (site / "agents/__init__.py").write_text("from .agent import Handoff")
    (site / "openai_agents-0.3.0.dist-info").mkdir()
    (site / "openai_agents-0.3.0.dist-info/RECORD").write_text("agents/__init__.py,sha256=x,1\n")
    assert "openai-agents both install a package called agents. Install kiezgrid with pipx" in python(
        site, COMMAND, 1
    )
    shutil.rmtree(site / "openai_agents-0.3.0.dist-info")
    (site / "agents/__init__.py").unlink()
    assert "removing another package" in python(site, COMMAND, 1)


def test_a_users_own_module_called_agents_is_named_but_a_folder_of_scenarios_does_no_harm(site):
    (site.parent / "scenarios").mkdir()
    assert python(site, "from protocol import installation; print(installation.fault())", 0) == "None\n"
    (site.parent / "agents.py").touch()
    assert "agents.py hides kiezgrid's package agents" in python(site, COMMAND, 1)


def test_agents_get_past_an_old_backport_and_say_why_they_cannot_start(site):
    (site / "dataclasses.py").write_text("raise SyntaxError('a backport for Python 3.6')")
    (site / "agents/kernels.py").write_text("import dataclasses; raise OSError('libscip is missing')")
    code = (
        "import time; from coordinator.fleet.local import KiezgridError, ForkServer; parent = ForkServer()\n"
        "try:\n"
        "    while not parent.tend([{'pack': 0, 'files': ['x']}]): time.sleep(0.02)\n"
        "except KiezgridError as error: print(error)\n"
        "parent.end()"
    )
    assert "The agents cannot start: OSError: libscip is missing" in python(site, code, 0)


DAMAGES = {
    "empty index": ("*.nbi", lambda data: b""),
    "cut off": ("*.nbc", lambda data: data[:100]),
    "a hole in the machine code": ("*.nbc", lambda data: data[:600] + bytes(1000) + data[1600:]),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_kernel_is_compiled_again_and_cached_again(tmp_path, damage):
    source = tmp_path / "kernel.py"
    source.write_text(
        "from agents.runtime.compiled import compiled\n@compiled\ndef twice(x):\n    return 2 * x\n"
    )

    def came_from_cache():
        twice = runpy.run_path(str(source), run_name="__main__")["twice"]
        assert twice(21) == 42
        return bool(twice.stats.cache_hits)

    assert not came_from_cache()
    pattern, spoil = DAMAGES[damage]
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(spoil(file.read_bytes()))
    assert [came_from_cache(), came_from_cache()] == [False, True]


KERNEL = """
import parts
from agents.runtime.compiled import compiled
from parts import FACTOR, TABLE, inner

@compiled
def kernel(pair):
    return FACTOR * pair.first + TABLE[0] + parts.OFFSET + inner()
"""
PARTS = """
import collections
import numpy as np
from agents.runtime.compiled import compiled

FACTOR, OFFSET, DEEP, TABLE = 2, 10, 100, np.array([1000])
Pair = collections.namedtuple("Pair", "first second")

@compiled
def inner():
    return DEEP + 0
"""


def test_a_kernel_is_compiled_again_when_anything_that_it_imports_changes(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "kernel.py").write_text(KERNEL)

    def run(old="", new=""):
        (tmp_path / "parts.py").write_text(PARTS.replace(old, new))
        sys.modules.pop("parts", None)
        found = runpy.run_path(str(tmp_path / "kernel.py"), run_name="__main__")
        kernel = found["kernel"]
        return kernel(found["parts"].Pair(first=3, second=5)), bool(kernel.stats.cache_hits)

    assert [run(), run()] == [(1116, False), (1116, True)]
    assert run("= 2,", "= 3,") == (1119, False)
    assert run(" 10,", " 20,") == (1126, False)
    assert run(" 100,", " 200,") == (1216, False)
    assert run("1000", "2000") == (2116, False)
    assert run("DEEP + 0", "DEEP + 1") == (1117, False)
    assert run("first second", "second first") == (1116, False)
