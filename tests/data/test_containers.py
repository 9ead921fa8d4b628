"""However an image is packed or placed, the same numbers come out at the same place."""

import itertools
import pickle
import shutil
import tarfile
import zipfile

import geopandas as gpd
import numpy as np
import pandas as pd
import pyproj
import pytest
import rasterio
import shapely
import xarray as xr
from affine import Affine
from helpers import CRS, NORTH, WEST, utm, write_case, write_raster
from PIL import Image
from rasterio.control import GroundControlPoint

from hazardscope import InputError
from hazardscope.data import cubes, grids, inputs, roles, sources
from hazardscope.data.grids import Grid
from hazardscope.data.manifest import read_case_file
from hazardscope.data.roles import Role

OPTICAL, DUAL = Role("optical", bands=("green", "swir1")), Role("radar", bands=("co", "cross"))
IMAGE = np.random.default_rng(0).uniform(0.02, 0.4, (2, 12, 16)).astype("float32")
HEIGHTS = 10 * IMAGE[0]
GRID = Grid(rasterio.CRS.from_string(CRS), utm(), (12, 16))


def case_of(folder, source):
    return read_case_file(write_case(folder, "shoreline", {"image": source}))


def opened(folder, source, role=OPTICAL):
    """The input as a worker of a cluster gets it."""
    return pickle.loads(pickle.dumps(inputs.open_files(case_of(folder, source), {"image": role})["image"]))


def check(folder, source, role=OPTICAL, expected=IMAGE):
    raster = opened(folder, source, role)
    assert raster.grid.matches(GRID)
    expected = np.array(expected, ndmin=3)
    np.testing.assert_allclose(raster.read().to_array(), expected, atol=1e-4)
    np.testing.assert_allclose(raster.read((slice(3, 9), slice(5, 14))).to_array(), expected[:, 3:9, 5:14], atol=1e-4)


def cube():
    mapping = {"grid_mapping": "spatial_ref"}
    variables = {"green": (("y", "x"), IMAGE[0], mapping), "swir1": (("y", "x"), IMAGE[1], mapping)}
    return xr.Dataset(variables, {"x": GRID.x, "y": GRID.y, "spatial_ref": ((), 0, pyproj.CRS(CRS).to_cf())})


def dated():
    return xr.concat(
        [cube() / 2, cube()],
        pd.Index(pd.to_datetime(["2020-01-05", "2020-02-09 10:30"], format="ISO8601"), name="time"),
    )


@pytest.mark.parametrize("order", list(itertools.permutations(["time", "y", "x"])))
def test_netcdf_with_its_dimensions_in_any_order(tmp_path, order):
    dated().transpose(*order).to_netcdf(tmp_path / "a.nc")
    check(tmp_path, {"path": "a.nc", "time": "2020-02-09"})


@pytest.mark.parametrize("version", [2, 3])
def test_zarr(tmp_path, version):
    dated().transpose("x", "time", "y").to_zarr(tmp_path / "a.zarr", zarr_format=version, consolidated=False)
    check(tmp_path, {"path": "a.zarr", "time": 2})
    check(tmp_path, {"bands": {band: f'ZARR:"a.zarr":/{band}' for band in OPTICAL.bands}, "time": 2})
    case = case_of(tmp_path, {"path": "a.zarr", "time": 2})
    first = inputs.input_hashes(case, {"image": OPTICAL}, 0)
    (dated() * 2).to_zarr(tmp_path / "a.zarr", mode="w", zarr_format=version, consolidated=False)
    assert inputs.input_hashes(case, {"image": OPTICAL}, 0)["image"]["a.zarr"] != first["image"]["a.zarr"]


def test_netcdf_flipped_packed_and_with_a_dimension_of_bands(tmp_path):
    packing = {"dtype": "int16", "scale_factor": 1e-4, "add_offset": -0.1, "_FillValue": 77}
    holed = cube().where(cube().x != GRID.x[2]).isel(x=slice(None, None, -1), y=slice(None, None, -1))
    holed.to_netcdf(tmp_path / "a.nc", encoding=dict.fromkeys(OPTICAL.bands, packing), format="NETCDF3_CLASSIC")
    check(tmp_path, "a.nc", expected=np.where(np.arange(16) == 2, np.nan, IMAGE))
    cube()[["swir1", "green"]].to_array("band").transpose("y", "x", "band").to_netcdf(tmp_path / "b.nc")
    check(tmp_path, "b.nc")


