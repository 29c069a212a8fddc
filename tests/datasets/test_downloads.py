"""Downloads, against a server on loopback. The real hosts are never contacted."""

import os
import socket
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from types import SimpleNamespace

import pooch
import pytest
import xarray as xr

import hdfts
from hdfts import HdftsError, datasets
from hdfts.catalogue import CATALOGUE, PREFECTURES
from hdfts.datasets import transfer

PAGE = b"\n<!DOCTYPE html><html><body>Please sign in</body></html>"
FIRST = "jmd/01/Deaths_1x1.txt"


def jmd_table(code, what):
    """A synthetic file in the JMD's layout. A prefecture's female rate is its code / 1000."""
    count = code if what == "Deaths" else 1000
    title = "Deaths (1x1)" if what == "Deaths" else "Exposure to risk (period 1x1)"
    rows = [
        f"{year}  {age}  {count:.2f}  {2 * count:.2f}  {3 * count:.2f}"
        for year in range(1973 if code == 47 else 1971, 1976)
        for age in ("0", "1", "2+")
    ]
    head = [
        f"{code:02}.Some.ken, {title} Last modified:2024-01-01",
        "",
        "Year Age Female Male Total",
    ]
    return "\r\n".join([*head, *rows, ""]).encode()


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    """A mirror that serves `files`; it hangs up halfway through each path in `cuts`, once.

    Each of `faults` spoils one answer: a status, "silence", or "stall" in the middle of the body.
    """
    files = {
        f"jmd/{code:02}/{what}_1x1.txt": jmd_table(code, what)
        for code in range(1, 48)
        for what in ("Deaths", "Exposures")
    }
    state = SimpleNamespace(files=files, cuts=[], faults=[], asked=[], folder=tmp_path / "data")
    finished = threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            path = self.path.lstrip("/")
            state.asked.append(path)
            if path not in state.files:
                self.send_error(404)
                return
            body = state.files[path]
            fault = state.faults.pop(0) if state.faults else None
            if fault == "silence":
                finished.wait()
                return
            if isinstance(fault, int):
                self.send_response(fault)
                self.send_header("Retry-After", "86400" if fault == 429 else "soon")
                self.end_headers()
                return
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            if path in state.cuts:
                state.cuts.remove(path)
                body = body[: len(body) // 2]
            self.wfile.write(body[:20] if fault else body)
            if fault:
                finished.wait()

        def log_message(self, *_):
            pass

    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    monkeypatch.setenv("HDFTS_MIRROR", f"http://127.0.0.1:{server.server_port}/")
    monkeypatch.setenv("HDFTS_DATA_DIR", str(state.folder))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache" / name)
    monkeypatch.setattr(transfer, "BACKOFF_SECONDS", 0)
    monkeypatch.setattr(transfer, "LONGEST_WAIT_SECONDS", 0.01)
    yield state
    finished.set()
    server.shutdown()
    server.server_close()


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.*"))


def test_the_jmd_arrives_once_and_is_named_by_code(mirror):
    assert not datasets.is_available("jmd")
    panel = datasets.load("jmd")
    assert list(panel.labels.time) == [1973, 1974, 1975]
    assert tuple(panel.labels.population) == PREFECTURES
    rates = panel.data.sel(time=1975, age=0, population=["Hokkaido", "Gunma", "Tokyo", "Okinawa"])
    assert rates.values.tolist() == [0.001, 0.010, 0.013, 0.047]
    assert (panel.exposure == 1000).all()
    assert (panel.sex, panel.smoothed, panel.open_age) == ("female", False, True)
    assert "Japanese Mortality Database" in panel.source
    assert datasets.is_available("jmd", "male")
    assert (datasets.load("jmd", "male").exposure == 2000).all()
    both = datasets.load("jmd", ["female", "male"])
    assert both.sel(sex="female").data.equals(panel.data) and both.shape[1] == 94
    assert sorted(mirror.asked) == files_in(mirror.folder) == sorted(mirror.files)


def test_the_jmds_own_layout_serves_too(mirror):
    for name, content in mirror.files.items():
        path = mirror.folder / name.replace("/Deaths", "/STATS/Deaths").replace("/Ex", "/STATS/Ex")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    assert datasets.load("jmd").shape == (3, 47, 3)
    assert not mirror.asked


def test_the_command_shows_progress_and_credit_and_can_refresh(mirror, run):
    done = run("download", "jmd")
    assert done.code == 0
    assert "94/94" in done.err
    assert done.out.startswith(f"{mirror.folder / 'jmd'}\nCredit: Japanese Mortality Database")
    mirror.files[FIRST] = jmd_table(2, "Deaths")
    assert "on disk already" in run("download", "jmd").err
    assert (mirror.folder / FIRST).read_bytes() == jmd_table(1, "Deaths")
    assert run("download", "jmd", "--force").code == 0
    assert (mirror.folder / FIRST).read_bytes() == jmd_table(2, "Deaths")
    listing = run("download").out
    assert all(name in listing for name in CATALOGUE)
    assert listing.count("Not downloaded") == 3


@pytest.mark.parametrize(
    ("name", "path", "body", "reason"),
    [
        ("jmd", FIRST, None, "answered 404"),
        ("jmd", FIRST, PAGE, "a web page"),
        ("jmd", FIRST, b"", "an empty file"),
        ("jmd", FIRST, b"Service unavailable", "not a table of the JMD"),
        ("jmd", FIRST, jmd_table(1, "Deaths")[:-30], "stops before its last age"),
        ("usa", "usa/USA_female.rds", None, "answered 404"),
        ("usa", "usa/USA_female.rds", PAGE, "a web page"),
        ("usa", "usa/USA_female.rds", b"other data", "expected SHA-256"),
    ],
)
def test_a_bad_answer_gives_one_line_and_no_file(mirror, run, name, path, body, reason):
    mirror.files = {} if body is None else {path: body}
    done = run("download", name)
    error = done.err.splitlines()[-1]
    assert done.code == 2
    assert error.startswith("Error: Cannot download")
    assert reason in error
    assert str(mirror.folder / path) in error
    assert not mirror.folder.exists()


def test_a_cut_connection_is_retried_and_a_later_run_resumes(mirror):
    second = "jmd/01/Exposures_1x1.txt"
    mirror.cuts = [FIRST, *[second] * 3]
    with pytest.raises(HdftsError, match=r"Exposures_1x1\.txt: the connection was cut"):
        datasets.download("jmd")
    assert files_in(mirror.folder) == [FIRST]
    assert (mirror.folder / FIRST).read_bytes() == mirror.files[FIRST]
    mirror.asked.clear()
    datasets.download("jmd")
    assert len(mirror.asked) == 93


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        (429, "answered 429 Too Many Requests, 3 times"),
        (500, "answered 500"),
        (503, "answered 503"),
        ("silence", "did not answer, 3 times"),
        ("stall", "stalled, 3 times"),
    ],
)
def test_passing_faults_are_retried(mirror, monkeypatch, tmp_path, fault, reason):
    monkeypatch.setattr(transfer, "TIMEOUT_SECONDS", 0.5)
    url, target = os.environ["HDFTS_MIRROR"] + FIRST, tmp_path / "file"
    mirror.faults = [fault] * 4
    with pytest.raises(transfer.TransferError, match=reason):
        transfer.fetch(url, None, target, lambda share: None)
    assert not target.exists()
    transfer.fetch(url, None, target, lambda share: None)
    assert (target.read_bytes(), len(mirror.asked)) == (mirror.files[FIRST], 5)


