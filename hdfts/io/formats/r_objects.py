"""R's .rds, .rda and .RData files: matrices, arrays, tables, demogdata, fts, and lists of them."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from hdfts.errors import HdftsError, list_some
from hdfts.io.formats.files import File
from hdfts.io.formats.r_frames import frame_series
from hdfts.io.formats.r_values import RValue, parse_r
from hdfts.io.tidy.arrays import Dimension, array_series
from hdfts.io.tidy.axes import age_span
from hdfts.io.tidy.options import OpenChoice, Options, position_of
from hdfts.io.tidy.series import About, Series, note
from hdfts.io.tidy.vocabulary import clean, fold, is_summary, key_of, measure_of, sex_of

_BOUND = re.compile(r"(\w+_)?(lower|upper)(_[\d._]+)?")


def read_r(file: File, about: About, options: Options) -> list[Series]:
    """The series in an R file."""
    value, is_workspace = parse_r(file, options.encoding)
    try:
        return _chosen_objects(value, is_workspace, about, options)
    except HdftsError:
        raise
    except (ValueError, TypeError, AttributeError, IndexError) as error:
        raise HdftsError(
            f"{file.name} holds an R object whose parts do not fit together ({error}). "
            "Check it with str() in R, and save it again."
        ) from error


def _chosen_objects(
    value: RValue, is_workspace: bool, about: About, options: Options
) -> list[Series]:
    objects = value.named() if _kind(value) == "list" or is_workspace else {}
    if is_workspace and options.item is None:
        objects = {name: one for name, one in objects.items() if _kind(one)} or objects
        quantities = {measure.quantity for name in objects if (measure := measure_of(name))}
        if len(objects) > 1 and not (len(objects) == 2 and quantities == {"deaths", "exposure"}):
            raise OpenChoice(
                f"{about.origin} holds several objects. Choose one with item= (--item): "
                f"{list_some(objects, 20)}.",
                item=next(iter(objects)),
            )
    elif options.item is not None:
        name = list(objects)[position_of(options.item, list(objects), "object", about.origin)]
        objects = {name: objects[name]}
    else:
        return _series(value, about, options)
    if not objects:
        raise HdftsError(f"{about.origin} is empty: it holds no R object.")
    series = []
    for name, one in objects.items():
        own = replace(about, origin=f"{about.origin}, object {name}").within(name)
        series += _series(one, own, options, is_named=not is_workspace)
    return series


def _kind(value: RValue) -> str | None:
    classes = value.attribute("class")
    if not isinstance(value.data, list):
        is_numeric = value.data is not None and value.data.dtype.kind in "fi"
        return "array" if is_numeric and len(value.attribute("dim")) > 1 else None
    for kind in ("data.frame", "demogdata", "StMoMoData", "fts", "fds"):
        if kind in classes:
            return kind
    return "list" if any(map(_kind, value.data)) else None


def _series(value: RValue, about: About, options: Options, is_named: bool = False) -> list[Series]:
    """`is_named` says that a list gave the population's name, which overrules a label."""
    kind = _kind(value)
    if kind is None:
        raise HdftsError(
            f"{about.origin} is not a matrix, an array, a data frame, a demogdata or fts object, "
            "or a named list of those."
        )
    facts = value.scalars()
    # In R, the attribute "names" has a meaning of its own.
    about = about.stating(facts | {"names": facts.get("axis_names")})
    if kind == "array":
        return _array(value, about, options)
    if kind == "data.frame":
        return frame_series(value, about, options)
    if kind == "list":
        return _list(value, about, options, is_named)
    fields = value.named()
    if not is_named and (label := _word(fields, "label")):
        about = replace(about, population=label)
    try:
        reader = {"demogdata": _demogdata, "StMoMoData": _stmomo}.get(kind, _fts)
        return reader(fields, about, options)
    except KeyError as error:
        raise HdftsError(f"{about.origin} is a {kind} object without its field {error}.") from None


