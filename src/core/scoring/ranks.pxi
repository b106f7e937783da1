# For one narrow model whose hits will be masked: all that a hit needs, from its k-mer in one look-up.
# Uses base: buffers sort; scoring: matrix cdf probe gate

cdef enum:
    RANKED_WIDTH = 10
    RANKED_LEVELS = (1 << 14) - 1


cdef Buffer rank_table(Gate gate, const Probe* forward):
    """For each k-mer, 0 if it is no hit; else 4 * (its energy's level + 1) + 2 * is_reverse + its matrix.

    Masking would keep only the better strand, so that is all there is. None if the model does not suit.
    """
    cdef const Rule* rule = &gate.rule
    cdef Buffer words = Buffer(), table = Buffer()
    cdef Target target
    cdef Walk walk
    cdef Item word
    cdef uint64_t turned, excess
    cdef int column, strand, rank
    cdef uint8_t codes[8]
    if rule.width > RANKED_WIDTH or rule.by_context or not gate.cutoffs or rule.cdfs[0].head_count:
        return None
    if level_at(&rule.cdfs[0], rule.cutoffs[0]) >= RANKED_LEVELS:
        return None
    cdef uint16_t* ranks = <uint16_t*>table.zeros(2 << 2 * rule.width)
    aim(&target, gate.matrices, gate.cutoffs, False)
    walk.matrices[0], walk.matrices[1], walk.offset, walk.length = &target.matrices[0], &target.matrices[1], 0, rule.width
    walk_words(&walk, target.budgets[0], target.budgets[1], words, Buffer())
    for word in (<Item*>words.data)[:words.size // sizeof(Item)]:
        turned = 0
        for column in range(8):
            codes[column] = word.value >> 8 * column
        for column in range(rule.width):
            # The reverse complement: inverting a base's two bits complements it.
            turned = turned << 2 | ~word.value >> 2 * column & 3
        excess = excess_at(forward.pair_costs, forward.pairs, codes, 0)
        rank = lower_matrix(rule, excess)
        rank += 4 * (level_at(&rule.cdfs[0], energy_of(rule, excess, rank)) + 1)
        for strand in range(2):
            # A lower rank is a lower energy, and then the forward strand, which is how masking breaks a tie.
            if rule.strands >> strand & 1 and (not ranks[word.value] or rank < ranks[word.value]):
                ranks[word.value] = rank
            word.value, rank = turned, rank + 2
    return table
