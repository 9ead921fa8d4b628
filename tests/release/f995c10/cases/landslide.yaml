study: landslide
inputs:
  before: {path: pre.tif, bands: {co: 1, cross: 2}, units: db}
  after: {bands: {co: post_hh.tif, cross: post_hv.tif}, units: power}
  dem: dem.tif                         # optional
  reference: truth.geojson             # optional
parameters: {threshold_db: 3.0, coregister: true}
