"""Limits on input, far above real use. The reference lists each that has a docstring."""

CONFIG_BYTES = 64 * 1024
"""The size of a config file."""
CONFIG_DEPTH = 16
"""The levels of nesting in a config file."""
CONFIG_VALUES = 5_000
"""The values in a config file, with its aliases expanded."""
PLUGIN_BYTES = 4 * 2**20
"""The size of one source file of a plug-in."""
PLUGIN_FILES = 2_000
"""The files of one plug-in."""
TRAVELLING_BYTES = 2**28
"""The size of the files that one plug-in takes to a cluster."""
LABEL_LENGTH = 120
"""The characters in a label."""
GRID_VALUES = 10_000
"""The values in one list or range."""
POINTS = 100_000
"""The points of one sweep."""
POINTS_BYTES = 2**20
"""The size of a file of published points."""
ENTRY_BYTES = 2**20
"""The size of an entry.json."""
CANDIDATES = 1000
"""The settings that one solver is tuned over."""
SOLVERS = 64
"""The solvers in one sweep."""
EXPERIMENTS = 200
"""The experiments of one paper."""
PANELS = 12
"""The experiments in one of a paper's `figures`."""
TRIALS = 10_000_000
"""The trials at one point."""
SOLVES = 10**10
"""The solves in one sweep."""
JOBS = 1024
"""The worker processes of one run."""
DIMENSION = 2**24
"""The size m or N."""
ARRAY_ENTRIES = 2**28
"""The entries of a dense matrix, drawn or read, which take 2 GiB if real. It also limits --vectors times N."""
EXAMPLE_ENTRIES = 2**27
"""The entries of the example signals that a solver asks for at once."""
TEXT_BYTES = 2**29
"""The size of a text file, and of what a gzip file, a workbook, a struct or a cell unpacks to."""
SHEET_CELLS = 2**24
"""The cells in one sheet."""
VARIABLES = 10_000
"""The variables that are listed in one HDF5 file."""
RIP_ORDER = 256
"""The K of `spcli rip`."""
RIP_PRODUCTS = 10**13
"""The product m·N² in `spcli rip`, which is the cost of its coherence bound."""

GRAM_ENTRIES = 2**25  # 256 MiB: the most that a matrix keeps of ΦᵀΦ
