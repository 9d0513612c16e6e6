"""Every combination of features gives the same readings from every entrance, or is refused by name.

The combinations that are solved hold each pair of choices that any can. TURBID_COMBINATIONS adds so
many random ones, and TURBID_SEED gives another covering, with other coefficients.
"""
import itertools
import math
import os
import random
import sys
from collections import namedtuple

import numpy as np
import pytest

import entrances
from conftest import PROGRAM, TIME_LIMIT, Run, launcher
from entrances import LIBRARY, PYTHON, named_rows, outcome_of, rows_in, through

SEED = int(os.environ.get("TURBID_SEED", 1))
N_FURTHER = int(os.environ.get("TURBID_COMBINATIONS", 0))

CHOICES = {
    "regime": ("stationary", "frequency", "transient"),
    "model": ("transport", "diffusion", "upwind", "plugin"),
    "body": ("box", "curved", "scan", "formula"),
    "cells": ("given", "lines", "maximum", "accuracy"),
    "windows": (False, True),
    "dye": (False, True),
    "postprocessor": (False, True),
    "fit": (False, True),
    "ranks": (1, 2),
    # Two ranks share the slabs of one source, but solve two sources apart.
    "sources": (1, 2),
}
Case = namedtuple("Case", [*CHOICES, "dimension"], defaults=[2])

#: All that may be refused: the key that the message names, and the choices that bring it about.
REFUSALS = [
    ("Problem", {"model": "upwind", "regime": "frequency"}),
    ("Problem", {"model": "upwind", "regime": "transient", "fit": True}),
    ("Domain", {"model": "upwind", "body": "curved"}),
    ("Domain", {"model": "upwind", "body": "scan"}),
    ("Domain", {"model": "upwind", "body": "formula"}),
    ("Transport/Scheme", {"model": "upwind", "cells": "accuracy"}),
    ("Transport/Scheme", {"model": "upwind", "dye": True}),
    ("Models", {"model": "plugin", "dye": True}),
]
#: Besides, turbid.Solver refuses every fit with this key.
NO_FIT = "Inverse"

FLOOR = 1e-4
ACCURACY = 0.2
TOLERANCE = 1e-10
#: Entrances on the same ranks do the same arithmetic, but for the order of sums and the tables' way
#: through an amplitude and a lag.
ROUNDING = 1e-11
#: Other slabs give other iterates. Readings are up to 1000 times dimmer than the light that the
#: residual is relative to.
ITERATION = 1e3 * TOLERANCE


def refusals_of(case):
    return [(key, choices) for key, choices in REFUSALS
            if all(getattr(case, name) == value for name, value in choices.items())]


def pairs_in(case):
    return set(itertools.combinations(zip(CHOICES, case), 2))


def is_slow(case):
    """These are left to TURBID_COMBINATIONS. No pair of choices needs them."""
    return case.regime == "transient" and case.cells == "accuracy" and (
        case.fit or case.dye or case.sources > 1 or case.body == "formula" or not case.windows)


def covering():
    """Greedy. A refusal hides all its other choices, so it counts for no pair."""
    chance = random.Random(SEED)
    every = [Case(*choices) for choices in itertools.product(*CHOICES.values())]
    solved = [case for case in every if not refusals_of(case)]
    missing = set().union(*map(pairs_in, solved))
    cases = []
    while missing:
        (first, a), (second, b) = min(missing, key=str)
        fitting = [case for case in solved if not is_slow(case)
                   and (getattr(case, first), getattr(case, second)) == (a, b)]
        cases.append(max(chance.sample(fitting, min(len(fitting), 400)),
                         key=lambda case: len(pairs_in(case) & missing)))
        missing -= pairs_in(cases[-1])
    for model in CHOICES["model"]:
        # Searches and fits take too long in 3D.
        quick = [case for case in solved if case.model == model and case.cells != "accuracy"
                 and not case.fit and (case.regime, model) != ("transient", "transport")]
        cases.append(chance.choice(quick)._replace(dimension=3))
    for refusal in REFUSALS:
        cases.append(chance.choice([case for case in every if refusals_of(case) == [refusal]]))
    return list(dict.fromkeys(cases + chance.sample(every, min(N_FURTHER, len(every)))))


def name_of(case):
    flags = [name for name in ("windows", "dye", "postprocessor", "fit") if getattr(case, name)]
    return "-".join([*case[:4], *flags, f"{case.ranks}ranks", f"{case.sources}sources",
                     f"{case.dimension}d"])


LENGTH, WIDTH, DEPTH = 56, 3, 6


