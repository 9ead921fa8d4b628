# A case file. Run it with: hazardscope run --case my_event.yaml
# or set case = "my_event.yaml" in the landslide notebook.
study: landslide
parameters: {threshold_db: 3.0}

# As it stands, it uses the simulated scene. For your own images, delete the next line and uncomment the rest.
kind: simulated
# inputs:
#   before: {path: pre.tif, bands: {co: 1, cross: 2}, units: db}
#   after: {bands: {co: post_hh.tif, cross: post_hv.tif}, units: power}
#   dem: dem.tif
