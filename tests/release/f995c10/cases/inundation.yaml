study: inundation
inputs:
  dem: dem.tif
  image: {path: modis.tif, bands: {nir: 1, swir1: 2}}   # or `water`: a mask, polygons, or bands: {level: 1}
  gauges: gauges.csv                   # optional: name, longitude, latitude, level, datum
parameters: {smoothing_m: 0, window_m: 5000}
