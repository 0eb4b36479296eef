"""The concerns that count and log calls."""

import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager

import grpc
from google.protobuf.descriptor import ServiceDescriptor
from prometheus_client import CollectorRegistry, Counter, Histogram

from .._compute.metrics import SECONDS
from .._logs import log
from .calls import HEALTH_SERVICE, Call

# As Go spells them, so that dashboards made for go-grpc-middleware work.
_CODES = {code: code.name.title().replace("_", "") for code in grpc.StatusCode} | {
    grpc.StatusCode.OK: "OK",
    grpc.StatusCode.CANCELLED: "Canceled",
}


class CallMetrics:
    def __init__(self, registry: CollectorRegistry) -> None:
        labels = ["grpc_type", "grpc_service", "grpc_method"]
        self._started = Counter("grpc_server_started", "Calls started.", labels, registry=registry)
        self._handled = Counter(
            "grpc_server_handled", "Calls completed, by status.", [*labels, "grpc_code"], registry=registry
        )
        self._seconds = Histogram(
            "grpc_server_handling_seconds", "Duration of calls.", labels, buckets=SECONDS, registry=registry
        )

    def start_at_zero(self, service: ServiceDescriptor) -> None:
        """Without this, the first error of a kind would have no rate."""
        for method in service.methods:
            labels = "server_stream" if method.server_streaming else "unary", service.full_name, method.name
            self._started.labels(*labels)
            self._seconds.labels(*labels)
            for code in _CODES.values():
                self._handled.labels(*labels, code)

    @contextmanager
    def counting(self, call: Call) -> Iterator[None]:
        labels = call.kind, call.service, call.method
        self._started.labels(*labels).inc()
        try:
            yield
        finally:
            self._handled.labels(*labels, _CODES[call.code]).inc()
            self._seconds.labels(*labels).observe(time.monotonic() - call.began)


@contextmanager
def logging_call(call: Call) -> Iterator[None]:
    """One line at the end of the call. An error's text may name products, so only its code is there."""
    try:
        yield
    finally:
        level = logging.DEBUG if call.service == HEALTH_SERVICE else logging.INFO
        log(
            "call",
            level=logging.ERROR if call.code is grpc.StatusCode.INTERNAL else level,
            request_id=call.request_id,
            method=f"/{call.service}/{call.method}",
            code=call.code.name,
            seconds=round(time.monotonic() - call.began, 4),
            request_bytes=call.request_bytes,
            **call.facts,
        )
