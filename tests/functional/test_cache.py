import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from hdfts.functional import cache
from hdfts.functional.bases import design_matrix, penalty_matrix


@pytest.fixture
def place(tmp_path, monkeypatch):
    monkeypatch.setenv("HDFTS_CACHE_DIR", str(tmp_path))
    return tmp_path / "matrices"


def new_run(size=3):
    """Ask as a new process would. Gives whether the matrix had to be computed."""
    computed = []

    @cache.kept_on_disk
    def identity(size):
        computed.append(size)
        return np.eye(size)

    np.testing.assert_array_equal(identity(size), np.eye(size))
    assert not identity(size).flags.writeable
    return bool(computed)


def test_a_later_run_is_served_from_disk(place):
    assert [new_run(), new_run(), new_run(4)] == [True, False, True]


def test_another_version_of_scikit_fda_is_not_served(place, monkeypatch):
    new_run()
    monkeypatch.setattr(cache, "_library_version", lambda: "99")
    assert new_run()


@pytest.mark.parametrize(
    "damage", [lambda old: b"", lambda old: old[:-8], lambda old: old[:-1] + b"\x40"]
)
def test_a_damaged_file_is_replaced(place, damage):
    new_run()
    (path,) = place.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert [new_run(), new_run()] == [True, False]


def test_a_file_under_the_wrong_name_is_not_served(place):
    new_run(3), new_run(4)
    first, second = place.iterdir()
    contents = first.read_bytes()
    first.write_bytes(second.read_bytes()), second.write_bytes(contents)
    assert new_run(3) and new_run(4)


def test_a_place_that_cannot_be_written_is_passed_over(place):
    place.write_text("a file where the folder should be")
    assert new_run() and new_run()


def test_writers_can_share_the_folder(place):
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(new_run, [50] * 40))
    assert len(list(place.iterdir())) == 1 and not new_run(50)


def test_the_folder_stays_small_and_keeps_other_files(place, monkeypatch):
    monkeypatch.setattr(cache, "MOST_BYTES", 3000)
    place.mkdir()
    (place / "notes.txt").write_text("x" * 9000)
    for size in range(10, 16):
        new_run(size)
    assert sum(path.stat().st_size for path in place.iterdir()) <= 12000
    assert (place / "notes.txt").exists()


def test_a_second_process_does_not_import_scikit_fda(place):
    knots, points = (0.0, 0.123, 1.0), (0.25, 0.5)
    total = design_matrix(knots, points).sum() + penalty_matrix(knots)[0, 0]
    script = (
        "import sys; from hdfts.functional.bases import *;"
        f"print(design_matrix({knots}, {points}).sum() + penalty_matrix({knots})[0, 0],"
        "'skfda' in sys.modules)"
    )
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
    assert printed.split() == [str(total), "False"]
