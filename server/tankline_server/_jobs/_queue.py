"""The work queue: one empty ticket for each job that has not ended.

A ticket only says "look at this job". The record decides who runs it, so a spare ticket does no harm.
"""

from contextlib import suppress

import nats.errors
from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.js import JetStreamContext

from . import _layout
from ._broker import REQUEST_SECONDS, Broker, BrokerDownError
from ._stream import Stream

_PULL_SECONDS = 1.0


class Ticket:
    """One delivery. Its answers may be lost, since NATS then delivers it again after the lease."""

    def __init__(self, broker: Broker, delivery: Msg) -> None:
        self._broker, self._reply = broker, delivery.reply
        self.job_id = delivery.subject.rpartition(".")[2]
        self.redelivered = delivery.metadata.num_delivered > 1

    async def extend(self) -> None:
        await self._answer(Msg.Ack.Progress)

    async def give_back(self) -> None:
        # Confirmed, or the next pull could overtake it and get a later job.
        with suppress(BrokerDownError), self._broker.connection() as client:
            await client.request(self._reply, Msg.Ack.Nak, REQUEST_SECONDS)

    async def discard(self) -> None:
        await self._answer(Msg.Ack.Ack)

    async def _answer(self, word: bytes) -> None:
        # Not Msg.ack and its kin, which are bound to the connection that delivered the ticket.
        with suppress(BrokerDownError):
            await self._broker.publish(self._reply, word)


class Queue:
    def __init__(self, broker: Broker) -> None:
        self._broker = broker
        self._stream = Stream(broker, _layout.QUEUE, _layout.TICKET_SUBJECTS)
        self._pulls: tuple[Client, JetStreamContext.PullSubscription] | None = None

    async def add(self, job_id: str) -> None:
        """Does nothing if the job has its ticket."""
        await self._stream.put(job_id, b"", replacing=0)

    async def remove(self, job_id: str) -> None:
        await self._stream.remove(job_id)

    async def length(self) -> int:
        return (await self._stream.info()).state.messages

    async def job_ids(self) -> set[str]:
        return await self._stream.names()

    async def check_consumer(self) -> None:
        """A pull cannot tell a missing consumer from an empty queue; this has the broker set up again."""
        with self._broker.jetstream() as js:
            await js.consumer_info(_layout.QUEUE, _layout.WORKERS)

    async def pull(self) -> Ticket | None:
        """The next ticket, or None after a short wait."""
        with self._broker.connection() as client:
            if self._pulls is None or self._pulls[0] is not client:
                self._pulls = (
                    client,
                    await client.jetstream().pull_subscribe_bind(_layout.WORKERS, _layout.QUEUE),
                )
            try:
                [delivery] = await self._pulls[1].fetch(1, _PULL_SECONDS)
            except (TimeoutError, nats.errors.TimeoutError):
                return None
        return Ticket(self._broker, delivery)

    async def stop_pulling(self) -> None:
        """Withdraw a pull that still waits at the broker, which would take a ticket for a whole lease."""
        if self._pulls is not None:
            with suppress(nats.errors.Error, OSError):
                await self._pulls[1].unsubscribe()
