"""A short version of benchmarks/faults.py."""

import pytest
from support.fleets import events, summary, write_scenario
from support.processes import ROOT, Started, assert_whole_plan


@pytest.mark.parametrize("privacy", ["open", "secure"])
def test_a_fault_of_each_kind_still_gives_a_whole_plan(tmp_path, privacy):
    scenario, out = write_scenario(tmp_path / "street", (9, 12, 14), days=1), tmp_path / "out"
    flags = ("--out", out, "--privacy", privacy, "--gap", 0.05, "--faults", 5, "--stall", 2, "--seed", 1)
    with Started(ROOT / "benchmarks/faults.py", scenario, *flags) as run:
        run.ends(0)
        assert "5 faults" in run.stdout and "disconnect" in run.stdout
    assert len(events(out, "resumed")) == 1
    assert summary(out)["privacy"] == privacy
    assert_whole_plan(out)
