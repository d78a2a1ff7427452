"""Who may call: API keys or, without them, only pages that this service served."""

import hashlib
import hmac
import ipaddress
from urllib.parse import urlsplit

from fluxdesign.errors import ServiceError
from fluxdesign.settings import Settings

PUBLIC_PATHS = {"/", "/healthz", "/readyz", "/docs", "/openapi.json"}
PUBLIC_PREFIX = "/static/"


def _digest(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()


class Access:
    def __init__(self, settings: Settings) -> None:
        self.digests = [_digest(key.get_secret_value().encode()) for key in settings.api_keys]
        self.hosts = {"localhost", "127.0.0.1", *(host.lower() for host in settings.allowed_hosts)}
        self.origins = {origin.rstrip("/") for origin in settings.cors_origins}

    def owner(self, path: str, headers: dict[bytes, bytes]) -> str:
        """The caller's name in the job store, which is empty without keys."""
        if not self.digests:
            self._check_browser(
                headers.get(b"host", b"localhost").decode("latin-1").lower(), headers.get(b"origin")
            )
            return ""
        if path in PUBLIC_PATHS or path.startswith(PUBLIC_PREFIX):
            return ""
        scheme, _, key = headers.get(b"authorization", b"").partition(b" ")
        offered = _digest(key.strip())
        # Digests have one length, and every one is compared, so the time tells nothing.
        if (
            not sum(hmac.compare_digest(offered, digest) for digest in self.digests)
            or scheme.lower() != b"bearer"
        ):
            raise ServiceError(
                "unauthorized", "This service needs a valid API key. Send it as Authorization: Bearer KEY."
            )
        return offered.hex()

    def _check_browser(self, host: str, origin: bytes | None) -> None:
        try:
            name = urlsplit(f"//{host}").hostname or ""
            # A foreign page can point a name of its own at this machine, but not an address.
            if name not in self.hosts:
                ipaddress.ip_address(name)
        except ValueError:
            detail = (
                "Without API keys, the service answers only to localhost or an IP address. Use one of "
                "those, or add this name to FLUXDESIGN_ALLOWED_HOSTS."
            )
            raise ServiceError("foreign_host", detail) from None
        page = None if origin is None else origin.decode("latin-1")
        if page is not None and page.partition("://")[2].lower() != host and not {page, "*"} & self.origins:
            detail = (
                "A page from another origin may not use this service. Add its origin to "
                "FLUXDESIGN_CORS_ORIGINS."
            )
            raise ServiceError("foreign_origin", detail)
