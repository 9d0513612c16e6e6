"""A small experiment, and files of data for it."""
import csv

import h5py
import numpy as np

RING = [(4, 0), (12, 0), (20, 0), (24, 6), (24, 14), (16, 18), (8, 18), (0, 9)]


def experiment(n_sources=3, cells="24, 18", models="diffusion"):
    text = f"""
set Models = {models}
subsection Domain
  set Size  = 24, 18
  set Cells = {cells}
end
subsection Medium
  set Absorption       = 0.01
  set Scattering       = 2
  set Anisotropy       = 0.5
  set Refractive index = 1.4
end
subsection Output
  set Write VTU = false
end
"""
    for i, (x, y) in enumerate(RING):
        text += f"subsection Detector D{i + 1}\nset Position = {x}, {y}\nset Radius = 1\nend\n"
    for i, (x, y, direction) in enumerate([(8, 0, "0, 1"), (24, 10, "-1, 0"), (12, 18, "0, -1"),
                                           (0, 13, "1, 0"), (16, 0, "0, 1")][:n_sources]):
        text += (f"subsection Source S{i + 1}\nset Position = {x}, {y}\n"
                 f"set Direction = {direction}\nset Radius = 0.5\nend\n")
    return text


def lump(name="lump", center="15, 7"):
    return (f"subsection Region {name}\nset Shape = disc\nset Center = {center}\n"
            "set Radius = 2.5\nend\n")


def write_table(path, rows):
    with open(path, "w", newline="") as file:
        writer = csv.DictWriter(file, rows[0].keys())
        writer.writeheader()
        writer.writerows(rows)
    return path


def write_recording(path, rows, series, seconds, onsets=()):
    """Amplitudes [time, row], for rows of detectors.csv."""
    wavelengths = sorted({row["wavelength"] for row in rows})
    with h5py.File(path, "w") as file:
        file["formatVersion"] = "1.0"
        for tag, value in {"LengthUnit": "mm", "TimeUnit": "s", "FrequencyUnit": "Hz"}.items():
            file[f"nirs/metaDataTags/{tag}"] = value
        file["nirs/probe/wavelengths"] = wavelengths
        file["nirs/probe/sourcePos3D"] = np.arange(15.).reshape(5, 3)
        file["nirs/probe/detectorPos3D"] = np.arange(24.).reshape(8, 3)
        file["nirs/data1/dataTimeSeries"] = series
        file["nirs/data1/time"] = seconds
        for i, row in enumerate(rows, 1):
            for name, value in {"sourceIndex": int(row["source"][1:]), "dataType": 1,
                                "detectorIndex": int(row["detector"][1:]), "dataTypeIndex": 1,
                                "wavelengthIndex": wavelengths.index(row["wavelength"]) + 1
                                }.items():
                file[f"nirs/data1/measurementList{i}/{name}"] = np.int32(value)
        if len(onsets):
            file["nirs/stim1/name"] = "tap"
            file["nirs/stim1/data"] = [[onset, 5., 1.] for onset in onsets]
    return path
