"""What NATS's errors mean for the jobs."""

from nats.js.errors import APIError

NO_MESSAGE = 10037
WRONG_REVISION = (10071, 10164)
NAME_IN_USE = 10058
TOO_MANY_STREAMS = 10027
_STREAM_OR_CONSUMER_MISSING = (10059, 10014)
# The limit of the account, of the server, and of what streams may reserve.
_LIMIT_REACHED = (10002, 10023, 10047)
# These share their codes with other causes.
_DISK_FULL = ("no space left on device", "disk quota exceeded")
_NO_ROOM = (*_DISK_FULL, "maximum bytes exceeded", "maximum messages exceeded", "insufficient storage")


class BrokerDownError(Exception):
    """NATS did not answer or could not serve. A write may have been stored all the same."""


class StoreFullError(BrokerDownError):
    """NATS has no room for a write."""


def is_missing(error: Exception) -> bool:
    return isinstance(error, APIError) and error.err_code in _STREAM_OR_CONSUMER_MISSING


def is_lack_of_room(error: Exception) -> bool:
    return isinstance(error, APIError) and (
        error.err_code in _LIMIT_REACHED or any(words in describe(error) for words in _NO_ROOM)
    )


def is_full_disk(error: Exception) -> bool:
    return any(words in describe(error) for words in _DISK_FULL)


def describe(error: Exception) -> str:
    if isinstance(error, APIError):
        return error.description or "JetStream is not enabled, or has no leader"
    return str(error).removeprefix("nats: ") or type(error).__name__
