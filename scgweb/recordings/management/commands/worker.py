from typing import Any

from django.core.management.base import BaseCommand, CommandParser

from scgweb import processes
from scgweb.celery import QUEUES
from scgweb.database import prepare_database
from scgweb.recordings.sweeper import Sweeper, declare_queues


class Command(BaseCommand):
    help = "Run workers in the foreground, until Ctrl-C."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--queue", choices=QUEUES, help="serve only this queue (default: both)")
        parser.add_argument("--processes", type=int, default=1, help="for each queue (default: 1)")

    def handle(self, *args: Any, queue: str | None, **options: Any) -> None:
        prepare_database()
        declare_queues()
        queues = [queue] if queue else QUEUES
        processes.supervise(
            [processes.worker_command(name, options["processes"]) for name in queues], Sweeper()
        )
