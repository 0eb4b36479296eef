"""gRPC health: readiness under "" and each service's name, and "liveness".

The stock servicer forgets every watcher of a service when one of them leaves, and its watches never end.
"""

import asyncio
from collections.abc import AsyncIterator, Iterable
from typing import Any

import grpc
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse

from .._errors import CallError, overloaded
from .calls import HEALTH_SERVICE

# A client that balances by health keeps one watch for each connection.
_MOST_WATCHERS = 10_000


class Health:
    def __init__(self, services: Iterable[str]) -> None:
        self._services = {"", *services}
        self._ready = self._closed = False
        self._changed = asyncio.Event()
        self._watchers = 0

    def add_to(self, server: grpc.aio.Server) -> None:
        """Not by the generated function, which demands whatever methods its release has added."""
        codecs = HealthCheckRequest.FromString, HealthCheckResponse.SerializeToString
        handlers = {
            "Check": grpc.unary_unary_rpc_method_handler(self.Check, *codecs),
            "Watch": grpc.unary_stream_rpc_method_handler(self.Watch, *codecs),
        }
        server.add_generic_rpc_handlers([grpc.method_handlers_generic_handler(HEALTH_SERVICE, handlers)])

    def set_ready(self, ready: bool) -> None:
        self._ready = ready
        self._announce()

    def close(self) -> None:
        """End the watches, which would otherwise hold up the exit."""
        self._closed = True
        self._announce()

    async def Check(self, request: HealthCheckRequest, context: Any) -> HealthCheckResponse:
        response = self._status(request.service)
        if response.status == HealthCheckResponse.SERVICE_UNKNOWN:
            raise CallError(grpc.StatusCode.NOT_FOUND, 'ask for "" (readiness) or "liveness"')
        return response

    async def Watch(self, request: HealthCheckRequest, context: Any) -> AsyncIterator[HealthCheckResponse]:
        if self._watchers >= _MOST_WATCHERS:
            raise overloaded(f"the server has {_MOST_WATCHERS:,} health watchers, which is the most", 2)
        sent = None
        self._watchers += 1
        try:
            while True:
                changed, closed = self._changed, self._closed
                if (response := self._status(request.service)) != sent:
                    sent = response
                    yield response
                if closed:
                    return
                await changed.wait()
        finally:
            self._watchers -= 1

    def _status(self, service: str) -> HealthCheckResponse:
        if service == "liveness" or (service in self._services and self._ready):
            return HealthCheckResponse(status=HealthCheckResponse.SERVING)
        if service in self._services:
            return HealthCheckResponse(status=HealthCheckResponse.NOT_SERVING)
        return HealthCheckResponse(status=HealthCheckResponse.SERVICE_UNKNOWN)

    def _announce(self) -> None:
        self._changed.set()
        self._changed = asyncio.Event()
