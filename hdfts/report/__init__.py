"""HTML reports that are one file each. `hdfts.plot` offers them."""
