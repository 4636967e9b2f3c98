"""A first run compiles its kernels, and says so."""

import json
import subprocess
import sys

from support.processes import ROOT

KERNELS = """
from agents.runtime import fork_server
from agents.runtime.compiled import compiled

fork_server._report_compiling()

@compiled
def twice(x):
    return 2 * x

twice(1), twice(1.5)
"""


def test_compiling_is_reported_once_and_not_when_the_cache_serves(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    (script := tmp_path / "kernels.py").write_text(KERNELS)
    first, second = (subprocess.check_output([sys.executable, script], timeout=120) for _ in range(2))
    assert (json.loads(first), second) == ({"compiling": True}, b"")
