import json
import subprocess
from pathlib import Path

import jsonschema_rs
import pytest

from fluxdesign.api.app import create_app
from fluxdesign.settings import Settings
from tests.support.service import COMMAND, Service

DOCUMENT = json.loads((Path(__file__).parents[2] / "schemas" / "openapi.json").read_text())
OPERATIONS = {
    (method, path): operation
    for path, item in DOCUMENT["paths"].items()
    for method, operation in item.items()
}


def test_the_committed_document_is_current():
    assert json.loads(json.dumps(create_app(Settings()).openapi())) == DOCUMENT, "Run make openapi."


def test_every_field_has_a_description_and_an_example_that_fits():
    for name, schema in DOCUMENT["components"]["schemas"].items():
        assert schema["description"], name
        for key, field in schema.get("properties", {}).items():
            assert field["description"], (name, key)
            assert jsonschema_rs.is_valid(
                field | {"components": DOCUMENT["components"]}, field["examples"][0]
            ), (name, key)
    for operation in OPERATIONS.values():
        assert operation["description"]
        assert all(parameter["description"] for parameter in operation.get("parameters", []))


@pytest.mark.parametrize("path", [path for method, path in OPERATIONS if method == "post"])
def test_each_routes_example_works(service, path):
    ((kind, content),) = OPERATIONS["post", path]["requestBody"]["content"].items()
    body = json.dumps(content["example"]) if kind == "application/json" else content["example"]
    response = service.client.post(path, content=body).raise_for_status()
    if "202" in OPERATIONS["post", path]["responses"]:
        assert service.ended(response.json()["id"])["status"] == "successful"


def test_schemathesis_finds_no_fault(tmp_path):
    # Without workers, jobs are checked and queued but cost nothing; `wait` is kept from stalling the run.
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"query.wait" = 0\n')
    kinds = ("status_code", "content_type", "response_headers", "response_schema")
    checks = ",".join(["not_a_server_error", *(f"{kind}_conformance" for kind in kinds)])
    with Service(0, data_dir=tmp_path, max_request_seconds=2, max_queued_jobs=10**6) as service:
        command = [
            Path(COMMAND).with_name("schemathesis"),
            "run",
            f"{service.url}/openapi.json",
            "--checks",
            checks,
            "--seed",
            "1",
        ]
        command += [
            "--max-examples",
            "15",
            "--phases",
            "examples,coverage,fuzzing",
            "--suppress-health-check",
            "all",
        ]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=500)
        assert run.returncode == 0, run.stdout[-6000:]
        assert not service.events("fault")
        assert len(service.events("request")) > 500
