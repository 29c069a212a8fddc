import os
import signal
import socket
import sys
import threading
import time
import warnings
from dataclasses import dataclass
from pathlib import Path

import pytest
import xarray as xr
from threadpoolctl import threadpool_info

from hdfts import HdftsError, HdftsWarning, backtest
from hdfts.errors import SlowWarning
from hdfts.evaluation import parallel
from hdfts.evaluation.parallel import Pool
from hdfts.evaluation.trial_panels import trial_panel
from hdfts.models.baselines.drift import RandomWalkDrift
from hdfts.studies import simulation

PANEL = trial_panel(24)


@dataclass(frozen=True, kw_only=True)
class Own(RandomWalkDrift):
    """A user's model, which no worker can import. It fails from `fails_at` years."""

    name: str = "own"
    fails_at: int = 100

    def estimate(self, panel):
        if panel.shape[0] >= self.fails_at:
            raise ValueError("too long")
        return super().estimate(panel)


@dataclass(frozen=True, kw_only=True)
class Stalling(RandomWalkDrift):
    """The first process to reach the third window leaves its id in `flag`, and waits."""

    flag: str

    def estimate(self, panel):
        if panel.shape[0] == 20 and not Path(self.flag).exists():
            Path(f"{self.flag}.new").write_text(str(os.getpid()))
            Path(f"{self.flag}.new").replace(self.flag)
            time.sleep(120)
        return super().estimate(panel)


@dataclass(frozen=True, kw_only=True)
class Deadly(RandomWalkDrift):
    def estimate(self, panel):
        os._exit(1)


@dataclass(frozen=True, kw_only=True)
class Slow(RandomWalkDrift):
    """Warns, and then leaves the file `flag` as a sign of its work."""

    flag: str

    def estimate(self, panel):
        warnings.warn("This is slow.", SlowWarning, stacklevel=1)
        Path(self.flag).touch()
        return super().estimate(panel)


def assert_same(first, second):
    xr.testing.assert_identical(
        *(one.to_dataset().drop_vars("fit_seconds") for one in (first, second))
    )
    assert (first.failures, first.notes) == (second.failures, second.notes)


@pytest.mark.parametrize(
    ("models", "options"),
    [
        (["lee-carter", "tucker", Own()], {}),
        (["lee-carter"], {}),
        (["lee-carter", Own()], {"window": "rolling"}),
        (["lee-carter"], {"level": None}),
    ],
)
def test_one_and_two_workers_give_identical_results(models, options):
    assert_same(*(backtest(PANEL, models, 6, workers=n, **options) for n in (1, 2)))


def test_a_failure_reads_the_same_however_the_windows_are_dealt():
    with pytest.warns(HdftsWarning, match="own failed"):
        assert_same(
            *(backtest(PANEL, [Own(fails_at=21), "naive"], 6, None, workers=n) for n in (1, 2))
        )


def test_workers_keep_the_order_use_one_thread_and_advance_the_bar(capsys):
    def task(shared, number, tally):
        tally(2)
        threads = {pool["num_threads"] for pool in threadpool_info()}
        return shared + number, threads, os.getpid()

    with Pool(2) as pool:
        found = pool.map(task, range(5), shared=10, steps=[2] * 5, title="Sums", progress=True)
    sums, threads, processes = zip(*found, strict=True)
    assert sums == (10, 11, 12, 13, 14)
    assert set.union(*threads) == {1}
    assert os.getpid() not in processes
    captured = capsys.readouterr()
    assert "Sums" in captured.err
    assert "10/10" in captured.err
    assert not captured.out


def test_only_a_terminal_gets_a_bar_unasked(capsys):
    backtest(PANEL, "naive", 2, None)
    assert not capsys.readouterr().err


def test_a_worker_that_dies_or_work_that_cannot_travel_is_explained():
    with Pool(2) as pool:
        with pytest.raises(HdftsError, match="cannot be sent"):
            pool.map(print, [threading.Lock()] * 2)
        with pytest.raises(HdftsError, match="worker process died"):
            pool.map(lambda *_: os._exit(1), [1, 2])


def test_a_model_that_kills_its_worker_fails_alone():
    with pytest.warns(HdftsWarning, match="Deadly failed.*worker process died"):
        result = backtest(PANEL, [Deadly(), "drift", "naive"], 3, workers=2)
    assert list(result.failures) == ["Deadly"]
    others = backtest(PANEL, ["drift", "naive"], 3).scores
    xr.testing.assert_equal(result.scores.drop_sel(model="Deadly"), others)


@pytest.mark.parametrize("workers", [1, 2])
def test_a_warning_that_work_is_slow_comes_once_and_before_the_work(tmp_path, workers):
    flag, shown = tmp_path / "worked", []
    with warnings.catch_warnings():
        warnings.simplefilter("always")
        warnings.showwarning = lambda message, *_: shown.append((str(message), flag.exists()))
        result = backtest(PANEL, Slow(flag=str(flag)), 3, workers=workers)
    assert shown == [("Slow: This is slow.", False)]
    assert result.scores["rmsfe"].notnull().all()


def test_a_scheduler_without_dask_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(HdftsError, match="pip install distributed"):
        backtest(PANEL, "naive", scheduler="tcp://127.0.0.1:0")


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(parallel, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(HdftsError, match=f"No Dask scheduler answers at {address}"):
            backtest(PANEL, "naive", scheduler=address)


def local_cluster(n_workers, folder):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=n_workers,
        threads_per_worker=2,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        worker_dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        local_directory=folder,
    )


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    with local_cluster(2, tmp_path_factory.mktemp("dask")) as started:
        yield started


def test_waiting_for_a_first_dask_worker_is_said(tmp_path):
    # The warning is an error here, which ends the wait.
    with local_cluster(0, tmp_path) as empty, pytest.raises(HdftsWarning, match="no workers yet"):
        backtest(PANEL, "naive", scheduler=empty.scheduler_address)


def test_dask_gives_the_results_of_one_process(cluster):
    models = ["lee-carter", "tucker", Own()]
    expected = backtest(PANEL, models, 6)
    assert_same(backtest(PANEL, models, 6, scheduler=cluster.scheduler_address), expected)
    with cluster.get_client() as client:
        assert_same(backtest(PANEL, models, 6, scheduler=client), expected)
        assert client.status == "running"


def test_the_simulation_on_dask_is_that_of_one_process(cluster, monkeypatch):
    monkeypatch.setattr(simulation, "N_YEARS", (20,))
    here, there = (
        simulation.replicate(1, 1, scheduler, 0, False)
        for scheduler in (None, cluster.scheduler_address)
    )
    xr.testing.assert_identical(here, there)


def test_killing_a_dask_worker_midway_changes_nothing(cluster, tmp_path):
    flag, killed = tmp_path / "pid", []
    ours = {nanny.pid for nanny in cluster.workers.values()}

    def kill_the_stalled_worker():
        deadline = time.monotonic() + 100
        while not flag.exists() and time.monotonic() < deadline:
            time.sleep(0.02)
        if (pid := int(flag.read_text())) in ours:
            os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
            killed.append(pid)

    killer = threading.Thread(target=kill_the_stalled_worker)
    killer.start()
    models = [Stalling(flag=str(flag)), "lee-carter", "naive"]
    result = backtest(PANEL, models, 6, scheduler=cluster.scheduler_address)
    killer.join()
    assert killed
    models[0] = RandomWalkDrift(name="Stalling")
    assert_same(result, backtest(PANEL, models, 6))