@pytest.mark.parametrize(
    "source",
    [
        {"path": "a.nc", "bands": {"green": 1, "swir1": 2}},
        {"path": "a.nc", "bands": {"green": "first", "swir1": "Second"}},
        {"bands": {"green": "NETCDF:a.nc:first", "swir1": 'netcdf:"a.nc":second'}},
    ],
)
def test_variables_by_number_by_name_and_as_subdatasets(tmp_path, source):
    cube().rename(green="first", swir1="second").to_netcdf(tmp_path / "a.nc")
    check(tmp_path, source)


def test_a_file_a_band_with_several_dates(tmp_path, caplog):
    for band in OPTICAL.bands:
        dated()[[band]].to_netcdf(tmp_path / f"{band}.nc")
    source = {"bands": {band: f"{band}.nc" for band in OPTICAL.bands}}
    check(tmp_path, source | {"time": 2})
    assert not caplog.text
    check(tmp_path, source, expected=IMAGE / 2)
    assert "the first is taken; `time`" in caplog.text


def test_a_table_of_a_geopackage(tmp_path):
    for table, values in (("other", HEIGHTS + 1), ("ground", HEIGHTS)):
        write_raster(
            tmp_path / "a.gpkg", values, driver="GPKG", raster_table=table, append_subdataset=table == "ground"
        )
    check(tmp_path, "GPKG:a.gpkg:ground", roles.DEM, HEIGHTS)
    check(tmp_path, {"path": "a.gpkg", "bands": {"elevation": "ground"}}, roles.DEM, HEIGHTS)


def test_a_cubes_faults_are_named(tmp_path):
    dated().to_netcdf(tmp_path / "a.nc")
    cube().isel(x=[0, 1, 2, 9]).to_netcdf(tmp_path / "uneven.nc")
    (tmp_path / "cut.nc").write_bytes((tmp_path / "a.nc").read_bytes()[:300])
    assert [str(date) for date in cubes.cube_times(tmp_path / "a.nc", "x")] == [
        "2020-01-05 00:00:00",
        "2020-02-09 10:30:00",
    ]
    for source, said in [
        ("a.nc", "holds 2 dates.*`time: 2020-01-05`"),
        ({"path": "a.nc", "time": 3}, "0 match `time`"),
        ("NETCDF:a.nc:gren", "nearest valid one is 'green'"),
        ("NETCDF:b.nc:green", "b.nc does not exist"),
        ("uneven.nc", "x is not evenly spaced"),
        ("cut.nc", "truncated"),
    ]:
        with pytest.raises(InputError, match=said):
            opened(tmp_path, source)


def write_tiles(folder, values, prefix="t", **options):
    """Four tiles that overlap by a column."""
    folder.mkdir(exist_ok=True)
    for top, left in itertools.product((0, 6), (0, 7)):
        place = utm(10, WEST + 10 * left, NORTH - 10 * top)
        write_raster(
            folder / f"{prefix}-{top}-{left}.tif", values[..., top : top + 6, left : left + 9], place, **options
        )


@pytest.mark.parametrize("path", ["tiles", "tiles/*.tif", "tiles/t-*", "**/t-?-?.tif", "tiles.zip", "tiles.tar.gz"])
def test_tiles_are_one_image(tmp_path, path):
    folder = tmp_path / "odd [name]"
    folder.mkdir()
    write_tiles(folder / "tiles", IMAGE, names=OPTICAL.bands)
    (folder / "tiles/t-0-0.tif.aux.xml").write_text("<PAMDataset/>")
    for kind in ("zip", "gztar"):
        shutil.make_archive(folder / "tiles", kind, folder / "tiles")
    check(folder, path)
    hashes = inputs.input_hashes(case_of(folder, path), {"image": OPTICAL}, 0)["image"]
    assert len(hashes) == (1 if path.startswith("tiles.") else 4)


def test_a_missing_tile_is_no_data_and_a_tile_may_have_its_own_scale(tmp_path):
    write_tiles(tmp_path / "tiles", HEIGHTS)
    (tmp_path / "tiles/t-0-0.tif").unlink()
    with rasterio.open(tmp_path / "tiles/t-6-7.tif", "r+") as file:
        file.write(file.read() * 100)
        file.scales = [0.01]
    expected = HEIGHTS.copy()
    expected[:6, :7] = np.nan
    check(tmp_path, "tiles", roles.DEM, expected)


