"""A binary min-heap on two arrays, for kernels. The caller keeps its size."""

from uamplanner.base.arrays import Floats, Indices
from uamplanner.base.jit import step


@step
def heap_push(keys: Floats, items: Indices, size: int, key: float, item: int) -> int:
    """Add an item and return the new size."""
    place = size
    while place > 0 and keys[(place - 1) >> 1] > key:
        above = (place - 1) >> 1
        keys[place], items[place] = keys[above], items[above]
        place = above
    keys[place], items[place] = key, item
    return size + 1


@step
def heap_pop(keys: Floats, items: Indices, size: int) -> int:
    """Drop the least item, which is at place 0, and return the new size."""
    size -= 1
    key, item, place = keys[size], items[size], 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += keys[below + 1] < keys[below]  # at worst this reads the item being placed
        if keys[below] >= key:
            break
        keys[place], items[place] = keys[below], items[below]
        place = below
    keys[place], items[place] = key, item
    return size
