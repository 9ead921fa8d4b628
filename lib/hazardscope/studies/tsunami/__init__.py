"""The tsunami study's card."""

from hazardscope.studies.card import Study

CARD = Study(
    name="tsunami",
    notebook="02_rikuzentakata_tsunami.ipynb",
    title="Tsunami: Rikuzentakata, 2011",
    authors="Iwami, Yorozuya and Kwak",
    paper="Development of a method for estimating flood area, volume and damage using remote sensing data",
    cover="fig2-2",
    streamed=("before", "after"),
    bytes_per_pixel=80,
    cover_text="houses washed away, and houses left",
)
