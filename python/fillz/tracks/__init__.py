"""Genomic tracks: a run-length vector for each chromosome.

Intervals count from 0 and leave out their end, as in BED. Text files may be gzipped. `sizes` is a
mapping from chromosomes to their lengths, or the path of a chrom.sizes file; without it, a
chromosome ends with its last interval.
"""

from fillz.tracks._bed import read_bed, read_bedgraph, write_bedgraph
from fillz.tracks._bigwig import read_bigwig, write_bigwig
from fillz.tracks._coverage import coverage
from fillz.tracks._summaries import around, intervals, means, summarize

__all__ = [
    "around",
    "coverage",
    "intervals",
    "means",
    "read_bed",
    "read_bedgraph",
    "read_bigwig",
    "summarize",
    "write_bedgraph",
    "write_bigwig",
]
