"""Data to work on: synthetic panels, the paper's simulation, and real data to download."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
