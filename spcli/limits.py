"""Limits on input, far above real use. `docs/configuration.md` states them."""

CONFIG_BYTES = 64 * 1024
CONFIG_DEPTH = 16
CONFIG_VALUES = 5_000  # with aliases expanded
PLUGIN_BYTES = 4 * 2**20
PLUGIN_FILES = 2_000
TRAVELLING_BYTES = 2**28  # of the files that one plug-in takes to a cluster
LABEL_LENGTH = 120
GRID_VALUES = 10_000  # in one list or range
POINTS = 100_000
POINTS_BYTES = 2**20  # a file of published points
CANDIDATES = 1000  # settings that one solver is tuned over
SOLVERS = 64
TRIALS = 10_000_000  # at one point
SOLVES = 10**10  # in one sweep
JOBS = 1024
DIMENSION = 2**24  # m or N
ARRAY_ENTRIES = 2**28  # 2 GiB of doubles
EXAMPLE_ENTRIES = 2**27  # of the signals that a solver asks for at once
GRAM_ENTRIES = 2**25  # 256 MiB: the most that a matrix keeps of ΦᵀΦ
TEXT_BYTES = 2**29
SHEET_CELLS = 2**24
VARIABLES = 10_000  # that are listed in one HDF5 file
RIP_ORDER = 256
RIP_PRODUCTS = 10**13  # m·N², the cost of the coherence bound
