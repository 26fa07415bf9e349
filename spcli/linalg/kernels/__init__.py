"""Compiled inner loops, for real double precision. They check no bounds: callers pass sound shapes.

The names here are those that any solver may need. A solver imports its own kernels from their modules, because a
worker compiles every kernel that has been imported.
"""

from spcli.linalg.kernels.columns import atom_norms, unit_atoms
from spcli.linalg.kernels.projection import project
from spcli.linalg.kernels.selection import comparable_group, largest, merge

__all__ = ["atom_norms", "comparable_group", "largest", "merge", "project", "unit_atoms"]
