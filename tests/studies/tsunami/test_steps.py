"""The whole study, from files, on scenes whose answer is known."""

import geopandas as gpd
import numpy as np
from helpers import CRS, box, utm, write_case, write_raster

import hazardscope


def test_tsunami_counts_the_lost_houses_where_they_stood(tmp_path):
    before, after = np.full((2, 60, 120), 0.02)
    houses = [(row, column) for row in (10, 40) for column in range(10, 110, 20)]
    for row, column in houses:  # imaged 10 m east of where they stand
        before[row : row + 4, column + 4 : column + 8] = 2
        after[row : row + 4, column + 4 : column + 8] = 2 if row == 10 else 0.02
    after[25:28, 50:53] = 1
    dem = np.where(np.arange(120) > 85, 50.0, 3.0) * np.ones((60, 1))
    for name, values in (("before", before), ("after", after), ("dem", dem)):
        write_raster(tmp_path / f"{name}.tif", values, utm(2.5))
    fates = {"Damage": ["Remaining" if row == 10 else "washed_away" for row, _ in houses]}
    gpd.GeoDataFrame(fates, geometry=[box(*house, 4, 4, 2.5) for house in houses], crs=CRS).to_crs(4326).to_file(
        tmp_path / "f.gpkg"
    )
    inputs = {name: {"path": f"{name}.tif", "units": "power"} for name in ("before", "after")}
    case = write_case(tmp_path, "tsunami", inputs | {"dem": "dem.tif", "footprints": "f.gpkg"})
    result = hazardscope.analyse(case, incidence_deg=45, heading_deg=180, sigmas=0)
    lost = result.vectors["buildings"].query("status == 'washed away'")
    assert lost.geometry.x.tolist() == [box(40, column, 4, 4, 2.5).centroid.x for column in (10, 30, 50, 70)]
    assert result.scores["debris_area_m2"] == 9 * 2.5**2
    assert result.tables["confusion_matrix_buildings"].to_numpy().tolist() == [[4, 0], [1, 5]]
    assert hazardscope.analyse(case, nci_rule="above").scores["washed_away"] == 0
