import multiprocessing
import pickle
import shutil
import signal
import subprocess
import time

import psutil
import pytest
from distributed import LocalCluster

import gamera
from gamera.runner.config import make_settings
from gamera.runner.evaluator import load_evaluator
from gamera.runner.progress import watched_by
from tests.bundled import GAMERA, LOAN, SEARCH, copy_of, gamera_command, verdicts

OPTIONS = {"operators": "all", "matrix": "full"}


@pytest.fixture(scope="module")
def plain():
    return verdicts(gamera.run(*SEARCH, jobs=1, **OPTIONS))


class Saboteur:
    """Acts once, when a run has come so far."""

    def __init__(self, after, act):
        self.after, self.act, self.acted = after, act, False

    def progress(self, stage, done, total):
        if done >= self.after and not self.acted:
            self.acted = True
            self.act()

    def announce(self, text):
        pass


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_two_jobs_give_the_plain_rows_even_if_a_worker_dies(plain):
    before = set(multiprocessing.active_children())
    saboteur = Saboteur(100, lambda: (set(multiprocessing.active_children()) - before).pop().kill())
    with watched_by(saboteur):
        assert verdicts(gamera.run(*SEARCH, jobs=2, **OPTIONS)) == plain
    assert saboteur.acted
    assert set(multiprocessing.active_children()) == before


def test_an_evaluator_reaches_a_spawned_worker():
    evaluator = load_evaluator(*LOAN, make_settings({}))
    assert pickle.loads(pickle.dumps(evaluator)).row_named("ERR-1-5") == evaluator.row_named("ERR-1-5")


@pytest.mark.parametrize(("ending", "code"), [(signal.SIGKILL, -9), (signal.SIGINT, 130), (signal.SIGTERM, 130)])
def test_an_ended_run_leaves_no_worker_and_resumes(tmp_path, plain, ending, code):
    arguments = ["run", *map(str, SEARCH), "--operators", "all", "--matrix", "full", "--jobs", "2"]
    store = tmp_path / "gamera-out" / "results.sqlite"
    with subprocess.Popen([*GAMERA, *arguments], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as run:
        wait_for(lambda: store.exists() and store.stat().st_size > 20_000)
        time.sleep(0.1)
        workers = psutil.Process(run.pid).children()
        run.send_signal(ending)
        assert "Traceback" not in run.communicate()[1]
    assert run.returncode == code
    assert workers
    wait_for(lambda: all(map(is_gone, workers)))
    assert "Reused" in gamera_command(*arguments, cwd=tmp_path).stderr
    assert verdicts(gamera.load_results(store.parent)) == plain


@pytest.fixture
def cluster():
    """With no client of its own: Dask would lend that to gamera, and users have none."""
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=2, threads_per_worker=2, **local) as started:
        yield started


def test_the_command_runs_on_a_cluster(tmp_path, cluster):
    done = gamera_command("evolve", *LOAN, "--scheduler", cluster.scheduler_address, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert verdicts(gamera.load_results(tmp_path / "gamera-out")) == verdicts(gamera.evolve(*LOAN))


def test_a_cluster_gives_the_plain_rows_without_the_files_and_with_a_worker_killed(tmp_path, plain, cluster):
    process, suite = copy_of("meta-search", tmp_path)
    victim = psutil.Process(cluster.workers[0].pid)

    def sabotage():
        # The worker that replaces this one can only have the files from the scheduler.
        shutil.rmtree(process.parent)
        victim.kill()

    saboteur = Saboteur(400, sabotage)
    with watched_by(saboteur):
        results = gamera.run(process, suite, scheduler=cluster.scheduler_address, **OPTIONS)
    assert saboteur.acted
    assert verdicts(results) == plain


def test_a_bad_scheduler_address_is_an_engine_error():
    with pytest.raises(gamera.EngineError, match="cannot reach the Dask scheduler"):
        gamera.run(*LOAN, scheduler="nonsense://127.0.0.1")
