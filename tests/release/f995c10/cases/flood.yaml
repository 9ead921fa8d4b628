study: flood
inputs:
  before: {path: spring.tif, bands: {red: 1, nir: 2}, scale: 0.0001}   # also green and swir1
  after: {path: september.tif, bands: {red: 1, nir: 2}, scale: 0.0001}
  coarse: avhrr.tif                    # the flood's season, but before it; here its bands are named in the file
  reference: truth.geojson             # optional: what flooded
parameters: {classes: 6}
