import itertools

import pytest
import rdata
import xarray as xr

import hdfts


@pytest.fixture
def raw():
    return hdfts.datasets.synthetic_mortality(2, 4, sizes=50_000, max_age=110)


@pytest.fixture
def file(tmp_path, raw):
    return hdfts.write(raw, tmp_path / "in" / "raw.csv")


def test_a_tour_of_the_formats_changes_nothing(tmp_path, raw, file, run):
    stops = [file, *(tmp_path / f"a.{suffix}" for suffix in ("xlsx", "rds", "nc", "tsv", "csv"))]
    for source, target in itertools.pairwise(stops):
        assert run("convert", source, target).code == 0
    assert stops[-1].read_bytes() == file.read_bytes()
    xr.testing.assert_identical(hdfts.read(stops[-1]).data, raw.data)


def test_it_selects_closes_and_smooths_when_asked(tmp_path, raw, file, run):
    options = ["--years", "2021:2022", "--max-age", 90, "--smooth", "poisson"]
    assert run("convert", file, tmp_path / "a.nc", *options).code == 0
    expected = raw.sel(time=[2021, 2022]).close_ages(90).smooth("poisson")
    xr.testing.assert_allclose(hdfts.read(tmp_path / "a.nc").data, expected.data)


def test_demogdata_on_request(tmp_path, raw, file, run):
    assert run("convert", file, tmp_path / "a.rds", "--demogdata").code == 0
    objects = rdata.read_rds(tmp_path / "a.rds", constructor_dict={"demogdata": lambda x, _: x})
    assert [item["label"][0] for item in objects.values()] == list(raw.labels.population)


def test_options_reach_the_reader(tmp_path, run):
    rows = [
        f"{year};Łódź;{age};{cause};{value}"
        for year, age in itertools.product((2000, 2001), (0, 1))
        for cause, value in (("all", "0,5"), ("flu", "0,1"))
    ]
    odd = tmp_path / "odd.csv"
    odd.write_text("\n".join(["rok;region;wiek;cause;rate", *rows, ""]), encoding="cp1250")
    options = "--column time=rok --column age=wiek --where cause=all --encoding cp1250 --decimal ,"
    assert run("convert", odd, tmp_path / "a.nc", *options.split()).code == 0
    assert (
        hdfts.read(tmp_path / "a.nc").data.sel(population="Łódź").values.tolist() == [[0.5] * 2] * 2
    )


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["in/raw.csv", "in/raw.csv"], "it is an input"),
        (["in", "in/raw.csv"], "it is an input"),
        (["in/raw.csv"], "needs an INPUT and an OUTPUT"),
        (["in/a.csv", "in/b.csv", "in/raw.csv"], "looks like one more input"),
        (["in/raw.csv", "a.pdf"], "which format"),
        (["absent.csv", "in/raw.csv"], "absent.csv"),
    ],
)
def test_a_slip_gives_one_line_and_harms_no_file(tmp_path, file, run, names, message):
    before, files = file.read_bytes(), sorted(tmp_path.rglob("*"))
    done = run("convert", *(tmp_path / name for name in names))
    assert done.code == 2
    assert len(done.err.splitlines()) == 1
    assert message in done.err
    assert file.read_bytes() == before
    assert sorted(tmp_path.rglob("*")) == files


def test_an_output_beside_the_hmd_files_can_be_written_again(data_dir, tmp_path, run):
    for source in (data_dir / "hmd/EST").iterdir():
        (tmp_path / source.name).symlink_to(source)
    for sex in ("female", "male"):
        assert run("convert", tmp_path, tmp_path / "all.nc", "--sex", sex).code == 0
    assert hdfts.read(tmp_path / "all.nc").sex == "male"
