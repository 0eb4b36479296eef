"""The log: one JSON object a line, on standard error."""

import json
import logging
import traceback
from datetime import UTC, datetime
from pathlib import PurePath

_logger = logging.getLogger("tankline")


def start_logging(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    # Libraries log warnings and errors only, whatever our own level is.
    logging.basicConfig(
        level=max(logging.WARNING, logging.getLevelNamesMapping()[level.upper()]), handlers=[handler]
    )
    logging.captureWarnings(True)
    _logger.setLevel(level.upper())


def log(event: str, *, level: int = logging.INFO, **facts: object) -> None:
    """Facts are counts, codes and ids. Nothing of a plant, and no secret, may be among them."""
    _logger.log(level, event, extra={"facts": facts})


def describe_failure(failure: BaseException) -> dict[str, object]:
    """An exception's type and place. Its text is left out, since it may quote the plant's data."""
    frames = traceback.extract_tb(failure.__traceback__)
    return {
        "type": type(failure).__name__,
        "stack": [
            f"{'/'.join(PurePath(each.filename).parts[-2:])}:{each.lineno} {each.name}" for each in frames
        ],
    }


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
        }
        if (facts := getattr(record, "facts", None)) is not None:
            line |= {"event": record.msg, **facts}
        else:
            line |= {"event": "message", "logger": record.name, "message": record.getMessage()}
        if record.exc_info and record.exc_info[1]:
            line["failure"] = describe_failure(record.exc_info[1])
        return json.dumps(line, default=str)
