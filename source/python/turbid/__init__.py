"""Light in tissue, by radiative transport and by diffusion.

run() solves a parameter file, or a dictionary of the same shape, and returns its Results. load()
reads them from an output directory. A Solver is set up once, for many sources.
"""
from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._errors import Error, InputError, ResultWarning, RunError

if TYPE_CHECKING:
    from ._results import Results, load
    from ._run import run, validate
    from ._solver import Solution, Solver

__all__ = ["Error", "InputError", "ResultWarning", "Results", "RunError", "Solution", "Solver",
           "load", "run", "validate"]

# They are imported on demand, so that the report needs neither xarray nor the compiled module.
_HOMES = {"Results": "_results", "load": "_results", "run": "_run", "validate": "_run",
          "Solution": "_solver", "Solver": "_solver"}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)
    if name in ("mcx", "report"):
        return import_module(f".{name}", __name__)
    if name == "__version__":
        return import_module("._version", __name__).version
    raise AttributeError(f"module 'turbid' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "mcx", "report", "__version__"]
