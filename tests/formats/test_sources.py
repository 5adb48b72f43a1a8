import gzip
import io
import zipfile

import pytest

import evdash
from evdash import InputError
from evdash.cli import run
from evdash.formats import limits
from tests.formats.helpers import LINE, SAMPLES, edges, finding, read, sample


def zipped(**files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return file.getvalue()


def test_files_folders_and_zips_in_any_order_and_under_any_name():
    expected = evdash.import_scenario(SAMPLES / "gmns").scenario
    paths = sorted((SAMPLES / "gmns").iterdir())
    texts = {f"x/{number}.dat": text for number, text in enumerate(sample("gmns").values())}
    clutter = {"__MACOSX/._link.csv": b"\0\5", "README.md": "Hello"}
    assert evdash.import_scenario(*paths[::-1], *paths).scenario == expected
    assert read(a=zipped(**texts, **clutter)).scenario == expected
    assert read(a=zipped(inner=zipped(**texts))).scenario == expected


def test_archives_may_nest_only_so_deep():
    content = LINE
    for _ in range(limits.MAX_NESTING):
        content = zipped(inner=content)
    assert len(edges(read(a=content))) == 2
    with pytest.raises(InputError, match="nested deeper than the limit of 3"):
        read(a=zipped(inner=content))


@pytest.mark.parametrize("pack", [lambda data: zipped(a=data), gzip.compress])
def test_what_unpacks_beyond_the_limits_is_refused(pack, monkeypatch):
    archive = pack(b"0" * 3_000_000)
    monkeypatch.setattr(limits, "FREE_EXPANSION_BYTES", 1_000_000)
    with pytest.raises(InputError, match="limit of 200 times its size"):
        read(a=archive)
    monkeypatch.setattr(limits, "MAX_UNPACKED_BYTES", 2_000_000)
    with pytest.raises(InputError, match="limit of 2 MB"):
        read(a=archive)


@pytest.mark.parametrize(
    ("limit", "message"), [("MAX_FILES", "more files"), ("MAX_CELLS", "cells"), ("MAX_FEATURES", "2 rows")]
)
def test_too_many_files_or_cells_are_refused(limit, message, monkeypatch):
    monkeypatch.setattr(limits, limit, 2)
    with pytest.raises(InputError, match=message):
        read(SAMPLES / "plain")


def test_a_damaged_archive_is_explained():
    with pytest.raises(InputError, match=r"a\.csv: the archive is damaged"):
        read(a=zipped(edges=LINE)[:-30])


def test_a_file_given_twice_counts_once():
    assert finding(read(a=LINE, b=LINE), "merged", "same content").count == 1


def test_the_command_writes_the_scenario_and_prints_the_report(tmp_path, capsys):
    out, register = tmp_path / "town.json", SAMPLES / "registers" / "ocm.json"
    options = ["--length-unit", "km", "--time-unit", "min", "--stations", str(register)]
    assert run(["import", str(SAMPLES / "tntp"), "--out", str(out), *options]) == 0
    imported = evdash.import_scenario(SAMPLES / "tntp", length_unit="km", time_unit="min", stations=register)
    assert evdash.load(out).to_json() == imported.scenario.to_json()
    printed = capsys.readouterr().out
    assert printed.startswith("Lakeside: 6 nodes, 10 edges, 2 stations, 7 plugs, 2,550.5 trips")
    assert "12 trips in 1 pair from a zone to itself" in printed


def test_a_failed_import_leaves_the_output_alone(tmp_path, capsys):
    out, bad = tmp_path / "town.json", tmp_path / "edges.csv"
    out.write_text("my work")
    bad.write_text("from,to,time\na,b,soon\n")
    for sources, message in (
        ([bad], "line 2"),
        ([tmp_path / "gone"], "no such file"),
        ([out], "also an input"),
    ):
        assert run(["import", *map(str, sources), "--out", str(out)]) == 2
        assert message in capsys.readouterr().err
    assert out.read_text() == "my work"
    assert sorted(tmp_path.iterdir()) == [bad, out]


def test_an_earlier_output_in_the_source_folder_is_not_taken_for_a_network(tmp_path):
    (tmp_path / "edges.csv").write_text(LINE)
    command = ["import", str(tmp_path), "--out", str(tmp_path / "town.json")]
    assert run(command) == 0
    first = (tmp_path / "town.json").read_bytes()
    assert run(command) == 0
    assert (tmp_path / "town.json").read_bytes() == first


def test_an_output_that_would_replace_a_file_of_the_source_folder_is_refused(tmp_path, capsys):
    (tmp_path / "edges.csv").write_text(LINE)
    assert run(["import", str(tmp_path), "--out", str(tmp_path / "edges.csv")]) == 2
    assert "also an input" in capsys.readouterr().err
    assert (tmp_path / "edges.csv").read_text() == LINE


@pytest.mark.parametrize("name", ["tables", "town.xlsx"])
def test_templates_are_written_once(tmp_path, name):
    assert run(["import", "--templates", str(tmp_path / name)]) == 0
    assert len(evdash.import_scenario(tmp_path / name).scenario.edges) == 11
    assert run(["import", "--templates", str(tmp_path / name)]) == 2


def test_an_unknown_unit_is_refused():
    with pytest.raises(InputError, match='"yd" is no length unit'):
        evdash.import_scenario(SAMPLES / "plain", length_unit="yd")
