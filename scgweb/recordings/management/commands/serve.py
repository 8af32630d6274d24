import errno
import socket
import threading
import webbrowser
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand, CommandError, CommandParser

from scgweb import processes
from scgweb.celery import QUEUES
from scgweb.database import prepare_database
from scgweb.recordings.sweeper import Sweeper, declare_queues
from scgweb.studies.accounts import first_account_link


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), backlog=1024)
    except (OSError, OverflowError) as error:
        busy = getattr(error, "errno", None) == errno.EADDRINUSE
        cause = "another program is using it" if busy else str(error)
        raise CommandError(
            f"Cannot serve on port {port}: {cause}. Choose another with --port.", returncode=2
        ) from None


class Command(BaseCommand):
    help = "Run the web server and the workers in the foreground, until Ctrl-C."
    requires_system_checks = []

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--no-browser", action="store_true", help="do not open a browser")
        parser.add_argument("--demo", action="store_true", help="add a study of simulated recordings")

    def handle(self, *args: Any, port: int, no_browser: bool, demo: bool, **options: Any) -> None:
        # Listening starts first, so a busy port is told at once and early visitors simply wait.
        with _listen("127.0.0.1", port) as listener:
            prepare_database()
            declare_queues()
            if demo:
                from scgweb.demo import add_demo_study

                add_demo_study()
            address = f"http://127.0.0.1:{listener.getsockname()[1]}"
            link = first_account_link()
            print(f"scgweb is at {address}/ and keeps its data in {settings.DATA_DIR}. Ctrl-C stops it.")
            if link:
                print(f"Create the first account with this link, which works once:\n\n    {address}{link}")
            print(flush=True)
            if not no_browser:
                threading.Thread(target=webbrowser.open, args=[address + (link or "/")], daemon=True).start()
            commands = [processes.web_command(listener.fileno(), 2)]
            commands += [processes.worker_command(queue, 1) for queue in QUEUES]
            processes.supervise(commands, Sweeper(), (listener.fileno(),))
        print("scgweb has stopped.")
