"""A run that is broken at any moment resumes to the result of an unbroken one."""
import fcntl
import os
import shutil
import signal
import subprocess
import termios
import time

import pytest

from conftest import TIME_LIMIT
from tissue import DISCONTINUOUS, UPWIND, assert_same_results, tissue

PULSE = tissue(problem="transient")
ENDLESS = {**UPWIND, "Time/End": 1e9, "Output/Sampling interval": 1e8}
OFTEN = {"Output/Checkpoint interval": 0}


def break_run(turbid, output, moment, signal_number, *options, settings, parameters=PULSE,
              **launch):
    """Sends the signal while the file `moment` exists, and returns the exit status."""
    path = turbid.directory / output / moment
    deadline = time.monotonic() + TIME_LIMIT
    with turbid.start(parameters, *options, output=output, settings=settings, **launch) as process:
        try:
            while process.poll() is None and time.monotonic() < deadline:
                if path.exists():
                    process.send_signal(signal.SIGSTOP)
                    if path.exists():
                        process.send_signal(signal_number)
                        process.send_signal(signal.SIGCONT)
                        process.communicate(timeout=TIME_LIMIT)
                        return process.returncode
                    process.send_signal(signal.SIGCONT)
                time.sleep(1e-4)
        finally:
            process.kill()
        pytest.fail(f"The run never came to {moment}: {process.communicate()[1]}")


@pytest.fixture(scope="module")
def unbroken(module_turbid):
    return module_turbid(PULSE, settings=UPWIND)


@pytest.mark.parametrize("scheme", [UPWIND, DISCONTINUOUS], ids=["upwind", "discontinuous"])
def test_kills_at_several_moments(turbid, scheme):
    moments = ["checkpoint/.partial.model1.source1.state",  # within a checkpoint
               "checkpoint/model1.source1.snapshot2",       # between a snapshot and a checkpoint
               "checkpoint/model1.source1.record",          # between the models
               "checkpoint/model2.source1.snapshot1",
               "checkpoint/.partial.model2.source1.state"]
    for number, moment in enumerate(moments):
        options = ["--resume"] if number else []
        assert break_run(turbid, "out", moment, signal.SIGKILL, *options,
                         settings={**scheme, **OFTEN}) == -signal.SIGKILL
    resumed = turbid(PULSE, "--resume", output="out", settings=scheme)
    assert "Resuming at" in resumed.stdout
    reference = turbid(PULSE, settings=scheme)
    assert_same_results(resumed, reference, 1e-12)
    for table in ("comparison", "convergence"):
        assert resumed.column(table, "t") == reference.column(table, "t")


@pytest.fixture(scope="module")
def stopped(module_turbid):
    assert break_run(module_turbid, "stopped", "checkpoint/model1.source1.snapshot1",
                     signal.SIGTERM, settings={**UPWIND, **OFTEN}) == 1
    return module_turbid.directory / "stopped"


def test_resuming_on_other_ranks(turbid, stopped, unbroken):
    shutil.copytree(stopped, turbid.directory / "out")
    resumed = turbid(PULSE, "--resume", output="out", settings=UPWIND, ranks=3)
    assert "Resuming at" in resumed.stdout
    # The diffusion model's iterations depend on the ranks, within its tolerance.
    assert_same_results(resumed, unbroken, 1e-9)
    assert resumed.column("probes", "fluence", model="transport") == pytest.approx(
        unbroken.column("probes", "fluence", model="transport"), rel=1e-12, abs=0)


def test_sigint_saves_a_checkpoint_that_was_not_due(turbid):
    assert break_run(turbid, "out", "checkpoint/model1.source1.snapshot1", signal.SIGINT,
                     settings=ENDLESS) == 1
    assert (turbid.directory / "out/checkpoint/model1.source1.state").exists()
    assert "--resume" in (turbid.directory / "out/log.txt").read_text()


def test_a_closed_terminal_saves_a_checkpoint_and_the_results_so_far(tmp_path, program):
    def take_terminal():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)
        fcntl.ioctl(0, termios.TIOCSCTTY, 0)

    (tmp_path / "pulse.prm").write_text(PULSE)
    window, terminal = os.openpty()
    command = [program, "pulse.prm", *(f"--set={key}={value}" for key, value in ENDLESS.items())]
    with subprocess.Popen(command, cwd=tmp_path, stdin=terminal, stdout=terminal, stderr=terminal,
                          start_new_session=True, preexec_fn=take_terminal) as process:
        try:
            os.close(terminal)
            shown = b""
            while b"so far" not in shown:
                shown += os.read(window, 4096)
            os.close(window)
            assert process.wait(TIME_LIMIT) == 1
        finally:
            process.kill()
    for name in ("checkpoint/model1.source1.state", "probes.csv", "solution.h5"):
        assert (tmp_path / "output" / name).exists()
    assert "--resume" in (tmp_path / "output/log.txt").read_text()


def test_under_nohup_a_hang_up_changes_nothing(turbid):
    assert break_run(turbid, "out", "checkpoint/model1.source1.snapshot1", signal.SIGHUP,
                     settings={**UPWIND, **OFTEN},
                     preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)) == 0


@pytest.mark.parametrize("part", ["state", "snapshot1"])
def test_a_damaged_checkpoint_is_refused(turbid, stopped, part):
    shutil.copytree(stopped, turbid.directory / "out")
    file = turbid.directory / f"out/checkpoint/model1.source1.{part}"
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)
    assert "damaged" in turbid(PULSE, "--resume", output="out", settings=UPWIND, status=2).stderr


def test_another_problem_or_none_is_refused(turbid, stopped):
    shutil.copytree(stopped, turbid.directory / "out")
    other = {**UPWIND, "Medium/Absorption": 0.06}
    run = turbid(PULSE, "--resume", output="out", settings=other, status=2)
    assert "another problem" in run.stderr
    assert (run.output / "parameters.prm").read_text() == (stopped / "parameters.prm").read_text()
    run = turbid(PULSE, "--resume", settings=UPWIND, status=2)
    assert "no checkpoint" in run.stderr and not run.output.exists()


def test_resuming_a_finished_run_changes_nothing(module_turbid, unbroken):
    def content():
        return {path: path.read_bytes() for path in unbroken.output.rglob("*") if path.is_file()}

    before = content()
    run = module_turbid(PULSE, "--resume", output=unbroken.output, settings=UPWIND)
    assert "finished already" in run.stdout and content() == before
