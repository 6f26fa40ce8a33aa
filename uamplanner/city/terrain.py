"""The ground inside kernels."""

import math

from uamplanner.base.jit import step
from uamplanner.base.points import Point, between
from uamplanner.city.ground import Terrain


@step
def height_above(terrain: Terrain, point: Point) -> float:
    grid = terrain.elevations_m
    if grid.size == 0:
        return point[2]
    x = min(max((point[0] - terrain.west_m) / terrain.cell_m, 0.0), grid.shape[1] - 1.0)
    y = min(max((point[1] - terrain.south_m) / terrain.cell_m, 0.0), grid.shape[0] - 1.0)
    column, row = min(int(x), grid.shape[1] - 2), min(int(y), grid.shape[0] - 2)
    south = grid[row, column] + (x - column) * (grid[row, column + 1] - grid[row, column])
    north = grid[row + 1, column] + (x - column) * (grid[row + 1, column + 1] - grid[row + 1, column])
    return point[2] - south - (y - row) * (north - south)


@step
def stays_between(terrain: Terrain, a: Point, b: Point, low_m: float, high_m: float) -> bool:
    """Say whether a whole segment keeps between two heights above the ground.

    Within a cell the height along a line is a parabola, which three samples fix exactly.
    """
    if terrain.elevations_m.size == 0:
        return min(a[2], b[2]) >= low_m and max(a[2], b[2]) <= high_m
    x, y = (a[0] - terrain.west_m) / terrain.cell_m, (a[1] - terrain.south_m) / terrain.cell_m
    dx, dy = (b[0] - a[0]) / terrain.cell_m, (b[1] - a[1]) / terrain.cell_m
    fastest_m = abs(b[2] - a[2]) + terrain.steepest * terrain.cell_m * math.sqrt(dx * dx + dy * dy)
    share, height_m = 0.0, height_above(terrain, a)
    while low_m <= height_m <= high_m:
        if share >= 1:
            return True
        cell_end = min(_next_line(x, dx, share), _next_line(y, dy, share), 1.0)
        out_of_reach = share + min(height_m - low_m, high_m - height_m) / max(fastest_m, 1e-9)
        end = min(max(cell_end, out_of_reach), 1.0)
        end_m = height_above(terrain, between(a, b, end))
        if cell_end > out_of_reach:
            middle_m = height_above(terrain, between(a, b, (share + end) / 2))
            slope, bend = 4 * middle_m - 3 * height_m - end_m, 2 * (height_m + end_m - 2 * middle_m)
            if bend != 0 and 0 < -slope / (2 * bend) < 1 and not low_m <= height_m - slope**2 / (4 * bend) <= high_m:
                return False
        share, height_m = end, end_m
    return False


@step
def _next_line(start: float, change: float, share: float) -> float:
    """Return the share at which a coordinate, in cells, next takes a whole value."""
    if change == 0:
        return 1.0
    here = start + share * change
    return ((math.floor(here + 1e-7) + 1 if change > 0 else math.ceil(here - 1e-7) - 1) - start) / change
