"""Every imitation of an office's export, read as a user would read it from the shell."""

import csv
import shlex

import pytest

import hdfts

pytestmark = pytest.mark.filterwarnings("ignore::hdfts.errors.HdftsWarning")

KINDS = """eurostat_tsv eurostat_sdmx eurostat_xlsx eurostat_labels wonder wonder_county usmdb_txt
ons statcan_view statcan_long genesis_csv genesis_xlsx pxweb pcaxis ine who_raw who_portal ihme hfd
stata demogdata_inf stock_arrays stock_frames german_frame wrapped_list nested_list abridged_qx
"""
# The further options of the rows that allow some. A run without them must name each.
MORE_OPTIONS = {"genesis_csv": "--rename -=0", "ihme": "--per 100000"}


@pytest.fixture(scope="module")
def expected(exports_dir):
    with (exports_dir / "expected.csv").open(encoding="utf-8") as file:
        return {row["kind"]: row for row in csv.DictReader(file)}


def test_no_row_is_left_out(expected):
    assert list(expected) == KINDS.split()


@pytest.mark.parametrize("kind", KINDS.split())
def test_a_row_reads_right(kind, expected, exports_dir, run, tmp_path):
    row, out = expected[kind], tmp_path / "panel.nc"
    files = [exports_dir / name for name in row["files"].split(";")]
    command = ["convert", *files, out, *shlex.split(row["options"])]
    more = shlex.split(MORE_OPTIONS.get(kind, ""))
    if more:
        assert row["more_options_allowed"] == "yes"
        assert more[0] in run(*command).err
    done = run(*command, *more)
    assert done.code == 0, done.err
    panel = hdfts.read(out)
    assert panel.shape == tuple(int(row[f"n_{axis}"]) for axis in ("years", "populations", "ages"))
    assert panel.labels.span == f"{row['first_year']} to {row['last_year']}"
    name = row["population"].removeprefix("XM: ")
    rates = panel.to_scale("rate").data.sel(time=int(row["year"]), age=int(row["age"]))
    by_name = {str(label): rate for label, rate in rates.to_series().items()}
    assert by_name[name] == pytest.approx(float(row["rate"]), rel=0.01)
    assert panel.kind == ("fertility" if kind == "hfd" else "mortality")
