"""From the text of configs and flags to a `Design`, checked before any work starts."""
