"""A peak-by-motif matrix by a peer: python peak_matrix.py PEER GENOME BED QUERIES.json OUT.npy

MOODS is called on each peak, as pychromVAR does. lightmotif gets the peaks joined by N, which is far faster for it.
"""

import json
import sys
from pathlib import Path

import numpy as np
import peers
import pyfaidx

peer, genome, bed, queries, out = sys.argv[1:]
work = [peers.Query(np.array(scores), *rest) for scores, *rest in json.loads(Path(queries).read_text())]
records = {name: str(record).upper() for name, record in pyfaidx.Fasta(genome).items()}
peaks = [records[row[0]][int(row[1]) : int(row[2])] for row in map(str.split, Path(bed).read_text().splitlines())]
has_hit = np.zeros((len(peaks), work[-1].motif + 1), np.uint8)
if peer == "MOODS":
    scanner = peers.moods_scanner(work, 7)
    for row, peak in zip(has_hit, peaks, strict=True):
        row[[query.motif for query, hits in zip(work, scanner.scan(peak), strict=True) if hits]] = 1
else:
    ends = np.cumsum([len(peak) + 1 for peak in peaks])
    for query, hits in zip(work, peers.lightmotif_scan("N".join(peaks), work), strict=True):
        has_hit[np.searchsorted(ends, [hit.position for hit in hits], "right"), query.motif] = 1
np.save(out, has_hit)
