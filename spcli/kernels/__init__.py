"""Compiled inner loops, for real double precision. They check no bounds: callers pass sound shapes."""

from spcli.kernels.homotopy import homotopy
from spcli.kernels.pursuit import omp_steps, project
from spcli.kernels.selection import comparable_group, largest, merge, unit_atoms
from spcli.kernels.twins import romp_steps, sp_passes

__all__ = [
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
