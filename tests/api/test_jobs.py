from concurrent.futures import ThreadPoolExecutor

from tests.support.requests import answer, free_points, model, value
from tests.support.service import Service, eventually

CLOSED_FORM = free_points(1) | {"search": {"type": "grid", "shape": [8, 8]}}


def test_a_closed_form_skips_the_queue_unless_told_not_to_wait(service):
    direct = service.client.post("/optimize", json=CLOSED_FORM)
    assert (direct.status_code, direct.json()["id"], direct.json()["status"]) == (200, None, "successful")
    queued = service.client.post("/optimize?wait=0", json=CLOSED_FORM)
    assert queued.status_code == 202
    assert (
        service.client.get(queued.headers["location"], params={"wait": 60}).json()["result"]
        == direct.json()["result"]
    )


def test_what_can_be_checked_is_checked_before_queueing(service):
    before = service.client.get("/jobs?limit=1").json()["jobs"]
    assert service.client.post("/optimize?wait=0", json=free_points(100, min_distance=0.5)).status_code == 422
    assert service.client.get("/jobs?limit=1").json()["jobs"][:1] == before


def test_a_search_that_fails_ends_with_a_problem(service):
    job = service.ended(service.submit(free_points(6, min_distance=0.7)))
    assert (job["status"], job["result"], job["error"]["code"]) == ("failed", None, "infeasible")


def test_the_life_of_jobs(store):
    with Service(**store) as service:
        client, key = service.ready().client, {"Idempotency-Key": "campaign"}
        long = service.submit(free_points(200, effort="thorough"))
        with ThreadPoolExecutor(6) as threads:
            (short,) = set(threads.map(lambda _: service.submit(free_points(4), headers=key), range(6)))
        assert client.post("/optimize", json=free_points(5), headers=key).status_code == 409

        eventually(lambda: service.job(long)["progress"]["best_value"])
        solver = service.solver()
        assert (service.job(long)["status"], service.job(short)["status"]) == ("running", "accepted")
        assert client.delete(f"/jobs/{long}").json()["status"] == "dismissed"
        solver.wait(10)

        done = service.ended(short)
        assert done["result"] == answer("optimize", free_points(4))
        assert done["progress"] == {"fraction": 1, "best_value": value(done["result"], "imspe"), "size": None}
        assert done["created"] <= done["started"] <= done["finished"]
        assert client.post("/optimize", json=free_points(4), headers=key).json() == done

        pages = [client.get("/jobs", params={"limit": 1, "offset": offset}).json() for offset in (0, 1)]
        assert [(page["jobs"][0]["id"], page["next_offset"]) for page in pages] == [(short, 1), (long, None)]
        assert client.delete(f"/jobs/{long}").json()["status"] == "dismissed"
        assert client.get(f"/jobs/{long}").status_code == 404


def test_a_size_is_shown_before_its_plan_is_finished(service):
    request = free_points(100, assumed=model(5, family="exponential", nugget=0.1), effort="thorough")
    del request["criterion"]
    request |= {"target": {"relative_margin": 0.4}, "mean": 1.5}
    slow = service.client.post("/sample-size?wait=0", json=request).json()
    assert slow["progress"]["size"] is None
    early = eventually(lambda: service.job(slow["id"])["progress"]["size"])
    assert service.client.delete(f"/jobs/{slow['id']}").json()["status"] == "dismissed"
    done = service.client.post("/sample-size?wait=60", json=request | {"effort": "quick"}).json()
    assert done["progress"]["size"] == done["result"]["size"] == early


def test_job_time_and_retention(tmp_path):
    with Service(data_dir=tmp_path, max_job_seconds=3, retention_seconds=3) as service:
        assert (
            service.client.post("/optimize", json=free_points(64, effort="thorough")).json()["code"]
            == "limit_exceeded"
        )
        solver = service.ready().solver()
        solver.suspend()
        job = service.ended(service.submit(free_points(4)))
        assert (job["status"], job["error"]["code"]) == ("failed", "timed_out")
        eventually(lambda: service.client.get(f"/jobs/{job['id']}").status_code == 404)
