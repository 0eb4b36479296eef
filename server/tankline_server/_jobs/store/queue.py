"""The work queue: one empty message for each job that has not ended.

A message only says "look at this job". The record decides who runs it, so a spare message does no harm.
"""

from contextlib import suppress

import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import JetStreamContext

from ..broker import layout
from ..broker.connection import Broker
from ..broker.failures import BrokerDownError
from ..broker.stream import Stream
from ..tuning import CONNECTION

_PULL_SECONDS = 1.0


class Delivery:
    """One delivery of a queue message. A lost answer is harmless: NATS delivers again after the lease."""

    def __init__(self, broker: Broker, message: Msg) -> None:
        self._broker, self._reply = broker, message.reply
        self.job_id = message.subject.rpartition(".")[2]
        self.redelivered = message.metadata.num_delivered > 1

    async def extend(self) -> None:
        await self._answer(Msg.Ack.Progress)

    async def give_back(self) -> None:
        # Confirmed, or the next pull could overtake it and get a later job.
        with suppress(BrokerDownError), self._broker.connection() as client:
            await client.request(self._reply, Msg.Ack.Nak, CONNECTION.request_seconds)

    async def discard(self) -> None:
        await self._answer(Msg.Ack.Ack)

    async def _answer(self, word: bytes) -> None:
        # Not Msg.ack and its kin, which are bound to the connection that delivered the message.
        with suppress(BrokerDownError):
            await self._broker.publish(self._reply, word)


class WithoutDelivery(Delivery):
    """For a job that was found in the index, while an older worker holds its message."""

    def __init__(self, queue: "Queue", job_id: str) -> None:
        self._queue, self.job_id, self.redelivered = queue, job_id, False

    async def extend(self) -> None:
        """There is no lease to extend. The record's heartbeat keeps other workers away."""

    async def give_back(self) -> None:
        """The message is still in the queue."""

    async def discard(self) -> None:
        with suppress(BrokerDownError):
            await self._queue.remove(self.job_id)


class Queue:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self.stream = Stream(broker, layout.QUEUE, layout.QUEUE_SUBJECTS)
        self._pulls: tuple[Client, JetStreamContext.PullSubscription] | None = None

    async def add(self, job_id: str) -> None:
        """Does nothing if the job has its message."""
        await self.stream.put(job_id, b"", replacing=0, use_reserve=True)

    async def remove(self, job_id: str) -> None:
        await self.stream.remove(job_id)

    async def job_ids(self) -> set[str]:
        return await self.stream.names()

    async def check_consumer(self) -> None:
        """A pull cannot tell a missing consumer from an empty queue; this has the broker set up again."""
        with self._broker.jetstream() as js:
            await js.consumer_info(layout.QUEUE, layout.WORKERS)

    async def pull(self) -> Delivery | None:
        """The next message, or None after a short wait."""
        with self._broker.connection() as client:
            if self._pulls is None or self._pulls[0] is not client:
                self._pulls = (
                    client,
                    await client.jetstream().pull_subscribe_bind(layout.WORKERS, layout.QUEUE),
                )
            try:
                [message] = await self._pulls[1].fetch(1, _PULL_SECONDS)
            except (TimeoutError, nats.errors.TimeoutError):
                return None
        return Delivery(self._broker, message)

    async def stop_pulling(self) -> None:
        """Withdraw a pull that still waits at the broker, which would take a message for a whole lease."""
        if self._pulls is not None:
            with suppress(nats.errors.Error, OSError):
                await self._pulls[1].unsubscribe()
