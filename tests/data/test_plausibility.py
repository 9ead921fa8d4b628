"""What a file says of itself is used, a refusal's example is right for the file, and unlikely values are warned of."""

import re

import numpy as np
import pytest
import rasterio
import yaml
from helpers import utm, write_case, write_raster
from scipy import ndimage

from hazardscope import InputError, notes
from hazardscope.data import band_names, inputs, roles
from hazardscope.data.manifest import load_manifest, read_case_file
from hazardscope.data.roles import Role
from hazardscope.studies import get_study

OPTICAL = Role("optical", bands=("green", "swir1"), optional=("red", "nir"))
DUAL = Role("radar", bands=("co", "cross"))
NAMES = ["green", "swir1", "red", "nir"]
NOISE = np.random.default_rng(0).standard_normal((4, 60, 60))
SEA = np.indices((60, 60))[1] < 25
COAST = np.where(SEA, *np.reshape([[0.06, 0.01, 0.04, 0.02], [0.08, 0.2, 0.06, 0.35]], (2, 4, 1, 1))) + 0.002 * NOISE
RADAR = np.reshape([-8, -14], (2, 1, 1)) + 2 * NOISE[:2]
HILLS = 50 + 60 * ndimage.gaussian_filter(NOISE[0], 3)
OUTSIDE = np.hypot(*(np.indices((60, 60)) - 30)) > 32


def read(folder, role=OPTICAL, **sources):
    """The last of the inputs as an array, and the warnings."""
    case = read_case_file(write_case(folder, "flood", sources))
    with notes.recorded() as remarks:
        scenes = inputs.read_inputs(inputs.open_files(case, dict.fromkeys(sources, role)))
    return list(scenes.values())[-1].to_array().to_numpy().squeeze(), notes.with_warnings("", remarks)


def advised(message):
    """The first keys that a message offers, as a user would copy them."""
    return yaml.safe_load("{" + re.search(r"`(\w+: [^`]+)`", str(message))[1] + "}")


@pytest.mark.parametrize(
    ("titles", "origin", "expected"),
    [
        ("Gamma0_HH,Gamma0_HV,localIncidenceAngle", "", "co,cross,"),
        ("VV/VH,i_VV,coh_IW1_VV,VH", "", ",,,cross"),
        ("B2,B3,B4,B8,B8A,B11,B12", "", "blue,green,red,nir,,swir1,swir2"),
        ("B03,B8A,B11", "", "green,nir,swir1"),
        ("SR_B3,SR_B4,SR_B5,SR_B6", "", "green,red,nir,swir1"),
        ("SR_B1,SR_B2,SR_B3,SR_B4,SR_B5,SR_B7", "", "blue,green,red,nir,swir1,swir2"),
        ("SR_B2,SR_B5", "LE07_L2SP_clip.tif", "green,swir1"),
        ("SR_B2,SR_B3,SR_B4,SR_B5", "", ",,,"),
        ("B3,B5,B6,B8,B10,B11", "", "green,nir,swir1,,,"),
        ("B03,B05,B06", "HLS.L30.T33UVP.tif", "green,nir,swir1"),
        ("B03,B05,B06", "HLS.S30.T33UVP.tif", "green,,"),
        ("sur_refl_b02,sur_refl_b06", "", "nir,swir1"),
        ("Green,NIR_Narrow,SWIR 1,Red_Edge1,swir22,coastal_blue", "", "green,nir,swir1,,swir2,"),
        ("nbart_green,nbart_swir_2,nbart_swir_3", "", "green,swir1,"),
        ("b1,b8,Band 3", "", ",,"),
    ],
)
def test_band_names_of_other_tools(titles, origin, expected):
    assert band_names.meanings(titles.split(","), origin) == expected.split(",")


