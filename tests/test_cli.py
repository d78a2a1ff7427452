import json
import os
import pty
import subprocess

import pytest

from tests.support.requests import answer, free_points
from tests.support.service import COMMAND, environment


def run(*arguments, body=None, stderr=subprocess.PIPE, **settings):
    command, text = [COMMAND, *arguments], json.dumps(body)
    return subprocess.run(
        command, input=text, stdout=subprocess.PIPE, stderr=stderr, text=True, env=environment(**settings)
    )


@pytest.fixture(params=["here", "through a service"])
def where(request):
    return [] if request.param == "here" else ["--url", request.getfixturevalue("service").url]


def test_run_writes_json_and_shows_progress_on_a_terminal(where):
    request, (terminal, device) = free_points(8, "entropy", effort="standard"), pty.openpty()
    done = run("run", "optimize", "-", *where, body=request, stderr=device)
    assert json.loads(done.stdout)["result"] == answer("optimize", request)
    assert b"%" in os.read(terminal, 4096)


@pytest.mark.parametrize(
    ("request_", "words"),
    [(free_points(0), "/search/size: "), (free_points(6, min_distance=0.7), "found no way")],
)
def test_run_exits_with_the_services_message(where, request_, words):
    failed = run("run", "/optimize", "-", *where, body=request_)
    assert (failed.returncode, failed.stdout) == (1, "")
    assert words in failed.stderr


def test_mistakes_get_a_sentence(tmp_path):
    assert "Cannot read" in run("run", "criteria", str(tmp_path / "absent.json")).stderr
    assert "Choose one of" in run("run", "optimise", "-").stderr
    failed = run("serve", database_url="mysql://user:hidden@localhost/jobs")
    assert failed.stderr.startswith("FLUXDESIGN_DATABASE_URL: ")
    assert "hidden" not in failed.stderr
