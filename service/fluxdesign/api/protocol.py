"""HTTP/1.1 through h11, with the forms of a request that RFC 9112 asks a server to take and h11 does not.

The faster httptools drops the body of a request that offers an upgrade, as Java's client does.
"""

import re
from typing import Any

import h11
from uvicorn.protocols.http.h11_impl import H11Protocol

# Room for a long list of columns in the query, and for the cookies and tokens of a single sign-on.
MOST_HEAD_BYTES = 2**20
_BLANK_LINES = re.compile(rb"[\r\n]*")
_SCHEME_AND_HOST = re.compile(rb"https?://[^/?]*/?", re.IGNORECASE)


class _TolerantConnection(h11.Connection):
    def next_event(self) -> h11.Event | type[h11.NEED_DATA] | type[h11.PAUSED]:
        # Some clients end a body with a line break, which then stands before their next request.
        # h11 has no public way to drop what it has received.
        if self.their_state is h11.IDLE and (blank := _BLANK_LINES.match(self._receive_buffer._data)):
            self._receive_buffer.maybe_extract_at_most(blank.end())
        event = super().next_event()
        # A client that takes us for a proxy sends the whole URL.
        if isinstance(event, h11.Request) and (origin := _SCHEME_AND_HOST.match(event.target)):
            target = b"/" + event.target[origin.end() :]
            return h11.Request(
                method=event.method, target=target, headers=event.headers, http_version=event.http_version
            )
        return event


class TolerantProtocol(H11Protocol):
    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self.conn = _TolerantConnection(h11.SERVER, MOST_HEAD_BYTES)
