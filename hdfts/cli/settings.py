"""The option `--set NAME=VALUE`, which changes any setting of a model. Nothing in it is run."""

from __future__ import annotations

import dataclasses
import difflib
import inspect
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from hdfts.errors import HdftsError, check_choice

if TYPE_CHECKING:
    from hdfts.forecasting.model import Model

WORDS = {"true": True, "yes": True, "false": False, "no": False, "none": None, "null": None}
LIST_TYPES = ("tuple", "Sequence", "Collection", "Iterable", "list")
OTHER_NAMES = {"arima": "autoarima"}
MOST_BRACKETS = 100


def split_settings(given: Iterable[str] | None) -> dict[str, str]:
    """Each setting's name and the text of its value."""
    settings: dict[str, str] = {}
    for text in given or ():
        name, _, value = (part.strip() for part in text.partition("="))
        if not name or not value:
            raise HdftsError(f"--set takes a pair, as in --set front_rank=3, not {text!r}.")
        if sum(map(value.count, "([{")) > MOST_BRACKETS or _depths(value)[-1]:
            raise HdftsError(f"The brackets of --set {text} do not pair up.")
        owner, dot, name = name.rpartition(".")
        name = owner + dot + name.replace("-", "_")
        if settings.setdefault(name, value) != value:
            raise HdftsError(
                f"--set gives {name} twice, as {settings[name]} and {value}. Keep one."
            )
    return settings


def with_settings(model: Model, settings: Mapping[str, str]) -> Model:
    """`model` with each of `settings` read from its text."""
    return _changed(model, settings, model.label) if settings else model


def with_shared_settings(models: list[Model], settings: Mapping[str, str]) -> list[Model]:
    """Each of `models` with the settings that it has, and with those written MODEL.NAME for it."""
    own: dict[str, dict[str, str]] = {model.label: {} for model in models}
    # Those for one model come last, as the exceptions to those for all.
    for key in sorted(settings, key=lambda key: "." in key):
        label, _, name = key.rpartition(".")
        takers = [model.label for model in models if name in _types(model)]
        if label:
            takers = [check_choice(f"model in --set {key}:", label, own)]
        elif not takers and len(models) > 1:
            raise HdftsError(f"None of {', '.join(own)} has a setting {name}.")
        for taker in takers or own:
            own[taker][name] = settings[key]
    return [with_settings(model, own[model.label]) for model in models]


def read_value(text: str) -> Any:
    """A number, true, false, none, a list, a dict or else text.

    >>> [read_value(text) for text in ("3", "1e-3", "TRUE", "none", "flat-top", "'3'")]
    [3, 0.001, True, None, 'flat-top', '3']
    >>> read_value("fdfm,li-lee"), read_value("[2]"), read_value("{2020: 0.5}")
    (('fdfm', 'li-lee'), (2,), {2020: 0.5})
    """
    text = text.strip()
    if re.fullmatch(r"'[^']*'|\"[^\"]*\"", text):
        return text[1:-1]
    items = list(_items(text))
    if len(items) > 1 or text.endswith(","):
        return tuple(map(read_value, items))
    if text[:1] + text[-1:] in ("[]", "()"):
        return tuple(map(read_value, _items(text[1:-1])))
    if text[:1] + text[-1:] == "{}":
        pairs = (item.partition(":") for item in _items(text[1:-1]))
        return {_key(key): read_value(value) for key, _, value in pairs}
    for number in (int, float):
        try:
            return number(text)
        except ValueError:
            continue
    return WORDS.get(text.lower(), text)


def _key(text: str) -> Any:
    key = read_value(text)
    return key if isinstance(key, int | float | str) else text


def _changed(holder: Any, settings: Mapping[str, str], label: str) -> Any:
    """A model, a forecaster or an interval method with other settings."""
    types, values = _types(holder), {}
    for name, text in settings.items():
        if name not in types:
            close = difflib.get_close_matches(name, types, n=1)
            hint = f" Did you mean {close[0]}?" if close else ""
            known = ", ".join(types) or "none"
            raise HdftsError(f"{label} has no setting {name}.{hint} Its settings are: {known}.")
        values[name] = _value_of_type(name, text, types[name])
    try:
        return dataclasses.replace(holder, **values)
    except HdftsError:
        raise
    except (TypeError, ValueError) as error:
        pairs = ", ".join(f"{name}={text}" for name, text in settings.items())
        raise HdftsError(f"{label} cannot take {pairs}: {error}.") from None


def _types(holder: Any) -> dict[str, str]:
    """The annotation of each setting, as text."""
    fields = dataclasses.fields(holder) if dataclasses.is_dataclass(holder) else ()
    return {
        field.name: field.type.__name__ if isinstance(field.type, type) else str(field.type)
        for field in fields
        if field.init
    }


def _value_of_type(name: str, text: str, annotation: str) -> Any:
    """The setting's annotation says whether a word is text, an object or a list of one."""
    from hdfts.dynamics import Dynamics
    from hdfts.intervals import Intervals

    value = read_value(text)
    if value is None and "None" in annotation:
        return None
    if annotation == "str":
        return value if isinstance(value, str) else text
    for base in (Dynamics, Intervals):
        if base.__name__ in annotation:
            return _made(base, name, text)
    is_list = annotation.removeprefix("typing.").startswith(LIST_TYPES)
    if not is_list or isinstance(value, tuple | dict):
        return value
    return () if value is None else (value,)


def _made(base: type, setting: str, text: str) -> Any:
    """The subclass of `base` that text such as `damped-trend(bounded=true)` asks for."""
    from hdfts.stored import Stored

    offered = {
        cls.__name__.lower(): cls
        for cls in Stored.classes.values()
        if issubclass(cls, base) and not inspect.isabstract(cls)
    }
    name, _, arguments = text.removesuffix(")").partition("(")
    plain = re.sub(r"[-_ ]", "", name.lower())
    cls = offered.get(OTHER_NAMES.get(plain, plain))
    if cls is None:
        names = ", ".join(sorted(cls.__name__ for cls in offered.values()))
        raise HdftsError(f"Unknown {setting} {name!r}. Choose from: {names}.")
    try:
        made = cls()
    except TypeError as error:
        raise HdftsError(f"{cls.__name__} cannot be made by name: {error}.") from None
    settings = split_settings(_items(arguments))
    return _changed(made, settings, cls.__name__) if settings else made


def _depths(text: str) -> list[int]:
    """How many brackets are open before each character, and at the end."""
    depths = [0]
    for letter in text:
        depths.append(depths[-1] + (letter in "([{") - (letter in ")]}"))
    return depths


def _items(text: str) -> Iterator[str]:
    """The parts of `text` between the commas that lie outside any brackets."""
    depths = _depths(text)
    commas = [at for at, letter in enumerate(text) if letter == "," and not depths[at]]
    for start, stop in zip([-1, *commas], [*commas, len(text)], strict=True):
        if item := text[start + 1 : stop].strip():
            yield item
