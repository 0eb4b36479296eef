"""Job ids. Only hexadecimal digits of our own making ever reach a subject.

An id is a key and a random tail. The key is a hash of the request_id and names the record, so two
replicas that race with one request_id compete for one row. The tail tells a job from an earlier one,
since deleted or expired, that had the same request_id.
"""

import hashlib
import re
import secrets

_KEY_DIGITS = 24
_ID = re.compile(r"[0-9a-f]{32}")


def new_id(request_id: str) -> str:
    digits = hashlib.sha256(request_id.encode()).hexdigest() if request_id else secrets.token_hex()
    return digits[:_KEY_DIGITS] + secrets.token_hex(4)


def key_of(job_id: str) -> str:
    return job_id[:_KEY_DIGITS]


def is_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None
