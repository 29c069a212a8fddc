"""Gathers the manual's pages in build/manual, and adds a reference of every public name."""

import shutil
from pathlib import Path

import hdfts
from hdfts.models.registry import BUILT_IN

ROOT = Path(__file__).parents[2]
TARGET = ROOT / "build" / "manual"
MODULES = ("dynamics", "intervals", "plot", "datasets")
# Members that the package's own modules share, and users should not rely on.
INTERNAL = "for_modelling|with_values|without|derived|iter_cells|learn|stored_name|classes"


def entry(thing: object, title: str, **options: object) -> str:
    """A heading and the docstring of a function or a class, for mkdocstrings."""
    filters = ["!^_", f"!^({INTERNAL})$"]
    options = {"heading": title, "toc_label": title, "filters": filters, **options}
    lines = "".join(f"      {name}: {value!r}\n" for name, value in options.items())
    return f"::: {thing.__module__}.{thing.__qualname__}\n    options:\n{lines}"


def public(module: object, prefix: str) -> list[str]:
    things = {name: getattr(module, name) for name in module.__all__ if name not in MODULES}
    return [entry(one, prefix + name) for name, one in things.items() if callable(one)]


def models() -> list[str]:
    names: dict[type, list[str]] = {}
    for name in BUILT_IN:
        names.setdefault(type(hdfts.model(name)), []).append(name)
    # Settings that a family shares are described on its base class.
    bases = {base for cls in names for base in cls.__mro__[1:] if issubclass(base, hdfts.Model)}
    shared = sorted(bases - {hdfts.Model, *names}, key=lambda base: base.__name__)
    return [
        "Give any setting to `hdfts.model(name, ...)`, or to the command as `--set NAME=VALUE`.\n",
        "Every model has the settings of [Model][hdfts.forecasting.model.Model].\n",
        *(
            entry(cls, ", ".join(own), members=False, inherited_members=False)
            for cls, own in names.items()
        ),
        *(entry(base, base.__name__, members=False, inherited_members=False) for base in shared),
    ]


def main() -> None:
    shutil.rmtree(TARGET, ignore_errors=True)
    for folder in ("docs", "vignettes"):
        shutil.copytree(ROOT / folder, TARGET / folder, ignore=shutil.ignore_patterns("site"))
    for folder in ("data", "reference"):
        (TARGET / folder).mkdir()
    for name in ("README.md", "CITATION.cff", "data/README.md"):
        shutil.copy(ROOT / name, TARGET / name)
    shutil.copy(Path(__file__).with_name("tables.css"), TARGET)
    pages = {"hdfts": public(hdfts, ""), "models": models()}
    pages |= {name: public(getattr(hdfts, name), f"{name}.") for name in MODULES}
    for name, entries in pages.items():
        title = {"hdfts": "hdfts", "models": "Models and their settings"}.get(name, f"hdfts.{name}")
        text = "\n".join([f"# {title}\n", *entries])
        (TARGET / "reference" / f"{name}.md").write_text(text, encoding="utf-8")


if __name__ == "__main__":
    main()
