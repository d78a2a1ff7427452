"""No accepted job is lost. Real processes, on both databases."""

import signal
from functools import cache

from tests.support.postgres import Postgres
from tests.support.requests import UNIT, answer, free_points, model
from tests.support.service import Service, Worker, alive, eventually

# It must outlast a stop, which takes most of a second, on a fast machine too.
JOB = free_points(28, "entropy", effort="standard")
LONG = free_points(200, effort="thorough")
BRISK = {"worker_timeout_seconds": 3, "drain_seconds": 0}


@cache
def undisturbed():
    return answer("optimize", JOB)


def attempts(process):
    return [event["attempt"] for event in process.events("job_started")]


def test_the_embedded_service_survives_every_kill(store):
    with Service(**store, **BRISK) as service:
        service.under_way(job_id := service.ready().submit(JOB))
        service.solver().kill()
        eventually(lambda: attempts(service) == [1, 2])
        family = [worker := service.worker(), *worker.children(recursive=True)]
        worker.kill()
        eventually(lambda: attempts(service) == [1, 2, 3], what="a new worker to take the job")
        eventually(lambda: not any(map(alive, family)), what="the dead worker's children to end")
        waiting = service.submit(JOB)
        service.kill()
    with Service(**store, **BRISK) as service:
        assert service.ended(job_id)["result"] == service.ended(waiting)["result"] == undisturbed()

        service.under_way(service.submit(LONG))
        family = service.family()
        service.process.kill()
        eventually(lambda: not any(map(alive, family)), what="the orphans to end")


def test_another_worker_takes_over_from_one_that_never_returns(store):
    with Service(0, **store, **BRISK) as api, Worker(**store, **BRISK) as first:
        api.under_way(job_id := api.submit(JOB))
        for member in first.family():
            member.suspend()
        with Worker(**store, **BRISK) as second:
            # On SQLite a frozen process may hold the lock, which only its end releases.
            first.kill()
            assert api.ended(job_id)["result"] == undisturbed()
            assert attempts(second) == [2]

            poison = api.submit(LONG)
            for attempt in range(1, 6):
                eventually(lambda count=1 + attempt: len(attempts(second)) == count)
                api.under_way(poison)
                second.solver().kill()
            error = api.ended(poison)["error"]
            assert (error["code"], "5 attempts" in error["detail"]) == ("solver_died", True)


def test_an_orderly_stop_loses_nothing_and_costs_no_attempt(store):
    job_id = None
    for number in (signal.SIGTERM, signal.SIGINT):
        with Service(**store, **BRISK) as service:
            service.under_way(job_id := job_id or service.submit(JOB))
            family = service.family()
            # Ctrl-C goes to every process of the group.
            for member in family if number == signal.SIGINT else family[:1]:
                member.send_signal(number)
            assert service.process.wait(30) == 0
            eventually(lambda: not any(map(alive, family)))  # noqa: B023
            assert attempts(service) == [1]
            assert "Traceback" not in service.log
    with Worker(**store, **BRISK) as worker:
        assert (worker.finish()["result"], attempts(worker)) == (undisturbed(), [1])


def test_postgres_restarts_in_the_middle_of_a_job(needs):
    needs(Postgres.available(), "PostgreSQL is not installed.")
    scoring = {"region": UNIT, "model": model(1), "design": {"type": "monotonic", "size": 5}}
    with Postgres() as server, Service(2, database_url=server.new_database(), **BRISK) as service:
        eventually(lambda: len(service.events("worker_started")) == 2)
        service.under_way(job_id := service.submit(JOB))
        server.stop()
        refused = [service.client.get(path) for path in (f"/jobs/{job_id}", "/jobs", "/readyz")]
        refused.append(service.client.post("/optimize", json=JOB))
        assert {(response.status_code, response.json()["code"]) for response in refused} == {
            (503, "store_unavailable")
        }
        assert service.client.post("/criteria", json=scoring).is_success
        assert "fluxdesign_store_up 0.0" in service.client.get("/metrics").text
        eventually(
            lambda: len(service.events("store_unavailable")) > 3, what="the solver to finish meanwhile"
        )
        server.start()
        assert service.ended(job_id)["result"] == undisturbed()
        assert service.solve("/optimize", free_points(3))["optimality"] == "best_found"
        assert attempts(service) == [1, 1]
        # Each failure to connect that DBOS saw would double its pause, and delay the next job.
        assert not [line for line in service.events("dbos") if "Connection refused" in line["message"]]
        assert any("Connection refused" in line["cause"] for line in service.events("store_failed"))
