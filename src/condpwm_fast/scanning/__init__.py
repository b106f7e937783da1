"""From blocks of sequence to hits, tables and files."""
