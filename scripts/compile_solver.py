"""Fill the solver's cache once, so that parallel test workers do not each compile it."""

import asyncio

from tankline_server._process.compiler import fill_cache
from tankline_solver import is_compiled, warm_up

if not is_compiled():
    asyncio.run(fill_cache())
    warm_up()
