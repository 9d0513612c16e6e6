"""Small problems without symmetry."""
import turbid


def plate(**changes):
    """Underscores in the names of the changes stand for spaces."""
    parameters = {
        "Dimension": 2,
        "Domain": {"Size": (12, 8), "Cells": [12, 4]},
        "Medium": {"Absorption": 0.02, "Scattering": 0.8},
        "Source left": {"Position": [3.5, 0], "Direction": [0, 1]},
        "Source right": {"Position": [9.5, 0], "Direction": [0, 1], "Power": 2},
        "Detector top": {"Position": [5, 8], "Radius": 1},
        "Detector side": {"Face": "x+"},
        "Output": {"Check resolution": False}}
    for name, value in changes.items():
        name = name.replace("_", " ")
        parameters[name] = parameters.get(name, {}) | value if isinstance(value, dict) else value
    return {name: value for name, value in parameters.items() if value is not None}


def long_pulse():
    """It would take minutes."""
    return plate(Problem="transient", Transport={"Scheme": "upwind"}, Source_right=None,
                 Source_left={"Time profile": "t < 10"}, Time={"End": 1e6, "Step": 0.02})


def run(parameters, overrides=None, **options):
    return turbid.run(parameters, overrides, **{"quiet": True, "threads": 1, **options})
