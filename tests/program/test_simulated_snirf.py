"""simulated.snirf, against the tables, the format's rules and MNE."""
import h5py
import numpy as np
import pytest

DISC = """
set Models = diffusion
set Wavelengths = 760, 850
subsection Domain
  set Size = 44, 44
  set Cells = 8, 8
  set Shape = disc
  set Center = 22, 22
  set Radius = 20
end
subsection Medium
  set Absorption = 10 / wavelength
  set Scattering = 1
end
subsection Output
  set Write VTU = false
  set Write SNIRF = true
end
"""
OPTODES = {"a": (2, 22), "b": (22, 2), "p": (6, 10), "q": (38, 10), "r": (6, 34)}
DYE = {"Medium/Dye absorption": 0.002, "Medium/Quantum yield": 0.3, "Medium/Lifetime": 100,
       "Emission wavelengths": "800, 900"}


@pytest.fixture
def simulate(turbid):
    (turbid.directory / "cap.csv").write_text("name,type,x,y\n" + "".join(
        f"{name},{'source' if name < 'p' else 'detector'},{x},{y}\n"
        for name, (x, y) in OPTODES.items()))
    (turbid.directory / "pairs.csv").write_text("source,detector\na,p\na,r\nb,p\nb,q\n")
    montage = {"Montage/File": "cap.csv", "Montage/Channels": "pairs.csv"}
    return lambda settings, **launch: turbid(DISC, settings=montage | settings, **launch)


def read(path):
    """The probe, and each channel's fields with its value. It checks the ranks and the types."""
    with h5py.File(path) as file:
        assert file["formatVersion"].asstr()[()] == "1.0"
        assert all(tag.shape == () for tag in file["nirs/metaDataTags"].values())
        probe = {name: (x.asstr() if "Labels" in name else x)[()]
                 for name, x in file["nirs/probe"].items()}
        series = file["nirs/data1/dataTimeSeries"][()]
        assert len(file["nirs/data1"]) == series.shape[1] + 2
        channels = []
        for k, value in enumerate(series[0]):
            fields = dict(file[f"nirs/data1/measurementList{k + 1}"])
            unit = fields.pop("dataUnit").asstr()[()]
            assert all(x.shape == () and x.dtype == np.int32 for x in fields.values())
            channels.append({name: x[()] for name, x in fields.items()}
                            | {"value": value, "unit": unit})
    return probe, channels


def test_mne_opens_a_steady_file_of_each_model(simulate):
    import mne
    run = simulate({"Models": "diffusion, transport"}, ranks=2)
    for model, name in [("diffusion", "simulated"), ("transport", "simulated.transport")]:
        raw = mne.io.read_raw_snirf(run.output / f"{name}.snirf", verbose="error")
        assert len(raw.ch_names) == 8
        for channel, values in zip(raw.info["chs"], raw.get_data()):
            source, detector = "ab"[int(channel["ch_name"][1]) - 1], "pqr"[
                int(channel["ch_name"][4]) - 1]
            assert 1000 * channel["loc"][3:9] == pytest.approx(
                [*OPTODES[source], 0, *OPTODES[detector], 0], abs=1e-4)
            assert values == pytest.approx(3 * [run.value(
                "detectors", "power", model=model, source=source, detector=detector,
                wavelength=channel["loc"][9])], rel=1e-6)


@pytest.mark.parametrize("settings, types", [
    ({}, {1, 51}),
    ({"Problem": "frequency", "Frequency in MHz": 140}, {101, 102, 151, 152}),
    ({"Problem": "transient", "Time/End": 300, "Output/Sampling interval": 100}, {201, 251}),
    ({"Output/Time of flight": True}, {301, 351})])
def test_each_kind_of_channel_has_the_value_of_its_row(simulate, settings, types):
    run = simulate(DYE | settings)
    probe, channels = read(run.output / "simulated.snirf")
    assert {channel["dataType"] for channel in channels} == types
    assert list(probe["wavelengthsEmission"]) == [800, 900]
    assert list(probe.get("frequencies", [140e6])) == [140e6]
    assert probe.get("timeDelayWidths", 1e-10) * 1e12 == pytest.approx(100)
    rows = run.table("detectors")
    assert len(channels) == len(rows) * {1: 1, 101: 2, 201: 1, 301: 3}[min(types)]
    for channel in channels:
        index, is_emitted = channel["dataTypeIndex"] - 1, channel["dataType"] % 100 > 50
        where = {"source": probe["sourceLabels"][channel["sourceIndex"] - 1],
                 "detector": probe["detectorLabels"][channel["detectorIndex"] - 1],
                 "wavelength": probe["wavelengths"][channel["wavelengthIndex"] - 1],
                 "light": "emission" if is_emitted else "excitation"}
        if "timeDelays" in probe:
            where["t"] = round(1e12 * probe["timeDelays"][index])
        column, factor = {"W/mm": ("power", 1), "rad": ("phase_lag", 180 / np.pi),
                          "s": ("mean_time", 1e12), "s^2": ("time_variance", 1e24)}[channel["unit"]]
        assert (column == "phase_lag") == (channel["dataType"] % 10 == 2)
        if "momentOrders" in probe:
            assert column == ["power", "mean_time", "time_variance"][
                int(probe["momentOrders"][index])]
        assert factor * channel["value"] == pytest.approx(run.value("detectors", column, **where),
                                                          rel=1e-6, abs=0)


def test_the_file_is_the_montage_of_an_equal_run(turbid, simulate):
    first = simulate({"Problem": "frequency", "Frequency in MHz": 140})
    again = turbid(DISC, settings={"Problem": "frequency", "Wavelengths": "",
                                   "Montage/File": first.output / "simulated.snirf"})
    for column in ("wavelength", "power", "phase_lag"):
        assert again.column("detectors", column) == pytest.approx(first.column("detectors", column))


@pytest.mark.parametrize("settings, cause", [
    ({"Wavelengths": "", "Medium/Absorption": 0.01}, "Set Wavelengths"),
    (DYE | {"Emission wavelengths": ""}, "Set Emission wavelengths"),
    ({"Volume source/Function expression": 1}, "source fields has no one place"),
    ({"Problem": "transient", "Time/End": 300, "Output/Sampling interval": 0.01}, "the limit is")])
def test_what_the_format_cannot_hold_is_refused_before_the_run(simulate, settings, cause):
    run = simulate(settings, status=2)
    assert cause in run.stderr and not run.output.exists()
