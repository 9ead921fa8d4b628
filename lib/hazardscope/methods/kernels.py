"""The compiled core of every moving-window statistic.

A window is the tail of one block of its own length plus the head of the next, first down the rows and then along
them. So the cost does not depend on the window, and nothing is ever subtracted: a bright pixel leaves no rounding
error in the windows after it, as it would in a running sum. Sums are float64. Along a row, a short window just
adds its few terms.
"""

from __future__ import annotations

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from hazardscope.methods._threads import threads as threads

SUM, MEAN, LEE, PAIR, DEVIATION = range(5)
_STRIP = 600  # columns worked at a time, so that the partial sums stay in the cache
# Below this ratio of variance to mean square, float64 sums cannot tell a window from a constant one.
_CONSTANT = 1e-13

compiled = numba.njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "nsz", "arcp"})


def in_bands(kernel: Callable[..., None], shape: tuple[int, ...], *arguments: object) -> None:
    """Call ``kernel(top, bottom, *arguments)`` on bands of rows, one a thread."""
    count = threads() if shape[0] * shape[1] > 100_000 else 1
    edges = np.linspace(0, shape[0], count + 1).astype(int).tolist()
    if count == 1:
        kernel(0, shape[0], *arguments)
        return
    with ThreadPoolExecutor(count) as pool:
        list(pool.map(lambda band: kernel(edges[band], edges[band + 1], *arguments), range(count)))


@compiled
def _add_row(
    pair: bool, b: np.ndarray, a: np.ndarray, partial: np.ndarray, source: int, target: int, start: int
) -> None:
    """partial[target] = partial[source] + a row's count, b and b², and for a pair its a, a² and ab."""
    for group in range(2 if pair else 1):
        old, new = partial[source, 3 * group :], partial[target, 3 * group :]
        old0, old1, old2 = old[0, start:], old[1, start:], old[2, start:]
        new0, new1, new2 = new[0, start:], new[1, start:], new[2, start:]
        for i in range(len(b)):
            valid = abs(b[i] - a[i]) < np.inf
            x, y = np.float64(b[i]) if valid else 0.0, np.float64(a[i]) if valid else 0.0
            new0[i] = old0[i] + (x * y if group else 1.0 if valid else 0.0)
            new1[i] = old1[i] + (y if group else x)
            new2[i] = old2[i] + (y * y if group else x * x)


