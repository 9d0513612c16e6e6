"""The scenes that MCX knows by name, as far as they need no anatomy from a file."""
from typing import Any

from .values import unsupported

_AIR = [0, 0, 1, 1]
_CUBE_MEDIA = [_AIR, [0.005, 1, 0.01, 1.37], [0.002, 5, 0.9, 1]]
_PLAIN_MEDIA = [_AIR, [0.005, 1, 0, 1.37]]


def _scene(size: int, media: list[Any], position: list[float], shapes: Any = (), *,
           reflects: bool = True, unit: float = 1, end: float = 5e-9, gates: int = 1,
           session: Any = (), **source: Any) -> dict[str, Any]:
    return {"Session": {"Photons": 1e6, "DoMismatch": reflects, **dict(session)},
            "Forward": {"T0": 0, "T1": end, "Dt": end / gates},
            "Domain": {"OriginType": 1, "LengthUnit": unit, "Media": media},
            "Optode": {"Source": {"Pos": position, "Dir": [0, 0, 1], **source}},
            "Shapes": [{"Grid": {"Tag": 1, "Size": [size] * 3}}, *shapes]}


def _spheres(*radii: float) -> list[Any]:
    return [{"Sphere": {"Tag": tag, "O": [30, 30, 30], "R": radius}}
            for tag, radius in enumerate(radii, 2)]


_SCENES = {
    "cube60": _scene(60, _CUBE_MEDIA, [29, 29, 0], reflects=False),
    "cube60b": _scene(60, _CUBE_MEDIA, [29, 29, 0]),
    "cube60planar": _scene(60, _CUBE_MEDIA, [10, 10, -10], Type="planar", Param1=[40, 0, 0],
                           Param2=[0, 40, 0]),
    "cubesph60b": _scene(60, _CUBE_MEDIA, [29, 29, 0], _spheres(15)),
    "onecube": _scene(1, _PLAIN_MEDIA, [0.5, 0.5, 0], unit=60, session={"DoSaveVolume": 0}),
    "twocube": _scene(2, _PLAIN_MEDIA, [1, 1, 0], unit=30, session={"DoSaveVolume": 0}),
    "spherebox": _scene(60, [_AIR, [0.002, 1, 0.01, 1.37], [0.05, 5, 0.9, 1.37]], [29.5, 29.5, 0],
                        _spheres(10), reflects=False, gates=50),
    "sphshells": _scene(60, [_AIR, [0.02, 7, 0.89, 1.37], [0.004, 0.009, 0.89, 1.37],
                             [0.02, 9, 0.89, 1.37], [0.05, 0, 1, 1.37]], [30, 30.1, 0],
                        _spheres(25, 23, 10)),
    "skinvessel": _scene(
        200, [[1e-5, 0, 1, 1.37], [3.564e-5, 1, 1, 1.37], [23.05426549, 9.398496241, 0.9, 1.37],
              [0.04584957865, 35.65405549, 0.9, 1.37], [1.657237447, 37.59398496, 0.9, 1.37]],
        [100, 100, 20],
        [{"ZLayers": [[21, 32, 4], [33, 200, 3]]},
         {"Cylinder": {"Tag": 2, "C0": [0, 100.5, 100.5], "C1": [200, 100.5, 100.5], "R": 20}}],
        reflects=False, unit=0.005, end=5e-8, session={"OutputType": "f"}, Type="disk",
        Param1=[60])}

NAMES = tuple(_SCENES)


def benchmark(name: str) -> dict[str, Any]:
    """As MCX's JSON input."""
    if name not in _SCENES:
        unsupported("--bench", f"the benchmark {name}",
                    f"Give its JSON file with -f, or use one of {', '.join(NAMES)}.")
    return _SCENES[name] | {"Session": _SCENES[name]["Session"] | {"ID": name}}
