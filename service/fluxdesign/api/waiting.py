"""Waiting for jobs to end, with one query at a time however many callers wait."""

import asyncio
import contextlib
from collections import defaultdict

from fluxdesign.errors import ServiceError
from fluxdesign.jobs.store import Store

POLL_SECONDS = 0.025
POLLED_AT_ONCE = 10_000


class Waiting:
    def __init__(self, store: Store) -> None:
        self.store, self.closing = store, False
        self._waiters: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._poller: asyncio.Task[None] | None = None

    async def until_ended(self, job_id: str, seconds: float) -> None:
        """Returns early if the store fails or the service is closing."""
        ended = asyncio.Event()
        self._waiters[job_id].add(ended)
        if self._poller is None or self._poller.done():
            self._poller = asyncio.create_task(self._poll())
        try:
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(ended.wait(), seconds)
        finally:
            self._waiters[job_id].discard(ended)
            if not self._waiters[job_id]:
                del self._waiters[job_id]

    async def _poll(self) -> None:
        while self._waiters:
            asked = set(list(self._waiters)[:POLLED_AT_ONCE])
            try:
                live = set() if self.closing else await asyncio.to_thread(self.store.still_live, asked)
            except ServiceError:
                live = set()
            for job_id in asked - live:
                for ended in self._waiters.get(job_id, ()):
                    ended.set()
            await asyncio.sleep(POLL_SECONDS)
