"""Real processes for tests of faults: started, halted at a tripwire, and checked for leftovers."""

import contextlib
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import psutil
from support.fleets import events, summary

ROOT = Path(__file__).parents[2]
ASK = "coordinator.server.hub:Hub.ask"
"""Call 1 comes when all agents have joined, and each later one before a request goes out."""
HUNG_S = 180
"""Not a measure of speed: only a hang takes this long."""


def until(condition, limit_s=HUNG_S):
    end_s = time.monotonic() + limit_s
    while not (value := condition()):
        assert time.monotonic() < end_s, "the awaited event never came"
        time.sleep(0.02)
    return value


def alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


class Started(contextlib.AbstractContextManager):
    """A Python process in a session of its own, as if from a shell, and all descendants that we have seen."""

    def __init__(self, *words, **settings):
        self._outputs = [tempfile.TemporaryFile("a+") for _ in range(2)]  # noqa: SIM115
        settings = {"stdout": self._outputs[0], "stderr": self._outputs[1], **settings}
        settings["env"] = os.environ | {"PYTHONPATH": str(ROOT)} | settings.get("env", {})
        self.process = psutil.Popen(
            [sys.executable, *map(str, words)], stdin=subprocess.DEVNULL, start_new_session=True, **settings
        )
        self._seen = {self.process}

    def __exit__(self, *error):
        for process in self.family():
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        for file in self._outputs:
            file.close()

    def _text(self, which):
        return os.pread(self._outputs[which].fileno(), 2**24, 0).decode()

    stdout = property(lambda self: self._text(0))
    stderr = property(lambda self: self._text(1))

    def family(self):
        """Those still alive."""
        with contextlib.suppress(psutil.NoSuchProcess):
            self._seen |= set(self.process.children(recursive=True))
        return [process for process in self._seen if alive(process)]

    def wait_for(self, condition):
        def met():
            running = self.process in self.family()
            value = condition()
            assert value or running, f"it ended first: {self.stdout[-1500:]}{self.stderr}"
            return value

        return until(met)

    @contextlib.contextmanager
    def halted(self):
        """Waits for the next tripwire, and lets the process go on afterwards."""
        self.wait_for(lambda: os.waitid(os.P_PID, self.process.pid, os.WSTOPPED | os.WNOHANG))
        self.family()
        yield
        with contextlib.suppress(psutil.NoSuchProcess):
            self.process.resume()

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def ends(self, status):
        """With this status, without a traceback, and with no process left. Returns the error output."""
        until(lambda: self.process not in self.family())
        assert self.process.wait() == status, self.stdout[-1500:] + self.stderr
        assert "Traceback" not in self.stderr, self.stderr
        assert not self.family()
        return self.stderr

    def kill_and_see_agents_go(self):
        self.family()
        self.process.kill()
        self.process.wait()
        until(lambda: not self.family(), limit_s=15)  # the promised limit


def coordinator(*words, at=ASK, calls=(0,), action="stop", **settings):
    tripwire = Path(__file__).with_name("tripwire.py")
    return Started("-P", tripwire, action, at, ",".join(map(str, calls)), *words, **settings)


def agent_process(out, building):
    return psutil.Process([e["pid"] for e in events(out, "agent_started") if e["building"] == building][-1])


def files_of(out):
    """The results with their content, without the folder of an unfinished run."""
    paths = (path.relative_to(out) for path in out.rglob("*") if path.is_file())
    return {path: (out / path).read_bytes() for path in paths if path.parts[0] not in ("unfinished", ".lock")}


def assert_whole_plan(out, buildings=3):
    """The summary is that of the very plans that the agents wrote, and its bound holds."""
    result, folders = summary(out), list((out / "buildings").iterdir())
    assert len(folders) == buildings
    gas_kwh = sum(json.loads((folder / "design.json").read_text())["gas_kwh"] for folder in folders)
    assert abs(gas_kwh - result["gas_kwh"]) < 0.1
    assert 0.85 * result["annual_cost_eur"] < result["lower_bound_eur"] <= result["annual_cost_eur"]
