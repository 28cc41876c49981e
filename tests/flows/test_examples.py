from pathlib import Path

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_every_example_is_written_and_described(cli_json, tmp_path):
    names = cli_json("examples", "--out", tmp_path)["files"]
    assert {"five-policies.csv", "servicer.xlsx", "servicer/les.csv"} < set(names)
    assert [name for name in names if (tmp_path / name).read_bytes() != (EXAMPLES / name).read_bytes()] == []
    described = (tmp_path / "README.md").read_text()
    assert [name for name in names if f"`{name.split('/')[0]}" not in described] == ["README.md"]


def test_only_an_edited_example_needs_overwrite(cli, tmp_path):
    cli("examples", "--out", tmp_path)
    cli("examples", "--out", tmp_path)
    (tmp_path / "deal.toml").write_text("mine")
    assert "deal.toml" in cli("examples", "--out", tmp_path, code=2).stderr
    assert (tmp_path / "deal.toml").read_text() == "mine"
    cli("examples", "--out", tmp_path, "--overwrite")
    assert (tmp_path / "deal.toml").read_bytes() == (EXAMPLES / "deal.toml").read_bytes()


def test_a_file_in_the_way_is_refused_before_anything_is_written(cli, tmp_path):
    (tmp_path / "servicer").write_text("mine")
    assert "is a file, not a folder" in cli("examples", "--out", tmp_path, "--overwrite", code=2).stderr
    assert [path.name for path in tmp_path.iterdir()] == ["servicer"]


def test_the_command_that_a_sample_suggests_uses_its_settings_and_its_date(cli, cli_json, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    printed = cli("sample", "--policies", 30, "--history-years", 3, "--start", "2024-05-01", "--out", "fund").stdout
    suggested = printed.split("Next: lsmodel ")[1].split()
    summary = cli_json(*suggested, "--direct", "--set", "simulation.paths=64")
    assert summary["as_of"] == "2024-05-01" and summary["experience"] is not None
