import contextlib
import errno
import itertools
import json
import os
import shutil

import numpy as np
import pytest

from lsmodel.errors import InputError, RunError
from storage.io.cubes import Variable, create_group
from storage.io.files import locate, write_bytes
from storage.results.layout import path_coordinate
from storage.runs.locks import releasing_runs
from storage.runs.run import open_run
from storage.runs.swap import is_swapping
from storage.runs.writer import RunWriter

CHUNK = "cubes.zarr/paths/benefits/c/1/0"


def begun(out, fingerprint, overwrite=True):
    def lay_out(path):
        variables = {"present_value": Variable(("path",), "float64", "USD", "value")}
        create_group(path / "cubes.zarr", "values", variables, path_coordinate(1), 1)

    writer = RunWriter.claim(out, overwrite=overwrite)
    writer.begin(fingerprint, lay_out)
    return writer


def write(writer, value):
    return writer.write("values", 0, {"present_value": np.array([value])})


def make(out, value):
    with releasing_runs():
        writer = begun(out, str(value))
        writer.finish({}, [write(writer, value)])


@pytest.mark.parametrize("store", ["", "memory://"])
def test_a_crash_at_any_step_of_a_swap_leaves_the_old_run_or_the_new(store, tmp_path, monkeypatch):
    class Crash(Exception):
        pass

    def crashing(function, steps):
        def step(*arguments, **options):
            if next(steps) == 0:
                raise Crash
            return function(*arguments, **options)

        return step

    found, allowed, crashed = [], 0, True
    while crashed:
        out, steps = locate(f"{store}{tmp_path}/{allowed}/run"), itertools.count(allowed, -1)
        make(out, 1.0)
        write_bytes(out / "notes" / "mine.txt", b"mine")
        changes = [(out.fs, "cp_file"), (out.fs, "rm"), (type(out), "write_bytes")]
        with releasing_runs(), monkeypatch.context() as patch, contextlib.suppress(Crash):
            writer = begun(out, "2.0")
            chunks = [write(writer, 2.0)]
            for owner, name in changes if store else [(os, "rename"), (os, "replace"), (os, "unlink")]:
                patch.setattr(owner, name, crashing(getattr(owner, name), steps))
            writer.finish({}, chunks)
            crashed = False
        was_marked = is_swapping(out)
        found.append(open_run(out).path_values().item())
        assert not is_swapping(out)
        assert found[-1] == 2 or not was_marked
        make(out, 3.0)
        assert open_run(out).path_values().item() == 3
        assert [path.name for path in out.parent.iterdir()] == ["run"]
        assert (out / "notes" / "mine.txt").read_bytes() == b"mine"
        allowed += 1
    assert found == sorted(found)
    assert set(found) == {1, 2}


def test_one_command_writes_a_run_at_a_time(tmp_path):
    late = RunWriter.claim(tmp_path / "run", overwrite=False)
    with releasing_runs():
        writer = begun(tmp_path / "run", "first")
        with releasing_runs(), pytest.raises(RunError, match="another command is writing"):
            begun(tmp_path / "run", "second")
        writer.finish({}, [write(writer, 1.0)])
    with releasing_runs(), pytest.raises(InputError, match="already holds a finished run"):
        late.begin("third", print)


def test_chunks_are_kept_only_for_the_same_inputs_and_a_stale_worker_cannot_add_one(tmp_path):
    with releasing_runs():
        stale = begun(tmp_path, "first")
        write(stale, 1.0)
        assert begun(tmp_path, "first").recover("values", 0)[1]["present_value"] == 1
        assert begun(tmp_path, "second").recover("values", 0) is None
        with pytest.raises(RunError, match="from other inputs"):
            write(stale, 1.0)


def test_a_folder_of_the_users_is_not_taken_for_an_unfinished_run(tmp_path):
    (tmp_path / "unfinished").mkdir()
    (tmp_path / "unfinished" / "notes.txt").touch()
    with pytest.raises(InputError, match="is not a run"):
        RunWriter.claim(tmp_path, overwrite=True)


def newer(run):
    (run / "manifest.json").write_text(json.dumps({"format_version": 99}))


@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda run: (run / CHUNK).unlink(), "paths/benefits/c/1/0 .* is missing; to repair"),
        (lambda run: (run / CHUNK).write_bytes(b"rubbish"), "paths/benefits/c/1/0 .* is damaged; to repair"),
        (lambda run: shutil.copy(run / CHUNK.replace("1/0", "0/0"), run / CHUNK), "c/1/0 .* is damaged; to repair"),
        (lambda run: (run / "manifest.json").unlink(), "is unfinished"),
        (lambda run: (run / "manifest.json").write_text("{"), "manifest.json is damaged.*to repair"),
        (newer, "format version 99"),
    ],
)
def test_a_harmed_run_is_refused_and_can_be_made_again(harm, message, sample_run, tmp_path):
    run = shutil.copytree(sample_run, tmp_path / "run")
    harm(run)
    with pytest.raises(InputError, match=message):
        open_run(run).cube("paths")
    with pytest.raises(InputError, match=message) if harm is newer else contextlib.nullcontext():
        make(run, 1.0)
        assert open_run(run).path_values().item() == 1


@pytest.mark.parametrize("step", ["worksheet.Worksheet._write_single_row", "packager.Packager._create_package"])
def test_a_workbook_that_fills_the_temporary_folder_is_named(step, cli, sample_run, tmp_path, monkeypatch):
    def fail(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(f"xlsxwriter.{step}", fail)
    error = cli("report", shutil.copytree(sample_run, tmp_path / "run"), "--direct", code=1).stderr
    assert "No space left on device while building report.xlsx in the temporary folder" in error
