"""The streams and subjects on NATS. Stored jobs and other services depend on every name here."""

SUBMIT_SUBJECT = "tankline.v1.jobs.submit"
INBOX_PREFIX = "tankline.inbox"
STORE_PREFIX = "tankline.store"
OWN_PREFIXES = ("tankline.v1.", f"{INBOX_PREFIX}.", f"{STORE_PREFIX}.")

RECORDS, RECORD_SUBJECTS = "TANKLINE_JOBS", f"{STORE_PREFIX}.job"
REQUESTS, REQUEST_SUBJECTS = "TANKLINE_REQUESTS", f"{STORE_PREFIX}.request"
QUEUE, QUEUE_SUBJECTS = "TANKLINE_QUEUE", f"{STORE_PREFIX}.ticket"
RESERVE, RESERVE_SUBJECTS = "TANKLINE_RESERVE", f"{STORE_PREFIX}.reserve"
PROBE, PROBE_SUBJECT = "TANKLINE_PROBE", f"{STORE_PREFIX}.probe"
WORKERS = "workers"
CHANGE_SUBJECTS = f"{STORE_PREFIX}.changed"

# A record names up to 2,000 products of 128 bytes each.
LARGEST_MESSAGE = 512 * 1024
CHUNK_BYTES = 256 * 1024


def events_subject(job_id: str) -> str:
    return f"tankline.v1.jobs.{job_id}.events"
