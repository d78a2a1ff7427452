"""Requests per second against a bare route, and latency while every worker is busy. Loopback only."""

import asyncio
import json
import re
import statistics
import sys
import tempfile
import time
from contextlib import ExitStack

import numpy as np

from benchmarks.checkouts import ROOT, answering, unpacked
from benchmarks.report import header, row
from tests.support.requests import METHANE, free_points, model, points
from tests.support.service import Service

SECONDS, ROUNDS, CONNECTIONS, TURNS = 2, 5, 8, 200
RELEASES = ("d31ca65", "1397440")
SCATTERED = points(np.random.default_rng(0).uniform([223, 0.84], [420, 43.51], (64, 2)))
DESIGNS = {"8 × 8 grid": {"type": "regular_grid", "shape": [8, 8]}, "64 scattered points": SCATTERED}


async def _ask(port: int, message: bytes, seconds: float) -> list[float]:
    """Raw sockets, since an HTTP library would be slower than the servers that it measures."""
    reader, writer = await asyncio.open_connection("127.0.0.1", port)
    latencies, end = [], time.perf_counter() + seconds
    while (started := time.perf_counter()) < end:
        writer.write(message)
        head = await reader.readuntil(b"\r\n\r\n")
        length = re.search(rb"content-length: (\d+)", head)
        assert length is not None
        assert head.startswith(b"HTTP/1.1 200"), head
        await reader.readexactly(int(length[1]))
        latencies.append(time.perf_counter() - started)
    writer.close()
    return latencies


def _body(design: dict[str, object]) -> bytes:
    return json.dumps({"region": METHANE, "model": model(0.1, 1), "design": design}).encode()


def load(service: Service, path: str, design: dict[str, object], seconds: float) -> list[float]:
    body = _body(design)
    head = (
        f"POST {path} HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\nContent-Length: "
        f"{len(body)}\r\n\r\n"
    )

    async def together() -> list[list[float]]:
        port = int(service.url.rpartition(":")[2])
        return await asyncio.gather(*(_ask(port, head.encode() + body, seconds) for _ in range(CONNECTIONS)))

    return [latency for latencies in asyncio.run(together()) for latency in latencies]


def own_work() -> None:
    """From a request's JSON to its answer's, without HTTP. The checkouts take turns."""
    body = _body(DESIGNS["8 × 8 grid"])
    with ExitStack() as stack:
        checkouts = {f"`{name}`": stack.enter_context(unpacked(name)) for name in RELEASES}
        checkouts["this checkout"] = ROOT
        timers = [stack.enter_context(answering(checkout)) for checkout in checkouts.values()]
        rounds = [[1e3 * timed("criteria", body, 20).seconds for timed in timers] for _ in range(TURNS)]
    header("8 × 8 grid", "least CPU time", "median")
    for name, times in zip(checkouts, np.transpose(rounds), strict=True):
        row(name, f"{times.min():.3f} ms", f"{np.median(times):.3f} ms")


def main() -> None:
    own_work()
    with tempfile.TemporaryDirectory() as folder:
        header("design", "/criteria", "bare echo (ratio)", "typed echo (ratio)")
        with (
            Service(0, data_dir=folder) as ours,
            Service(command=[sys.executable, "-m", "benchmarks.bare"]) as bare,
        ):
            for name, design in DESIGNS.items():
                routes = [(ours, "/criteria"), (bare, "/plain"), (bare, "/typed")]
                rounds = [
                    [len(load(*route, design, SECONDS)) / SECONDS for route in routes] for _ in range(ROUNDS)
                ]
                rate, *echoes = map(statistics.median, zip(*rounds, strict=True))
                row(name, f"{rate:,.0f}/s", *(f"{echo:,.0f}/s ({rate / echo:.2f})" for echo in echoes))
        with Service(2, data_dir=folder) as busy:
            for job_id in [
                busy.ready().submit(free_points(200, effort="thorough", seed=seed)) for seed in range(2)
            ]:
                busy.under_way(job_id)
            middle, tail = np.percentile(load(busy, "/criteria", DESIGNS["8 × 8 grid"], 10), [50, 99])
        header("with both workers busy", "median", "99th percentile")
        row("8 × 8 grid", f"{1e3 * middle:.1f} ms", f"{1e3 * tail:.1f} ms")
