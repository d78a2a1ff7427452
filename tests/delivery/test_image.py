"""The Dockerfile, built and run by buildah. It takes minutes and needs root, so it runs only when asked for.

No image is pulled. A minimal Debian with its own Python stands in for the base that the Dockerfile names.
"""

import json
import os
import re
import shutil
import ssl
import subprocess
from pathlib import Path

import numpy as np
import pytest
import rasterio

from tests.support.postgres import free_port
from tests.support.requests import free_points
from tests.support.service import Service

pytestmark = pytest.mark.skipif(
    not os.environ.get("BUILD_IMAGE"),
    reason="This builds the image, with buildah and mmdebstrap and as root; set BUILD_IMAGE=1 to run it.",
)

ROOT = Path(__file__).parents[2]
BASE = re.search(r"^FROM (\S+)", (ROOT / "Dockerfile").read_text(), re.MULTILINE)[1]
KEY = "made-up-key"
# The C library, and what apt itself needs. Debian's Python brings more, which a slim base may lack.
IN_EVERY_DEBIAN = {"c", "dl", "m", "pthread", "resolv", "rt", "gcc_s", "stdc++", "z"}


def output(*command):
    return subprocess.check_output(command, text=True).strip()


@pytest.fixture(scope="module")
def buildah(tmp_path_factory):
    """The start of a buildah command whose images lie in a folder of their own, which is removed after."""
    folder = tmp_path_factory.mktemp("images")
    command = ["buildah", "--root", f"{folder}/root", "--runroot", f"{folder}/run", "--storage-driver", "vfs"]
    yield command
    output(*command, "rm", "--all")
    shutil.rmtree(folder)


@pytest.fixture(scope="module")
def image(buildah):
    base = output(*buildah, "from", "scratch")
    files = output(*buildah, "mount", base)
    packages = "python3-venv,python-is-python3,ca-certificates"
    output("mmdebstrap", "--quiet", "--variant=minbase", f"--include={packages}", "bookworm", files)
    # pip must trust what this machine trusts, in case it reaches its index through a proxy.
    shutil.copy(ssl.get_default_verify_paths().cafile, f"{files}/etc/ssl/certs/ca-certificates.crt")
    output(*buildah, "config", "--env", "PATH=/usr/sbin:/usr/bin", base)
    output(*buildah, "commit", "--rm", "--format", "docker", base, BASE)
    options = ["--isolation", "chroot", "--pull-never", "--format", "docker", "--tag", "fluxdesign"]
    subprocess.run([*buildah, "build", *options, ROOT], check=True)
    return json.loads(output(*buildah, "inspect", "--type", "image", "fluxdesign"))["Docker"]["config"]


@pytest.fixture(scope="module")
def inside(buildah, image):
    """The start of a command that runs in a container of the image, as the image's user."""
    container = output(*buildah, "from", "--pull-never", "fluxdesign")
    return [*buildah, "run", "--isolation", "chroot", "--env", f"FLUXDESIGN_API_KEYS={KEY}", container, "--"]


@pytest.fixture(scope="module")
def served(image, inside):
    """The image's own command and health check. A chroot shares this machine's network, so on loopback."""
    port = str(free_port())

    def local(words):
        return [word.replace("0.0.0.0", "127.0.0.1").replace("8000", port) for word in words]

    with Service(command=[*inside, *image["Entrypoint"], *local(image["Cmd"])]) as service:
        service.client.headers["Authorization"] = f"Bearer {KEY}"
        # A signal to buildah would kill the server outright, and leave its worker in a removed container.
        server = service.ready().worker().parent()
        try:
            output(*inside, *local(image["Healthcheck"]["Test"][1:]))
            yield service
        finally:
            server.terminate()
            service.process.wait(60)


def test_it_serves_the_page_and_solves_a_job_as_its_own_user(served, inside):
    assert all(served.client.get(path).is_success for path in ("/", "/static/main.js", "/docs"))
    assert served.solve("/optimize", free_points(3))["optimality"] == "best_found"
    assert output(*inside, "stat", "--format=%U", "/data/jobs.sqlite") == "fluxdesign"


def test_it_reads_a_raster(served):
    place = {"crs": "EPSG:3035", "transform": rasterio.Affine(10, 0, 4e6, 0, -10, 3e6)}
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", 3, 1, 1, dtype="uint8", **place) as raster:
            raster.write(np.array([[[1, 1, 2]]], dtype="uint8"))
        site = served.client.post("/outlines?strata=1", content=memory.read()).raise_for_status().json()
    assert [stratum["area"] for stratum in site["strata"]] == pytest.approx([200, 100])


def test_it_draws_a_figure_with_japanese_labels(served):
    def figure(name):
        axes = [{"name": name, "min": 0, "max": 1}, {"name": "y", "min": 0, "max": 1}]
        plan = {"region": {"axes": axes}, "design": {"type": "regular_grid", "shape": [3, 3]}}
        return served.client.post("/export?format=png&order=route", json=plan).raise_for_status().content

    east, west = figure("東"), figure("西")
    assert east.startswith(b"\x89PNG")
    # Without a font for them, both labels would be replaced by the same note.
    assert east != west


def test_no_module_needs_a_library_that_only_the_stand_in_has(inside):
    modules = "find /opt/fluxdesign -name '*.cpython-*.so' -o -name '*.abi3.so'"
    linked = output(*inside, "sh", "-c", f"{modules} | xargs ldd")
    from_system = set(re.findall(r"lib(\S+?)\.so\S* => (?!/opt/)", linked))
    assert from_system - IN_EVERY_DEBIAN == {"expat"}, "Install it in the Dockerfile, and name it here."
