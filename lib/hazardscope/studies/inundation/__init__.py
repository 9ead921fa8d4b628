"""The inundation study's card."""

from hazardscope.studies.card import Study

CARD = Study(
    name="inundation",
    notebook="05_mekong_inundation.ipynb",
    title="Inundation: Mekong, 2011",
    authors="Iwami, Yorozuya and Kwak",
    paper="Development of a method for estimating flood area, volume and damage using remote sensing data",
    cover="fig3-3",
    streamed=("dem",),
    cover_case="fraser_mission",
    cover_text="depth from a modelled flood's outline",
)
