import asyncio

import grpc

from tankline_server._compute.call_queue import CallQueue
from tankline_server._errors import CallError


def test_a_few_calls_run_the_next_wait_in_order_and_the_rest_are_refused():
    async def burst():
        queue, started, go = CallQueue(at_once=4), [], asyncio.Event()

        async def call(number):
            async with queue.serving(100):
                started.append(number)
                await go.wait()

        calls = asyncio.gather(*map(call, range(2050)), return_exceptions=True)
        await asyncio.sleep(0)
        assert started == [0, 1, 2, 3]
        go.set()
        outcomes = await calls
        await call(2048)
        assert started == list(range(2049))
        return outcomes[2048:]

    for refusal in asyncio.run(burst()):
        assert isinstance(refusal, CallError) and refusal.details
        assert refusal.code == grpc.StatusCode.RESOURCE_EXHAUSTED
