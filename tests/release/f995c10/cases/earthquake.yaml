study: earthquake
inputs:
  before: {path: pre_hh.tif, units: power}
  after: {path: post_hh.tif, units: power}
  footprints: {path: buildings.gpkg, columns: {damage: grade}}   # optional
parameters: {incidence_deg: 39.5, heading_deg: 350, looks: 4}
