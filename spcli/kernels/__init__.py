"""Compiled inner loops, for real double precision. They check no bounds: callers pass sound shapes.

Those of the paper's four solvers compile with this package. Any other compiles when its module is imported.
"""

from spcli.kernels.compiling import with_a_second_core

# isort: off
# The order gives each process about half of the work.
with with_a_second_core("selection", "homotopy"):
    from spcli.kernels.pursuit import omp_steps, project
    from spcli.kernels.selection import comparable_group, largest, merge, unit_atoms
    from spcli.kernels.twins import romp_steps, sp_passes
    from spcli.kernels.homotopy import homotopy
# isort: on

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
