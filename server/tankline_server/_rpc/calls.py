"""The call in hand, and the one interceptor that passes it through each concern."""

import asyncio
import inspect
import re
import time
import uuid
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import AbstractContextManager, ExitStack, aclosing, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import grpc

from tankline._model_version import MODEL_HEADER, MODEL_VERSION

from .._compute.memory_budget import MemoryBudget
from .._compute.runner import LARGE_REQUEST, Runner
from .._errors import unavailable
from .._mapping.parse import parse_request

HEALTH_SERVICE = "grpc.health.v1.Health"

Context = grpc.aio.ServicerContext[Any, Any]

_REQUEST_ID = re.compile(r"[A-Za-z0-9._:=/+-]{1,128}")
_KINDS = {
    (False, False): ("unary", "unary_unary", grpc.unary_unary_rpc_method_handler),
    (False, True): ("server_stream", "unary_stream", grpc.unary_stream_rpc_method_handler),
    (True, False): ("client_stream", "stream_unary", grpc.stream_unary_rpc_method_handler),
    (True, True): ("bidi_stream", "stream_stream", grpc.stream_stream_rpc_method_handler),
}
# These end without headers, since gRPC's own retry policy gives up on a call once it has seen them.
_RETRYABLE = (grpc.StatusCode.UNAVAILABLE, grpc.StatusCode.RESOURCE_EXHAUSTED)
_current: ContextVar["Call"] = ContextVar("call")


@dataclass(kw_only=True)
class Call:
    service: str
    method: str
    kind: str
    context: Context
    metadata: dict[str, str | bytes]
    request_id: str
    request_bytes: int
    began: float
    """On the clock of `time.monotonic`, as is `deadline`."""
    deadline: float | None
    send_timeout: float
    code: grpc.StatusCode = grpc.StatusCode.OK
    facts: dict[str, object] = field(default_factory=dict)
    """What the handler adds to the call's log line. Never anything that a caller wrote."""
    headers_sent: bool = False
    unread: bool = False
    """Whether the caller has stopped reading."""

    @property
    def headers(self) -> tuple[tuple[str, str], ...]:
        """They are repeated in the trailers, for the calls that end without headers."""
        return ("x-request-id", self.request_id), (MODEL_HEADER, str(MODEL_VERSION))

    async def send_headers(self) -> None:
        if not self.headers_sent:
            self.headers_sent = True
            await self.context.send_initial_metadata(self.headers)

    async def send(self, message: object) -> None:
        """Write to the stream, giving up on a caller that has stopped reading."""
        # Left to a first write that times out, gRPC would send the headers again and never end the call.
        await self.send_headers()
        try:
            async with asyncio.timeout(self.send_timeout):
                await self.context.write(message)
        except TimeoutError:
            self.unread = True
            raise unavailable(f"the caller read nothing for {self.send_timeout:g} s") from None


Concern = Callable[[Call], AbstractContextManager[object]]


def current_call() -> Call:
    return _current.get()


class Interceptor(grpc.aio.ServerInterceptor):
    """Runs each call inside the concerns, the first outermost, and only then parses its request.

    gRPC would parse on the event loop, before any token is checked, and answer bad bytes with UNKNOWN.
    """

    def __init__(self, concerns: Sequence[Concern], runner: Runner, send_timeout: float) -> None:
        self._concerns, self._runner, self._send_timeout = concerns, runner, send_timeout
        self._unparsed = MemoryBudget()

    async def intercept_service(
        self, continuation: Callable[[Any], Awaitable[Any]], handler_call_details: grpc.HandlerCallDetails
    ) -> Any:
        handler = await continuation(handler_call_details)
        if handler is None:
            return None  # An unknown method's name is the caller's text, so it reaches no label or log.
        kind, attribute, make_handler = _KINDS[handler.request_streaming, handler.response_streaming]

        async def behaviour(request: Any, context: Context) -> Any:
            size = 0 if handler.request_streaming else len(request)
            call = self._call(handler_call_details, kind, context, size)
            _current.set(call)
            with ExitStack() as concerns:
                concerns.callback(_let_go_if_unread, call)
                for concern in self._concerns:
                    concerns.enter_context(concern(call))
                if not handler.request_streaming:
                    request = await self._parse(handler.request_deserializer, request)
                answer = await _answer(getattr(handler, attribute)(request, context), call)
                await call.send_headers()
                return answer
            # A concern has turned a failure into the call's status.
            if call.code not in _RETRYABLE:
                with suppress(grpc.aio.InternalError):  # the caller has gone
                    await call.send_headers()
            return None

        parse = handler.request_deserializer if handler.request_streaming else None
        return make_handler(behaviour, parse, partial(_serialise, handler.response_serializer))

    def _call(self, details: grpc.HandlerCallDetails, kind: str, context: Context, size: int) -> Call:
        _, service, method = details.method.split("/")
        metadata = dict(details.invocation_metadata or ())
        offered = metadata.get("x-request-id")
        now, remaining = time.monotonic(), context.time_remaining()
        return Call(
            service=service,
            method=method,
            kind=kind,
            context=context,
            metadata=metadata,
            request_id=offered
            if isinstance(offered, str) and _REQUEST_ID.fullmatch(offered)
            else uuid.uuid4().hex,
            request_bytes=size,
            began=now,
            deadline=None if remaining is None else now + remaining,
            send_timeout=self._send_timeout,
        )

    async def _parse(self, parse: Callable[[bytes], object], raw: bytes) -> object:
        if len(raw) < LARGE_REQUEST:
            return parse_request(parse, raw)
        with self._unparsed.holding(len(raw)):
            return await self._runner.check(len(raw), parse_request, parse, raw)


def _serialise(serialise: Callable[[Any], bytes], response: object) -> bytes:
    """A message for many callers comes as bytes, so that it is serialised once."""
    return response if isinstance(response, bytes) else serialise(response)


def _let_go_if_unread(call: Call) -> None:
    """Free the request's memory by ending gRPC's task. The status is queued by then, and still goes out."""
    if call.unread and (task := asyncio.current_task()):
        asyncio.get_running_loop().call_soon(task.cancel)


async def _answer(outcome: Awaitable[object] | AsyncIterator[object], call: Call) -> object:
    """A handler is a coroutine, or an async generator of responses."""
    if inspect.isasyncgen(outcome):
        async with aclosing(outcome):
            async for response in outcome:
                await call.send(response)
        return None
    assert inspect.isawaitable(outcome)
    return await outcome
