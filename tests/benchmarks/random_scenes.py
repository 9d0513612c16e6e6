"""Seeded random scenes: layers, voids and curved bodies, with near and far readings."""
import math
import random
from dataclasses import dataclass


@dataclass
class Scene:
    text: str  # a parameter file without Cells or Accuracy
    kind: str
    dimension: int
    regime: str
    accuracy: float
    coarse_cells: str
    faces: list  # the depths at which layers meet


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
        self.dimension = 3 if seed % 9 == 2 else 2
        self.kind = ("layers", "void", "curved", "inclusion")[seed % 4]
        self.regime = ("stationary", "frequency", "stationary", "transient", "stationary")[seed % 5]
        self.width = self.random.uniform(16, 30) * (1 if self.dimension == 2 else 0.6)
        self.depth = self.width * (1 if self.kind == "curved" else self.random.uniform(0.4, 0.8))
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

    def regions(self):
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
        for name, offset in (("near", self.between(2.5, 5)),
                             ("far", self.width * self.random.uniform(0.4, 0.65))):
            text += subsection(f"Detector {name}", Position=self.on_surface(offset)[0],
                               Radius=self.between(0.2, 1.5))
        if self.kind != "curved":
            text += subsection("Detector back", Radius=self.between(0.5, 3),
                               Position=self.point(self.width * self.random.uniform(0.3, 0.6),
                                                   self.depth))
        position, inward = self.on_surface(self.between(1.5, 3))
        probes = [[x + self.between(1, 3) * step for x, step in zip(position, inward)],
                  self.point(self.width * self.random.uniform(0.4, 0.7),
                             self.depth * self.random.uniform(0.4, 0.7), self.width * 0.1)]
        rows = {"Sampling_interval": 50} if self.regime == "transient" else {}
        return text + subsection("Output", Probes=probes, Write_VTU="false", **rows)

    def scene(self):
        body = {"Shape": "sphere", "Center": self.point(self.width / 2, self.width / 2),
                "Radius": 0.48 * self.width} if self.kind == "curved" else {}
        mirror = {"Mirror_faces": "y-"} if self.dimension == 3 else {}
        text = (f"set Dimension = {self.dimension}\nset Problem = {self.regime}\n"
                + subsection("Domain", Size=self.size, **body)
                + subsection("Medium", Refractive_index=1.4, **self.optics()) + self.regions()
                + subsection("Boundary", Outside_refractive_index=self.random.choice([1, 1, 1.4]),
                             **mirror)
                + self.source() + self.instruments())
        if self.regime == "frequency":
            text += f"set Frequency in MHz = {self.between(100, 1000):.0f}\n"
        if self.regime == "transient":
            text += subsection("Time", End=self.random.choice([300, 500, 800]
                                                              if self.dimension == 2 else [250]))
        is_costly = self.dimension == 3 and self.regime == "transient"
        accuracy = self.random.choice(
            [0.2] if is_costly else [0.08, 0.12] if self.regime == "transient"
            else [0.05, 0.08] if self.dimension == 3 else [0.01, 0.02, 0.05])
        width = self.between(1 if is_costly else 0.6, 3)
        cells = shown([max(2, round(side / width)) for side in self.size])
        return Scene(text, self.kind, self.dimension, self.regime, accuracy, cells, self.faces)


def random_scene(seed):
    return SceneMaker(seed).scene()
