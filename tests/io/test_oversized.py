import pytest
from PIL import Image

from spcli.exceptions import InputError
from spcli.io.reader import read_array
from tests.helpers import write


def test_a_sparse_matrix_with_too_long_a_side_is_told_so():
    write("wide.mtx", "%%MatrixMarket matrix coordinate real general\n2 20000000 1\n1 1 1\n")
    with pytest.raises(InputError, match="its 2×20,000,000 array is over the limit of 16,777,216 a side"):
        read_array("wide.mtx")


def test_too_large_an_image_is_not_called_damaged(monkeypatch):
    Image.new("L", (20, 20)).save("large.png")
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 100)
    with pytest.raises(InputError, match="the image is over the limit of 200 pixels"):
        read_array("large.png")