def _word(fields: dict[str, RValue], name: str) -> str:
    elements = fields[name].elements() if name in fields else []
    return clean(elements[0]) if elements and elements[0] is not None else ""


def _list(value: RValue, about: About, options: Options, is_named: bool) -> list[Series]:
    given = value.attribute("names") or [""] * len(value.data)
    names = [clean(name or "") for name in given]
    if twice := [name for name, count in Counter(names).items() if name and count > 1]:
        raise HdftsError(f"{about.origin} has the name {twice[0]} more than once. Keep one.")
    about = _as_requested(value, about)
    elements = _data_elements(names, value)
    sexes = {sex_of(name) for name, _ in elements.values()}
    is_by_sex = {"female", "male"} <= sexes and None not in sexes
    parts = {}
    for at, (name, element) in elements.items():
        own = replace(about, origin=f"{about.origin}, element {name or at + 1}")
        if is_by_sex:
            own = replace(own, sex=sex_of(name))
        elif is_summary(name) and about.sex and len(elements) > 1:
            # In a list for each sex. A plain list's total has always been read as a population.
            own = replace(own, population=name, is_aggregate=True)
        else:
            own = own.within(name) if name else replace(own, population=at + 1)
        has_name = is_named or (bool(name) and own.population == name)
        parts[own.population if has_name else None, at] = _series(element, own, options, has_name)
    # Messages about the whole list should not name its first few elements.
    return [
        replace(one, about=replace(one.about, origin=about.origin)) for one in _told_apart(parts)
    ]


def _as_requested(value: RValue, about: About) -> About:
    """MortalityLaws keeps, beside a download, what was asked for: mx, Dx, Ex or population."""
    request = value.named().get("input", RValue())
    what = _word(request.named(), "what") if isinstance(request.data, list) else ""
    return about.holding(what) if what else about


def _data_elements(names: list[str], value: RValue) -> dict[int, tuple[str, RValue]]:
    """Without the ages, years, weights and notes that a list may hold beside its data."""
    elements = dict(enumerate(zip(names, value.data, strict=True)))
    measures = {at: measure_of(name) for at, (name, one) in elements.items() if _kind(one)}
    quantities = {measure.quantity for measure in measures.values() if measure}
    if {"deaths", "exposure"} <= quantities:
        return {at: elements[at] for at, measure in measures.items() if measure}
    if quantities or value.attribute("class"):
        return {at: elements[at] for at in measures}
    return {
        at: (name, one)
        for at, (name, one) in elements.items()
        if at in measures or key_of(name.rstrip("s")) not in ("time", "age")
    }


def _told_apart(parts: dict[tuple[Any, int], list[Series]]) -> list[Series]:
    """The inner lists name the populations; with the outer name too, if two share a name."""
    outer_names: dict[Any, set[Any]] = {}
    for (outer, _), series in parts.items():
        for one in series:
            outer_names.setdefault(one.about.population, set()).add(outer)
    is_unclear = any(len(found - {None}) > 1 for found in outer_names.values())
    return [
        one.of_population(f"{outer}, {one.about.population}")
        if is_unclear and outer not in (None, one.about.population)
        else one
        for (outer, _), series in parts.items()
        for one in series
    ]


def _array(
    value: RValue, about: About, options: Options, dimensions: list[Dimension] | None = None
) -> list[Series]:
    shape = [int(size) for size in value.attribute("dim")]
    if dimensions is None:
        dimnames = value.attributes.get("dimnames")
        labels = [one.elements() or None for one in dimnames.data] if dimnames else []
        names = dimnames.attribute("names") if dimnames else []
        dimensions = list(
            zip(names or [""] * len(shape), labels or [None] * len(shape), strict=True)
        )
    sizes = [
        size if own is None else len(own) for (_, own), size in zip(dimensions, shape, strict=False)
    ]
    if _kind(value) != "array" or sizes != shape or len(dimensions) != len(shape):
        raise HdftsError(f"{about.origin}: its ages and years do not match its matrix of values.")
    return array_series(value.data.reshape(shape, order="F"), dimensions, about, options)


