"""Earlier releases, unpacked from the repository so that they can be timed in the same run."""

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).parents[1]
ANSWERING = """
import gc, resource, sys, time
from fluxdesign import runtime
runtime.tune()
import scipy.stats
from fluxdesign.operations.dispatch import Limits, Order, perform
gc.freeze()
limits = Limits()
for line in sys.stdin.buffer:
    route, repeats, body = line.split(b" ", 2)
    started = time.process_time()
    for _ in range(int(repeats)):
        reply = perform(Order(route.decode(), body, {}), limits)
    seconds = (time.process_time() - started) / int(repeats)
    print(seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, reply.content.decode(), flush=True)
"""


class Timed(NamedTuple):
    seconds: float
    """Of the processor, for one answer."""
    megabytes: float
    """The process's peak so far."""
    result: dict[str, Any]


@contextmanager
def unpacked(revision: str) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", revision, "service", "schemas"], cwd=ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        yield Path(folder)


def python_path(checkout: Path) -> str:
    return f"{checkout / 'service'}{os.pathsep}{checkout / 'schemas'}"


@contextmanager
def answering(checkout: Path) -> Iterator[Callable[..., Timed]]:
    """Has a fresh process of this checkout answer a route and a body so many times, from JSON to JSON."""
    variables = os.environ | {"PYTHONPATH": python_path(checkout)}
    pipes: dict[str, Any] = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", ANSWERING], env=variables, **pipes) as process:

        def timed(route: str, body: bytes, repeats: int = 1) -> Timed:
            process.stdin.write(b"%s %d %s\n" % (route.encode(), repeats, body))
            process.stdin.flush()
            seconds, kilobytes, reply = process.stdout.readline().split(b" ", 2)
            return Timed(
                float(seconds),
                int(kilobytes) / (2**20 if sys.platform == "darwin" else 2**10),
                json.loads(reply),
            )

        yield timed
