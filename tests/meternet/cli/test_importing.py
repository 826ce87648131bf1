import os
import subprocess
import sys

import pytest
import typer
from typer.testing import CliRunner

from energy_data.readers import ReadOptions
from energy_data.source import DataError
from meternet.cli.groups import with_groups
from meternet.cli.importing import import_file, read_options
from meternet.errors import InputError
from tests.energy_data.readers.home import AUTUMN, ZONE, hourly, slots, table
from tests.energy_data.readers.prices.layouts import SPRING, market, nord_pool


def run(*arguments, command=import_file):
    app = typer.Typer()
    app.command()(command)
    result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


@pytest.fixture
def export(tmp_path):
    rows = [s for s in slots(AUTUMN) if s.period != 20]
    path = tmp_path / "export.csv"
    path.write_text(table("time,Load W,PV W", lambda s: f"{s.start:%F %R},{s.used / 7},{s.made}", rows))
    return path


def test_a_series_file_has_offsets_and_gaps_and_reads_back_unchanged(export, tmp_path):
    first, second = tmp_path / "new" / "first.csv", tmp_path / "second.csv"
    output = run(export, "--out", first, "--timezone", ZONE)
    assert all(part in output for part in ("Load W", "mean W", "30 min", ZONE, "2024-10-26 00:00", "lacks"))
    text = first.read_text()
    assert text.startswith("timestamp,demand_kwh,generation_kwh\n2024-10-26T00:00:00+02:00,")
    assert "2024-10-27T02:30:00+01:00," in text and "2024-10-26T09:30:00+02:00,,\n" in text
    run(first, "--out", second)
    assert second.read_bytes() == first.read_bytes()


def test_the_input_is_never_overwritten(export, tmp_path):
    (tmp_path / "link.csv").hardlink_to(export)
    for out in (export, tmp_path / "link.csv", tmp_path):
        with pytest.raises(InputError, match="--out"):
            run(export, "--out", out, "--timezone", ZONE)


def test_a_failure_leaves_the_old_output_whole(export, tmp_path, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (out := tmp_path / "out.csv").write_text("old")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(DataError, match="No space"):
        run(export, "--out", out, "--timezone", ZONE)
    assert out.read_text() == "old" and sorted(tmp_path.iterdir()) == [export, out]


def test_a_header_cannot_steer_the_terminal(tmp_path):
    (path := tmp_path / "a.csv").write_text(hourly("[/bold]\x1b[2J kWh", [1, 3, 2]))
    output = run(path)
    assert "[/bold]\\x1b[2J" in output and "\x1b" not in output


def test_another_command_takes_the_same_flags():
    seen = []

    @with_groups(read=read_options)
    def meter(name: str = "x", *, read: ReadOptions):
        seen.append((name, read))

    run("--name", "a", "--unit", "KW", "--demand", "GC", "--demand", "CL", command=meter)
    assert seen == [("a", ReadOptions(unit="kW", demand=["GC", "CL"]))]
    with pytest.raises(InputError, match=r"--timezone.*Europe/Berlin"):
        run("--timezone", "Berlin", command=meter)


def test_a_series_file_is_read_without_heavy_libraries(tmp_path):
    (path := tmp_path / "a.csv").write_text(hourly("demand_kwh", [1, 2]).replace("time", "timestamp"))
    script = (
        "import sys, pathlib, energy_data.readers as r;"
        "assert r.read_series(pathlib.Path(sys.argv[1])).is_plain;"
        "assert not {'openpyxl', 'defusedxml'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script, path], check=True)


@pytest.mark.slow
def test_a_huge_file_is_refused_and_ten_years_are_read_in_700_mb(tmp_path):
    def imported(text):
        (path := tmp_path / "a.csv").write_text(text)
        command = ["prlimit", "--as=700000000", sys.executable, "-m", "meternet", "import", path]
        one_thread = os.environ | {"OPENBLAS_NUM_THREADS": "1"}  # each thread reserves address space
        return subprocess.run(command, capture_output=True, text=True, env=one_thread)

    huge = imported("timestamp,demand_kwh\n" + "2024-01-01T00:00:00+00:00,0.125\n" * 6_200_000)
    assert huge.returncode == 2 and "more than the limit of 6,000,000" in huge.stderr
    years = imported(
        table("time,Import Wh", lambda n: f"{1388534400 + 900 * n},{50 + n % 2}", range(350_640))
    )
    assert "demand 17,707.320 kWh" in years.stdout


def test_a_price_file_is_shown_and_written_per_kwh(tmp_path):
    (tmp_path / "p.csv").write_text(nord_pool(market(*SPRING)))
    with pytest.raises(DataError, match='--column "SE3 Price'):
        run(tmp_path / "p.csv", "--prices")
    assert "EUR/MWh" in run(tmp_path / "p.csv", "--prices", "--column", "SE4", "--out", tmp_path / "out.csv")
    written = (tmp_path / "out.csv").read_text()
    assert written.startswith("timestamp,price [EUR/kWh]\n2024-03-30T00:00:00+01:00,0.045\n")
    with pytest.raises(InputError, match="--column: is for a price file; add --prices"):
        run(tmp_path / "p.csv", "--column", "SE4")
    with pytest.raises(InputError, match="--demand: is for a meter's file"):
        run(tmp_path / "p.csv", "--prices", "--demand", "SE4")
