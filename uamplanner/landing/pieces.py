"""Segments cut at the circles of closed discs, after D'Ambrosio, Fampa, Lee and Sinnecker (2024)."""

import numpy as np
from numpy.typing import ArrayLike

from uamplanner.base.arrays import Flags, Floats, Indices
from uamplanner.landing.dominance import undominated_rows

RADIUS_TOLERANCE = 1e-9
ROUNDING = 8 * np.finfo(np.float64).eps


def checked(values: ArrayLike, name: str, *shape: int) -> Floats:
    """Return finite numbers as an array of any number of items, each of the given shape."""
    array = np.asarray(values, np.float64)
    if array.shape == (0,):
        return array.reshape(0, *shape)
    if array.ndim != len(shape) + 1 or array.shape[1:] != shape:
        raise ValueError(f"{name} must have the shape ({', '.join(map(str, ('n', *shape)))}), not {array.shape}")
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array


def checked_per_site(values: ArrayLike, name: str, site_count: int) -> Floats:
    array = checked(values, name)
    if len(array) != site_count or (array < 0).any():
        raise ValueError(f"{name} must be {site_count} numbers, one for each centre, and none negative")
    return array


def chords(segments: ArrayLike, centres: ArrayLike, radii: ArrayLike) -> tuple[Floats, Floats]:
    """Return the shares of each segment at which it enters and leaves each disc; both are inf where it misses."""
    segments, centres = checked(segments, "segments", 2, 2), checked(centres, "centres", 2)
    radii = checked_per_site(radii, "radii", len(centres))
    # A little more reach joins tangent discs. It depends on the pair alone, so any subset of the discs agrees.
    reach = radii * (1 + RADIUS_TOLERANCE) + ROUNDING * np.abs(segments).max(axis=(1, 2))[:, None]
    steps = segments[:, 1] - segments[:, 0]
    lengths = np.hypot(*steps.T)[:, None]
    is_point = lengths == 0
    lengths[is_point] = 1
    east, north = np.where(is_point, (1, 0), steps / lengths).T[:, :, None]
    to_east, to_north = centres[:, 0] - segments[:, 0, :1], centres[:, 1] - segments[:, 0, 1:]
    along, across = to_east * east + to_north * north, np.abs(to_north * east - to_east * north)
    half = np.sqrt(np.maximum(reach - across, 0)) * np.sqrt(reach + across)
    enter, leave = (along - half) / lengths, (along + half) / lengths
    meets = (across <= reach) & (leave >= 0) & (enter <= ~is_point)
    return np.where(meets, np.maximum(enter, 0), np.inf), np.where(meets, np.minimum(leave + is_point, 1), np.inf)


def uncovered_stretches(segments: ArrayLike, centres: ArrayLike, radii: ArrayLike) -> tuple[Indices, Floats, Floats]:
    """Return the segment of each stretch that is in no disc, and the shares of it where the stretch starts and ends."""
    enter, leave = (np.sort(shares, axis=1) for shares in chords(segments, centres, radii))
    # No disc is left when the k-th exit comes before the next entry.
    starts = np.column_stack([np.zeros(len(leave)), leave])
    ends = np.column_stack([np.minimum(enter, 1), np.ones(len(enter))])
    is_gap = starts < ends
    return is_gap.nonzero()[0].astype(np.int32), starts[is_gap], ends[is_gap]


def piece_count(enter: Floats, leave: Floats) -> int:
    """Return the number of pieces into which the circles cut the segments."""
    return len(enter) + int(((enter > 0) & (enter < 1)).sum() + ((leave > 0) & (leave < 1)).sum())


def leanest_pieces(enter: Floats, leave: Floats) -> Flags:
    """Return the discs over each piece from an exit to an entry: any other piece has all the discs of a neighbour."""
    rows = [np.zeros((0, enter.shape[1]), bool)]
    for entries, exits in zip(enter, leave, strict=True):
        cuts = np.concatenate([entries[(entries > 0) & (entries <= 1)], [1, 0], exits[exits < 1]])
        order = np.argsort(cuts, kind="stable")
        is_exit, cuts = order >= len(cuts) - 1 - (exits < 1).sum(), cuts[order]
        lean = np.flatnonzero(is_exit[:-1] & ~is_exit[1:])
        rows.append((entries <= cuts[lean, None]) & (exits >= cuts[lean + 1, None]))
    return np.concatenate(rows)


def cover_rows(segments: ArrayLike, centres: ArrayLike, radii: ArrayLike) -> Flags:
    """Return the fewest rows such that discs cover the segments exactly when every row has one of them."""
    rows = leanest_pieces(*chords(segments, centres, radii))
    return rows[undominated_rows(rows)]
