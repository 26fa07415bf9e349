"""Compiled inner loops, for real double precision. They check no bounds: callers pass sound shapes."""

from spcli.kernels.columns import atom_norms, unit_atoms
from spcli.kernels.homotopy import homotopy
from spcli.kernels.pursuit import omp_steps, project
from spcli.kernels.selection import comparable_group, largest, merge
from spcli.kernels.twins import romp_steps, sp_passes

__all__ = [
    "atom_norms",
    "comparable_group",
    "homotopy",
    "largest",
    "merge",
    "omp_steps",
    "project",
    "romp_steps",
    "sp_passes",
    "unit_atoms",
]
