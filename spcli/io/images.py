"""Images as matrices of grey levels, for `reader` and `writer`."""

import logging
from pathlib import Path
from typing import Any

import numpy as np

from spcli._utils.arrays import Array
from spcli.exceptions import InputError
from spcli.io.variables import FileContents, require_within_limits

_TIFF = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
SIGNATURES = (b"\x89PNG", b"\xff\xd8\xff", *_TIFF)
_ORIENTATION = 274  # its tag, in EXIF and in TIFF
_LUMA = (0.299, 0.587, 0.114)


def _require_one_image(count: int) -> None:
    if count > 1:
        raise InputError(f"it holds {count} images; save the one that is meant in a file of its own")


def _upright(pixels: Array, orientation: int) -> Array:
    """As a viewer shows the image."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(0, 1)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[:, ::-1]
    return pixels[::-1] if orientation in (3, 4, 7, 8) else pixels


def _grey(pixels: Array) -> Array:
    """The channels are grey, or red, green and blue. An alpha channel may follow."""
    from PIL import Image

    channels = np.atleast_3d(pixels)
    if channels.shape[2] in (2, 4) and np.ptp(channels[..., -1]):
        raise InputError("parts of it are transparent; save it without an alpha channel, and a mask as white on black")
    if channels.shape[2] < 3:
        return channels[..., 0]
    if channels.dtype == np.uint8:
        return np.asarray(Image.fromarray(channels[..., :3]).convert("L"))
    return np.asarray(channels[..., :3] @ _LUMA)


def _codecs(kind_of_image: str) -> Any:
    try:
        import imagecodecs
    except ImportError:
        raise InputError(f"{kind_of_image} needs the extra `images`; pip install 'spcli[images]'") from None
    return imagecodecs


def _by_pillow(path: Path, start: bytes) -> FileContents:
    from PIL import Image

    # Given a path, Pillow maps a TIFF into memory, and then scrambles one that is turned.
    with path.open("rb") as file, Image.open(file) as image:
        require_within_limits(image.size[::-1])
        _require_one_image(getattr(image, "n_frames", 1) if image.format == "PNG" else 1)
        if image.mode == "I;16" and not image.has_transparency_data:
            pixels, white = np.asarray(image), 65535
        elif image.format == "PNG" and start[24] == 16:  # Pillow would keep only the high byte of a colour
            pixels, white = _codecs("a 16-bit PNG with colour or transparency").png_decode(path.read_bytes()), 65535
        elif image.mode == "1" and not image.has_transparency_data:
            pixels, white = np.asarray(image), 1
        else:
            pixels, white = np.asarray(image.convert("RGBA" if image.has_transparency_data else "L")), 255
        return FileContents(_upright(_grey(pixels), image.getexif().get(_ORIENTATION, 1)), white=white)


def _tiff(path: Path, start: bytes) -> FileContents:
    from tifffile import PHOTOMETRIC, TiffFile

    logging.getLogger("tifffile").disabled = True  # it would print its own lines beside our error
    with TiffFile(path) as file:
        page = file.pages.first
        _require_one_image(sum(not other.aspage().is_reduced for other in file.pages))
        _require_one_image(file.series[0].size // page.size)  # a stack may have a single page's header
        require_within_limits(page.shape)
        colours = {PHOTOMETRIC.MINISBLACK: 1, PHOTOMETRIC.RGB: 3}.get(PHOTOMETRIC(page.photometric))
        if page.bitspersample == 1 and page.software.startswith("tifffile"):
            colours = 1  # it marks an array of booleans as a negative
        if colours is None:  # a palette, inks or a negative
            if page.bitspersample > 8:
                raise InputError("it is neither grey on black nor RGB; save it as one of those")
            return _by_pillow(path, start)
        alphas = sum(map(bool, page.extrasamples[:1]))  # other extra channels are images of their own
        _require_one_image(page.imagedepth * (1 + page.samplesperpixel - colours - alphas))
        try:
            pixels = page.asarray()
        except (ValueError, ImportError, NotImplementedError):
            _codecs("a TIFF that is packed in this way")
            raise
        pixels = np.moveaxis(pixels, 0, -1) if page.axes.startswith("S") else pixels
        white = 2**page.bitspersample - 1 if pixels.dtype.kind in "bu" else None
        return FileContents(_upright(_grey(pixels), page.tags.valueof(_ORIENTATION, 1)), white=white)


def read_image(path: Path, start: bytes) -> FileContents:
    from PIL import Image

    try:
        return _tiff(path, start) if start.startswith(_TIFF) else _by_pillow(path, start)
    except Image.DecompressionBombError:
        most = 2 * (Image.MAX_IMAGE_PIXELS or 0)  # Pillow warns at its limit, and refuses at twice that
        raise InputError(f"the image is over the limit of {most:,} pixels; crop it, or scale it down") from None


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
