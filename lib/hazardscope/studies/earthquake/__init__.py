"""The earthquake study's card."""

from hazardscope.studies.card import Study

CARD = Study(
    name="earthquake",
    notebook="04_kathmandu_earthquake.ipynb",
    title="Earthquake: Kathmandu, 2015",
    authors="Bahri, Liu, Yamazaki and Sasagawa",
    paper="Damage assessment of buildings in Kathmandu due to the 2015 Nepal earthquake using TerraSAR-X imagery",
    cover="fig02",
    bytes_per_pixel=40,
    cover_text="Collapsed buildings, from a radar pair",
    streamed=("before", "after"),
)
