"""bigWig files, which pybigtools reads and writes."""

from __future__ import annotations

import contextlib
import errno
import itertools
import operator
import os
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, BinaryIO, overload

import numpy as np

from fillz import _core
from fillz._array import Array, asarray
from fillz._files import Path
from fillz._optional import require
from fillz._progress import Progress
from fillz.tracks._bigwig_sizes import check_sizes
from fillz.tracks._chromosomes import named

Region = str | tuple[str, int, int]

_SIGNATURES = (b"\x26\xfc\x8f\x88", b"\x88\x8f\xfc\x26")
# Lengths have 32 bits, but pybigtools takes the bounds of a region as signed.
_LONGEST, _LAST_BOUND = 2**32 - 1, 2**31 - 1
_RECORDS_AT_ONCE = 1 << 16


@contextlib.contextmanager
def _failing_as(kind: type[Exception], message: str) -> Iterator[None]:
    """pybigtools also fails by Rust's panic, which is no `Exception` and cannot be imported."""
    try:
        yield
    except (KeyboardInterrupt, SystemExit, MemoryError):
        raise
    except BaseException as error:
        raise kind(f"{message}: {error}") from error


@contextlib.contextmanager
def _opened(file: BinaryIO, name: str) -> Iterator[Any]:
    """Given a name, pybigtools would insist on its extension, and would fetch a URL."""
    pybigtools = require("pybigtools", "bigwig")
    signature = file.read(4)
    if signature.startswith(b"\x1f\x8b"):
        raise ValueError(f"{name}: it is gzipped; unpack a bigWig, or use read_bedgraph for text")
    if signature not in _SIGNATURES:
        raise ValueError(f"{name}: it is no bigWig file; read_bedgraph reads text")
    if not file.seekable():
        raise ValueError(f"{name}: a bigWig is read through its index, so it cannot be a pipe")
    with _failing_as(ValueError, f"{name}: the bigWig is damaged"):
        version = max(file.read(2), default=0)
        file.seek(-4, os.SEEK_END)
        if version >= 4 and file.read(4) != signature:
            raise EOFError("it is cut short")
        check_sizes(file, "<" if signature == _SIGNATURES[0] else ">")
        file.seek(0)
        reader = pybigtools.open(file)
    with reader:
        yield reader


def _bounds(region: Region, sizes: Mapping[str, int], name: str) -> tuple[str, int, int]:
    if not isinstance(region, str) and not (isinstance(region, tuple | list) and len(region) == 3):
        raise TypeError(f"a region is a chromosome or (chromosome, start, end), not {region!r}")
    chromosome = region if isinstance(region, str) else region[0]
    if chromosome not in sizes:
        if str(chromosome).rpartition(":")[0] in sizes:
            raise ValueError(
                f"tools differ in whether {chromosome!r} counts from 0 or from 1; "
                "give the region as (chromosome, start, end), counted from 0"
            )
        some = ", ".join(itertools.islice(sizes, 3)) + ", ..." * (len(sizes) > 3)
        raise ValueError(f"{name}: it has no chromosome {chromosome!r}, but {some}")
    length = sizes[chromosome]
    start, end = (0, length) if isinstance(region, str) else map(operator.index, region[1:])
    if not 0 <= start <= end <= length:
        raise ValueError(
            f"{name}: {start} to {end} is not within the {length} bases of {chromosome}"
        )
    return chromosome, start, end


@overload
def read_bigwig(path: Path, region: None = None, fill: float = 0.0) -> dict[str, Array]: ...
@overload
def read_bigwig(path: Path, region: Region, fill: float = 0.0) -> Array: ...
def read_bigwig(path: Path, region: Region | None = None, fill: float = 0.0) -> Any:
    """A `float64` track for each chromosome in the file, or the one track of a region.

    Args:
        region: A chromosome, or (chromosome, start, end). The track's first base is the region's.
        fill: The value of the bases that the file leaves out. NaN keeps them apart from zeros.
    """
    name, gap = os.fsdecode(path), float(fill)
    with open(path, "rb") as file, _opened(file, name) as reader:
        covered = []

        def track(chromosome: str, start: int, end: int) -> Array:
            bounds = min(start, _LAST_BOUND), end if end <= _LAST_BOUND else None
            with _failing_as(ValueError, f"{name}: the bigWig is damaged"):
                records = reader.records(chromosome, *bounds)
                intervals = _core.collect_intervals(chromosome, records, start, end)
            covered.append(int(intervals.ends.sum() - intervals.starts.sum()))
            return intervals.to_track(os.fsencode(path), end - start, gap)

        sizes, tracks = reader.chroms(), {}
        if region is not None:
            return track(*_bounds(region, sizes, name))
        with Progress("reading", sum(sizes.values())) as progress:
            for chromosome, length in sizes.items():
                tracks[chromosome] = track(chromosome, 0, length)
                progress.advance(length)
        # The index has no checksum. Old files have no count.
        with _failing_as(ValueError, f"{name}: the bigWig is damaged"):
            claimed = reader.info()["summary"]["basesCovered"]
        if claimed not in (0, sum(covered)):
            warnings.warn(
                f"{name}: the header counts {claimed} bases with values, but {sum(covered)} were "
                "found; the file may be damaged",
                stacklevel=2,
            )
        return tracks


