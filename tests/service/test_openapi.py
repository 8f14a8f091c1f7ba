"""A short seeded run of schemathesis. OSCULATE_TEST_EXAMPLES makes it longer."""

import os
import subprocess
import sys
from pathlib import Path

# The schema cannot say which fields go together, so a request that it allows may still be refused.
CHECKS = ["not_a_server_error", "negative_data_rejection"]
CHECKS += [f"{part}_conformance" for part in ("status_code", "content_type", "response_headers", "response_schema")]


def test_no_request_gets_a_5xx_or_an_answer_that_the_description_lacks(machine):
    machine.serve(max_work_seconds=2, max_rows=100_000, deadline_seconds=3, requests_per_second=1e6)
    command = [Path(sys.executable).with_name("schemathesis"), "run", f"http://127.0.0.1:{machine.port}/openapi.json"]
    command += [
        "--checks",
        ",".join(CHECKS),
        "--seed",
        os.environ.get("OSCULATE_TEST_SEED", "1"),
        "--generation-database",
        "none",
    ]
    command += ["--max-examples", os.environ.get("OSCULATE_TEST_EXAMPLES", "8"), "--suppress-health-check", "all"]
    command += [
        "--phases",
        os.environ.get("OSCULATE_TEST_PHASES", "examples,fuzzing"),
        "--no-shrink",
        "--request-timeout",
        "70",
    ]
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=machine.folder, env=os.environ | {"NO_PROXY": "127.0.0.1"}
    )
    assert done.returncode == 0, done.stdout[-20_000:]
    assert machine.client.metric("osculate_jobs_ended_total", status="succeeded") >= 10
    assert machine.client.metric("osculate_jobs_ended_total", code="internal_error") == 0, machine.processes[0].log
