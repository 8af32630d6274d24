"""Housekeeping, run by the process that supervises the workers."""

import logging
import time

from django.db import connection

from scgweb.celery import ON_SQLITE, QUEUES, app
from scgweb.recordings import batches, jobs

_SWEEP_EVERY_S = 2.0


def declare_queues() -> None:
    """On SQLite this makes the broker's tables, for which several workers would otherwise race."""
    if ON_SQLITE:
        with app.connection_for_write() as broker:
            for queue in QUEUES:
                broker.default_channel.queue_declare(queue)


class Sweeper:
    def __init__(self) -> None:
        self._due = 0.0

    def __call__(self) -> None:
        if time.monotonic() < self._due:
            return
        try:
            jobs.sweep()
            batches.forget_old()
        except Exception as error:
            logging.getLogger(__name__).warning("Could not look for stale jobs: %s", error)
            connection.close()
        self._due = time.monotonic() + _SWEEP_EVERY_S
