"""From blocks of sequence to hits: the Scanner, its pipeline, regions and q-values."""
