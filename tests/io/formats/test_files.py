import bz2
import gzip
import lzma
import zipfile

import pytest

import hdfts
from hdfts.io.formats import files
from hdfts.io.tidy import limits

PACKERS = [gzip.compress, bz2.compress, lzma.compress]


@pytest.mark.parametrize("suffix", [".csv", ".xlsx", ".nc", ".rds"])
def test_the_format_comes_from_the_content(suffix, table, tmp_path, check):
    path = hdfts.write(hdfts.from_pandas(table), tmp_path / f"panel{suffix}")
    check(hdfts.read(path.rename(tmp_path / "panel.txt")))


@pytest.mark.parametrize("suffix", [".xlsx", ".nc", ".rds"])
@pytest.mark.parametrize("share", [0.1, 0.5, 0.98])
def test_cut_binary_files(suffix, share, table, tmp_path, save, refused):
    whole = hdfts.write(hdfts.from_pandas(table), tmp_path / f"panel{suffix}").read_bytes()
    refused(save(whole[: int(share * len(whole))], "cut"), "cut is cut short")


@pytest.mark.parametrize("pack", PACKERS)
def test_compressed_files(pack, table, save, check, refused):
    packed = pack(table.to_csv(index=False).encode())
    check(hdfts.read(save(packed)))
    refused(save(packed[:-20]), "input.csv is cut short")


def test_a_zip_with_clutter(table, tmp_path, check):
    with zipfile.ZipFile(tmp_path / "all.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        for region, own in table.groupby("region"):
            archive.writestr(f"data/{region}.csv", own.drop(columns="region").to_csv(index=False))
        archive.writestr("__MACOSX/data/._x.csv", b"\x00\x05")
        archive.writestr("data/notes.md", "Notes")
    check(hdfts.read(tmp_path / "all.zip"))


@pytest.mark.parametrize(
    ("content", "problem"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf \r\n", "is empty"),
        (b"year,age,rate\n", "no rows"),
        (b"\n<!DOCTYPE html><html><body>Log in</body></html>", "HTML"),
        (b"%PDF-1.7", "PDF"),
        (b"\x93NUMPY\x01\x00", "from_numpy"),
        (bytes(range(256)), "is not an HMD, CSV"),
        (b"Dear reader,\nthere is no table in here.\n", "no column of years"),
        (b"Tokyo,2000,0,0.01\nTokyo,2000,1,0.02\n", "no column of years"),
    ],
)
def test_what_is_not_data(content, problem, save, refused):
    refused(save(content), "input.csv", problem)


def test_nothing_to_read(tmp_path, table, refused):
    refused(tmp_path / "absent.csv", "no file or folder")
    refused(tmp_path, "holds no")
    refused([], "empty")
    refused(table, "from_pandas")


def test_a_broken_file_in_a_folder_is_not_passed_over(table, save, tmp_path, refused):
    save(table, "a.csv")
    save("<html>404</html>", "b.csv")
    refused(tmp_path, "b.csv", "HTML")


def test_the_limits_allow_3000_counties_for_100_years():
    limits.check_cells((100, 3000, 111), "")
    limits.check_rows(3 * 100 * 3000 * 111, "")


def test_a_small_file_that_spans_too_many_cells(save, refused):
    rows = "".join(f"{1500 + at},{at},p{at},0.1\n" for at in range(400))
    refused(save("year,age,region,rate\n" + rows), "400 × 400 × 400", "limit")


def test_too_many_rows_are_refused_from_the_size(save, refused, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ROWS", 100_000)
    refused(save("year,age,rate\n" + "2000,0,bad\n" * 300_000), "limit of 100,000 rows")


@pytest.mark.parametrize("pack", PACKERS)
def test_unpacking_stops_once_the_size_is_plain(pack, save, refused, monkeypatch):
    monkeypatch.setattr(files, "_BLOCK", 1 << 12)
    monkeypatch.setitem(limits.MAX_BYTES, "text", 2e6)
    # Unpacking all of it would reach the damage at the end, and give another error.
    refused(save(pack(b"2000,0,0.1\n" * 10_000) * 100 + pack(b"1")[:-9]), "too large")


def test_a_zip_is_refused_from_its_listing(tmp_path, refused, monkeypatch):
    monkeypatch.setitem(limits.MAX_BYTES, "zip", 1e5)
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.csv", "0" * 200_000)
    refused(tmp_path / "big.zip", "big.zip is too large")
