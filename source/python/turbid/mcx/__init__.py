"""Turbid in place of MCX: `run(cfg)` takes what `pmcx.run` takes."""
from .interface import export, run, translate

__all__ = ["export", "run", "translate"]