def test_a_folder_of_bands_each_in_tiles(tmp_path):
    for band, values in zip(("B03", "B06"), IMAGE, strict=True):
        write_tiles(tmp_path / "hls", values, f"HLS.L30.T54SUE.{band}")
    write_raster(tmp_path / "hls/HLS.L30.T54SUE.Fmask.tif", HEIGHTS)
    check(tmp_path, "hls")


def test_dates_in_a_folder_are_not_tiles(tmp_path):
    for date in ("may", "june"):
        write_raster(tmp_path / f"{date}.tif", IMAGE, names=OPTICAL.bands)
    with pytest.raises(InputError, match=r"june\.tif and may\.tif cover the same ground"):
        opened(tmp_path, "*.tif")


def test_a_folder_of_nothing_to_read_is_listed(tmp_path):
    (tmp_path / "order").mkdir()
    (tmp_path / "order/licence.txt").write_text("terms")
    with pytest.raises(InputError, match=r"no tiles and no known product, but licence\.txt"):
        opened(tmp_path, "order")


def test_tiles_of_two_utm_zones(tmp_path):
    def plane(grid):
        x, y = grids.project(*np.meshgrid(grid.x, grid.y), grid.crs, GRID.crs)
        return (x - 770_000) / 100 + (y - NORTH) / 50 + 100

    for zone, west in ((32654, 769_000), (32655, 769_900)):
        x, y = grids.project(west, NORTH, GRID.crs, rasterio.CRS.from_epsg(zone))
        tile = Grid(rasterio.CRS.from_epsg(zone), utm(30, x, y), (40, 40))
        write_raster(tmp_path / f"{zone}.tif", plane(tile), tile.transform, tile.crs)
    scene = opened(tmp_path, "*.tif", roles.DEM).read()
    errors = np.abs(scene["elevation"].to_numpy() - plane(Grid.of(scene)))[4:36, 2:66]
    assert errors.max() < 0.2


def snap_header(names, files=""):
    bands = "".join(
        f"<Spectral_Band_Info><BAND_INDEX>{index}</BAND_INDEX><BAND_NAME>{name}</BAND_NAME>"
        "<NO_DATA_VALUE_USED>true</NO_DATA_VALUE_USED><NO_DATA_VALUE>0.0</NO_DATA_VALUE></Spectral_Band_Info>"
        for index, name in enumerate(names)
    )
    parts = f"<Data_Access>{files}</Data_Access><Image_Interpretation>{bands}</Image_Interpretation>"
    return f"<Dimap_Document>{parts}</Dimap_Document>"


def test_snaps_own_format(tmp_path):
    (tmp_path / "a.data").mkdir()
    names, files = ["Sigma0_VH_db", "Sigma0_VV_db"], ""
    power = IMAGE * np.reshape([1, 0.2], (2, 1, 1))
    for index, (name, values) in enumerate(zip(names, power[::-1], strict=True)):
        write_raster(tmp_path / f"a.data/{name}.img", 10 * np.log10(values), driver="ENVI")
        files += f'<Data_File><DATA_FILE_PATH href="a.data/{name}.hdr"/><BAND_INDEX>{index}</BAND_INDEX></Data_File>'
    (tmp_path / "a.dim").write_text(snap_header(names, files))
    check(tmp_path, "a.dim", DUAL, power)
    check(tmp_path, "a.data", DUAL, power)
    assert opened(tmp_path, "a.dim", DUAL).read().attrs["polarisation"] == "vv"
    assert len(inputs.input_files(case_of(tmp_path, "a.dim"), {"image": DUAL})) == 3
    (tmp_path / "a.data/Sigma0_VV_db.img").unlink()
    with pytest.raises(InputError, match=r"copy its \.data folder"):
        opened(tmp_path, "a.dim", DUAL)


def test_snaps_geotiff_names_its_bands_in_a_private_tag(tmp_path):
    Image.fromarray(IMAGE[0]).save(tmp_path / "a.tif", tiffinfo={65000: snap_header(["Amplitude_VV"])})
    scene = opened(tmp_path, {"path": "a.tif", "pixel_size": 10}, roles.RADAR).read()
    np.testing.assert_allclose(scene["sigma0"], IMAGE[0] ** 2)