def scene(case):
    """The keys of a bar that is 50 diffusion lengths long, and is lit near one end."""
    chance = random.Random(f"{SEED} {name_of(case)}")

    def about(value):
        return round(value * chance.uniform(0.85, 1.15), 4)

    def point(x, last, middle=WIDTH / 2):
        return f"{x}, {last}" if case.dimension == 2 else f"{x}, {middle}, {last}"

    size, up = point(LENGTH, DEPTH, WIDTH), "xyz"[case.dimension - 1]
    section = "Diffusion" if case.model in ("diffusion", "plugin") else "Transport"
    probes = [point(7.3, 3.4), point(10.2, 2.1)]
    # One below the floor. A pulse's window would reach out to it, and a search would resolve it.
    if case.regime != "transient" and case.cells != "accuracy":
        probes.append(point(52.5, 1.5))
    keys = {
        "Dimension": case.dimension, "Problem": case.regime,
        "Models": {"upwind": "transport", "plugin": "borrowed"}.get(case.model, case.model),
        "Medium/Absorption": about(0.2), "Medium/Scattering": about(3),
        "Medium/Anisotropy": about(0.4), "Medium/Refractive index": about(1.35),
        "Region lump/Absorption": about(0.1), "Region lump/Scattering": about(2),
        "Source laser/Position": point(about(5), DEPTH), "Source laser/Radius": 0.8,
        "Source laser/Direction": point(0, -1, 0),
        "Output/Probes": "; ".join(probes),
        "Output/Floor": FLOOR if case.windows else 0,
        "Output/Check resolution": "false", "Output/Write VTU": "false",
        f"{section}/Tolerance": TOLERANCE,
    }
    for name, position in (("top", point(9, DEPTH)), ("bottom", point(6, 0))):
        keys |= {f"Detector {name}/Position": position, f"Detector {name}/Radius": 1.2,
                 f"Detector {name}/On surface": "true"}
    if case.sources == 2:
        keys |= {"Source bulb/Type": "point", "Source bulb/Position": point(about(3.4), 2.6)}

    if case.regime == "frequency":
        keys["Frequency in MHz"] = about(800)
    if case.regime == "transient":
        keys |= {"Time/End": 120, "Output/Sampling interval": 6}
        if case.model != "upwind" and (case.cells == "accuracy" or case.fit or case.dye):
            keys["Time/Step"] = 6
        for source in ("laser", "bulb")[:case.sources]:
            keys[f"Source {source}/Time profile"] = "exp(-((t - 30)/12)^2)"

    if section == "Transport":
        keys["Transport/Azimuthal divisions"] = 8 if case.dimension == 2 else 4
        if case.dimension == 3:
            keys["Transport/Polar divisions"] = 2
    if case.model == "upwind":
        keys["Transport/Scheme"] = "upwind"
    else:
        keys["Boundary/Outside refractive index"] = 1
    if case.model == "plugin":
        keys["Additional shared libraries"] = PROGRAM.parent / "tests" / "libmock_plugins.so"

    if case.body == "scan":
        keys |= {"Domain/Label volume": f"labels{case.dimension}.raw", "Domain/Raw voxels": size,
                 "Domain/Raw spacing": point(1, 1, 1), "Region rest/Label": 1,
                 "Region lump/Label": 2, "Domain/Subdivisions": 1}
    else:
        keys |= {"Domain/Size": size, "Domain/Cells": size}
    if case.body == "box":
        keys |= {"Region lump/Shape": "box", "Region lump/Lower corner": point(6, 1, 0),
                 "Region lump/Upper corner": point(9, 3, WIDTH)}
    if case.body == "curved":
        keys |= {"Domain/Shape": "sphere", "Domain/Center": point(18, -294.2),
                 "Domain/Radius": 300, "Region lump/Shape": "sphere",
                 "Region lump/Center": point(about(7.5), 2.2), "Region lump/Radius": 1.3}
    if case.body == "formula":
        keys |= {"Domain/Shape": "formula", "Domain/Inside": f"{up} < 5.4 + 0.4*sin(x/3)",
                 "Medium/Scattering": f"{about(3)} + 0.05*{up}", "Region lump/Shape": "formula",
                 "Region lump/Inside": f"(x - 7.5)^2 + 2*({up} - 2.2)^2 < 3"}

    if case.cells == "lines":
        lines = {"x": [LENGTH * (i / 44) ** 1.2 for i in range(45)], "y": [0, 1.2, WIDTH]}
        lines[up] = [0, 1, 2.2, 3.3, 4.2, 5, 5.6, DEPTH]
        for axis, values in lines.items():
            keys[f"{section}/Lines along {axis}"] = ", ".join(f"{value:g}" for value in values)
    if case.cells == "maximum":
        # A fit grades its cells for its start, and the data have those for the truth.
        keys[f"{section}/Maximum cells"] = 300 if case.dimension == 2 and not case.fit else 800
    if case.cells == "accuracy":
        keys["Accuracy"] = ACCURACY
    elif case.regime == "transient" and case.model != "upwind":
        keys[f"{section}/Step division"] = 1

    if case.dye:
        keys |= {"Region lump/Dye absorption": about(0.05), "Region lump/Quantum yield": about(0.3),
                 "Region lump/Lifetime": about(20)}
    if case.postprocessor:
        keys["Output/Postprocessors"] = "spread"
    return keys


