from ..browser import browser  # noqa: F401
from ..figures.conftest import awkward_panel, fit, forecast, mortality, panel, result  # noqa: F401
