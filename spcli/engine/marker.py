"""What a worker keeps in shared memory, for the parent to read after its death."""

import struct

MARKER = struct.Struct("qd")
"""The place in its block of the solve in hand (or -1), and when that solve's time limit began."""
