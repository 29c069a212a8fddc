"""The base of everything that a saved fit may hold."""

from __future__ import annotations

from typing import ClassVar

import numpy as np


class Stored:
    """Marks a dataclass that `hdfts.save` may write and `hdfts.load` may rebuild.

    Its fields hold numbers, text, None, numpy arrays, tuples, dicts with text keys, or other
    `Stored` objects. A file names classes and fields, never code, so loading runs nothing that
    was not already imported. For hdfts' own classes those names are the file format: renaming
    one needs a migration in `hdfts.io.saved_fit`.
    """

    classes: ClassVar[dict[str, type[Stored]]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        Stored.classes[cls.stored_name()] = cls

    def __post_init__(self, *_: object) -> None:
        # Rounding depends on an array's order in memory, and a loaded one has C's.
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray) and not value.flags.c_contiguous:
                object.__setattr__(self, name, value.copy(order="C"))

    @classmethod
    def stored_name(cls) -> str:
        """The class's name in a file. A user's class cannot take the name of one of ours."""
        is_ours = cls.__module__.partition(".")[0] == "hdfts"
        return cls.__name__ if is_ours else f"user.{cls.__name__}"
