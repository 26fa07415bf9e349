"""The keywords of `recover` that frame the system, whatever the solver. They are those of `system.system_of`."""

LEFT_TO_ANY_PLUGIN = ("sampling", "centred", "centered", "basis", "shape", "real")
"""A plug-in that takes any keyword gets these itself. It gets the others only if it names them."""
FRAMING = (*LEFT_TO_ANY_PLUGIN, "intercept", "y_sigma")
