"""Matplotlib figures. `hdfts.plot` offers the public ones."""
