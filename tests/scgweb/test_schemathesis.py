"""Generated requests, valid and not, to every route of a real server with real rows behind them."""

import os
import subprocess
import sys

from benchmarks.server import Server

# Ids mostly name rows that exist, or nearly every request would stop at a 404.
CONFIG = """
warnings = false
[dictionaries.ids]
values = [1]

[dictionaries.path-ids]
values = ["1"]

[parameters]
"path.id" = { dictionary = "path-ids", probability = 0.95 }
"path.beat_id" = { dictionary = "path-ids", probability = 0.95 }
"body.study" = { dictionary = "ids", probability = 0.9 }
"body.recording" = { dictionary = "ids", probability = 0.9 }
"""


def test_no_request_gives_a_500(tmp_path, simulated_csv):
    # The other tests use a database of their own beside this one.
    database_url = os.environ.get("SCGWEB_TEST_DATABASE_URL", "")
    with Server(tmp_path, DATABASE_URL=database_url).start() as server:
        api = server.add_user("fuzzer", "--admin")
        study = api("POST", "studies/", json={"name": "Generated requests"})["id"]
        api.settled(api.upload(study, [simulated_csv], simulated=True), every_stage=True)
        api("POST", "campaigns/", json={"study": study, "name": "C", "beats": 8, "raters": ["fuzzer"]})
        api("POST", "batches/", json={"study": study})
        api("POST", "models/", json={"study": study, "kind": "templates"})
        (tmp_path / "schemathesis.toml").write_text(CONFIG)
        command = [
            *(sys.executable, "-m", "schemathesis.cli", "run", f"{server.url}/api/v1/schema/", "--seed=1"),
            *("--checks=not_a_server_error", "--phases=fuzzing", "--generation-database=none", "--no-shrink"),
            f"--max-examples={os.environ.get('SCGWEB_FUZZ_EXAMPLES', '5')}",
            *(
                "--suppress-health-check=all",
                "--request-timeout=60",
                f"--header=Authorization: Bearer {api.token}",
            ),
        ]
        # Deletions come last, or they would take away the rows and the token that the rest need.
        for methods in ("--exclude-method=DELETE", "--include-method=DELETE"):
            done = subprocess.run(
                [*command, methods], cwd=tmp_path, capture_output=True, text=True, timeout=900
            )
            assert done.returncode == 0, done.stdout[-6000:] + done.stderr[-2000:]
            if "exclude" in methods:
                assert api("GET", "audit/")["count"] > 20
        assert "Internal Server Error" not in server.log.read_text()
