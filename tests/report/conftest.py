from ..browser import browser  # noqa: F401
from ..figures.conftest import (  # noqa: F401
    awkward_panel,
    both_sexes,
    fertility,
    fit,
    forecast,
    load,
    mortality,
    panel,
    result,
)
