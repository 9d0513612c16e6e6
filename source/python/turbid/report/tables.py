"""The tables of the page. In a transient run they hold the last time."""
from typing import Iterator, Sequence, Union

from .curve_figures import probe_name
from .results import Optode, Results, Row, grouped, number
from .style import Table


def when(rows: Sequence[Row]) -> str:
    return f" at {number(rows[0], 't'):g} ps" if "t" in rows[0] else ""


def percent(row: Row, column: str, sign: str = "") -> str:
    return f"{100 * number(row, column):{sign}.3g}".replace("-", "−") if row.get(column) else ""


def comparison_tables(results: Results, source: Optode) -> Iterator[Table]:
    rows = [row for row in results.rows("comparison", source=source.name)
            if row["kind"] != "distance"]
    for (model,), model_rows in grouped(rows, "model").items():
        if results.is_transient:
            model_rows = [row for row in model_rows if number(row, "t") == results.times[-1]]
        if not model_rows:
            continue
        reference = model_rows[0]["reference"]
        lags = {"reference_phase_lag": f"Lag, {reference} (degrees)",
                "phase_lag": f"Lag, {model} (degrees)"} if results.is_frequency else {}
        errors = {"reference_error": f"Error, {reference} (%)",
                  "error": f"Error, {model} (%)"} if "error" in model_rows[0] else {}
        remarks = " ".join(dict.fromkeys(row["remark"] for row in model_rows if row["remark"]))
        yield Table(
            f"Mean fluence (W/mm²) and detected power ({results.unit('W')}){when(model_rows)}. "
            f"{'Rows marked absorbed hold what a region absorbs. ' * bool(errors)}"
            f"The pointwise difference does not let errors of opposite sign cancel. {remarks}",
            ["Where", reference, model, "Difference (%)", "Pointwise (%)", *lags.values(),
             *errors.values(), *["Beyond the errors"] * bool(errors)],
            [["domain" if row["kind"] == "domain" else f"{row['kind']} {row['name']}",
              number(row, "reference_value"), number(row, "value"),
              percent(row, "relative_difference", "+"), percent(row, "pointwise_difference"),
              *(number(row, lag) for lag in lags), *(percent(row, error) for error in errors),
              *[row.get("beyond_errors", "")] * bool(errors)] for row in model_rows])


def reading_table(results: Results, caption: str, heading: str, quantity: str,
                  named_rows: Sequence[tuple[str, Row]]) -> Table:
    """One line for each source and instrument, with the models side by side."""
    lines: dict[tuple[str, str], dict[str, Row]] = {}
    for name, row in named_rows:
        lines.setdefault((row["source"], name), {})[row["model"]] = row
    columns = [(model, quantity, model) for model in results.models]
    if results.is_frequency:
        columns += [(model, "phase_lag", f"Lag, {model} (degrees)") for model in results.models]
    with_errors = [model for model in results.models if "error" in named_rows[0][1]]
    return Table(f"{caption}{when([row for _, row in named_rows])}.",
                 ["Source", heading, *(title for _, _, title in columns),
                  *(f"Error, {model} (%)" for model in with_errors)],
                 [[*key, *(number(line.get(model, {}), name) for model, name, _ in columns),
                   *(percent(line.get(model, {}), "error") for model in with_errors)]
                  for key, line in lines.items()])


def reading_tables(results: Results) -> Iterator[Table]:
    if rows := results.final_rows("detectors"):
        yield reading_table(results, f"Detected power ({results.unit('W')})", "Detector", "power",
                            [(row["detector"], row) for row in rows])
    if rows := results.final_rows("probes"):
        yield reading_table(results, "Fluence (W/mm²)", "Probe (mm)", "fluence",
                            [(probe_name(results, row), row) for row in rows])
    if (rows := results.final_rows("absorption")) and "error" in rows[0]:
        unit = results.unit("pJ" if results.is_transient else "W")
        yield reading_table(results, f"Absorbed ({unit})", "Region", "absorbed",
                            [(row["region"], row) for row in rows])
    if rows := results.final_rows("postprocessors"):
        yield reading_table(results, "Values of the post-processors", "Quantity", "value",
                            [(f"{row['postprocessor']}: {row['quantity']}", row) for row in rows])


def balance_tables(results: Results) -> Iterator[Table]:
    rows = results.final_rows("balance")
    if not rows:
        return
    parts = ["injected", "absorbed", "escaped"] + ["stored"] * results.is_transient
    unit = results.unit("pJ" if results.is_transient else "W")
    lines: list[list[Union[str, float]]] = [
        [row["source"], row["model"], *(number(row, part) for part in parts)] for row in rows]
    yield Table(f"The balance{when(rows)}."
                + " Amplitudes do not add up, since their phases differ." * results.is_frequency,
                ["Source", "Model", *(f"{part.capitalize()} ({unit})" for part in parts)], lines)
