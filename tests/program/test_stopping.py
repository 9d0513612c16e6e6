"""A signal is heard in every phase of a run, on any number of ranks."""
import signal
import time

import pytest

from scene import scene

# Far above the second that it should take, and far below the time that the rays need.
PATIENCE = 20

# The line's light is trapped in glass that does not scatter, so its rays take minutes.
SLOW_RAYS = scene(
    [20, 12, 10], [20, 12, 10], {"Absorption": 1e-4, "Scattering": 0, "Refractive index": 1.5},
    {"quick": {"Position": [10, 6, 0], "Direction": [0, 0, 1]},
     "slow": {"Type": "line", "Position": [2, 6, 5], "End": [18, 6, 5]}},
    Models="transport", Boundary={"Outside refractive index": 1},
    Detector_back={"Face": "z+"}, Output={"Check resolution": False})


def stop(process, signal_number):
    try:
        process.send_signal(signal_number)
        return process.communicate(timeout=PATIENCE)[1]
    finally:
        process.kill()


def read_until(process, words):
    assert any(words in line for line in process.stdout), process.communicate()[1]


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_signal_among_the_rays_keeps_the_finished_source(turbid, ranks):
    for options in [], ["--resume"]:
        with turbid.start(SLOW_RAYS, *options, output="out", ranks=ranks) as process:
            # Ranks that work alone announce a source only when it is solved.
            read_until(process, "Model transport")
            time.sleep(3)
            # mpirun passes on only this signal without killing its ranks.
            errors = stop(process, signal.SIGUSR1)
        assert process.returncode == 1
        assert "Stopped by a signal. The same command with --resume" in errors
        assert "Error" not in errors
        assert "quick" in (turbid.directory / "out/detectors.csv").read_text()
        assert not list(turbid.directory.rglob(".partial*"))
    assert "The checkpoint holds transport for source quick" in (
        turbid.directory / "out/log.txt").read_text()


def test_a_signal_in_the_set_up_leaves_nothing(turbid):
    ball = scene([60, 60, 60], [240, 240, 240], {"Absorption": 0.01, "Scattering": 1},
                 {"lamp": {"Type": "point", "Position": [30, 30, 30]}}, Models="diffusion",
                 Region_ball={"Shape": "sphere", "Center": [30, 30, 30], "Radius": 25,
                              "Scattering": 2})
    with turbid.start(ball, output="out") as process:
        read_until(process, "Turbid")
        errors = stop(process, signal.SIGTERM)
    assert process.returncode == 1
    assert "before anything was written" in errors
    assert not (turbid.directory / "out").exists()
