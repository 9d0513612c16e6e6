"""A pulse arrives with its exact energy in every model, or is refused."""
import math

import pytest

from tissue import UPWIND

BOX = """
set Problem = transient
set Models = transport, diffusion
subsection Domain
  set Size = 4, 4
  set Cells = 8, 8
end
subsection Medium
  set Absorption = 0.1
  set Scattering = 1
end
subsection Source laser
  set Position = 2, 0
  set Direction = 0, 1
  set Power = 3
end
subsection Time
  set End = 40
end
"""


@pytest.mark.parametrize("scheme", [{}, UPWIND], ids=["default", "upwind"])
@pytest.mark.parametrize("profile, energy", [
    ("flash", 1),
    ("(t > 17.3) * (t < 17.3 + 1e-6) * 1e6", 1),
    ("exp(-((t - 11.7) / 1e-3)^2) / 1e-3", math.sqrt(math.pi)),
    ("exp(-((t - 5) / 2)^2) + (t > 23.1) * (t < 23.10001) * 1e5", 1 + 3.544186),
    ("0", 0),
])
def test_the_energy_is_exact(turbid, scheme, profile, energy):
    run = turbid(BOX, settings=scheme | {"Source laser/Time profile": profile})
    for model in ("transport", "diffusion"):
        injected = run.value("balance", "injected", model=model, t=40)
        assert injected == pytest.approx(3 * energy, rel=1e-6)


def test_a_profile_that_cannot_be_followed_is_refused(turbid):
    run = turbid(BOX, settings={"Source laser/Time profile": "sin(1e9 * t)^2"}, status=2)
    assert "Source laser/Time profile" in run.stderr