@pytest.mark.parametrize("archive", ["originals/before/order_123.tar.gz", "originals/before.zip"])
def test_an_order_that_is_still_in_its_archive(tmp_path, archive):
    (tmp_path / "originals/before").mkdir(parents=True)
    path = write_raster(tmp_path / "a.tif", HEIGHTS)
    if archive.endswith("zip"):
        with zipfile.ZipFile(tmp_path / archive, "w") as packed:
            packed.write(path, "order/a.tif")
    else:
        (tmp_path / "originals/before/licence.pdf").write_text("terms")
        with tarfile.open(tmp_path / archive, "w:gz") as packed:
            packed.add(path, "order/a.tif")
    source = {"path": "originals/before", "order": "a scene"}
    case = case_of(tmp_path, source)
    assert sources.locate_files(case, "image", case.sources["image"]).path == str(tmp_path / archive)
    check(tmp_path, source, roles.DEM, HEIGHTS)


def test_ground_control_points_place_an_image_or_are_named(tmp_path):
    def write(name, stray):
        corners = [(0, 0, 0), (0, 16, 0), (12, 0, 0), (12, 16, stray)]
        points = [GroundControlPoint(row, col, WEST + 10 * col + off, NORTH - 10 * row) for row, col, off in corners]
        write_raster(tmp_path / name, HEIGHTS, Affine.identity(), gcps=points)

    write("a.tif", 0)
    check(tmp_path, "a.tif", roles.DEM, HEIGHTS)
    write("b.tif", 80)
    with pytest.raises(InputError, match=r"4 ground control points, which stray.*geocode"):
        opened(tmp_path, "b.tif", roles.DEM)


def height_at(longitude, latitude, centre):
    return 100 + 50 * ((longitude - centre + 180) % 360 - 180) + 20 * latitude


def around(longitude):
    """A UTM grid of 3 km with a meridian down its middle."""
    crs = rasterio.CRS.from_epsg(32601 + int((longitude - 0.01 + 180) % 360 // 6))
    x, y = grids.project(longitude, 5, rasterio.CRS.from_epsg(4326), crs)
    return Grid(crs, utm(100, x - 1500, y + 1500), (30, 30))


@pytest.mark.parametrize(
    ("centre", "wests", "width"),
    [(180, [179.9], 0.2), (180, [-180.1], 0.2), (180, [179.9, -180], 0.1), (-70, [289.9], 0.2), (0, [0, 359.9], 0.1)]
    + [(centre, [west], 360) for centre in (0, -70, 180) for west in (0, -180)],
)
def test_longitudes_in_any_convention(tmp_path, centre, wests, width):
    for west in wests:
        tile = Grid.covering(4326, (west, 4.96, west + width, 5.04), 0.02)
        heights = height_at(*np.meshgrid(tile.x, tile.y), centre).clip(0, 400)
        write_raster(tmp_path / f"{west}.tif", heights, tile.transform, tile.crs)
    raster, grid = opened(tmp_path, "*.tif", roles.DEM), around(centre)
    expected = height_at(*grids.project(*np.meshgrid(grid.x, grid.y), grid.crs, raster.grid.crs), centre)
    for scene in (raster.read(), raster.near(grid)):
        # At the seam of a map of the world, the last half pixel is not interpolated.
        np.testing.assert_allclose(grids.band_onto(scene, grid, "x"), expected, atol=0.55 if width == 360 else 0.02)
    if width < 360:
        scene = grids.onto(raster.read(), grids.working_grid(raster.grid, 100), "x")
        assert float(scene["elevation"].mean()) == pytest.approx(200, abs=0.1)
        assert np.isfinite(scene["elevation"]).sum() / 100 == pytest.approx(22.18 * 8.85, rel=0.02)
        assert (grids.cell_of_each_pixel(grid, Grid.of(grids.crop(raster.read(), grid, "x"))) >= 0).all()


@pytest.mark.parametrize("west", [179.99, -180, 180, -180.01])
def test_polygons_on_either_side_of_180(west):
    table = gpd.GeoDataFrame(geometry=[shapely.box(west, 4.99, west + 0.01, 5.01)], crs=4326)
    assert grids.mask_onto(table, around(180), "x").sum() == pytest.approx(11.09 * 22.12, rel=0.06)
    with pytest.raises(InputError, match="does not overlap"):
        grids.mask_onto(table.set_geometry(table.translate(-90)), around(180), "x")
