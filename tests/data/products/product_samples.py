"""The real product samples, and small products built around their metadata."""

import shutil

import h5py
import numpy as np
import rasterio
from helpers import SAMPLES, need, write_raster

from hazardscope.data.products import identify, prepare

FORMATS = SAMPLES / "formats"
OPTICAL = ("blue", "green", "red", "nir", "swir1", "swir2")
LANDSAT_8 = "LC08_L2SP_098084_20210503_20210508_02_T1"


def sample(pattern):
    found = sorted(FORMATS.glob(pattern))
    need(found, f"no product sample {pattern}")
    return found[0]


def copy(pattern, folder, name=None):
    """A writable copy of a sample file or folder."""
    source = sample(pattern)
    target = folder / (name or source.name)
    folder.mkdir(parents=True, exist_ok=True)
    if source.is_file():
        return shutil.copyfile(source, target)
    target.mkdir()
    for file in source.iterdir():
        shutil.copyfile(file, target / file.name)
    return target


def convert(path, product, bands=OPTICAL, **options):
    """Identify and prepare a product; returns the result, its bands by name and the GeoTIFF's profile."""
    assert identify(path) == product
    return load(prepare(path, product, bands, **options))


def load(prepared):
    with rasterio.open(prepared.path) as image:
        assert image.descriptions == prepared.bands
        values = dict(zip(prepared.bands, image.read(), strict=True))
        return prepared, values, dict(image.profile, units=image.units, bounds=image.bounds)


def stored(path, band=1):
    with rasterio.open(path) as image:
        return image.read(band).astype(float)


def image(path, values, dtype="uint16", **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix.lower() == ".jp2":
        options |= {"driver": "JP2OpenJPEG", "reversible": "YES", "quality": 100}
    return write_raster(path, values, dtype=dtype, **options)


def truncate(path, share=0.6):
    content = path.read_bytes()
    path.write_bytes(content[: int(len(content) * share)])


def same(found, expected, rtol=1e-6, atol=1e-7):
    np.testing.assert_allclose(found, expected, rtol=rtol, atol=atol)


def geocoded_cosmo(folder, amplitude, place="S01/SBI", **attributes):
    """The real attributes of a COSMO-SkyMed scene, with an image and a map grid added."""
    path = copy("cosmo_skymed/*.h5", folder, "CSKS2_GTC_B_HI_07_HH_RA_FF_20230502035109_20230502035116.h5")
    with h5py.File(path, "r+") as file:
        file.attrs.update(
            {
                "Product Type": np.bytes_("GTC_B"),
                "Projection ID": np.bytes_("UTM"),
                "Map Projection Centre": [0.0, 27.0],
                "Map Projection False East-North": [500000.0, 0.0],
                "Map Projection Scale Factor": 0.9996,
            }
            | attributes
        )
        pixels = file.create_dataset(place, data=np.array(amplitude, np.uint16))
        pixels.attrs.update({"Top Left East-North": [480000.0, 4510000.0], "Line Spacing": 2.5, "Column Spacing": 2.5})
    return path
