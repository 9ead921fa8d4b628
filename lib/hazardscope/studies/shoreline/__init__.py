"""The shoreline study's card."""

from hazardscope.studies.card import Study

CARD = Study(
    name="shoreline",
    notebook="06_uradome_shoreline.ipynb",
    title="Shoreline: Uradome, 2004",
    authors="Deguchi, Araki, Nakaue, Shimizu and Hattori",
    paper="Detection of shoreline by ASTER image and the difference between detected and surveyed shoreline",
    cover="fig01",
    streamed=("image",),
    cover_case="olinda",
    bytes_per_pixel=90,
    cover_text="The shoreline at Olinda, from Landsat",
)
