"""The landslide study's card."""

from hazardscope.studies.card import Study

EXAMPLE = """\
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
"""

CARD = Study(
    name="landslide",
    notebook="03_izu_oshima_landslide.ipynb",
    title="Landslide: Izu-Oshima, 2013",
    authors="Liu and Yamazaki",
    paper="Damage detection of Izu-Oshima due to the 2013 Typhoon No. 26 using airborne SAR imagery",
    cover="fig01",
    bytes_per_pixel=75,
    cover_text="Forest stripped by slides, from radar",
    streamed=("before", "after"),
    example=EXAMPLE,
)
