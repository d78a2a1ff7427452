import importlib
import io
import os
import shutil
import subprocess
from pathlib import Path

import pytest

from tests.support.service import COMMAND

HERE = Path(__file__).parent
DOCUMENT = HERE.parents[1] / "schemas" / "openapi.json"


def quietly(*command, **options):
    run = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, **options)
    assert run.returncode == 0, run.stdout
    return run.stdout


def test_the_python_client(service, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(COMMAND).parent}{os.pathsep}{os.environ['PATH']}")
    output = tmp_path / "generated"
    quietly(
        "openapi-python-client",
        "generate",
        "--path",
        DOCUMENT,
        "--meta",
        "none",
        "--output-path",
        output,
        "--fail-on-warning",
    )
    assert not list(output.glob("models/*type_[0-9]*")), "A schema without a name of its own."
    monkeypatch.syspath_prepend(tmp_path)
    sdk, types = importlib.import_module("generated.models"), importlib.import_module("generated.types")
    client = importlib.import_module("generated").Client(service.url)

    def call(operation, **arguments):
        return importlib.import_module(f"generated.api.{operation}").sync(client=client, **arguments)

    region = sdk.Region(axes=[sdk.Axis("temperature", 223, 420), sdk.Axis("s", 0.84, 43.51)])
    model, grid = sdk.Model(sdk.Covariance(rates=[0.1, 1])), sdk.RegularGridDesign("regular_grid", [8, 8])
    evaluation = call(
        "designs.score_design", body=sdk.CriteriaRequest(region=region, model=model, design=grid)
    )
    assert evaluation.criteria["d_trend"].value == pytest.approx(57.4388, abs=1e-4)

    search = sdk.PointsSearch("points", 64)
    request = sdk.OptimizeRequest(
        region=region, model=model, criterion=sdk.Criterion.D_TREND, search=search, effort=sdk.Effort.QUICK
    )
    queued = call("designs.optimize_design", body=request, wait=0)
    job = call("jobs.read_job", id=queued.id, wait=60)
    assert (type(job), type(job.result.design)) == (sdk.OptimizeJob, sdk.PointsDesign)

    designs = [sdk.NamedDesign("grid", grid), sdk.NamedDesign("free", job.result.design)]
    comparison = call(
        "designs.compare_designs", body=sdk.CompareRequest(region=region, designs=designs, models=[model])
    )
    assert [row.criteria["d_trend"].rank for row in comparison.rows] == [2, 1]

    exported = call("data.export_design", body=sdk.ExportRequest(region, grid), format_=sdk.ExportFormat.CSV)
    assert len(call("data.read_table", body=types.File(io.BytesIO(exported.payload.read()))).rows) == 64

    model.covariance.rates = [1, 1, 1]
    problem = call("designs.score_design", body=sdk.CriteriaRequest(region=region, model=model, design=grid))
    assert (type(problem), problem.errors[0].pointer) == (sdk.Problem, "/model/covariance/rates")


def test_the_typescript_types(downloads, tmp_path):
    for name in ("package.json", "caller.ts"):
        shutil.copy(HERE / name, tmp_path)
    quietly(
        "npm", "install", "--no-audit", "--no-fund", "--no-package-lock", "--ignore-scripts", cwd=tmp_path
    )
    tools = tmp_path / "node_modules" / ".bin"
    said = quietly(
        tools / "openapi-typescript",
        DOCUMENT,
        "--output",
        "schema.ts",
        cwd=tmp_path,
        env=os.environ | {"REDOCLY_TELEMETRY": "off"},
    )
    assert "⚠" not in said
    assert "warn" not in said.lower()
    quietly(
        tools / "tsc",
        "--strict",
        "--noEmit",
        "--target",
        "es2022",
        "--module",
        "nodenext",
        "caller.ts",
        cwd=tmp_path,
    )