def _age_by_year(
    matrix: RValue, ages: RValue, years: RValue, about: About, options: Options
) -> list[Series]:
    """The fields hold the numbers; only the row names show an open age group."""
    dimnames = matrix.attribute("dimnames")
    last = dimnames[0].elements()[-1:] if dimnames else []
    if last and (span := age_span(last[0])) and span.last == np.inf:
        about = replace(about, open_age=True)
    dimensions: list[Dimension] = [("age", ages.elements()), ("time", years.elements())]
    return _array(matrix, about, options, dimensions)


def _demogdata(fields: dict[str, RValue], about: About, options: Options) -> list[Series]:
    kind = _word(fields, "type")
    if kind not in ("mortality", "fertility", "migration", ""):
        raise HdftsError(f"{about.origin} is demogdata of type {kind}, which holds no rates.")
    rates = {
        name: matrix
        for name, matrix in fields["rate"].named().items()
        if not _BOUND.fullmatch(name)
    }
    if not rates:
        raise HdftsError(f"{about.origin} is demogdata with no rates.")
    exposures = fields["pop"].named() if "pop" in fields else {}
    is_smoothed = True if "obs.var" in fields or "serate" in fields else about.smoothed
    # hdfts.write states the scale and any sex in attributes, and calls a series of none "total".
    is_ours = about.scale is not None
    # demography's net migration is in people, and of either sign.
    scale = (about.scale or options.scale or "identity") if kind == "migration" else "rate"
    about = replace(about, scale=scale, quantity="value", smoothed=is_smoothed, kind=kind or None)
    is_per_thousand = (
        kind == "fertility" and not is_ours and _are_per_thousand(rates, about, options)
    )
    series = []
    for name, matrix in rates.items():
        # demography's own multi-population objects hold a series a region.
        is_sex = sex_of(name) or len(rates) == 1
        own = replace(about, sex=sex_of(name) or about.sex) if is_sex else about.within(name)
        own = about if is_ours and len(rates) == 1 else own
        axes = fields["age"], fields["year"]
        if (exposure := exposures.get(name)) is not None:
            series += _age_by_year(exposure, *axes, replace(own, quantity="exposure"), options)
            is_undefined = np.isinf(matrix.data) & ~(exposure.data > 0)
            matrix = replace(matrix, data=np.where(is_undefined, np.nan, matrix.data))
        own = replace(own, per=1000.0) if is_per_thousand else own
        series += _age_by_year(matrix, *axes, own, options)
    return series


def _are_per_thousand(rates: dict[str, RValue], about: About, options: Options) -> bool:
    """demography keeps births per 1,000 women, but people also put rates per woman in it."""
    cells = np.concatenate([matrix.data for matrix in rates.values()])
    if options.per is not None or not np.mean(cells > 1) > 0.25:
        return False
    note(
        f"{about.origin}: reading its fertility as births per 1,000 women. If it is not, "
        "give per= (--per)."
    )
    return True


def _stmomo(fields: dict[str, RValue], about: About, options: Options) -> list[Series]:
    if _word(fields, "type") == "initial":
        raise HdftsError(f"{about.origin} has initial exposures. In R, use initial2central().")
    about = replace(about, sex=sex_of(_word(fields, "series")) or about.sex)
    return [
        one
        for name in ("Dxt", "Ext")
        for one in _age_by_year(
            fields[name], fields["ages"], fields["years"], about.holding(name), options
        )
    ]


def _fts(fields: dict[str, RValue], about: About, options: Options) -> list[Series]:
    title = fold(_word(fields, "yname"))
    if re.search(r"log[ _]?10", title):
        about = replace(about, scale="log10")
    elif measure_of(title):
        about = about.holding(title)
    dimnames = fields["y"].attribute("dimnames")
    years = dimnames[1] if dimnames and dimnames[1].elements() else fields["time"]
    return _age_by_year(fields["y"], fields["x"], years, about, options)
