"""Calls on an event loop, with retries and typed errors."""

import asyncio
from collections.abc import AsyncGenerator
from typing import Any

import grpc

from tankline_client._common.errors import TanklineError
from tankline_client._sdk.channels import Destination, closed_error
from tankline_client._sdk.model_check import check_answer
from tankline_client._sdk.retry import Attempts
from tankline_client._sdk.streams.base import Request, Response, ResumableStream
from tankline_client._sdk.transport import Method, typed_error


class AsyncTransport:
    def __init__(self, destination: Destination) -> None:
        self._destination = destination
        self._closed = False
        # A channel belongs to the loop that opens it, so each is opened on first use.
        self._channels: dict[str, grpc.aio.Channel] = {}
        self._calls: set[Any] = set()

    async def close(self) -> None:
        self._closed = True
        # Older releases of gRPC let a stream go on after its channel is closed.
        for call in list(self._calls):
            call.cancel()
        for channel in self._channels.values():
            await channel.close(None)

    async def unary(self, method: Method, request: object, attempts: Attempts) -> Any:
        targets = self._destination.targets_in_turn()
        while True:
            target = next(targets)
            try:
                call = self._start(method, target, request, attempts)
                answer = await call
                if (error := check_answer(request, answer, await call.initial_metadata(), target)) is None:
                    return answer
            except asyncio.CancelledError:
                # gRPC reports a closed channel as if the caller's task had been cancelled.
                if self._closed and (task := asyncio.current_task()) and not task.cancelling():
                    raise closed_error() from None
                raise
            except grpc.RpcError as failure:
                error = closed_error() if self._closed else typed_error(failure, request, target)
            if (pause := attempts.pause_after(error)) is None:
                raise error
            await asyncio.sleep(pause)

    async def stream(
        self, method: Method, stream: ResumableStream[Request, Response]
    ) -> AsyncGenerator[Response, None]:
        changed = asyncio.Event()
        receiver = asyncio.create_task(self._receive(method, stream, changed))
        receiver.add_done_callback(lambda _: changed.set())
        try:
            while stream.unread or not receiver.done():
                if stream.unread:
                    yield stream.unread.popleft()
                else:
                    changed.clear()
                    await changed.wait()
            if receiver.cancelled():
                raise closed_error()
            receiver.result()
        finally:
            if not receiver.cancel() and not receiver.cancelled():
                receiver.exception()  # a reader who has left needs no word of a later failure

    async def _receive(
        self, method: Method, stream: ResumableStream[Request, Response], changed: asyncio.Event
    ) -> None:
        for target in self._destination.targets_in_turn():
            error: TanklineError | None = None
            request, checked = stream.request(), False
            call = self._start(method, target, request, stream.attempts)
            try:
                async for message in call:
                    if not checked:
                        if error := check_answer(request, message, await call.initial_metadata(), target):
                            break
                        checked = True
                    stream.receive(message)
                    changed.set()
            except grpc.RpcError as failure:
                error = closed_error() if self._closed else typed_error(failure, request, target)
            finally:
                call.cancel()
            if (pause := stream.call_ended(error)) is None:
                return
            await asyncio.sleep(pause)

    def _start(self, method: Method, target: str, request: object, attempts: Attempts) -> Any:
        if self._closed:
            raise closed_error()
        if target not in self._channels:
            self._channels[target] = _open(target, self._destination)
        invoke = method(self._channels[target])
        timeout = attempts.begin(len(self._destination.targets))
        call = invoke(request, timeout=timeout, metadata=self._destination.metadata)
        self._calls.add(call)
        call.add_done_callback(self._calls.discard)
        return call


def _open(target: str, destination: Destination) -> grpc.aio.Channel:
    if destination.credentials is None:
        return grpc.aio.insecure_channel(target, destination.options(target))
    return grpc.aio.secure_channel(target, destination.credentials, destination.options(target))
