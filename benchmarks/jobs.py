"""What the queue adds, how it scales, and whether jobs survive kills. On SQLite and PostgreSQL."""

import contextlib
import random
import statistics
import tempfile
import threading
import time
from collections import Counter
from functools import partial

import psutil

from benchmarks.report import header, row, timed
from tests.support.postgres import Postgres
from tests.support.requests import answer, free_points
from tests.support.service import Service, eventually

CHAOS_JOBS = 500
Settings = dict[str, object]


def overhead(settings: Settings) -> str:
    """The whole round trip of a job that a formula solves, less the same answer without the queue."""
    request = free_points(1, "entropy") | {"search": {"type": "grid", "shape": [8, 8]}}
    with Service(1, **settings) as service:
        post, added = partial(service.ready().client.post, "/optimize", json=request), []
        for index in range(40):
            time.sleep(random.uniform(0, 0.05))
            queued, seconds = timed(partial(post, headers={"Idempotency-Key": f"overhead-{index}"}))
            assert queued.json()["id"]
            assert queued.json()["status"] == "successful"
            added.append(seconds - timed(post)[1])
    return f"{1e3 * statistics.median(added):.0f} ms (worst {1e3 * max(added):.0f})"


def batch_seconds(settings: Settings, workers: int) -> float:
    with Service(workers, **settings) as service:
        eventually(lambda: len(service.events("worker_started")) == workers)
        started = time.perf_counter()
        for job_id in [service.submit(free_points(64, seed=seed)) for seed in range(40)]:
            service.ended(job_id)
        return time.perf_counter() - started


def _kill_at_random(service: Service, stop: threading.Event, kills: Counter[str]) -> None:
    while not stop.wait(random.uniform(0.5, 3)):
        victim = random.choice(["solver", "solver", "worker"])
        with contextlib.suppress(psutil.NoSuchProcess, IndexError):
            worker = psutil.Process(random.choice(service.events("worker_started")[-2:])["pid"])
            if worker in service.family():
                solvers = [child for server in worker.children() for child in server.children()]
                (worker if victim == "worker" else solvers[0]).kill()
                kills[victim] += 1


def chaos(settings: Settings) -> str:
    requests = [free_points(4, "entropy", seed=seed % 10) for seed in range(CHAOS_JOBS)]
    expected = [answer("optimize", request)["design"] for request in requests[:10]]
    stop, kills = threading.Event(), Counter[str]()
    with Service(2, **settings) as service:
        killer = threading.Thread(target=_kill_at_random, args=(service.ready(), stop, kills))
        killer.start()
        try:
            ended = [
                service.ended(job_id, 600) for job_id in [service.submit(request) for request in requests]
            ]
        finally:
            stop.set()
            killer.join()
    right = sum(
        bool(job["result"]) and job["result"]["design"] == expected[index % 10]
        for index, job in enumerate(ended)
    )
    return f"{right} of {len(ended)} right, after {kills['solver']} solver and {kills['worker']} worker kills"


def main() -> None:
    header("store", "added by the queue", "2 workers against 1", f"{CHAOS_JOBS} jobs under kills")
    with tempfile.TemporaryDirectory() as folder, contextlib.ExitStack() as stack:
        stores: dict[str, Settings] = {"SQLite": {"data_dir": folder}}
        if Postgres.available():
            stores["PostgreSQL"] = {"database_url": stack.enter_context(Postgres()).new_database()}
        for name, settings in stores.items():
            row(
                name,
                overhead(settings),
                f"{batch_seconds(settings, 1) / batch_seconds(settings, 2):.2f}",
                chaos(settings),
            )
