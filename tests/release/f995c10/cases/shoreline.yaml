study: shoreline
inputs:
  image: {path: coast.tif, bands: {green: 1, swir1: 2}}   # also red, nir and swir2
  reference: {path: survey.csv, crs: 'EPSG:32654'}        # optional: lines, or points in any order
parameters: {tide_m: 0.2, beach_slope: 0.025}