def test_a_missing_file_is_asked_for_once(mirror):
    with pytest.raises(HdftsError, match="404"):
        datasets.download("usa")
    assert len(mirror.asked) == 1


def test_a_failed_refresh_keeps_the_old_file(mirror):
    (mirror.folder / FIRST).parent.mkdir(parents=True)
    (mirror.folder / FIRST).write_text("old")
    mirror.files[FIRST] = PAGE
    with pytest.raises(HdftsError, match="a web page"):
        datasets.download("jmd", force=True)
    assert (mirror.folder / FIRST).read_text() == "old"


def test_an_endless_answer_is_stopped(mirror, monkeypatch):
    monkeypatch.setattr(transfer, "MOST_BYTES", 2**20)
    mirror.files[FIRST] = bytes(2**20 + 1)
    with pytest.raises(HdftsError, match="over 1 MB"):
        datasets.download("jmd")


def test_offline_the_error_says_which_file_to_put_where(mirror, monkeypatch):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        monkeypatch.setenv("HDFTS_MIRROR", f"http://127.0.0.1:{unanswered.getsockname()[1]}")
        with pytest.raises(HdftsError, match="cannot be reached") as caught:
            datasets.load("japan", "male")
    url = CATALOGUE["japan"].files[1].url
    assert f"save {url} as {mirror.folder / 'japan/Japan_male.rds'}." in str(caught.value)


