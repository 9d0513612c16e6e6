"""Seeded random scenes of several kinds, with near and far readings."""
import math
import random
from dataclasses import dataclass

KINDS = ("layers", "void", "curved", "inclusion", "scan", "formula", "dye", "fibre")
REGIMES = ("stationary", "frequency", "stationary", "transient", "stationary")


@dataclass
class Scene:
    text: str  # a parameter file without Cells or Accuracy
    kind: str
    dimension: int
    regime: str
    accuracy: float
    given_cells: dict  # the settings for a run on coarse cells
    faces: list  # the depths at which layers meet
    labels: bytes  # of a scan, for the file labels.raw
    voxel: float


def subsection(title, **values):
    lines = "".join(f"  set {key.replace('_', ' ')} = {shown(value)}\n"
                    for key, value in values.items())
    return f"subsection {title}\n{lines}end\n"


def shown(value):
    if isinstance(value, (list, tuple)):
        return ("; " if value and isinstance(value[0], list) else ", ").join(map(shown, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


class SceneMaker:
    """Positions are (along, depth). A 3D scene is the half beside a mirror at y = 0."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        self.dimension = 3 if seed % 7 in (2, 5) else 2
        self.kind = KINDS[seed % len(KINDS)]
        self.regime = REGIMES[seed % len(REGIMES)]
        self.is_costly = self.dimension == 3 and self.regime == "transient"
        self.width = self.random.uniform(16, 30) * (
            1 if self.dimension == 2 else 0.4 if self.is_costly else 0.6)
        self.depth = self.width * (1 if self.kind == "curved" else self.random.uniform(0.4, 0.8))
        self.voxel = self.width / (120 if self.dimension == 2 else 24)
        if self.kind == "scan":
            self.depth = self.voxel * round(self.depth / self.voxel)
        self.labels = b""
        self.faces = []
        self.size = self.point(self.width, self.depth, self.width / 2)

    def point(self, along, depth, aside=0.0):
        return [along, depth] if self.dimension == 2 else [along, aside, depth]

    def between(self, low, high):
        return low * (high / low)**self.random.random()

    def optics(self):
        anisotropy = self.random.choice([0, 0.5, 0.8, 0.9])
        return {"Absorption": self.between(0.005, 0.1), "Anisotropy": anisotropy,
                "Scattering": self.between(0.4, 2) / (1 - anisotropy)}

    def layer(self, name, top, bottom, **optics):
        self.faces += [top, bottom]
        return subsection(f"Region {name}", Shape="box", Lower_corner=self.point(0, top),
                          Upper_corner=self.point(self.width, bottom, self.width), **optics)

    def ball(self, name, **optics):
        center = self.point(self.width * self.random.uniform(0.4, 0.6),
                            self.depth * self.random.uniform(0.35, 0.6))
        return subsection(f"Region {name}", Shape="sphere", Center=center,
                          Radius=self.depth * self.random.uniform(0.08, 0.25), **optics)

    def medium(self):
        optics = self.optics()
        if self.kind == "formula":
            depth = "y" if self.dimension == 2 else "z"
            top, thickness = self.random.choice([0, self.between(0.5, 3)]), self.between(0.05, 0.4)
            layer = self.random.choice([f"({depth} > {top:.6g})*({depth} < {top + thickness:.6g})",
                                        f"exp(-(({depth} - {top:.6g})/{thickness:.6g})^2)"])
            self.faces += [float(f"{top:.6g}"), float(f"{top + thickness:.6g}")]
            strength = self.between(0.2, 1.5)
            optics["Absorption"] = f"{optics['Absorption']:.6g} + {strength:.6g}*{layer}"
            optics["Scattering"] = f"{optics['Scattering']:.6g}*(1 + 0.3*sin(x/3))"
        return subsection("Medium", Refractive_index=1.4, **optics)

    def scan(self):
        """A wavy clear band, one to four voxels thick, above other tissue."""
        counts = [round(side / self.voxel) for side in self.size]
        top, swing = counts[-1] * self.random.uniform(0.25, 0.45), counts[-1] * 0.12
        thickness, period = self.random.uniform(1, 4), counts[0] * self.random.uniform(0.6, 2)

        def label(x, y, depth):
            below = depth - top - swing * math.sin(2 * math.pi * (x + y / 2) / period)
            return 1 if below < 0 else 2 if below < thickness else 3
        self.labels = bytes(label(x, y, depth) for depth in range(counts[-1])
                            for y in range(counts[1] if self.dimension == 3 else 1)
                            for x in range(counts[0]))
        return subsection("Domain", Label_volume="labels.raw", Raw_voxels=counts,
                          Raw_spacing=[repr(self.voxel)] * self.dimension)

    def regions(self):
        if self.kind in ("formula", "fibre"):
            return ""
        if self.kind == "scan":
            return (subsection("Region skull", Label=1)
                    + subsection("Region brain", Label=3, **self.optics())
                    + subsection("Region fluid", Label=2, Absorption=0.002, Scattering=0.02))
        if self.kind == "dye":
            return self.ball("dye", Dye_absorption=self.between(0.005, 0.3), Quantum_yield=0.2,
                             Lifetime=self.between(20, 500))
        if self.kind == "layers":
            skin = self.between(0.05, 1)
            index = {"Refractive_index": 1.5} if self.random.random() < 0.4 else {}
            skin_optics = {**self.optics(), "Absorption": self.between(0.05, 1.5), **index}
            return (self.layer("skin", 0, skin, **skin_optics)
                    + self.layer("fat", skin, skin + self.between(1, 3), **self.optics()))
        if self.kind == "void":
            clear = {"Absorption": 0.002, "Scattering": self.random.choice([0, 0.03])}
            top = self.depth * self.random.uniform(0.15, 0.4)
            if self.random.random() < 0.5:
                return self.ball("cyst", **clear)
            return self.layer("fluid", top, top + self.depth * self.between(0.08, 0.4), **clear)
        return self.ball("lump", **{**self.optics(), "Absorption": self.between(0.02, 0.4)})

    def on_surface(self, offset):
        """A position so far along the surface from the source, and the inward direction there."""
        if self.kind != "curved":
            return self.point(0.25 * self.width + offset, 0.0), self.point(0, 1)
        radius, angle = 0.48 * self.width, 0.3 + offset / (0.48 * self.width)
        inward = (-math.sin(angle), math.cos(angle))
        return (self.point(*(self.width / 2 - radius * part for part in inward)),
                self.point(*inward))

    def source(self):
        position, inward = self.on_surface(0)
        pulse = {"Time_profile": "exp(-(t - 30)^2/200)"} if self.regime == "transient" else {}
        if self.kind == "fibre":
            fibre = {"Position": position, "Radius": self.between(0.2, 0.6),
                     "Numerical_aperture": self.random.choice([0.22, 0.39])}
            return (subsection("Source lamp", Direction=inward, **fibre, **pulse)
                    + subsection("Detector same", **fibre))
        kind = self.random.choice(["pencil", "disc", "gaussian beam", "diffuse", "point"])
        keys = {"pencil": {"Direction": inward},
                "disc": {"Direction": inward, "Radius": self.between(0.3, 2)},
                "gaussian beam": {"Type": kind, "Direction": inward,
                                  "Radius": self.between(0.3, 1)},
                "diffuse": {"Type": kind, "Radius": self.between(0.3, 2)},
                "point": {"Type": kind}}[kind]
        if kind == "point":
            position = [x + 1.2 * step for x, step in zip(position, inward)]
        return subsection("Source lamp", Position=position, **keys, **pulse)

    def instruments(self):
        text = ""
        for name, offset in (("near", self.between(2.5, min(5, 0.4 * self.width))),
                             ("far", self.width * self.random.uniform(0.45, 0.65))):
            text += subsection(f"Detector {name}", Position=self.on_surface(offset)[0],
                               Radius=self.between(0.2, 1.5))
        if self.kind != "curved":
            text += subsection("Detector back", Radius=self.between(0.5, 3),
                               Position=self.point(self.width * self.random.uniform(0.3, 0.6),
                                                   self.depth))
        position, inward = self.on_surface(self.between(1.5, 3))
        probes = [[x + self.between(1, min(3, 0.8 * self.depth)) * step
                   for x, step in zip(position, inward)],
                  self.point(self.width * self.random.uniform(0.4, 0.7),
                             self.depth * self.random.uniform(0.4, 0.7), self.width * 0.1)]
        rows = {"Sampling_interval": 50} if self.regime == "transient" else {}
        if self.regime == "stationary" and self.random.random() < 0.5:
            rows = {"Sensitivities": "true", "Time_of_flight": "true"}
        return text + subsection("Output", Probes=probes, Write_VTU="false", **rows)

    def scene(self):
        body = {"Shape": "sphere", "Center": self.point(self.width / 2, self.width / 2),
                "Radius": 0.48 * self.width} if self.kind == "curved" else {}
        mirror = {"Mirror_faces": "y-"} if self.dimension == 3 else {}
        text = (f"set Dimension = {self.dimension}\nset Problem = {self.regime}\n"
                + (self.scan() if self.kind == "scan"
                   else subsection("Domain", Size=self.size, **body))
                + self.medium() + self.regions()
                + subsection("Boundary", Outside_refractive_index=self.random.choice([1, 1, 1.4]),
                             **mirror)
                + self.source() + self.instruments())
        if self.regime == "frequency":
            text += f"set Frequency in MHz = {self.between(100, 1000):.0f}\n"
        if self.regime == "transient":
            text += subsection("Time", End=self.random.choice([300, 500, 800]
                                                              if self.dimension == 2 else [250]))
        accuracy = self.random.choice(
            [0.2] if self.is_costly else [0.08, 0.12] if self.regime == "transient"
            else [0.05, 0.08] if self.dimension == 3 else [0.01, 0.02, 0.05])
        width = self.between(0.6, 1.2) if self.is_costly else self.between(0.3, 3)
        cells = {"Domain/Cells": shown([max(2, round(side / width)) for side in self.size])}
        if self.kind == "scan":
            cells = {"Domain/Subdivisions": 1}
        return Scene(text, self.kind, self.dimension, self.regime, accuracy, cells, self.faces,
                     self.labels, self.voxel)


def random_scene(seed):
    return SceneMaker(seed).scene()