@pytest.mark.parametrize(
    ("role", "values", "names", "expected"),
    [
        (DUAL, RADAR, [], 10 ** (RADAR / 10)),
        (DUAL, RADAR[::-1], [], 10 ** (RADAR / 10)),
        (OPTICAL, COAST[[2, 0, 3, 1]], ["B4", "B3", "B5", "B6"], COAST[:2]),
        (OPTICAL, (COAST + 0.2) / 2.75e-5, NAMES, COAST),
        (OPTICAL, COAST * 1e4, NAMES, COAST),
        (OPTICAL, COAST * 1e4 + 1000, NAMES, COAST),
        (OPTICAL, COAST * 100, NAMES, COAST),
    ],
)
def test_copying_a_refusals_example_gives_the_right_values(tmp_path, role, values, names, expected):
    write_raster(tmp_path / "a.tif", values, names=names)
    with pytest.raises(InputError) as refusal:
        read(tmp_path, role, image="a.tif")
    found, warning = read(tmp_path, role, image={"path": "a.tif"} | advised(refusal.value))
    np.testing.assert_allclose(found, expected, atol=1e-5)
    assert not warning


@pytest.mark.parametrize(
    ("role", "names", "said"),
    [
        (OPTICAL, [], "4 unnamed bands.*green: …, swir1: …"),
        (OPTICAL, ["blue", "green", "red", "nir"], "needs shortwave infrared"),
        (
            DUAL,
            [f"Sigma0_{pol}_{date}" for date in ("mst_01May2020", "slv1_13May2020") for pol in ("VH", "VV")],
            "co: …",
        ),
    ],
)
def test_a_refusal_invents_no_band_numbers(tmp_path, role, names, said):
    write_raster(tmp_path / "a.tif", COAST, names=names)
    with pytest.raises(InputError, match=said):
        read(tmp_path, role, image="a.tif")


@pytest.mark.parametrize(
    ("crs", "unit", "keys", "metres"),
    [
        ("EPSG:26913+6360", "", {}, 1200 / 3937),
        ("EPSG:2258+5703", "", {}, 1),
        ("EPSG:26913", "Feet", {}, 0.3048),
        ("EPSG:26913", "centimetre", {}, 0.01),
        ("EPSG:26913", "metres above sea level", {}, 1),
        ("EPSG:26913", "ft", {"scale": 0.3048}, 0.3048),
        ("EPSG:26913", "ft", {"units": "m"}, 1),
        ("EPSG:2258", "", {"units": "us-ft"}, 1200 / 3937),
    ],
)
def test_heights_become_metres(tmp_path, crs, unit, keys, metres):
    with rasterio.open(write_raster(tmp_path / "a.tif", HILLS / metres, utm(30), crs), "r+") as file:
        file.units = [unit] if unit else file.units
    found, warning = read(tmp_path, roles.DEM, dem={"path": "a.tif"} | keys)
    np.testing.assert_allclose(found, HILLS, rtol=5e-7)
    assert not warning


@pytest.mark.parametrize(
    ("role", "values", "options", "keys", "said"),
    [
        (roles.DEM, HILLS, {"crs": "EPSG:2258"}, {}, "mapped in feet"),
        (roles.DEM, HILLS * 100, {}, {}, "median slope"),
        (roles.DEM, HILLS * 180, {}, {}, "above 9,000 m"),
        (OPTICAL, COAST, {"names": NAMES}, {"scale": 1e-4}, "nowhere brighter"),
        (OPTICAL, COAST, {"names": NAMES}, {"offset": -0.1}, "applied already"),
        (OPTICAL, COAST, {"names": NAMES}, {"bands": {"green": 3, "swir1": 2}}, "the file calls it red"),
        (DUAL, RADAR[::-1], {}, {"bands": {"co": 1, "cross": 2}}, "6 dB weaker"),
        (DUAL, np.where(OUTSIDE, -50, RADAR), {"names": ["VV", "VH"]}, {}, "give `nodata: -50`"),
        (Role("height", one_of=("depth", "mask")), SEA, {}, {}, "looks like classes"),
    ],
)
def test_unlikely_values_are_warned_of(tmp_path, role, values, options, keys, said):
    write_raster(tmp_path / "a.tif", values, **options)
    assert said in read(tmp_path, role, image={"path": "a.tif"} | keys)[1]


