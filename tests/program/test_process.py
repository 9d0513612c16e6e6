"""What the program does to the system around it, and asks of it."""
import os
import subprocess

import pytest

from system_calls import solving, trace
from tissue import tissue

# As a cluster's environment sets them, for jobs of many ranks.
CLUSTER = {"OMPI_MCA_btl": "^openib", "OMPI_MCA_pml": "^ucx", "SLURM_STEP_NUM_TASKS": "1"}


@pytest.mark.parametrize("solves, environment", [(False, {}), (True, {}), (False, CLUSTER)])
def test_a_plain_run_opens_no_socket(tmp_path, program, solves, environment):
    command = solving(tmp_path, tissue()) if solves else [program, "--version"]
    run = trace(tmp_path, command, "%network,execve", env={**os.environ, **environment})
    assert run.status == 0, run.stderr
    assert [name for name, _ in run.calls] == ["execve"], run.calls


def test_no_file_takes_the_place_of_a_closed_stream(tmp_path, mock):
    closed = ["sh", "-c", 'exec "$@" <&- >&- 2>&-', "sh"]
    run = trace(tmp_path, [*closed, *solving(tmp_path, mock)], "write")
    assert run.status == 0
    targets = {arguments.split(",")[0] for _, arguments in run.calls if "Solving" in arguments}
    assert targets == {"1</dev/null>"}


def test_an_answer_to_a_closed_stream_is_a_failure(program):
    run = subprocess.run(["sh", "-c", '"$0" --version >&-', program], capture_output=True,
                         text=True)
    assert run.returncode == 1 and "Cannot write to the standard output" in run.stderr
