"""The script that one would write without us: python pyfaidx_lightmotif.py GENOME QUERIES.json OUT"""

import json
import sys

import lightmotif
import pyfaidx

genome, queries, out = sys.argv[1:]
with open(queries) as file:
    work = [(lightmotif.ScoringMatrix(columns), threshold, strand) for columns, threshold, strand in json.load(file)]
with open(out, "w") as file:
    for record in pyfaidx.Fasta(genome, as_raw=True):
        striped = lightmotif.stripe(record[:].upper())
        for matrix, threshold, strand in work:
            hits = lightmotif.scan(matrix, striped, threshold=threshold)
            file.writelines(f"{record.name}\t{hit.position}\t{strand}\t{hit.score:.4f}\n" for hit in hits)
