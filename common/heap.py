"""A binary heap of integers in a given buffer. The caller keeps its size."""

from .arrays import Array
from .compiling import inlined


@inlined
def heap_push(heap: Array, size: int, value: int) -> None:
    """Add a value to a heap that holds `size` values so far."""
    while size and heap[(size - 1) // 2] > value:
        heap[size] = heap[(size - 1) // 2]
        size = (size - 1) // 2
    heap[size] = value


@inlined
def heap_pop(heap: Array, size: int) -> int:
    """Take the least value from a heap that is left with `size` values."""
    least, value, hole = heap[0], heap[size], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and heap[child + 1] < heap[child]:
            child += 1
        if heap[child] >= value:
            break
        heap[hole] = heap[child]
        hole = child
    heap[hole] = value
    return least


@inlined
def push_once(heap: Array, queued: Array, size: int, value: int) -> int:
    """Add a value unless `queued[value]` says that it is in the heap. Returns the new size."""
    if queued[value]:
        return size
    queued[value] = True
    heap_push(heap, size, value)
    return size + 1
