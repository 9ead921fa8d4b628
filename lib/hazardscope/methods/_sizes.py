"""Lengths in pixels. This is apart from the windows, so that a study with none need not load their compiler."""


def odd_pixels(length_m: float, pixel_size_m: float) -> int:
    """The odd number of pixels nearest to a length.

    >>> odd_pixels(500, 100), odd_pixels(7.5, 30)
    (5, 1)
    """
    return 2 * int(length_m / pixel_size_m / 2) + 1