def _checked(name: Any, track: Any) -> Array:
    if not isinstance(name, str) or not name or not name.isprintable():
        raise ValueError(f"a bigWig cannot hold the chromosome name {name!r}")
    vector = asarray(track, "rle")
    if vector.dtype.kind == "c":
        raise TypeError("a bigWig cannot hold complex numbers")
    if vector.ndim != 1 or len(vector) > _LONGEST:
        raise ValueError(f"{name} must be a vector of under 2**32 bases, not shape {vector.shape}")
    return vector


class _Records:
    """What pybigtools writes. It would print a failure of ours and go on, so this keeps it."""

    def __init__(self, tracks: Mapping[str, Array], progress: Progress) -> None:
        self._tracks, self._progress = tracks, progress
        self.bases = 0
        self.failure: BaseException | None = None

    def __iter__(self) -> Iterator[tuple[str, int, int, float]]:
        return itertools.chain.from_iterable(self._batches())

    def _batches(self) -> Iterator[Iterator[tuple[str, int, int, float]]]:
        try:
            for name, track in self._tracks.items():
                yield from self._batches_of(name, track)
        except GeneratorExit:
            raise
        except BaseException as failure:
            self.failure = failure

    def _batches_of(self, name: str, track: Array) -> Iterator[Iterator[Any]]:
        ends, values = track.runs()
        start = 0
        for first in range(0, len(ends), _RECORDS_AT_ONCE):
            last, given = (column[first : first + _RECORDS_AT_ONCE] for column in (ends, values))
            with np.errstate(over="ignore"):
                narrow = given.astype(np.float32)
            if (lost := given[np.isinf(narrow) & np.isfinite(given)]).size:
                raise OverflowError(f"{name} has the value {lost[0]}, but a bigWig holds float32")
            is_known = ~np.isnan(narrow)
            starts, stops = np.append(start, last[:-1])[is_known], last[is_known]
            self.bases += int((stops - starts).sum())
            # A memoryview makes each Python number only when it is asked for.
            yield zip(itertools.repeat(name), starts.data, stops.data, narrow[is_known].data)
            self._progress.advance(int(last[-1]) - start)
            start = int(last[-1])


@contextlib.contextmanager
def _replacing(name: str) -> Iterator[str]:
    """A temporary name, whose file takes the place of `name` once it is whole and on the disk.

    The other writers use `io::AtomicFile`, whose file has no name that pybigtools could open.
    """
    import shutil
    import tempfile

    target = os.path.realpath(name)
    if os.path.exists(target) and not os.path.isfile(target):
        raise ValueError(f"{name}: a bigWig can only be written to a regular file")
    # Renaming needs no permission on the file, but a read-only one is meant to stay.
    if os.path.exists(target) and not os.access(target, os.W_OK):
        raise OSError(errno.EACCES, os.strerror(errno.EACCES), name)
    if any("\ud800" <= letter <= "\udfff" for letter in os.path.dirname(target)):
        raise ValueError(f"{name}: pybigtools writes only into folders whose path is UTF-8")
    try:
        folder = tempfile.TemporaryDirectory(prefix=".fillz-", dir=os.path.dirname(target))
    except OSError as error:
        raise OSError(error.errno, error.strerror, name) from None
    with folder:
        yield (temporary := os.path.join(folder.name, "new.bw"))
        with open(temporary, "rb") as file:
            os.fsync(file.fileno())
        if os.path.exists(target):
            shutil.copymode(target, temporary)
        os.replace(temporary, target)


def write_bigwig(path: Path, tracks: Mapping[str, Any]) -> None:
    """Write a record for each run, zeros included, as `float32`. NaN leaves a gap.

    A chromosome without any value is left out. An old file stays until the new one is whole.
    """
    pybigtools, name = require("pybigtools", "bigwig"), os.fsdecode(path)
    if name.lower().endswith(".gz"):
        raise ValueError(f"{name}: a bigWig is compressed already, and is not read through gzip")
    vectors = {chromosome: _checked(chromosome, track) for chromosome, track in named(tracks)}
    if all(np.isnan(vector).all() for vector in vectors.values()):
        raise ValueError(f"{name}: a bigWig needs at least one value that is not NaN")
    sizes = {chromosome: len(vector) for chromosome, vector in vectors.items()}
    unwritten = f"{name}: pybigtools could not write the file, as on a full disk"
    with _replacing(name) as temporary, Progress("writing", sum(sizes.values())) as progress:
        records = _Records(vectors, progress)
        with _failing_as(OSError, unwritten):
            pybigtools.open(temporary, "w").write(sizes, records)
        if records.failure:
            raise records.failure
        # pybigtools only prints its own failures too, so the file must show that it is whole.
        with _failing_as(OSError, unwritten), open(temporary, "rb") as file:
            with _opened(file, name) as reader:
                if (bases := reader.info()["summary"]["basesCovered"]) != records.bases:
                    raise EOFError(f"it has {bases} of {records.bases} bases")
