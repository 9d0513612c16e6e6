"""A small problem that every real model can solve, and a way to compare whole runs."""
import h5py
import numpy as np
import pytest

UPWIND = {"Transport/Scheme": "upwind"}
DISCONTINUOUS = {"Transport/Scheme": "linear discontinuous"}


def tissue(dimension=2, problem="stationary", models="transport, diffusion"):
    """The 11 layers divide evenly among no number of ranks but 1."""
    def point(x, last, middle=2.0):
        return f"{x}, {last}" if dimension == 2 else f"{x}, {middle}, {last}"

    transient = problem == "transient"
    return f"""
set Dimension = {dimension}
set Problem = {problem}
set Models = {models}
{"set Frequency in MHz = 500" if problem == "frequency" else ""}
subsection Domain
  set Size = {point(4.5, 5.5, 4)}
  set Cells = {point(9, 11, 5)}
end
subsection Medium
  set Absorption = 0.05
  set Scattering = 2
  set Anisotropy = 0.5
end
subsection Region lump
  set Shape = sphere
  set Center = {point(3, 3)}
  set Radius = 1.2
  set Absorption = 0.2
end
subsection Transport
  set Azimuthal divisions = 8
  {"set Polar divisions = 4" if dimension == 3 else ""}
  set Tolerance = 1e-12
end
subsection Source lamp
  set Type = diffuse
  set Position = {point(2, 0)}
  set Radius = 1
end
subsection Detector back
  set Position = {point(2, 5.5)}
  set Radius = 1
end
subsection Detector side
  set Face = x+
end
subsection Time
  {"set End = 24" if transient else ""}
  {"set Step = 0.4" if transient else ""}
end
subsection Output
  set Probes = {point(2, 2.5)}; {point(3.2, 4.1)}
  {"set Times = 3.1, 12, 24" if transient else ""}
  {"set Sampling interval = 1" if transient else ""}
end
"""


def arrays(run):
    found = {}
    with h5py.File(run.output / "solution.h5") as file:
        def keep(path, item):
            if isinstance(item, h5py.Dataset) and item.dtype.kind in "fci":
                found[path] = item[...]
        file.visititems(keep)
    return found


def assert_same_results(run, reference, tolerance):
    """The same rows in the same order, and the same fields, relative to their largest values."""
    for name in ("probes", "detectors", "source_detector", "balance", "absorption"):
        rows, wanted = run.table(name), reference.table(name)
        assert len(rows) == len(wanted) > 0, name
        for column in wanted[0]:
            values = [row[column] for row in wanted]
            if sizes := [abs(value) for value in values if isinstance(value, float)]:
                values = pytest.approx(values, rel=0, abs=tolerance * max(sizes))
            assert [row[column] for row in rows] == values, (name, column)

    fields, wanted = arrays(run), arrays(reference)
    assert fields.keys() == wanted.keys()
    for path, values in wanted.items():
        # A ratio magnifies rounding where the light is dim; the two fields are compared.
        if not path.endswith("relative_difference"):
            np.testing.assert_allclose(fields[path], values, rtol=0, err_msg=path,
                                       atol=tolerance * np.abs(values).max())
    assert file_names(run) == file_names(reference)


def file_names(run):
    return sorted(str(path.relative_to(run.output)) for path in run.output.rglob("*"))
