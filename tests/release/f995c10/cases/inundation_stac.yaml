study: inundation
inputs:
  dem:
    stac: {collection: nasadem, bbox: &box [104.66, 11.23, 105.61, 12.07]}
  image:
    stac: {collection: modis-09A1-061, bbox: *box, datetime: 2011-09-25, where: {platform: terra}}
parameters: {pixel_size_m: 100}
