"""The flood study's card."""

from hazardscope.studies.card import Study

CARD = Study(
    name="flood",
    notebook="01_kangnung_muju_flood.ipynb",
    title="Flood: Kangnung and Muju, 2002",
    authors="Kojima, Iritani, Tachikawa and Takara",
    paper="Identification of Flood Disaster Area using Satellite Images on the South Korean Flood Disaster in 2002",
    cover="fig03",
    streamed=("before", "after"),
    cover_case="ombria",
    cover_text="new water from a Sentinel-2 pair",
)
