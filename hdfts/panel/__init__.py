"""The panel: its labels, its container, its smoothing and the results of its stages."""

from hdfts.panel.stages import CentredPanel, FunctionalPanel

__all__ = ["CentredPanel", "FunctionalPanel"]
