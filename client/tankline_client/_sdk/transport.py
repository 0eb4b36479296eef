"""Blocking calls, with retries and typed errors."""

import atexit
import gc
import sys
import threading
import time
import weakref
from collections.abc import Callable, Generator
from typing import Any, Generic

import grpc

from tankline_client._common.errors import TanklineError, from_rpc_error
from tankline_client._sdk.channels import Destination, closed_error
from tankline_client._sdk.model_check import check_answer, check_refusal
from tankline_client._sdk.retry import Attempts
from tankline_client._sdk.streams.base import Request, Response, ResumableStream

Method = Callable[[Any], Any]
"""Picks a call from a channel, as in `lambda channel: SchedulerServiceStub(channel).Solve`."""


class Transport:
    def __init__(self, destination: Destination) -> None:
        self.destination = destination
        self._closed = False
        self._channels = {target: _open(target, destination) for target in destination.targets}

    def close(self) -> None:
        self._closed = True
        for channel in self._channels.values():
            channel.close()

    def unary(self, method: Method, request: object, attempts: Attempts) -> Any:
        targets = self.destination.targets_in_turn()
        while True:
            target = next(targets)
            call = self.start(lambda channel: method(channel).future, target, request, attempts)
            try:
                answer = call.result()
                if (error := check_answer(request, answer, call.initial_metadata(), target)) is None:
                    return answer
            except grpc.RpcError as failure:
                error = self.typed(failure, request, target)
            finally:
                call.cancel()  # on Ctrl-C, so that the server stops too
            if (pause := attempts.pause_after(error)) is None:
                raise error
            time.sleep(pause)

    def stream(
        self, method: Method, stream: ResumableStream[Request, Response]
    ) -> Generator[Response, None, None]:
        receiver = _Receiver(self, method, stream)
        try:
            receiver.thread.start()
            _receivers.add(receiver)
            while (message := receiver.take()) is not None:
                yield message
        finally:
            if not sys.is_finalizing():
                receiver.cancel()

    def start(self, method: Method, target: str, request: object, attempts: Attempts) -> Any:
        if self._closed:
            raise closed_error()
        call = method(self._channels[target])
        timeout = attempts.begin(len(self.destination.targets))
        return call(request, timeout=timeout, metadata=self.destination.metadata)

    def typed(self, failure: grpc.RpcError, request: object, target: str) -> TanklineError:
        return closed_error() if self._closed else typed_error(failure, request, target)


def typed_error(failure: Any, request: object, target: str) -> TanklineError:
    metadata = [*(failure.initial_metadata() or ()), *(failure.trailing_metadata() or ())]
    return check_refusal(request, from_rpc_error(failure, target), metadata, target)


class _Receiver(Generic[Request, Response]):
    """Hands a stream the messages of one call after another, on a thread of its own."""

    def __init__(
        self, transport: Transport, method: Method, stream: ResumableStream[Request, Response]
    ) -> None:
        self._transport, self._method, self._stream = transport, method, stream
        self._changed = threading.Condition()
        self._call: Any = None
        self._over = False
        self._failure: Exception | None = None
        self.thread = threading.Thread(target=self.run, name="tankline-stream", daemon=True)

    def take(self) -> Response | None:
        with self._changed:
            # The timeout lets Ctrl-C through where a signal does not interrupt a lock.
            while not self._changed.wait_for(lambda: self._stream.unread or self._over, timeout=0.2):
                pass
            if self._stream.unread:
                return self._stream.unread.popleft()
        if self._failure is not None:
            raise self._failure
        return None

    def cancel(self) -> None:
        with self._changed:
            self._over = True
            self._changed.notify_all()
        if (call := self._call) is not None:
            call.cancel()

    def run(self) -> None:
        try:
            for target in self._transport.destination.targets_in_turn():
                error = self._follow(target)
                with self._changed:
                    pause = None if self._over else self._stream.call_ended(error)
                    if pause is None or self._changed.wait_for(lambda: self._over, timeout=pause):
                        return
        except Exception as failure:
            self._failure = failure
        finally:
            self.cancel()
            self._call = None

    def _follow(self, target: str) -> TanklineError | None:
        request = self._stream.request()
        try:
            self._call = self._transport.start(self._method, target, request, self._stream.attempts)
            if self._over:
                return None
            for index, message in enumerate(self._call):
                if not index and (
                    error := check_answer(request, message, self._call.initial_metadata(), target)
                ):
                    self._call.cancel()
                    return error
                with self._changed:
                    self._stream.receive(message)
                    self._changed.notify_all()
        except grpc.RpcError as failure:
            return self._transport.typed(failure, request, target)
        return None


_receivers: weakref.WeakSet[_Receiver[Any, Any]] = weakref.WeakSet()


@atexit.register
def _end_streams() -> None:
    """Python halts daemon threads as it exits. One that then holds a lock of a stream would hang the exit."""
    receivers = list(_receivers)
    for receiver in receivers:
        receiver.cancel()
    for receiver in receivers:
        receiver.thread.join(timeout=1)
    if receivers:
        # A call takes its lock when it is collected.
        gc.collect()


def _open(target: str, destination: Destination) -> grpc.Channel:
    if destination.credentials is None:
        return grpc.insecure_channel(target, destination.options(target))
    return grpc.secure_channel(target, destination.credentials, destination.options(target))
