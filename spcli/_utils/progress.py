"""How far a long solve has come. A slow loop logs it through `note`, and `spcli recover` shows the latest line."""

import logging

LOGGER = logging.getLogger("spcli.progress")
note = LOGGER.info