def write_labels(directory):
    x, last = np.meshgrid(np.arange(LENGTH) + 0.5, np.arange(DEPTH) + 0.5)
    labels = (last < 5.5 + np.sin(x / 3)).astype(np.uint8)
    labels[np.hypot(x - 7.5, last - 2.2) < 1.5] = 2
    labels.tofile(directory / "labels2.raw")
    labels[:, np.newaxis].repeat(WIDTH, axis=1).tofile(directory / "labels3.raw")


def text_of(keys):
    sections = {}
    for path, value in keys.items():
        section, _, key = path.rpartition("/")
        sections.setdefault(section, []).append(f"set {key} = {value}\n")
    return "".join(sections.pop("")) + "".join(
        f"subsection {name}\n  {'  '.join(lines)}end\n" for name, lines in sections.items())


def true_absorption(case):
    return 0.9 * scene(case)["Medium/Absorption"]


def has_windows(case):
    """The upwind scheme and plugins solve the whole body, whatever the floor."""
    return case.windows and case.model in ("transport", "diffusion")


def steps_whole_body(case):
    """Solver::start takes no window, since a host may change the radiance anywhere."""
    return has_windows(case) and case.regime == "transient"


def variants(case):
    """By name, the keys of the case itself and of the runs that it is compared with."""
    plain, whole = scene(case), {"Output/Floor": 0}
    if refusals_of(case):
        # Data need a model that solves the scene.
        truth = scene(case._replace(model="diffusion", cells="given"))
    else:
        truth = plain | {"Medium/Absorption": true_absorption(case)}
    keys = dict(plain)
    found = {}
    if case.fit:
        keys |= {"Inverse/Data": f"{name_of(case)}.truth.prm.output/detectors.csv",
                 "Inverse/Unknowns": "Medium/Absorption"}
        found |= {"truth": truth | whole, "forward": plain}
    if case.windows:
        found["whole"] = keys | whole
    if case.fit and steps_whole_body(case):
        found["whole_forward"] = plain | whole
    if case.ranks > 1:
        found["alone"] = keys
    return found | {"case": keys}


class Bench:
    """Has solved the cases through the package and the library."""

    def __init__(self, turbid, cases):
        self.turbid, self.directory = turbid, turbid.directory
        write_labels(self.directory)
        references = []
        for case in cases:
            for variant, keys in variants(case).items():
                (self.directory / self.file(case, variant)).write_text(text_of(keys))
                if variant == "truth" or not (variant in ("case", "forward") or refusals_of(case)):
                    references.append(self.file(case, variant))

        script = [sys.executable, "-B", entrances.__file__, PROGRAM.parent / "python"]
        self.outcomes = self.through([*script, "references"], PYTHON[:1], references)
        for ranks in CHOICES["ranks"]:
            files = [self.file(case) for case in cases if case.ranks == ranks]
            starts = [self.file(case, "forward") for case in cases
                      if case.ranks == ranks and case.fit]
            self.outcomes |= self.through(
                [*launcher(ranks), *script, "all"], PYTHON, files + starts)
            self.outcomes |= self.through(
                [*launcher(ranks), PROGRAM.parent / "tests" / "library_host"], LIBRARY, files)

    def through(self, command, names, files):
        return through(command, names, files, self.directory, TIME_LIMIT + 10 * N_FURTHER)

    @staticmethod
    def file(case, variant="case"):
        return f"{name_of(case)}.{variant}.prm"

    def program(self, case):
        return self.turbid(self.directory / self.file(case), "--threads", 1, ranks=case.ranks,
                           status=None, output=self.file(case) + ".output")

    def outcome(self, case, entrance, variant="case"):
        return self.outcomes[self.file(case, variant), entrance]

    def reference(self, case, variant):
        outcome = self.outcome(case, "turbid.run", variant)
        assert outcome.end == "solved", variant
        return outcome.values

    def reference_run(self, case, variant):
        self.reference(case, variant)
        return Run(0, "", "", self.directory / f"{self.file(case, variant)}.output")


@pytest.fixture(scope="module")
def bench(module_turbid, request):
    """Only for the cases that are selected."""
    return Bench(module_turbid, [item.callspec.params["case"] for item in request.session.items
                                 if item.module is request.module and "bench" in item.fixturenames])


