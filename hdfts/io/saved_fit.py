"""Fits on disk: NetCDF with a format version, and no pickle.

The root holds the training panel as any panel file does. The model's settings and its estimate
are a JSON tree in the attribute `fit`. Each array in it names a variable and a start within it.
Format 1 had a variable for each array, and no kind, names, sexes, dates or hidden counts.
"""

from __future__ import annotations

import dataclasses
import json
import math
import os
from collections.abc import Mapping
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hdfts.errors import HdftsError
from hdfts.forecasting.estimate import Estimate
from hdfts.forecasting.fit import Fit
from hdfts.forecasting.model import Model
from hdfts.io.atomic import atomic_path
from hdfts.models.registry import import_built_in
from hdfts.panel import FunctionalPanel
from hdfts.panel.labels import DIMS
from hdfts.stored import Stored

FORMAT_VERSION = 2


def save(fit: Fit, path: str | os.PathLike[str]) -> None:
    """Write a fit, with its training panel, so that `load` gives the same forecasts.

    An existing file is replaced only once the new one is complete.
    """
    if not isinstance(fit, Fit):
        raise HdftsError(
            f"save takes a fit, not a {type(fit).__name__}. Use hdfts.write for anything else."
        )
    panel, arrays = fit.panel, dict[str, list[np.ndarray]]()
    parts = {"model": fit.model, "estimate": fit.estimate, "panel": panel.facts}
    tree = _encode(parts | {"smoothed_with": _plain(panel._smoothed_with)}, arrays)
    variables: dict[Any, Any] = dict(panel.to_dataset().data_vars)
    for name, pieces in arrays.items():
        variables[name] = (f"{name}_cell", np.concatenate([piece.ravel() for piece in pieces]))
    attrs = {
        "hdfts_format_version": FORMAT_VERSION,
        "hdfts_version": metadata.version("hdfts"),
        "scale": panel.scale,
        "fit": json.dumps(tree),
    }
    with atomic_path(path) as temporary:
        xr.Dataset(variables, attrs=attrs).to_netcdf(temporary, engine="h5netcdf")


def is_saved_fit(path: Path) -> bool:
    """Whether `path` is a file that `save` wrote. Only its attributes are read."""
    import h5py

    try:
        with h5py.File(path, "r") as file:
            return "fit" in file.attrs and "hdfts_format_version" in file.attrs
    except OSError:
        return False


def load(path: str | os.PathLike[str]) -> Fit:
    """Read a fit that `save` wrote. For a model of your own, import its classes first."""
    path = Path(path).expanduser()
    if not path.is_file():
        raise HdftsError(f"There is no file {path}.")
    try:
        dataset = xr.load_dataset(path, engine="h5netcdf", phony_dims="sort")
    except Exception as error:  # HDF5 reports damage through many types
        raise HdftsError(f"{path} is not a saved fit, or it is damaged ({error}).") from None
    version = dataset.attrs.get("hdfts_format_version")
    if not isinstance(version, int | np.integer) or "fit" not in dataset.attrs:
        raise HdftsError(f"{path} is not a saved fit. Use hdfts.read for data.")
    if version > FORMAT_VERSION:
        raise HdftsError(
            f"{path} has format version {version}, from a newer hdfts; this one reads up to "
            f"version {FORMAT_VERSION}. Upgrade hdfts."
        )
    try:
        parts = _decode(json.loads(dataset.attrs["fit"]), dataset)
        panel = FunctionalPanel(
            dataset["data"].transpose(*DIMS),
            exposure=dataset.get("exposure"),
            observed=dataset.get("observed"),
            suppressed=dataset.get("suppressed"),
            **parts["panel"],
        )._replace(_smoothed_with=parts.get("smoothed_with"))
        if not (isinstance(parts["model"], Model) and isinstance(parts["estimate"], Estimate)):
            raise TypeError("it holds no model")
    except HdftsError as error:
        raise HdftsError(f"{path}: {error}") from None
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise HdftsError(f"{path} is damaged ({error!r}). Fit and save the model again.") from None
    return Fit(parts["model"], panel, parts["estimate"])


def _plain(settings: Mapping[str, Any] | None) -> dict[str, Any] | None:
    """The smoother's settings, unless they hold objects of scikit-fda, which no file can."""
    is_plain = settings is not None and all(
        isinstance(value, str | int | float | None) for value in settings.values()
    )
    return dict(settings or {}) if is_plain else None


def _encode(value: Any, arrays: dict[str, list[np.ndarray]]) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        # One variable for each type, as NetCDF takes milliseconds over each.
        pieces = arrays.setdefault(name := f"parts_{value.dtype.name}", [])
        start = sum(piece.size for piece in pieces)
        pieces.append(value)
        return {"array": name, "start": start, "shape": value.shape}
    if isinstance(value, tuple | list):
        return [_encode(item, arrays) for item in value]
    if isinstance(value, dict) and all(isinstance(key, str) for key in value):
        return {"items": {key: _encode(item, arrays) for key, item in value.items()}}
    if isinstance(value, Stored) and dataclasses.is_dataclass(value):
        if lost := _undeclared(value):
            raise HdftsError(
                f"Cannot save {type(value).__name__}: {', '.join(lost)} would be lost. Make the "
                "class a @dataclass(frozen=True, kw_only=True), with its settings as fields."
            )
        names = [field.name for field in dataclasses.fields(value) if field.init]
        fields = {name: _encode(getattr(value, name), arrays) for name in names}
        return {"class": value.stored_name(), "fields": fields}
    raise HdftsError(
        f"Cannot save a {type(value).__name__}. A model and its estimate must be dataclasses that "
        "hold only numbers, text, numpy arrays, tuples, dicts, dynamics and interval methods."
    )


def _undeclared(value: Any) -> list[str]:
    """Attributes that are neither fields nor cached properties."""
    declared = {field.name for field in dataclasses.fields(value)}
    return [
        name
        for name in vars(value)
        if name not in declared
        and not isinstance(getattr(type(value), name, None), cached_property)
    ]


def _decode(node: Any, dataset: xr.Dataset) -> Any:
    if isinstance(node, list):
        return tuple(_decode(item, dataset) for item in node)
    if not isinstance(node, dict):
        return node
    if "array" in node:
        cells = dataset.variables[node["array"]].values[node.get("start", 0) :]
        return cells[: math.prod(node["shape"])].reshape(node["shape"])
    if "items" in node:
        return {key: _decode(item, dataset) for key, item in node["items"].items()}
    fields = {name: _decode(item, dataset) for name, item in node["fields"].items()}
    return _class_called(node["class"])(**fields)


def _class_called(name: str) -> type[Stored]:
    if name not in Stored.classes:
        import_built_in()
    if name not in Stored.classes:
        is_users = name.startswith("user.")
        remedy = "Import the file that defines it first" if is_users else "Upgrade hdfts"
        raise HdftsError(f"The fit needs the class {name.removeprefix('user.')}. {remedy}.")
    return Stored.classes[name]
