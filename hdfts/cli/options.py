"""How options are declared, shared between commands, and kept from overriding each other."""

from __future__ import annotations

import copy
import dataclasses
import functools
import inspect
import typing
from collections.abc import Callable, Collection, Iterable
from typing import Any

import typer
from typer.core import TyperCommand

from hdfts.errors import HdftsError

Command = Callable[..., None]
# Where a command's context keeps its arguments as they were typed.
TYPED = "hdfts.typed"


def option(section: str, metavar: str | None, text: str, *names: str) -> Any:
    """An option that `--help` lists under `section`. `names` replace the parameter's own."""
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel=section)


def listed(given: Iterable[str] | None) -> list[str]:
    """The distinct items of an option that may be repeated, or hold a list with commas.

    >>> listed(["80, 95", "80"])
    ['80', '95']
    """
    items = (item.strip() for text in given or () for item in text.split(","))
    return list(dict.fromkeys(item for item in items if item))


def with_options(
    name: str, holder: type, without: Collection[str] = ()
) -> Callable[[Command], Command]:
    """Replace a command's parameter `name` by the fields of the dataclass `holder`.

    The command then gets one `holder`, in which the fields of `without` keep their defaults.
    """
    keyword = inspect.Parameter.KEYWORD_ONLY
    hints = typing.get_type_hints(holder, include_extras=True)
    shared = [
        inspect.Parameter(field.name, keyword, default=field.default, annotation=hints[field.name])
        for field in dataclasses.fields(holder)
        if field.name not in without
    ]

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def wrapper(**arguments: Any) -> None:
            given = {parameter.name: arguments.pop(parameter.name) for parameter in shared}
            command(**{name: holder(**given)}, **arguments)

        parameters: list[inspect.Parameter] = []
        # Older typers do not evaluate the annotations of a signature that is set by hand.
        own_hints = typing.get_type_hints(command, include_extras=True)
        for own in inspect.signature(command).parameters.values():
            evaluated = own.replace(kind=keyword, annotation=own_hints[own.name])
            parameters += shared if own.name == name else [evaluated]
        wrapper.__dict__["__signature__"] = inspect.Signature(parameters)
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        return wrapper

    return decorate


class StrictCommand(TyperCommand):
    """Refuses two values for an option that takes one, where the last would otherwise win."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta[TYPED] = list(args)
        single = [p for p in self.params if p.param_type_name == "option" and not p.multiple]
        collector = copy.copy(self)
        collector.params = [_repeatable(p) if p in single else p for p in self.params]
        given, _, _ = collector.make_parser(ctx).parse_args(list(args))
        for parameter in single:
            values = list(dict.fromkeys(given.get(parameter.name or "") or ()))
            if len(values) < 2:
                continue
            flag = parameter.opts[0]
            if parameter.secondary_opts:
                raise HdftsError(f"{flag} and {parameter.secondary_opts[0]} disagree. Keep one.")
            raise HdftsError(f"{flag} is given twice, as {values[0]} and {values[1]}. Keep one.")
        return super().parse_args(ctx, args)


def _repeatable(parameter: Any) -> Any:
    twin = copy.copy(parameter)
    twin.multiple = True
    return twin
