"""The service's size limits, and the exception that refuses a request."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..common.messages import InputError

UPLOAD_BYTES = 200_000_000
# Records come as one archive, which may hold a month of polls.
ATTACHED_BYTES = 10_000_000_000
UNPACKED_BYTES = 2_000_000_000
UNPACKED_FILES = 10_000
JSON_BYTES = 20_000_000
BATCH_VECTORS = 1000
BATCH_PLANS = 100
WAITING_JOBS = 32


class Refusal(Exception):
    """An HTTP error. `field` is the part of the request that is at fault."""

    def __init__(self, status: int, detail: str, field: str | None = None) -> None:
        super().__init__(f"{field}: {detail}" if field else detail)
        self.status = status
        self.cause = detail
        self.field = field


@contextmanager
def blaming(field: str) -> Iterator[None]:
    """Turn an `InputError` in the block into a 422 that names the request's `field`."""
    try:
        yield
    except InputError as error:
        raise Refusal(422, str(error), field) from None
