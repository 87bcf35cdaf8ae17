"""Labelling on Dask. Only numbers go out and rows come back, so workers need no shared disk."""

import uuid
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from itertools import islice
from typing import Any

from distributed import Client, KilledWorker, WorkerPlugin, as_completed, get_worker

from ..common.messages import InputError, notice
from .study import Label, Labelling, Rows

_MOST_PENDING = 2000
_SECONDS_TO_CONNECT = 10


class _Dataset(WorkerPlugin):
    """Dask sends a plugin to each worker once, also to one that joins later."""

    def __init__(self, label: Label) -> None:
        self.label = label


def _label(dataset: str, number: int) -> Rows:
    plugin: Any = get_worker().plugins[dataset]
    return plugin.label(number)


@contextmanager
def on_cluster(label: Label, address: str) -> Iterator[Labelling]:
    """Yield a function that runs `label` for timetable numbers on the Dask cluster there."""
    try:
        client: Any = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there ({error})") from None
    name = f"transit-oracle-{uuid.uuid4().hex}"

    def labelled(numbers: list[int]) -> Iterator[Rows]:
        tasks = (client.submit(_label, name, number, pure=False) for number in numbers)
        pending: Any = as_completed(islice(tasks, _MOST_PENDING), loop=client.loop)
        try:
            for task in pending:
                yield task.result()
                pending.update(list(islice(tasks, 1)))
        except (KilledWorker, CancelledError, OSError) as error:
            raise InputError(
                f"{address}: the cluster failed ({error}); run again to go on"
            ) from None

    with client:
        client.register_plugin(_Dataset(label), name=name)
        if not client.nthreads():
            notice(f"{address} has no workers yet: waiting for some.")
        try:
            yield labelled
        finally:
            with suppress(OSError, CancelledError):
                client.unregister_worker_plugin(name)
