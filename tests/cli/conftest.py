from ..figures.conftest import both_sexes, load  # noqa: F401
