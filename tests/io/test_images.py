import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

from spcli import InputError
from spcli.io.reader import read_array, read_contents

LEVELS = np.arange(30, dtype=np.uint8).reshape(5, 6) * 4


@pytest.mark.parametrize("dtype", ["int8", "int16", "uint16", "uint32", "float32", "float64"])
@pytest.mark.parametrize("how", [{}, {"compression": "lzw"}, {"bigtiff": True, "byteorder": ">"}])
def test_a_tiff_keeps_its_values(dtype, how):
    levels = (LEVELS / 3 - (0 if dtype.startswith("u") else 20)).astype(dtype)
    tifffile.imwrite("a.tif", levels, **how)
    assert read_array("a.tif").tolist() == levels.tolist()


def test_deep_colour_keeps_its_low_byte():
    colour = np.dstack([LEVELS.astype(np.uint16)] * 3)
    Path("a.png").write_bytes(imagecodecs.png_encode(colour))
    tifffile.imwrite("a.tif", np.moveaxis(colour, -1, 0), photometric="rgb", planarconfig="separate")
    for name in ("a.png", "a.tif"):
        assert read_array(name) == pytest.approx(LEVELS)
        assert read_contents(name).white == 65535


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(("name", "mode"), [("a.png", "L"), ("a.jpg", "L"), ("a.tif", "RGB"), ("a.tif", "P")])
def test_an_image_is_turned_upright(orientation, name, mode):
    image = Image.fromarray(LEVELS).convert(mode)
    image.getexif()[274] = orientation
    quality = {"quality": 100} if name == "a.jpg" else {}
    image.save(name, exif=image.getexif(), **quality)
    upright = np.asarray(ImageOps.exif_transpose(image).convert("L"), float)
    assert read_array(name) == pytest.approx(upright, abs=2)


@pytest.mark.parametrize("how", [{}, {"imagej": True, "truncate": True}])
def test_a_stack_is_refused(how):
    tifffile.imwrite("a.tif", np.stack([LEVELS] * 2), **how)
    with pytest.raises(InputError, match="it holds 2 images"):
        read_array("a.tif")


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
@pytest.mark.parametrize("mode", ["LA", "RGBA"])
def test_transparency_is_refused_and_an_opaque_alpha_channel_ignored(name, mode):
    image = Image.fromarray(LEVELS).convert(mode)
    image.save(name)
    assert read_array(name).tolist() == LEVELS.tolist()
    image.putalpha(Image.fromarray(LEVELS > 50))
    image.save(name)
    with pytest.raises(InputError, match="transparent"):
        read_array(name)


@pytest.mark.parametrize("name", ["a.png", "a.tif"])
def test_a_mask_of_one_bit(name):
    Image.fromarray(LEVELS > 50).save(name)
    assert read_array(name).tolist() == (LEVELS > 50).tolist()


def test_only_rare_images_need_the_extra():
    levels = np.arange(12, dtype=np.uint16).reshape(3, 4) * 5000
    Path("grey.png").write_bytes(imagecodecs.png_encode(levels))
    Path("colour.png").write_bytes(imagecodecs.png_encode(np.dstack([levels] * 3)))
    tifffile.imwrite("packed.tif", levels, compression="lzw")
    script = """
import sys
sys.modules["imagecodecs"] = None
from spcli import InputError
from spcli.io.reader import read_array
for name in ("grey.png", "colour.png", "packed.tif"):
    try:
        print(read_array(name).max())
    except InputError as error:
        print(error)
"""
    grey, *refusals = subprocess.check_output([sys.executable, "-c", script], text=True).splitlines()
    assert float(grey) == 55000
    assert ["pip install 'spcli[images]'" in line for line in refusals] == [True, True]
