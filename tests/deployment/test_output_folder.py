"""Earlier results stay whole until new ones are, wherever a run is cut off."""

import errno
import fcntl
import os
import shutil

import pytest
from support.processes import Started, files_of

from coordinator.output.folder import Folder
from protocol.errors import InputError


def run(out, mark, names=("prices.csv", "buildings/a/design.json"), serving=False, fail=False):
    folder = Folder(out, agents_write_here=serving)
    with folder.locked():
        folder.refuse_foreign_files()
        with folder.running(resume=False):
            folder.log.write_text(mark)
            folder.checkpoint.write_text(mark)
            for name in (*names, "summary.json"):
                (folder.staged / name).parent.mkdir(parents=True, exist_ok=True)
                (folder.staged / name).write_text(f'{{"format_version": 1, "mark": "{mark}"}}')
            if fail:
                raise RuntimeError


def results_of(out):
    return {path: content for path, content in files_of(out).items() if "log" not in path.name}


@pytest.mark.parametrize("serving", [False, True])
def test_a_kill_before_any_change_on_disk_leaves_the_old_results_or_the_new(tmp_path, monkeypatch, serving):
    """A copy of the folder, taken before each rename and removal, is what kill -9 would leave then."""
    out, copies = tmp_path / "out", []
    run(out, "old", ("prices.csv", "bills.csv", "buildings/gone/design.json"))
    old = results_of(out)

    def copying(change):
        def copied(*args, **keys):
            copies.append(shutil.copytree(out, tmp_path / f"copy{len(copies)}"))
            return change(*args, **keys)

        return copied

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "rmdir"):
            patch.setattr(os, name, copying(getattr(os, name)))
        run(out, "new", ("prices.csv",) if serving else ("prices.csv", "buildings/a/design.json"), serving)
    new, outcomes = results_of(out), []
    for copy in copies:
        if (copy / "summary.json").exists():
            visible = {path: text for path, text in results_of(copy).items() if path.parts[0] != ".discarded"}
            assert visible in (old, new)
        with pytest.raises(RuntimeError):
            run(copy, "next", fail=True)
        outcomes.append([old, new].index(results_of(copy)))
        assert (copy / "log.jsonl").read_text() == ("old", "new")[outcomes[-1]]
    assert outcomes == sorted(outcomes) and set(outcomes) == {0, 1}


def test_new_results_leave_nothing_of_the_old_and_no_half_written_file(tmp_path):
    run(tmp_path, "old", ("bills.csv", "buildings/gone/design.json"))
    (tmp_path / "notes.txt").write_text("the user's own")
    run(tmp_path, "new", ("buildings/a/design.json", "buildings/a/.dispatch.csv.4711"))
    assert set(map(str, files_of(tmp_path))) == {
        "summary.json",
        "log.jsonl",
        "notes.txt",
        "buildings/a/design.json",
    }


@pytest.mark.parametrize(
    "name", ["prices.csv", "summary.json", "buildings/plan.pdf", "unfinished/thesis.tex"]
)
def test_a_users_own_file_is_never_overwritten(tmp_path, name):
    (tmp_path / name).parent.mkdir(exist_ok=True)
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="not from an earlier run"):
        run(tmp_path, "new")
    assert (tmp_path / name).read_text() == "mine"


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_without_flock_a_second_run_is_still_refused_and_a_killed_one_is_not_in_the_way(
    tmp_path, monkeypatch, code
):
    def no_flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", no_flock)
    with Folder(tmp_path, False).locked(), pytest.raises(InputError, match=r"Another run.*remove"):
        run(tmp_path, "second")
    killed = (
        "import fcntl, os, pathlib, sys; from coordinator.output.folder import Folder\n"
        f"def no_flock(*_): raise OSError({code}, '')\n"
        "fcntl.flock = no_flock\n"
        "with Folder(pathlib.Path(sys.argv[1]), False).locked(): os._exit(9)"
    )
    with Started("-c", killed, tmp_path) as process:
        process.ends(9)
    run(tmp_path, "third")
    assert "third" in (tmp_path / "summary.json").read_text()


def test_a_users_workbook_beside_results_of_the_first_version_is_not_overwritten(tmp_path):
    run(tmp_path, "first")
    (tmp_path / "results.xlsx").write_text("mine")
    with pytest.raises(InputError, match=r"results\.xlsx is not from an earlier run"):
        run(tmp_path, "second")
    (tmp_path / "summary.json").write_text('{"format_version": 1, "investment_eur": null}')
    run(tmp_path, "third")
    assert not (tmp_path / "results.xlsx").exists()
