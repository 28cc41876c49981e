"""lsmodel deletes only what it wrote, on a disk and on a real S3 server, and notices a removal that is refused."""

import json
import os
import shutil
import uuid
from pathlib import Path

import boto3
import pytest

from lsmodel.errors import InputError, RunError
from storage.io.cubes import copy_other_files
from storage.io.files import locate, write_bytes
from storage.io.ledger import rewriting
from storage.io.open_files import HeldOpenError, leaving_held_files
from storage.io.stores import files_in
from storage.runs.run import open_run
from tests.processes import ROOT, files_of, object_store
from tests.storage.test_run_writer import begun, make

MINE = (
    "notes.txt",
    "stress/notes [1].txt",
    "inputs/given/tape.xlsx",
    "cubes.zarr/values/present_value/c/readme",
    "cubes.zarr/my-group/zarr.json",
    "stress/mine.zarr/zarr.json",
    "unfinished/letter.txt",
)


@pytest.fixture(scope="module")
def s3(tmp_path_factory):
    with object_store(tmp_path_factory.mktemp("s3")) as store:
        yield store


@pytest.fixture
def bucket(s3):
    s3.mkdir(name := uuid.uuid4().hex)
    return name


@pytest.fixture(params=["disk", "s3", "root of a bucket"])
def out(request, tmp_path):
    if request.param == "disk":
        return locate(tmp_path / "run[1]")
    return locate(f"s3://{request.getfixturevalue('bucket')}/{'run' if request.param == 's3' else ''}")


def add_mine(folder):
    for name in MINE:
        write_bytes(folder / name.replace("[1]", "1"), b"mine")
        (folder / name).write_bytes(b"mine")


def assert_mine_survive(folder):
    assert {(folder / name).read_bytes() for name in (*MINE, "stress/notes 1.txt")} == {b"mine"}


def add_stage(out, name="stress", file="a-name-of-tomorrow.csv"):
    run = open_run(out)
    write_bytes(run.begin_stage(name) / file, b"theirs")
    run.finish_stage(name, {"done": True})


def test_an_overwrite_removes_every_stage_and_no_file_of_the_users(out):
    make(out, 1.0)
    plain = set(files_in(out))
    add_stage(out, "a-stage-of-tomorrow")
    add_stage(out, file="first.csv")
    add_mine(out)
    add_stage(out)
    assert not (out / "stress" / "first.csv").exists()
    make(out, 2.0)
    assert (open_run(out).path_values().item(), open_run(out).stage("stress")) == (2, None)
    assert set(files_in(out)) == {*plain, *MINE, "stress/notes 1.txt"}
    assert open_run(out).remove_cubes()
    assert not open_run(out).remove_cubes()
    assert_mine_survive(out)


def test_old_versions_in_a_bucket_outlive_an_overwrite_at_its_root(s3, bucket):
    s3.make_bucket_versioned(bucket)
    make(f"s3://{bucket}", 1.0)
    for content in (b"first", b"second"):
        s3.pipe(f"{bucket}/ledger.xlsx", content)
    make(f"s3://{bucket}", 2.0)
    assert len(boto3.client("s3").list_object_versions(Bucket=bucket, Prefix="ledger.xlsx")["Versions"]) == 2


@pytest.mark.parametrize("name", ["run[1]", "run*", "ru?1", "run1::2", "other/../run1"])
def test_a_url_that_is_not_taken_literally_is_refused(name, s3, bucket, cli):
    s3.pipe(f"{bucket}/run1/manifest.json", b"{}")
    tape, out = ROOT / "examples" / "five-policies.csv", ("--out", f"s3://{bucket}/{name}", "--overwrite", "--direct")
    for command in (("value", tape, "--as-of", "2026-01-01"), ("fit",)):
        assert "has a special meaning" in cli(*command, *out, code=2).stderr
    assert s3.find(bucket) == [f"{bucket}/run1/manifest.json"]


def test_a_store_that_refuses_to_delete_fails_the_overwrite_and_keeps_the_old_run(bucket):
    denial = {"Effect": "Deny", "Principal": "*", "Action": "s3:DeleteObject", "Resource": f"arn:aws:s3:::{bucket}/*"}
    allowed = denial | {"Effect": "Allow", "Action": "s3:*"}
    client, out = boto3.client("s3"), f"s3://{bucket}/run"
    client.put_bucket_policy(Bucket=bucket, Policy=json.dumps({"Statement": [denial, allowed]}))
    make(out, 1.0)
    add_stage(out)
    for change in (lambda: add_stage(out), lambda: make(out, 2.0)):
        with pytest.raises(PermissionError, match=r"refused to delete.*stress/summary\.json"):
            change()
    assert (open_run(out).path_values().item(), open_run(out).stage("stress")) == (1, {"done": True})
    client.delete_bucket_policy(Bucket=bucket)
    make(out, 2.0)
    assert (open_run(out).path_values().item(), open_run(out).stage("stress")) == (2, None)


