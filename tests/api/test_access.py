import subprocess

import pytest

from tests.support.requests import free_points
from tests.support.service import COMMAND, Service, environment

FIRST, SECOND = {"Authorization": "Bearer first-secret"}, {"Authorization": "bearer second-secret"}
PREFLIGHT = {"Origin": "https://planner.example", "Access-Control-Request-Method": "POST"}


@pytest.fixture(scope="module")
def keyed(tmp_path_factory):
    settings = {"api_keys": "first-secret, second-secret", "cors_origins": "https://planner.example"}
    with Service(0, data_dir=tmp_path_factory.mktemp("keyed"), **settings) as running:
        yield running


def test_keys_guard_everything_but_the_pages_and_the_health(keyed):
    for key in ("", "Bearer", "Bearer first", "Basic first-secret", "Bearer é".encode()):
        response = keyed.client.get("/jobs", headers={"Authorization": key})
        assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")
    assert {keyed.client.post("/criteria").status_code, keyed.client.get("/metrics").status_code} == {401}
    assert all(
        keyed.client.get(path).is_success for path in ("/", "/static/main.js", "/docs", "/healthz", "/readyz")
    )


def test_a_key_sees_only_its_own_jobs(keyed):
    shared = {"Idempotency-Key": "same"}
    mine, theirs = (keyed.submit(free_points(2), headers=key | shared) for key in (FIRST, SECOND))
    assert [job["id"] for job in keyed.client.get("/jobs", headers=FIRST).json()["jobs"]] == [mine]
    for method in ("GET", "DELETE"):
        assert keyed.client.request(method, f"/jobs/{theirs}", headers=FIRST).status_code == 404
    assert keyed.client.get(f"/jobs/{theirs}", headers=SECOND).json()["status"] == "accepted"
    assert "secret" not in keyed.log


def test_cors_is_off_unless_configured(keyed, service):
    assert (
        keyed.client.options("/criteria", headers=PREFLIGHT).headers["access-control-allow-origin"]
        == PREFLIGHT["Origin"]
    )
    assert "access-control-allow-origin" not in service.client.options("/criteria", headers=PREFLIGHT).headers


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:2"}, 403),
        ({"Host": "other.example", "Origin": "http://other.example"}, 403),
        ({"Host": "localhost:1", "Origin": "http://localhost:1"}, 200),
        ({"Host": "[::1]:8000"}, 200),
    ],
)
def test_without_keys_only_the_services_own_page_is_heard(service, headers, status):
    assert service.client.get("/jobs", headers=headers).status_code == status


def test_listening_beyond_loopback_needs_keys_or_a_flag(tmp_path):
    command = [COMMAND, "serve", "--host", "0.0.0.0", "--port", "0"]
    refused = subprocess.run(
        command, env=environment(data_dir=tmp_path), capture_output=True, text=True, timeout=60
    )
    assert refused.returncode == 1
    assert "--allow-unauthenticated" in refused.stderr
