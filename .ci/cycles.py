"""Fails if modules import each other, also inside functions or for type checking."""

import graphlib
import sys

import grimp

graph = grimp.build_graph("hdfts", cache_dir=None)
imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
try:
    graphlib.TopologicalSorter(imports).prepare()
except graphlib.CycleError as error:
    sys.exit(f"These modules import each other: {' <- '.join(error.args[1])}")
