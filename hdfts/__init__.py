"""Forecast many related series of curves at once, such as mortality by age for many regions.

The names in `__init__.pyi` are imported on first use, so that the command starts quickly.
"""

import lazy_loader

__version__ = "0.1.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
