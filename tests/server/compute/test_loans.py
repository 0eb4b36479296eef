"""Jobs borrow slots. To a call, a lent slot is as good as a free one."""

import asyncio

import pytest

from tankline_server._compute.slots import Slots
from tankline_server._errors import CallError


def test_a_call_recalls_only_the_youngest_loans_that_it_needs():
    async def scenario():
        slots, recalled = Slots(total=3, queue=0), []
        loans = [slots.lend(1, lambda number=number: recalled.append(number)) for number in range(3)]
        first, second = slots.reserve(1), slots.reserve(1)
        with pytest.raises(CallError, match="busy"):
            slots.reserve(2)
        await asyncio.sleep(0)
        assert recalled == [2, 1] and not first.decided.is_set()
        loans[1].release()
        assert first.decided.is_set() and not second.decided.is_set()

    asyncio.run(scenario())


def test_a_loan_is_not_recalled_while_that_would_start_no_call():
    async def scenario():
        slots, recalled = Slots(total=2, queue=1), []
        running = slots.reserve(1)
        slots.lend(1, lambda: recalled.append("job"))
        slots.reserve(2)
        await asyncio.sleep(0)
        assert not recalled
        running.release()
        await asyncio.sleep(0)
        assert recalled == ["job"] and not slots.has_spare(1)

    asyncio.run(scenario())
