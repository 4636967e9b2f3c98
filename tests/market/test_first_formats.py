"""What the first release stored must open in every later one. Never regenerate tests/stored/format-1."""

import shutil
from pathlib import Path

import pytest
from support.fleets import kiezgrid, summary

from coordinator import api

STORED = Path(__file__).parents[1] / "stored" / "format-1"


def test_a_stored_comparison_opens_whole():
    result = api.Result(STORED / "comparison")
    assert result.bills["total_eur"].sum() == pytest.approx(result.summary["annual_cost_eur"], abs=0.005)
    for side in (result, result.unconnected):
        assert side.designs.index.tolist() == ["007", "no/2"]
        net_kw = side.dispatch["net_kw"].groupby(["day", "hour"]).sum()
        assert net_kw.tolist() == pytest.approx(side.grid["net_kw"].tolist(), abs=1e-4)
    assert result.prices["round"].max() == len(result.convergence)


def test_a_stored_checkpoint_resumes_to_the_stored_cost(tmp_path):
    shutil.copytree(STORED / "interrupted", tmp_path / "out")
    kiezgrid(STORED / "scenario.yaml", "--resume", "--gap", 0.02, "--out", tmp_path / "out")
    stored = summary(STORED / "comparison")
    assert summary(tmp_path / "out")["annual_cost_eur"] == pytest.approx(stored["annual_cost_eur"], rel=0.02)
