"""A basis written down as text, so that it can travel in an array's attributes and in files.

A note holds no coefficients. They follow from the values, so they can never be stale.
"""

from __future__ import annotations

import hashlib
import json
import numbers
from collections.abc import Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from hdfts.arrays import Array

if TYPE_CHECKING:
    from skfda.representation.basis import Basis

# scikit-fda's bases on an interval, and the arguments that rebuild each.
ARGUMENTS = {
    "BSplineBasis": ("knots", "order"),
    "FourierBasis": ("domain_range", "n_basis", "period"),
    "MonomialBasis": ("domain_range", "n_basis"),
    "ConstantBasis": ("domain_range",),
}
MOST_UNWRITTEN = 256
# Other bases and operators cannot be written down, and are known to this process alone.
_unwritten: dict[str, tuple[Basis, Any]] = {}


def spline_note(knots: Sequence[float], ages: Array) -> str:
    """The note of cubic B-splines that the `ages` determine. It needs no scikit-fda."""
    return _written(ages, name="BSplineBasis", arguments={"knots": list(knots), "order": 4})


def basis_note(basis: Basis, ages: Array, operator: Any = None) -> str:
    """The note of curves at `ages` that were fitted on `basis`, with `operator` penalised."""
    from skfda.representation import basis as bases

    name, weights = type(basis).__name__, getattr(operator, "weights", [None])
    is_plain = operator is None or all(isinstance(weight, numbers.Real) for weight in weights)
    if name in ARGUMENTS and type(basis) is getattr(bases, name) and is_plain:
        arguments = {key: np.asarray(getattr(basis, key)).tolist() for key in ARGUMENTS[name]}
        written = None if operator is None else list(map(float, weights))
        return _written(ages, name=name, arguments=arguments, operator=written)
    probe = basis(np.linspace(*basis.domain_range[0], 257)).tobytes()
    key = hashlib.sha256(probe + repr(operator).encode()).hexdigest()[:16]
    _unwritten[key] = basis, operator
    if len(_unwritten) > MOST_UNWRITTEN:
        del _unwritten[next(iter(_unwritten))]
    return _written(ages, name=name, key=key)


def read_note(note: object, ages: Array) -> tuple[Basis, Any] | None:
    """The basis and the operator, or None if `note` is not one of ours for these `ages`."""
    from skfda.misc.operators import LinearDifferentialOperator
    from skfda.representation import basis as bases

    # Another program's file may have an attribute of the same name.
    with suppress(AttributeError, KeyError, TypeError, ValueError, IndexError):
        parts = json.loads(str(note))
        if parts["grid"] != _outline(ages):
            return None
        if "key" in parts:
            return _unwritten[parts["key"]]
        arguments = {key: parts["arguments"][key] for key in ARGUMENTS[parts["name"]]}
        weights = parts.get("operator")
        operator = LinearDifferentialOperator(weights) if weights else None
        return getattr(bases, parts["name"])(**arguments), operator
    return None


def _written(ages: Array, **parts: Any) -> str:
    return json.dumps({**parts, "grid": _outline(ages)})


def _outline(ages: Array) -> list[float]:
    return [float(ages[0]), float(ages[-1]), len(ages)]