def differences(title, values, wanted, tolerance):
    """Relative to the largest of a kind, such as all the probes of one light."""
    if values.keys() != wanted.keys() or not wanted:
        yield f"{title} gives {sorted(values)} for {sorted(wanted)}"
        return
    for name in wanted:
        if len(values[name]) != len(wanted[name]):
            yield f"{title} gives {len(values[name])} of {name} for {len(wanted[name])}"
        elif not (off := abs(np.subtract(values[name], wanted[name])).max()
                  / abs(np.array(wanted[name])).max()) <= tolerance:
            yield f"{title}: {name} is off by {off:.2g}, and may be by {tolerance:.2g}"


def differences_from_the_whole_body(run, whole):
    """A window may change a reading by the root of the floor, and a curve by that of its peak."""
    rows, truths = (list(named_rows(rows_in(one))) for one in (run, whole))

    def curve_of(name, row):
        return name, row.get("detector"), row.get("x"), row.get("quantity")

    peaks = {}
    for name, truth, row in truths:
        peaks[curve_of(name, row)] = max(abs(truth), peaks.get(curve_of(name, row), 0))
    for (name, value, row), (_, truth, true_row) in zip(rows, truths, strict=True):
        if below := row.get("below"):
            is_right = value == 0 and abs(truth) < below
        else:
            is_right = abs(value - truth) <= math.sqrt(FLOOR) * peaks[curve_of(name, row)]
        if not is_right:
            yield f"On a window, {row} stands for {true_row}"


def without(values, table):
    return {name: readings for name, readings in values.items() if not name.endswith(table)}


def assert_ends_as_the_rules_say(case, ends):
    """Where only one rule applies, the message is the same too."""
    refusals = refusals_of(case)
    for entrance, end in ends.items():
        allowed = [f"refused {key}" for key, _ in refusals] or ["solved"]
        assert end.partition(": ")[0] in allowed, f"{entrance}: {end}"
    assert len(refusals) > 1 or len(set(ends.values())) == 1, ends


@pytest.mark.parametrize("case", covering(), ids=name_of)
def test_entrances_agree_or_refuse(bench, case):
    run = bench.program(case)
    program = outcome_of(run)
    studies = {name: bench.outcome(case, name) for name in ("turbid.run", "turbid::run")}
    assert_ends_as_the_rules_say(
        case, {"program": program.end} | {name: one.end for name, one in studies.items()})

    # These two make no fit, but can solve at its start. Model::set_up sees only the Problem.
    start = "forward" if case.fit else "case"
    solvers = {"turbid.Solver": bench.outcome(case, "turbid.Solver", start),
               "Model::set_up": bench.outcome(case, "Model::set_up")}
    if case.fit:
        assert bench.outcome(case, "turbid.Solver").end.startswith(f"refused {NO_FIT}: ")
    ends = {name: one.end for name, one in solvers.items()}
    if case.model == "plugin" and case.dye:
        del ends["Model::set_up"]  # That is the plugin's own function.
    ends["turbid.run"] = bench.outcome(case, "turbid.run", start).end
    assert_ends_as_the_rules_say(case._replace(fit=False), ends)
    if refusals_of(case):
        return

    faults = []
    for entrance, outcome in studies.items():
        faults += differences(entrance, outcome.values, program.values, ROUNDING)
    # A study may give each rank a source of its own, while a solver always takes slabs.
    tolerance = ROUNDING if case.ranks == 1 else ITERATION
    forward = bench.reference(case, start)
    faults += differences("turbid.Solver", solvers["turbid.Solver"].values,
                          without(forward, "postprocessors"), tolerance)
    if steps_whole_body(case):
        forward = bench.reference(case, "whole_forward" if case.fit else "whole")
    faults += differences("Model::set_up", solvers["Model::set_up"].values, forward, tolerance)
    if case.ranks > 1:
        faults += differences("One rank", bench.reference(case, "alone"), program.values, ITERATION)

    if has_windows(case):
        faults += differences_from_the_whole_body(run, bench.reference_run(case, "whole"))
        lit = bench.reference_run(case, start) if case.fit else run
        if lit.array(f"models/{case.model}/laser/fluence")[..., 3 * LENGTH // 4:].any():
            faults.append("The window holds the far end of the body")
    elif case.windows:
        faults += differences("No floor", bench.reference(case, "whole"), program.values, tolerance)
    # A plugin takes a fit's rates as absorption, which this one's D includes and its steps do not.
    if case.fit and (case.model, case.regime) != ("plugin", "transient"):
        faults += differences("The fit", program.values, {"fit": [true_absorption(case)]}, 0.05)
    assert not faults, "\n".join([*faults[:12], str(bench.directory / bench.file(case))])
