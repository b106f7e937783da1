# Two wide matrices' energies, followed together on a grid whose last row and column stand for all past the ceiling.
# Uses base: buffers; scoring: matrix

cdef struct GridRow:
    int64_t low, high  # the cells before the last that may hold mass; the rest are never read
    double past  # the last cell


cdef inline void add_moved(
    const double* source, const GridRow* extent, int64_t right, double share, int64_t top, double* target, GridRow* grown
) noexcept nogil:
    """`target` is zero outside its extent."""
    cdef int64_t inside = max(extent.low, min(extent.high, top - right)), y
    cdef double past = extent.past
    for y in range(extent.low, inside):
        target[y + right] += share * source[y]
    for y in range(inside, extent.high):
        past += source[y]
    grown.past += share * past
    if extent.low < inside:
        grown.low, grown.high = min(grown.low, extent.low + right), max(grown.high, inside + right)


cdef const double* joint_masses(
    const Costs* first, const Costs* second, const double* background, int64_t step, int64_t top, Buffer work
) except NULL nogil:
    """The mass in each of top + 1 bins where the first matrix is the lower, followed by those where the second is."""
    cdef int64_t side = top + 1, x, y, source, down
    cdef double* row = <double*>work.room((2 + side) * side * 8 + side * sizeof(GridRow))
    cdef double* grid = row + 2 * side
    cdef GridRow* extents = <GridRow*>(grid + side * side)
    cdef GridRow grown
    cdef int column, base
    memset(row, 0, 2 * side * 8)
    memset(extents, 0, side * sizeof(GridRow))
    grid[0], extents[0].high = 1, 1
    for column in range(first.width):
        # Mass only moves down, so from the bottom up each row can be made in place.
        for x in range(top, -1, -1):
            grown.low, grown.high, grown.past = top, 0, 0
            for base in range(4):
                down = first.excess[column][base] // step
                for source in range(max(0, x - down), (x if x == top else x - down) + 1):
                    add_moved(
                        grid + source * side, extents + source, second.excess[column][base] // step, background[base],
                        top, row, &grown
                    )
            grown.low = min(grown.low, grown.high)
            memcpy(grid + x * side + grown.low, row + grown.low, 8 * (grown.high - grown.low))
            memset(row + grown.low, 0, 8 * (grown.high - grown.low))
            extents[x] = grown
    for x in range(side):
        for y in range(extents[x].low, extents[x].high):
            row[x if first.best + x * step <= second.best + y * step else side + y] += grid[x * side + y]
        row[x if first.best + x * step <= second.best + top * step else side + top] += extents[x].past
    return row