@compiled
def _sum_along(tail: np.ndarray, head: np.ndarray, size: int, line: np.ndarray, sums: np.ndarray) -> None:
    """Window sums along a row whose column sums are ``tail + head``, three channels at a time."""
    span, one = np.uintp(size), np.uintp(1)  # unsigned indices spare the checks for negative ones
    for group in range(0, len(sums), 3):
        for channel in range(3):
            for i in range(line.shape[1]):
                line[channel, i] = tail[group + channel, i] + head[group + channel, i]
        line0, line1, line2, sums0, sums1, sums2 = (
            line[0],
            line[1],
            line[2],
            sums[group],
            sums[group + 1],
            sums[group + 2],
        )
        for block in range(len(sums0) // size):
            end = np.uintp(block + 1) * span - one
            x = y = z = 0.0
            for step in range(span):
                x, y, z = x + line0[end - step], y + line1[end - step], z + line2[end - step]
                sums0[end - step], sums1[end - step], sums2[end - step] = x, y, z
            x = y = z = 0.0
            for at in range(end + one, end + span):
                x, y, z = x + line0[at], y + line1[at], z + line2[at]
                sums0[at + one - span] += x
                sums1[at + one - span] += y
                sums2[at + one - span] += z


@compiled
def _sum_along_short(tail: np.ndarray, head: np.ndarray, size: int, line: np.ndarray, sums: np.ndarray) -> None:
    """The same for a window of at most five terms, each three columns or one. Unlike blocks, this vectorises."""
    ones, threes = line[0], line[1]
    for channel in range(len(sums)):
        above, below, out = tail[channel], head[channel], sums[channel]
        for i in range(len(ones)):
            ones[i] = above[i] + below[i]
        target = out if size == 3 else threes[:-2]
        for i in range(len(target)):
            target[i] = ones[i] + ones[i + 1] + ones[i + 2]
        if size == 3:
            continue
        a, b, c = threes, _term(line, size, 1), _term(line, size, 2)
        d, e = _term(line, size, 3), _term(line, size, 4)
        for i in range(len(out)):
            out[i] = a[i] + b[i] + c[i] + d[i] + e[i]


@compiled
def _term(line: np.ndarray, size: int, number: int) -> np.ndarray:
    """A window's terms are its triples, then its single columns, then zeros."""
    single = number + 2 * (size // 3)
    return line[1, 3 * number :] if number < size // 3 else line[0, single:] if single < size else line[2]


@compiled
def _finish_pair(
    sums: np.ndarray, b: np.ndarray, a: np.ndarray, difference: np.ndarray, correlation: np.ndarray
) -> None:
    for i in range(len(b)):
        n, sum_b, square_b, sum_a, square_a = sums[0, i], sums[1, i], sums[2, i], sums[4, i], sums[5, i]
        spread_b, spread_a, valid = (
            n * square_b - sum_b * sum_b,
            n * square_a - sum_a * sum_a,
            abs(b[i] - a[i]) < np.inf,
        )
        varies = valid & (spread_b > _CONSTANT * n * square_b) & (spread_a > _CONSTANT * n * square_a)
        r = (n * sums[3, i] - sum_a * sum_b) / np.sqrt(spread_a * spread_b)
        difference[i] = np.float32(sum_a - sum_b) / np.float32(n) if valid else np.nan
        correlation[i] = (1.0 if r > 1 else -1.0 if r < -1 else r) if varies else np.nan


@compiled
def _finish_moments(sums: np.ndarray, pixel: np.ndarray, mean: np.ndarray, deviation: np.ndarray) -> None:
    for i in range(len(pixel)):
        count = sums[0, i] if abs(pixel[i]) < np.inf else np.nan
        average, square = sums[1, i] / count, sums[2, i] / count
        variance = square - average * average
        mean[i], deviation[i] = average, 0.0 if variance <= _CONSTANT * square else np.sqrt(variance)


@compiled
def _finish_lee(pixel: np.ndarray, mean: np.ndarray, deviation: np.ndarray, looks: float, out: np.ndarray) -> None:
    speckle, point = 1 / np.sqrt(looks), np.sqrt(1 + 2 / looks)
    for i in range(len(pixel)):
        above, below = deviation[i] - speckle * mean[i], point * mean[i] - deviation[i]
        # exp(−x) as (a series in x/64)^64, which the compiler can vectorise.
        t = (0.0 if above <= 0 else 30.0 if above >= 30 * below else above / below) / 64
        weight = 1 - t * (1 - t / 2 * (1 - t / 3 * (1 - t / 4 * (1 - t / 5 * (1 - t / 6 * (1 - t / 7))))))
        for _ in range(6):
            weight *= weight
        out[i] = pixel[i] + weight * (mean[i] - pixel[i])


@compiled
def slide(
    top: int,
    bottom: int,
    mode: int,
    b: np.ndarray,
    a: np.ndarray,
    height: int,
    width: int,
    looks: float,
    out: np.ndarray,
) -> None:
    """Fill rows ``top`` to ``bottom`` of ``out`` (layer, row, column) with a statistic of ``b``, or of both."""
    (rows, columns), pair, zero = b.shape, mode == PAIR, height
    strip = -(-min(max(_STRIP, 8 * width), columns) // width) * width
    # The tail sums of each row of a block, a row of zeros, and two for the running head.
    partial, sums = np.empty((height + 3, 6 if pair else 3, strip + width)), np.empty((6 if pair else 3, strip))
    line, mean, deviation = np.zeros((3, strip + width)), np.empty(strip), np.empty(strip)
    for left in range(0, columns, strip):
        right = min(left + strip, columns)
        first, last = max(left - width // 2, 0), min(right + width // 2, columns)
        start = first - left + width // 2
        partial.fill(0.0)
        for block in range(top, bottom, height):
            for step in range(height - 1, -1, -1):
                row = block + step - height // 2
                if 0 <= row < rows:
                    _add_row(pair, b[row, first:last], a[row, first:last], partial, step + 1, step, start)
                else:
                    _copy(partial[step + 1].ravel(), partial[step].ravel())
            head = zero
            for row in range(block, min(block + height, bottom)):
                below = row + height // 2
                if row > block and below < rows:
                    _add_row(pair, b[below, first:last], a[below, first:last], partial, head, zero + 1 + row % 2, start)
                    head = zero + 1 + row % 2
                if 3 <= width <= 15:
                    _sum_along_short(partial[row - block], partial[head], width, line, sums)
                else:
                    _sum_along(partial[row - block], partial[head], width, line, sums)
                pixel, one, two = b[row, left:right], out[0, row, left:right], out[len(out) - 1, row, left:right]
                if pair:
                    _finish_pair(sums, pixel, a[row, left:right], one, two)
                elif mode == SUM:
                    _copy(sums[1], one)
                else:
                    _finish_moments(sums, pixel, mean, deviation)
                    if mode == MEAN:
                        _copy(mean, one)
                    elif mode == DEVIATION:
                        _copy(deviation, one)
                    else:
                        _finish_lee(pixel, mean, deviation, looks, one)


@compiled
def _copy(source: np.ndarray, target: np.ndarray) -> None:
    for i in range(len(target)):
        target[i] = source[i]


@compiled
def mean_of_alike(top: int, bottom: int, values: np.ndarray, sigmas: float, size: int, out: np.ndarray) -> None:
    """The mean of the neighbours within ``sigmas`` deviations of each pixel.

    This visits the whole window, which for small ones is quicker than :mod:`range_means`.
    """
    (rows, columns), half, nothing = values.shape, size // 2, np.float32(0)
    count, total = np.empty(columns, np.float32), np.empty(columns, np.float32)
    squares, reach = np.empty(columns, np.float32), np.empty(columns, np.float32)
    for row in range(top, bottom):
        reach.fill(np.float32(3e38))
        for _ in range(2):  # first over all valid neighbours, for the deviation, and then over those in reach
            count.fill(0)
            total.fill(0)
            squares.fill(0)
            for other in range(max(row - half, 0), min(row + half + 1, rows)):
                for shift in range(max(-half, 1 - columns), min(half + 1, columns)):
                    first = max(-shift, 0)
                    pixel, near = values[row, first : min(columns - shift, columns)], values[other, first + shift :]
                    limit, counts, sums, square_sums = reach[first:], count[first:], total[first:], squares[first:]
                    for i in range(len(pixel)):
                        alike = abs(near[i] - pixel[i]) <= limit[i]
                        step = near[i] - pixel[i] if alike else nothing
                        counts[i] += np.float32(1) if alike else nothing
                        sums[i] += step
                        square_sums[i] += step * step
            for i in range(columns):
                offset = total[i] / count[i]
                out[row, i] = values[row, i] + offset
                reach[i] = np.float32(sigmas) * np.sqrt(max(squares[i] / count[i] - offset * offset, nothing))


@compiled
def mean_of_alike_nine(top: int, bottom: int, values: np.ndarray, sigmas: np.float32, out: np.ndarray) -> None:
    """The same for the paper's 3 × 3 window, whose sums fit in registers."""
    (rows, columns), nothing = values.shape, np.float32(0)
    near = np.full((3, columns + 2), np.nan, np.float32)
    for row in range(top, bottom):
        for line in range(3):
            if 0 <= row + line - 1 < rows:
                _copy(values[row + line - 1], near[line, 1:-1])
            else:
                near[line] = np.nan
        filtered = out[row]
        for i in range(columns):
            count, total, squares = _alike_of_nine(near, i, np.float32(3e38))
            offset = total / count
            count, total, _ = _alike_of_nine(near, i, sigmas * np.sqrt(max(squares / count - offset * offset, nothing)))
            filtered[i] = near[1, i + 1] + total / count


@numba.njit(inline="always")
def _alike_of_nine(near: np.ndarray, i: int, reach: np.float32) -> tuple[np.float32, np.float32, np.float32]:
    count = total = squares = nothing = np.float32(0)
    for line in range(3):
        for shift in range(3):
            step = near[line, i + shift] - near[1, i + 1]
            alike = abs(step) <= reach
            step = step if alike else nothing
            count, total, squares = count + (np.float32(1) if alike else nothing), total + step, squares + step * step
    return count, total, squares


@compiled
def best_line_median(
    top: int, bottom: int, padded: np.ndarray, lines: np.ndarray, least: float, out: np.ndarray
) -> None:
    """The highest median along any of ``lines`` (line, point, offset) through each cell, where it exceeds ``least``."""
    points = lines.shape[1]
    values = np.empty(points, np.float32)
    for row in range(top, bottom):
        for column in range(out.shape[1]):
            best = least
            # A cell that is not itself raised is never a ridge.
            for line in range(len(lines) if padded[row + points // 2, column + points // 2] > least / 3 else 0):
                higher = 0
                for point in range(points):
                    values[point] = padded[row + lines[line, point, 0], column + lines[line, point, 1]]
                    higher += values[point] > best
                if higher > points // 2:
                    for middle in values:
                        if middle > best and np.sum(values >= middle) > points // 2:
                            best = float(middle)
            out[row, column] = best if best > least else np.nan