def test_without_download_nothing_is_fetched(mirror):
    with pytest.raises(HdftsError, match="hdfts download usa"):
        datasets.load("usa", download=False)
    assert not datasets.is_available("japan-2022", "male")
    assert not mirror.asked


@pytest.mark.parametrize(
    ("name", "sex", "message"),
    [("france", "male", "jmd, japan, japan-2022, usa"), ("japan-2022", "male", "from: female")],
)
def test_wrong_choices_list_the_right_ones(mirror, name, sex, message):
    with pytest.raises(HdftsError, match=message):
        datasets.load(name, sex)


@pytest.mark.parametrize("is_set", [True, False])
def test_downloads_go_to_the_cache_if_not_to_the_data_folder(mirror, monkeypatch, tmp_path, is_set):
    mirror.folder.mkdir(0o555)
    if not is_set:
        monkeypatch.delenv("HDFTS_DATA_DIR")
    assert datasets.download("jmd")[0] == tmp_path / "cache/hdfts" / FIRST
    assert datasets.is_available("jmd")
    assert not files_in(mirror.folder)


def test_a_changed_file_is_not_passed_off_as_the_published_one(mirror):
    (mirror.folder / "usa").mkdir(parents=True)
    (mirror.folder / "usa/USA_female.rds").write_text("changed")
    with pytest.raises(HdftsError, match=r"USA_female\.rds does not have the SHA-256"):
        datasets.load("usa")


@pytest.mark.parametrize(
    ("name", "sex", "shape", "scale"),
    [
        ("japan", "female", (46, 47, 99), "log10"),
        ("japan", "male", (46, 47, 99), "log10"),
        ("japan-2022", "female", (48, 47, 101), "log"),
        ("usa", "female", (62, 51, 101), "log10"),
        ("usa", "male", (62, 51, 101), "log10"),
    ],
)
def test_files_on_disk_need_no_network_and_no_write(
    data_dir, mirror, monkeypatch, tmp_path, name, sex, shape, scale
):
    monkeypatch.setenv("HDFTS_DATA_DIR", str(data_dir))
    before = {path: path.stat().st_mtime_ns for path in [data_dir, *data_dir.rglob("*")]}
    panel = datasets.load(name, sex)
    assert (panel.shape, panel.scale, panel.sex, panel.smoothed) == (shape, scale, sex, True)
    assert "Mortality Data" in panel.source
    assert name == "usa" or tuple(panel.labels.population) == PREFECTURES
    assert {path: path.stat().st_mtime_ns for path in [data_dir, *data_dir.rglob("*")]} == before
    assert not mirror.asked
    assert not list(tmp_path.iterdir())


def test_the_published_array_gets_the_right_labels(data_dir, mirror, run):
    array, labelled = "japan/jp_female_input.npy", "japan/japan_female_1975_2022.nc"
    mirror.files[array] = (data_dir / array).read_bytes()
    assert run("download", "japan-2022").out.startswith(str(mirror.folder / labelled))
    expected = hdfts.read(data_dir / labelled).data
    xr.testing.assert_equal(hdfts.read(mirror.folder / labelled).data, expected)


def test_a_whole_file_of_the_real_jmd_passes_the_checks(data_dir, mirror, tmp_path):
    for name in ("jmd/00/Deaths_1x1.txt", "jmd/00/Exposures_1x1.txt"):
        mirror.files[name], shares = (data_dir / name).read_bytes(), []
        transfer.fetch(os.environ["HDFTS_MIRROR"] + name, None, tmp_path / "file", shares.append)
        assert (tmp_path / "file").read_bytes() == mirror.files[name]
        assert 0 < shares[0] < shares[1] < shares[-1] == 1
