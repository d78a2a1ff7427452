"""A short way to the routes that take nothing but a body."""

from fastapi import APIRouter, Request
from fastapi.routing import APIRoute
from starlette.types import ASGIApp, Receive, Scope, Send


class Shortcut:
    """Calls them directly, since FastAPI's routing and dependency solving cost a fifth of a small request."""

    def __init__(self, app: ASGIApp, router: APIRouter) -> None:
        self.app = app
        plain = [
            route
            for route in router.routes
            if isinstance(route, APIRoute) and not route.dependant.query_params
        ]
        self.routes = {(method, route.path): route for route in plain for method in route.methods or ()}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        route = self.routes.get((scope.get("method", ""), scope.get("path", "")))
        if route is None:
            await self.app(scope, receive, send)
            return
        scope["route"] = route
        response = await route.endpoint(Request(scope, receive))
        await response(scope, receive, send)
