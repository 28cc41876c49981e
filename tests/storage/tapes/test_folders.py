"""Every file in a book's folder is read, ignored by name, or named."""

import pytest

from lsmodel.errors import InputError
from storage.book.folder import open_book


def book(folder, names, *settings):
    for name in ("lsmodel.toml", *names):
        (folder / name).touch()
    return open_book(folder, None, settings)


def test_files_are_found_in_any_format_and_letter_case(tmp_path):
    found = book(tmp_path, ["Policies.XLSX", "premiums.ods", "LEs.csv", "history.csv", "~$Policies.XLSX"])
    assert [x.name for x in (found.tape, found.premiums, found.les)] == ["Policies.XLSX", "premiums.ods", "LEs.csv"]
    assert (found.benefits, found.unread_files()) == (None, [])


def test_a_book_can_be_one_workbook_of_any_name(tmp_path):
    assert book(tmp_path, ["Fund I.xlsx"]).tape.name == "Fund I.xlsx"


def test_two_files_for_one_role_are_refused(tmp_path):
    names = ["policies.csv", "premiums.csv", "premiums.xlsx"]
    with pytest.raises(InputError, match="each could be the premiums"):
        book(tmp_path, names).unread_files()
    assert book(tmp_path, names, "tape.ignore=[premiums.csv]").premiums.name == "premiums.xlsx"


def test_unread_files_are_named(tmp_path):
    names = ["policies.csv", "premium schedule.csv", "minutes.pdf", "notes.md"]
    own, shared = map(str, book(tmp_path, names).unread_files())
    assert "rename it premiums.csv" in own
    assert "minutes.pdf, notes.md" in shared
    with pytest.raises(InputError, match=r"premium schedule\.csv"):
        book(tmp_path, names, "tape.strict=true").unread_files()


def test_an_unread_table_is_judged_by_its_header_too(tmp_path):
    tables = {"a.csv": "Policy,Due Date,Amount", "b.csv": "Policy,DOD,Notes", "c.csv": "Policy,Broker,Phone"}
    for name, header in tables.items():
        (tmp_path / name).write_text(f"{header}\nA,2026-01-01,5\n")
    (tmp_path / "d.xlsx").write_bytes(b"PK\x03\x04 damaged")
    schedule, deaths, shared = map(str, book(tmp_path, ["policies.csv"]).unread_files())
    assert "rename it premiums.csv" in schedule
    assert "the policies' death_date" in deaths
    assert "files not read: c.csv, d.xlsx;" in shared
