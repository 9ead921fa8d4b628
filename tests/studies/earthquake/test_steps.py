"""The whole study, from files, on scenes whose answer is known."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from helpers import CRS, box, utm, write_case, write_raster

import hazardscope
from hazardscope import notes
from hazardscope.studies.earthquake import steps
from hazardscope.studies.earthquake.parameters import Parameters


def test_earthquake_reads_a_building_in_its_layover(tmp_path, rng):
    before = rng.normal(-8, 4, (60, 100))
    after = before.copy()
    after[15:45, 10:38] = rng.normal(-12, 4, (30, 28))
    write_raster(tmp_path / "before.tif", before, utm(1))
    write_raster(tmp_path / "after.tif", after, utm(1))
    gpd.GeoDataFrame({"height": [30, 30]}, geometry=[box(25, 48, 10, 10, 1), box(25, 85, 10, 10, 1)], crs=CRS).to_file(
        tmp_path / "f.gpkg"
    )
    case = write_case(
        tmp_path,
        "earthquake",
        {name: {"path": f"{name}.tif", "units": "db"} for name in ("before", "after")} | {"footprints": "f.gpkg"},
    )
    geometry = {"incidence_deg": 45, "heading_deg": 0, "speckle_window_px": 1}
    table = hazardscope.analyse(case, **geometry).vectors["buildings"]
    assert table["collapsed_by_r"].tolist() == table["collapsed_by_z"].tolist() == [1, 0]
    assert table["difference_db"].tolist() == pytest.approx([-4, 0], abs=0.8)
    assert hazardscope.analyse(case, **geometry, look_side="left").vectors["buildings"]["collapsed_by_r"][0] == 0


def warnings_for(correlations, **given):
    """The warnings for unlabelled buildings with these mean correlations."""
    r, p = np.array(correlations), Parameters(**given)
    with notes.recorded() as lines:
        steps.train(steps.with_means(pd.DataFrame(index=range(len(r))), r, np.zeros(len(r)), 8.0, p), p)
    return notes.with_warnings("", lines)


def test_the_papers_threshold_is_doubted_only_where_it_does_not_part_the_buildings():
    assert not warnings_for([0.05] * 9 + [0.7] * 16)
    assert not warnings_for([0.7] * 25)
    assert "9 buildings correlate poorly" in warnings_for([0.35] * 9 + [0.9] * 16)
    assert "80% of the buildings are called collapsed" in warnings_for([0.1] * 20 + [0.3] * 5)
    assert not warnings_for([0.35] * 9 + [0.9] * 16, r_threshold=0.16)


def test_many_unjudged_buildings_are_warned_of():
    assert "40% of the buildings lie off" in warnings_for([np.nan] * 10 + [0.7] * 15)
    assert not warnings_for([np.nan] + [0.7] * 24)
