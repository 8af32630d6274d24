"""Upload one recording to scgweb, wait for its analysis, and download its beats.

export SCGWEB_TOKEN=...  # from your account page
python analyse_recording.py --study 1 --subject CP-58 CP-58.hea CP-58.dat
"""

import argparse
import os
import sys
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import requests

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
parser.add_argument("files", nargs="+", type=Path, help="the files of one recording")
parser.add_argument("--study", required=True, type=int, help="the number in the study's address")
parser.add_argument("--subject", required=True, help="a code, never a name")
parser.add_argument("--simulated", action="store_true", help="the recording is not of a person")
parser.add_argument("--url", default="http://127.0.0.1:8000")
parser.add_argument("--out", default="beats.csv", type=Path)
parser.add_argument("--wait-s", default=1800, type=float)


def main(args: argparse.Namespace, token: str) -> None:
    def call(method: str, path: str, **options: Any) -> requests.Response:
        url, headers = f"{args.url.rstrip('/')}/api/v1/{path}", {"Authorization": f"Bearer {token}"}
        response = requests.request(method, url, headers=headers, timeout=300, **options)
        if not response.ok:
            sys.exit(f"{method} {path} answered {response.status_code}: {response.text[:500]}")
        return response

    with ExitStack() as stack:
        files = [("files", stack.enter_context(path.open("rb"))) for path in args.files]
        fields = {"study": args.study, "subject": args.subject, "simulated": args.simulated}
        recording = call("POST", "recordings/", data=fields, files=files).json()
    if recording["duplicate"]:
        print(f"The study already has these files, as subject {recording['subject']}.", file=sys.stderr)

    # Beats and quality are there once it is ready. AO and AC follow, then the placement verdict.
    path, deadline = f"recordings/{recording['id']}/", time.monotonic() + args.wait_s
    while recording["status"] != "ready" or recording["stages"]["placement"] in ("pending", "running"):
        if recording["status"] in ("failed", "needs_input"):
            sys.exit(f"The recording was not analysed: {recording['message']}")
        if time.monotonic() > deadline:
            sys.exit("The analysis has not finished. Run this again later; the recording is not doubled.")
        time.sleep(0.5)
        recording = call("GET", path).json()

    args.out.write_bytes(call("GET", f"{path}beats.csv").content)
    summary = recording["run"]["summary"]
    print(f"{summary['beats']} beats, {summary['usable']} usable, written to {args.out}")


if __name__ == "__main__":
    arguments = parser.parse_args()
    try:
        main(arguments, os.environ.get("SCGWEB_TOKEN") or parser.error("set SCGWEB_TOKEN to your API token"))
    except OSError as error:  # A missing file, or no server.
        sys.exit(str(error))