@pytest.mark.parametrize(
    ("numbers", "scale"),
    [(COAST * 1e4 + 1000, 1e-4), ((COAST + 0.2) / 2.75e-5, 9e-5), ((COAST + 0.2) / 2.75e-5, 2.75e-5), (COAST + 0.2, 1)],
)
@pytest.mark.parametrize("dated", [False, True])
def test_copying_a_warnings_keys_takes_out_an_offset(tmp_path, numbers, scale, dated):
    write_raster(tmp_path / "a.tif", numbers, names=NAMES)
    write_raster(tmp_path / "b.tif", COAST, names=NAMES)
    source, other = {"path": "a.tif", "scale": scale}, {"before": "b.tif"} if dated else {}
    warning = read(tmp_path, **other, after=source)[1]
    assert warning.count("Warning") == 1
    assert ("brighter than `before`" in warning) == dated
    np.testing.assert_allclose(read(tmp_path, image=source | advised(warning))[0], COAST, atol=1e-5)


def test_a_cloudy_date_is_not_blamed_on_an_offset(tmp_path):
    write_raster(tmp_path / "b.tif", COAST, names=NAMES)
    write_raster(tmp_path / "a.tif", 0.45 + 0.05 * NOISE, names=NAMES)
    warning = read(tmp_path, before="b.tif", after="a.tif")[1]
    assert "may be cloud" in warning
    assert "offset" not in warning


def test_swapped_polarisations_are_put_right_if_the_file_names_them(tmp_path):
    write_raster(tmp_path / "a.tif", RADAR[::-1], names=["Sigma0_VH_db", "Sigma0_VV_db"])
    found, warning = read(tmp_path, DUAL, image={"path": "a.tif", "bands": {"co": 1, "cross": 2}})
    np.testing.assert_allclose(10 * np.log10(found), RADAR, atol=1e-4)
    assert advised(warning) == {"bands": {"co": 2, "cross": 1}}


@pytest.mark.parametrize(
    ("role", "values", "fill", "names", "keys"),
    [
        (roles.DEM, HILLS, 0, [], {}),
        (roles.DEM, HILLS, -99, [], {}),
        (roles.DEM, HILLS, 32767, [], {}),
        (OPTICAL, COAST * 1e4, 65535, NAMES, {"scale": 1e-4}),
        (OPTICAL, COAST * 400, 255, NAMES, {"units": "dn"}),
        (DUAL, RADAR, -999, ["VV", "VH"], {}),
    ],
)
def test_undeclared_fill_around_a_clip_is_no_data(tmp_path, role, values, fill, names, keys):
    write_raster(tmp_path / "a.tif", np.where(OUTSIDE, fill, values), names=names)
    found, warning = read(tmp_path, role, image={"path": "a.tif"} | keys)
    assert (np.isnan(found) == OUTSIDE).all()
    assert advised(warning) == {"nodata": fill}
    assert not read(tmp_path, role, image={"path": "a.tif", "nodata": fill} | keys)[1]


@pytest.mark.parametrize(
    ("role", "values", "options"),
    [
        (roles.DEM, np.maximum(HILLS - 55, 0) + np.maximum(np.arange(60) - 40, 0), {}),
        (roles.DEM, 2000 + 7 * np.arange(60) + HILLS, {}),
        (OPTICAL, np.reshape([0.2, 0.45, 0.3, 0.38], (4, 1, 1)) + 0.02 * NOISE, {"names": NAMES}),
        (OPTICAL, np.maximum(COAST - np.reshape([0, 0.03, 0, 0], (4, 1, 1)), 0), {"names": NAMES, "nodata": -9999}),
        (OPTICAL, COAST - 0.025, {"names": NAMES}),
    ],
    ids=["sea at 0 m", "mountainside", "desert", "sea clamped at 0", "slightly negative sea"],
)
def test_sound_scenes_raise_no_doubt(tmp_path, role, values, options):
    write_raster(tmp_path / "a.tif", values, **options)
    found, warning = read(tmp_path, role, image="a.tif")
    assert np.isfinite(found).all()
    assert not warning


def test_the_real_cases_raise_no_doubt(mirror):
    for case in (case for case in load_manifest().cases if case.kind == "open"):
        with notes.recorded() as remarks:
            inputs.open_files(case, get_study(case.study).inputs)
        assert notes.with_warnings(case.label, remarks) == case.label
