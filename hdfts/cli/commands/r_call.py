"""`hdfts r-call`: what the R package asks of a panel or a fit, answered as an R list.

The request is a JSON file. Its `steps` each name a method or function, with its arguments, to
apply to the result of the one before. They start from the fit, or if `fit` is false, the data.
"""

from __future__ import annotations

import inspect
import json
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import hdfts
from hdfts.cli.inputs import Inputs, with_input_options
from hdfts.cli.modelling import Modelling, with_model_options
from hdfts.cli.options import option
from hdfts.cli.outputs import collecting_warnings
from hdfts.errors import HdftsError, check_choice

if TYPE_CHECKING:
    from hdfts.forecasting.fit import Fit
    from hdfts.forecasting.forecast import Forecast
    from hdfts.panel import FunctionalPanel

METHODS = ("forecast", "scenario", "aggregate")
FUNCTIONS = (
    "life_table",
    "life_expectancy",
    "annuity_price",
    "total_fertility",
    "mean_age_at_birth",
)


@with_input_options
@with_model_options()
def command(
    inputs: Inputs,
    modelling: Modelling,
    request: Annotated[Path, option("R", "FILE", "The request. The answer goes beside it.")],
) -> None:
    """Answer one request of the R package."""
    from hdfts.io.writers.rds import write_list

    asked, folder = json.loads(request.read_text(encoding="utf-8")), request.parent
    answer: dict[str, Any] = {}
    with collecting_warnings() as warned:
        if asked["fit"]:
            panel = modelling.read(inputs)
            result: Any = modelling.fit(inputs, panel)
            if modelling.saved is None:
                answer["unsaved"] = _save(result, folder / "saved.nc")
            if modelling.to is not None:
                asked["steps"][0]["arguments"]["horizon"] = modelling.steps(panel)
        else:
            result = inputs.read()
            result = result if inputs.smooth is None else inputs.smoothed(result)
        start = result
        for step in asked["steps"]:
            result = _apply(step["name"], result, dict(step["arguments"]))
    if asked["report"]:
        from hdfts.report.forecast_page import forecast_report

        forecast_report(start, result, folder / "report.html", warnings=warned)
    write_list(answer | _as_list(result), folder / "answer.rds")


def _save(fit: Fit, path: Path) -> str | None:
    """Save the fit for later requests, or say why a plugin's model cannot be."""
    try:
        hdfts.save(fit, path)
    except HdftsError as error:
        return str(error)
    return None


def _apply(name: str, subject: Any, arguments: dict[str, Any]) -> Any:
    check_choice("step", name, METHODS + FUNCTIONS)
    action = getattr(subject, name) if name in METHODS else partial(getattr(hdfts, name), subject)
    try:
        inspect.signature(action).bind(**arguments)
    except TypeError as error:
        known = ", ".join(inspect.signature(action).parameters)
        raise HdftsError(f"The call {error}. Its arguments are: {known}.") from None
    if name == "aggregate" and arguments.get("groups"):
        # R knows every name as text.
        labels = subject.labels
        regions = {str(one): one for one in labels.regions}
        arguments["groups"] = {
            group: [regions.get(one, one) for one in members]
            for group, members in arguments["groups"].items()
        }
    return action(**arguments)


def _as_list(result: Any) -> dict[str, Any]:
    from hdfts.io.writers.content import as_table

    if isinstance(result, hdfts.Fit):
        return _fit_parts(result)
    if isinstance(result, hdfts.Forecast):
        return _forecast_parts(result)
    return {"table": as_table(result), "source": result.attrs.get("source")}


def _fit_parts(fit: Fit) -> dict[str, Any]:
    return {
        "fitted": fit.fitted,
        "residuals": fit.residuals,
        "coefficients": fit.components,
        "ranks": fit.ranks,
        "model": fit.model.label,
        "summary": fit.summary().splitlines(),
        **_panel_parts(fit.panel),
    }


def _forecast_parts(forecast: Forecast) -> dict[str, Any]:
    return {
        **{str(name): part for name, part in forecast.to_dataset().items()},
        "model": forecast.model,
        "level": list(forecast.levels) or None,
        "scenario": forecast.scenario_name,
        **_panel_parts(forecast.history),
    }


def _panel_parts(panel: FunctionalPanel) -> dict[str, Any]:
    labels = panel.labels
    return {
        "history": panel.data if panel.observed is None else panel.observed,
        "scale": panel.scale,
        "sex": panel.sex if labels.sex is None else list(labels.sex),
        "region": None if labels.region is None else list(map(str, labels.region)),
        "open_age": bool(panel.open_age),
        "source": panel.source,
        "kind": panel.kind,
        "axis_names": panel.names._asdict(),
    }
