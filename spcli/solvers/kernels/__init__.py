"""Compiled inner loops, for real double precision. They check no bounds: callers pass sound shapes."""

from spcli.solvers.kernels.compiling import one_compiler_at_a_time

with one_compiler_at_a_time():
    from spcli.solvers.kernels.homotopy import homotopy
    from spcli.solvers.kernels.pursuit import omp_steps, project
    from spcli.solvers.kernels.selection import comparable_group, largest, merge, unit_atoms

__all__ = ["comparable_group", "homotopy", "largest", "merge", "omp_steps", "project", "unit_atoms"]
