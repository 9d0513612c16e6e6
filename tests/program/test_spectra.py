"""Wavelengths, chromophores and the user's spectra, against Beer's law."""
import math

import h5py
import numpy as np
import pytest
from scipy import sparse

SLAB = """
set Wavelengths = 800, 930
subsection Domain
  set Size  = 4, 10
  set Cells = 1, 4
end
subsection Boundary
  set Mirror faces = x-, x+
end
subsection Source lamp
  set Type = plane beam
  set Face = y-
end
subsection Detector back
  set Face = y+
end
"""
DEEP = """
subsection Region deep
  set Shape        = box
  set Lower corner = 0, 5
  set Upper corner = 4, 10
end
"""


def absorption(run, wavelength):
    return -math.log(run.value("detectors", "power", wavelength=wavelength)) / 10


@pytest.mark.parametrize("key, amount, wavelength, published", [
    ("Oxyhemoglobin", 100, 800, math.log(10) * 816e-5),
    ("Deoxyhemoglobin", 100, 800, math.log(10) * 761.72e-5),
    ("Water", 1, 970, 0.0453), ("Lipid", 1, 930, 0.0131), ("Melanin", 0.01, 500, 0.519)])
def test_chromophores_absorb_as_published(turbid, key, amount, wavelength, published):
    run = turbid(SLAB, settings={f"Medium/{key}": amount, "Wavelengths": wavelength,
                                 "Medium/Absorption": 0.002})
    assert absorption(run, wavelength) - 0.002 == pytest.approx(published, rel=4e-3)


def test_a_region_inherits_key_by_key(turbid):
    run = turbid(SLAB + DEEP, settings={
        "Medium/Oxyhemoglobin": 100, "Medium/Reduced scattering": "2 * (wavelength/800)^-1",
        "Medium/Anisotropy": 0.5, "Region deep/Absorption": 0.1, "Region deep/Anisotropy": 0.9})
    assert run.array("medium/absorption")[[0, 3], 0] == pytest.approx([0.01879, 0.11879], rel=1e-3)
    assert run.array("medium/scattering")[[0, 3], 0] == pytest.approx([4, 20])
    assert run.array("bands/930nm/medium/reduced_scattering") == pytest.approx(1600 / 930)


@pytest.mark.parametrize("table", ["nm,mua,\n1000,0.5,\n700,0.2,\n",
                                   "note,ink,Wavelength (nm)\na,0.5,1000\nb,0.2,700\n"])
def test_formulas_read_a_table_between_its_rows(turbid, table):
    (turbid.directory / "ink.csv").write_text(table)
    run = turbid(SLAB, settings={"Spectrum ink/File": "ink.csv", "Medium/Absorption": "c * ink",
                                 "Medium/Function constants": "c = 800 / wavelength"})
    assert absorption(run, 800) == pytest.approx(0.3)
    assert absorption(run, 930) == pytest.approx(0.43 * 800 / 930)


def test_sources_may_depend_on_the_wavelength(turbid):
    run = turbid(SLAB, settings={"Medium/Absorption": 1,
                                 "Volume source/Function expression": "wavelength"})
    first, second = run.column("balance", "injected", source="fields")
    assert second / first == pytest.approx(930 / 800)


def test_equal_coefficients_share_their_solves(turbid):
    run = turbid(SLAB, settings={"Wavelengths": "700, 900, 750",
                                 "Medium/Absorption": "if(wavelength < 800, 0.1, 0.2)"})
    assert run.stdout.count("Solving transport") == 2
    assert [absorption(run, nm) for nm in (700, 900, 750)] == pytest.approx([0.1, 0.2, 0.1])
    with h5py.File(run.output / "solution.h5") as file:
        assert list(file["bands"]) == ["700nm", "900nm", "750nm"]
        assert file["bands/750nm/models"] == file["models"] != file["bands/900nm/models"]


@pytest.mark.parametrize("settings, words", [
    ({"Medium/Oxyhemoglobin": 1, "Wavelengths": "800, 1064"}, "250 to 1000 nm"),
    ({"Medium/Water": 0.5, "Wavelengths": ""}, "Set Wavelengths"),
    ({"Medium/Absorption": "1 / wavelength", "Wavelengths": ""}, "Set Wavelengths"),
    ({"Medium/Absorption": "ink", "Spectrum ink/File": "ink.csv"}, "700 to 900 nm"),
    ({"Medium/Absorption": "0.9 - wavelength / 1000"}, "out of range"),
    ({"Medium/Absorption": "0.9 - wavelength / 1000 + 0 * x + y / 1e6"}, "Medium/Absorption"),
    ({"Medium/Water": 70}, "out of range"), ({"Medium/Water": "y"}, "Medium/Water"),
    ({"Wavelengths": 0.8}, "Wavelengths"),
    ({"Medium/Scattering": 1, "Medium/Reduced scattering": 1}, "Remove one"),
    ({"Medium/Anisotropy": 1, "Medium/Reduced scattering": 1}, "straight ahead"),
    ({"Medium/Dye absorption": 1}, "Quantum yield")])
def test_bad_input_is_refused_before_anything_is_written(turbid, settings, words):
    (turbid.directory / "ink.csv").write_text("wavelength,mua\n700,0.5\n900,0.2\n")
    run = turbid(SLAB, settings=settings, status=2)
    assert words in run.stderr
    assert not run.output.exists()


TURBID_SLAB = {"Medium/Scattering": 1, "Medium/Oxyhemoglobin": 100, "Domain/Cells": "2, 16",
               "Models": "transport, diffusion"}


@pytest.mark.parametrize("ranks", [1, 2])
def test_each_wavelength_equals_a_run_of_its_own(turbid, ranks):
    both = turbid(SLAB, settings=TURBID_SLAB, ranks=ranks)
    alone = turbid(SLAB, settings={**TURBID_SLAB, "Wavelengths": 930}, ranks=ranks)
    for table in ("detectors", "balance", "comparison"):
        assert both.table(table, wavelength=930) == alone.table(table)
    for path in ("models/diffusion/lamp/relative_difference", "medium/absorption"):
        assert np.array_equal(both.array(f"bands/930nm/{path}"), alone.array(path))
    assert (both.output / "solution/930nm.diffusion.lamp.vtu").is_file()


def test_refinement_covers_every_wavelength(turbid):
    run = turbid(SLAB, "--refine", "2", settings={"Medium/Absorption": "wavelength / 1e4"})
    for nm in (800, 930):
        assert run.column("refinement", "value", wavelength=nm, kind="detector") == pytest.approx(
            [math.exp(-nm / 1e3)] * 2)


@pytest.mark.parametrize("ranks", [1, 2])
def test_the_matrix_predicts_a_change_of_absorption(turbid, ranks):
    settings = {**TURBID_SLAB, "Transport/Tolerance": 1e-10}
    run = turbid(SLAB + DEEP, settings={**settings, "Output/Sensitivities": "true"}, ranks=ranks)
    darker = turbid(SLAB + DEEP, settings={**settings, "Region deep/Absorption": 1e-5})
    with h5py.File(run.output / "sensitivity.h5") as file:
        assert list(file["channels/wavelength"]) == [800, 930]
        change = np.zeros(file["cells"][...])
        change[8:] = 1e-5
        for model, group in file["models"].items():
            matrix = sparse.csr_array(tuple(group["absorption"][part][...] for part in
                                            ("data", "indices", "indptr")), shape=(2, change.size))
            dimming = np.log(group["reading"][...]
                             / darker.column("detectors", "power", model=model))
            assert matrix @ change.ravel() == pytest.approx(dimming, rel=2e-3)
