study: tsunami
inputs:
  before: {path: pre_hh.tif, units: power}
  after: {path: post_hh.tif, units: power}
  dem: dem.tif                         # optional
  footprints: buildings.gpkg           # optional; `damage` is "washed away" or "remaining"
parameters: {incidence_deg: 35, heading_deg: 190}
