"""From counts to curves, on plain numpy arrays. `hdfts.panel.smoothing` is the way in."""
