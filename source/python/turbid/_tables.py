"""The CSV files as DataFrames."""
import io
from collections import defaultdict

import pandas as pd

from ._errors import InputError

NAMES = ("model", "source", "detector", "region", "light", "name", "kind", "reference", "remark",
         "quantity", "postprocessor", "stage", "reason", "first", "second", "stimulus", "type",
         "beyond_errors")
UNITS = {"nm": ("wavelength", "emission_wavelength"), "ps": ("t", "mean_time"),
         "ps^2": ("time_variance",), "s": ("time_in_s",), "W/mm^2": ("fluence",),
         "mm": ("x", "y", "z", "separation", "path_length", "width", "moved", "distance_from",
                "distance_to"),
         "degrees": ("phase_lag", "escaped_phase_lag", "reference_phase_lag", "measured_lag",
                     "modelled_lag")}


def power_units(dimension: int, is_energy: bool = False) -> str:
    """In 2D they are per mm of depth."""
    return ("pJ" if is_energy else "W") + "/mm" * (dimension == 2)


def read_table(name: str, content: bytes, dimension: int, is_transient: bool) -> pd.DataFrame:
    types: dict[str, type] = defaultdict(lambda: float, {name: str for name in NAMES})
    try:
        table = pd.read_csv(io.BytesIO(content), keep_default_na=False, na_values=[""],
                            float_precision="round_trip", dtype=types)
    except ValueError as error:
        raise InputError(name, f"It cannot be read: {error}. Run Turbid again.") from error
    for column in table.columns.intersection(NAMES):
        # A quote keeps a spreadsheet from running a name.
        table[column] = table[column].fillna("").astype(str).str.replace(
            r"^'(?=[=@\t\r]|[+-].*[(|!])", "", regex=True)
    units = {column: unit for unit, columns in UNITS.items() for column in columns}
    units |= dict.fromkeys(("injected", "absorbed", "escaped", "stored"),
                           power_units(dimension, is_transient))
    units["power"] = power_units(dimension)
    table.attrs["units"] = {column: units[kind] for column in table
                            if (kind := column.partition(":")[0]) in units}
    return table