def test_a_stage_counts_only_for_the_run_that_it_came_from(tmp_path):
    first, second = tmp_path / "first", tmp_path / "second"
    make(first, 1.0)
    make(second, 2.0)
    add_stage(first)
    shutil.copytree(first / "stress", second / "stress")
    assert open_run(second).stage("stress") is None
    (second / "stress" / "written.json").unlink()
    assert open_run(second).stage("stress") is None
    replaced = open_run(first)
    replaced.begin_stage("hedge")
    make(first, 3.0)
    with pytest.raises(RunError, match="has replaced the run"):
        replaced.finish_stage("hedge", {})


def test_a_users_copy_of_a_stage_or_a_run_is_the_users(tmp_path):
    make(run := tmp_path / "run", 1.0)
    add_stage(run)
    shutil.copytree(shutil.copytree(run, tmp_path / "copy"), run / "backup")
    shutil.copytree(run / "stress", run / "stress-before")
    before = files_of(run / "backup"), files_of(run / "stress-before")
    make(run, 2.0)
    assert (files_of(run / "backup"), files_of(run / "stress-before")) == before


def test_a_users_file_is_not_written_over_nor_lost_from_an_unfinished_run(tmp_path):
    begun(run := locate(tmp_path), "interrupted")
    (tmp_path / "mine.csv").write_text("mine")
    make(run, 1.0)
    (tmp_path / "stress").mkdir()
    (tmp_path / "stress" / "scenarios.csv").write_text("mine")
    with pytest.raises(InputError, match=r"scenarios\.csv is in the way"):
        add_stage(run, file="scenarios.csv")
    assert {(run / name).read_text() for name in ("mine.csv", "stress/scenarios.csv")} == {"mine"}


def test_a_run_of_release_0_1_is_replaced_whole_and_the_users_files_stay(tmp_path):
    shutil.unpack_archive(ROOT / "tests" / "formats" / "run-1.zip", old := tmp_path / "old")
    make(new := tmp_path / "new", 2.0)
    add_mine(locate(old))
    make(old, 2.0)
    assert files_of(old).keys() == {*files_of(new), *MINE, "stress/notes 1.txt"}
    assert_mine_survive(old)


def test_a_folder_of_results_is_rewritten_around_the_users_files(tmp_path):
    folder = locate(tmp_path)
    for name in ("old.csv", "mine.csv"):
        (folder / name).write_text(name)
    for name in ("first.csv", "second.csv"):
        with rewriting(folder, unrecorded=["old.csv"]):
            write_bytes(folder / name, b"")
    assert files_of(tmp_path).keys() == {"mine.csv", "second.csv", "written.json"}


def test_a_store_of_arrays_hands_the_users_files_to_its_successor(tmp_path):
    old, new = locate(tmp_path / "old"), locate(tmp_path / "new")
    for file in (old / "value/c/7", old / "value/notes.txt", old / "value/zarr.json", new / "value/zarr.json"):
        write_bytes(file, b"")
    copy_other_files(old, new)
    assert sorted(files_in(new)) == ["value/notes.txt", "value/zarr.json"]


def hold_open(monkeypatch, file):
    """Refuse what Windows refuses while Excel shows `file`."""

    def refusing(function):
        def change(*paths, **options):
            if file in map(Path, paths):
                raise PermissionError(13, "The process cannot access the file")
            return function(*paths, **options)

        return change

    for name in ("rename", "replace", "unlink"):
        monkeypatch.setattr(os, name, refusing(getattr(os, name)))


def test_a_file_that_is_held_open_stops_a_command_at_once_but_only_goes_stale_in_a_night(tmp_path, monkeypatch):
    make(run := tmp_path / "run", 1.0)
    add_stage(run, "report", "report.xlsx")
    hold_open(monkeypatch, held := run / "report" / "report.xlsx")
    before = files_of(run)
    for change in (lambda: make(run, 2.0), lambda: add_stage(run, "report")):
        with pytest.raises(HeldOpenError, match=r"report\.xlsx is open in another program"):
            change()
    assert files_of(run) == before
    with leaving_held_files() as stale:
        make(run, 2.0)
        add_stage(run, "report", "report.xlsx")
    assert (stale, open_run(run).path_values().item()) == ([str(held)], 2)
    monkeypatch.undo()
    make(run, 3.0)
    assert not held.exists()
