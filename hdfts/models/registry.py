"""Models by name. Ours are imported on first use, so that listing them is quick."""

from __future__ import annotations

import copy
import difflib
import importlib
import inspect
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from hdfts.errors import HdftsError
from hdfts.models import baselines, demographic, dual_factor, fpca, high_dimensional, joint

if TYPE_CHECKING:
    from hdfts.forecasting.model import Model

# name: (module and factory, description)
BUILT_IN = {
    **{
        name: (f"{family.__name__}.{location}", description)
        for family in (dual_factor, joint, high_dimensional, fpca, demographic, baselines)
        for name, (location, description) in family.MODELS.items()
    },
    "ensemble": ("hdfts.models.ensemble:Ensemble", "A combination of models"),
}

_registered: dict[str, tuple[Callable[..., Model], str]] = {}


def model(name: str, /, **settings: Any) -> Model:
    """The model called `name`, with any `settings` in place of its defaults; `name=` relabels it.

    >>> model("fdfm-paper").label
    'fdfm-paper'
    """
    factory, label = _factory(name), settings.pop("name", name)
    try:
        inspect.signature(factory).bind(**settings)
    except TypeError as error:
        known = ", ".join(inspect.signature(factory).parameters) or "name"
        raise HdftsError(f"Model {name} {error}. Its settings are: {known}.") from None
    from hdfts.forecasting.model import Model

    made = factory(**settings)
    if not isinstance(made, Model):
        raise HdftsError(f"The factory of {name} must return an hdfts.Model, not {made!r}.")
    # A copy keeps what a subclass that is no dataclass set on itself.
    named = copy.copy(made)
    object.__setattr__(named, "name", label)
    return named


def model_names() -> list[str]:
    """The names that `model` takes: ours, then any that were registered."""
    return [*BUILT_IN, *_registered]


def describe_model(name: str) -> str:
    """One line on the model called `name`."""
    return (BUILT_IN.get(name) or _registered[name])[1]


def register_model(name: str, factory: Callable[..., Model], description: str = "") -> None:
    """Offer a model of your own under `name`, in `model`, backtests and the command.

    `factory` is a `Model` subclass, or any function that returns a `Model`.
    """
    if name in BUILT_IN:
        raise HdftsError(f"{name!r} is the name of a built-in model; choose another.")
    if not isinstance(name, str) or not name or "," in name or name != name.strip():
        raise HdftsError(f"A model's name is text with no commas or outer spaces, not {name!r}.")
    if not callable(factory):
        raise HdftsError("register_model takes a Model class, or a function that returns a Model.")
    _registered[name] = (factory, description)


def import_built_in() -> None:
    """Import all our models, so that a saved fit finds its classes."""
    for name in BUILT_IN:
        _factory(name)


def _factory(name: str) -> Callable[..., Model]:
    if name not in model_names():
        close = difflib.get_close_matches(str(name), model_names(), n=1)
        hint = f" Did you mean {close[0]}?" if close else ""
        raise HdftsError(f"Unknown model {name!r}.{hint} Choose from: {', '.join(model_names())}.")
    if name in _registered:
        return _registered[name][0]
    module, _, attribute = BUILT_IN[name][0].partition(":")
    return getattr(importlib.import_module(module), attribute)
