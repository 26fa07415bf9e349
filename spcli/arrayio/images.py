"""Images as matrices of grey levels, for `reading` and `writing`."""

from pathlib import Path

import numpy as np

from spcli.arrayio.variables import require_within_limits
from spcli.arrays import Array
from spcli.errors import InputError

SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*")


def read_image(path: Path) -> Array:
    from PIL import Image

    try:
        opened = Image.open(path)
    except Image.DecompressionBombError:
        most = 2 * (Image.MAX_IMAGE_PIXELS or 0)  # Pillow warns at its limit, and refuses at twice that
        raise InputError(f"the image is over the limit of {most:,} pixels; crop it, or scale it down") from None
    with opened as image:
        require_within_limits(image.size[::-1])
        return np.asarray(image if image.mode in ("1", "L", "F") or image.mode.startswith("I") else image.convert("L"))


def grey_levels(x: Array) -> tuple[Array, str]:
    """From 0 to 255, and what they stand for. A range near 0 to 1 or 0 to 255 is taken for exactly that."""
    what, x = ("|x|", np.abs(x)) if x.dtype.kind == "c" else ("x", x)
    low, high = np.percentile(x, [0.5, 99.5])
    usual = next((top for top in (1, 255) if low > -0.2 * top and 0.25 * top < high < 1.2 * top), None)
    low, high = (0, usual) if usual else (x.min(), x.max())
    return np.clip(np.rint((x - low) * (255 / (high - low or 1))), 0, 255).astype(
        np.uint8
    ), f"{what} from {low:.4g} to {high:.4g}"


def white_of(image: Array) -> float:
    """The first of 1, 255 and 65,535 that no grey level exceeds; or else the largest level."""
    brightest = float(np.abs(image).max())
    return next((white for white in (1.0, 255.0, 65535.0) if brightest <= white), brightest)
