"""Whole scenes, streamed from disk to disk in overlapping tiles.

Each study's ``stream`` calls the same steps as its notebook: a tile at a time, or once on layers that wait on disk.
What depends on the whole scene is gathered first, and objects that cross tile borders are joined, so the results are
those of one piece.
"""

STREAMED_ABOVE_PIXELS = 9_000_000
