"""The few lines of HTTP that the guide and the other examples share. Copy them into your own scripts."""

from pathlib import Path
from typing import Any

import httpx

Json = dict[str, Any]


class Client:
    """A running fluxdesign service. A refusal or a failed job raises an error with the service's message."""

    def __init__(self, url: str) -> None:
        self._http = httpx.Client(base_url=url, timeout=120)

    def read(self, route: str, path: str, **options: Any) -> Json:
        """Send a file to /tables or /outlines."""
        return _accepted(self._http.post(route, params=options, content=Path(path).read_bytes())).json()

    def ask(self, route: str, request: Json) -> Json:
        """The answer to a request. If the route makes a job, wait for it and return its result."""
        answer = _accepted(self._http.post(route, json=request)).json()
        if "progress" not in answer:
            return answer
        while answer["finished"] is None:
            answer = _accepted(self._http.get(f"/jobs/{answer['id']}", params={"wait": 30})).json()
        if answer["status"] != "successful":
            raise ValueError(answer["error"]["detail"] if answer["error"] else "The job was cancelled.")
        return answer["result"]

    def save(self, path: str, request: Json, **options: Any) -> None:
        """Have /export write a file, in the format that its name ends in."""
        options = {"format": Path(path).suffix.removeprefix(".")} | options
        Path(path).write_bytes(_accepted(self._http.post("/export", params=options, json=request)).content)


def _accepted(response: httpx.Response) -> httpx.Response:
    if response.headers.get("content-type") == "application/problem+json":
        raise ValueError(response.json()["detail"])
    return response.raise_for_status()


def show(name: str, amount: Json, unit: str, decimals: int = 0) -> None:
    """Print an estimate with its interval."""
    value, low, high = (f"{figure:,.{decimals}f}" for figure in (amount["value"], *amount["interval"]))
    print(f"{name}: {value} {unit}, interval {low} to {high}")


def show_warnings(answer: Json) -> None:
    """Print whether an answer is reliable, and the codes of its warnings."""
    codes = ", ".join(warning["code"] for warning in answer["warnings"]) or "none"
    print(f"Reliable: {answer['reliable']}. Warnings: {codes}")
