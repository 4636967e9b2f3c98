"""A fleet that cannot fit is refused before it starts, with a remedy that works."""

import re
import resource

import pytest

from coordinator.fleet import capacity
from protocol.errors import InputError


def test_the_packing_that_a_refusal_suggests_fits():
    free_mb = capacity.BASE_MB + 1000 * (capacity.LEAN_AGENT_MB + capacity.PROCESS_MB / 2)
    with pytest.raises(InputError, match="1000 agents need about") as refusal:
        capacity.ensure_memory(1000, 12, 1, free_mb)
    per_process = int(re.search(r"--agents-per-process (\d+)", str(refusal.value))[1])
    assert 2 <= per_process <= 8
    capacity.ensure_memory(1000, 12, per_process, free_mb)


def test_where_no_packing_fits_none_is_suggested():
    with pytest.raises(InputError, match="fewer typical days"):
        capacity.ensure_memory(1000, 12, 1, capacity.BASE_MB)


def test_the_soft_limit_on_open_files_is_raised_and_a_low_hard_one_is_named(monkeypatch):
    limits = [(256, 1024)]
    monkeypatch.setattr(resource, "getrlimit", lambda _: limits[-1])
    monkeypatch.setattr(resource, "setrlimit", lambda _, new: limits.append(new))
    capacity.ensure_open_files(500)
    assert limits[-1] == (1024, 1024)
    with pytest.raises(InputError, match=r"the limit is 1024. Raise it with `ulimit -n \d{4}`"):
        capacity.ensure_open_files(1360)
