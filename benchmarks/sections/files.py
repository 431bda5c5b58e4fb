"""Label volumes in files.

The connectomics volume is saved as `.fz` and by crackle, with the files in the page cache. Loading
and saving start or end with each side's own arrays, and again with a NumPy array on both sides. A
slice is one of the last axis, along which both cut their files, and ends as a NumPy array. It is
taken from a file that is opened for it, and for crackle also from bytes that are in memory already.
It must take under 5 ms. Fillz decodes the whole slab around it, which is nine slices here.
crackle's sizes are those of its default, of its Markov model of order 5, and of its default under
gzip, which cannot be sliced. The atlases are those of `mri/` and `volumes/ct_organs.nii.gz`.
"""

import gzip
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import crackle
import numpy as np
from harness import Session, each, require_equal
from tables import number

import fillz
from sections.volumes import volume

ATLASES = [
    *(f"mri/{name}.nii.gz" for name in ("aal", "brodmann", "inia19-NeuroMaps")),
    "mri/JHU-WhiteMatter-labels-1mm.nii.gz",
    "volumes/ct_organs.nii.gz",
]


def save_fz(path: Path, array: Any) -> Path:
    fillz.save(path, array)
    return path


def save_crackle(path: Path, array: Any) -> Path:
    path.write_bytes(crackle.compress(array, parallel=1))
    return path


def load_crackle(path: Path) -> Any:
    return crackle.decompress(path.read_bytes(), parallel=1)


def bench_file_sizes(session: Session) -> None:
    if session.compares_builds:
        return
    header = ["Volume", "`.fz`", "crackle", "with Markov", "with gzip", "Must", "Aim"]
    volumes = {"connectomics": volume(session)}
    for name in ATLASES:
        atlas = fillz.load(session.files(name)[0]).to_numpy()
        volumes[Path(name).name.split(".")[0]] = np.asfortranarray(atlas.view(f"u{atlas.itemsize}"))
    with tempfile.TemporaryDirectory() as folder:
        for name, dense in volumes.items():
            path = save_fz(Path(folder) / "a.fz", dense)
            require_equal(fillz.load(path), dense)
            theirs = crackle.compress(dense), crackle.compress(dense, markov_model_order=5)
            sizes = [path.stat().st_size, *map(len, theirs), len(gzip.compress(theirs[0]))]
            cells = [f"{number(size / 1e6)} MB" for size in sizes]
            targets = ["4.6 MB", "3.0 MB"] if name == "connectomics" else ["", ""]
            cells[0] += " **miss**" * (name == "connectomics" and sizes[0] >= 4.6e6)
            session.table("Size", header).append([name, *cells, *targets])


def bench_file_load(session: Session) -> None:
    with tempfile.TemporaryDirectory() as folder:
        ours = save_fz(Path(folder) / "a.fz", volume(session))
        peer = {
            "crackle": each(load_crackle, [save_crackle(Path(folder) / "a.ckl", volume(session))])
        }
        session.compare("load a volume", "RLE, beside dense", each(fillz.load, [ours]), peer, 1)
        # Transposed twice, the expansion writes in the order of the runs, as crackle's does.
        to_dense = each(lambda path: fillz.load(path).T.to_numpy().T, [ours])
        session.compare("load a volume and expand it", "dense", to_dense, peer, 1)


def bench_file_slice(session: Session) -> None:
    places = [3, 100, 257, 430]
    with tempfile.TemporaryDirectory() as folder:
        ours = save_fz(Path(folder) / "a.fz", volume(session))
        theirs = save_crackle(Path(folder) / "a.ckl", volume(session))
        held = crackle.CrackleArray(theirs.read_bytes(), parallel=1)
        peers = {
            "crackle [in memory]": each(lambda z: held[:, :, z].squeeze(), places),
            "crackle": each(lambda z: crackle.aload(str(theirs))[:, :, z].squeeze(), places),
        }
        work = each(lambda z: fillz.open(ours)[:, :, z].T.to_numpy().T, places)
        session.compare("open a file and read a slice", "dense", work, peers)


def bench_file_save(session: Session) -> None:
    def check(ours: Path, theirs: Path) -> None:
        require_equal(fillz.load(ours), load_crackle(theirs))

    dense = volume(session)
    with tempfile.TemporaryDirectory() as folder:
        save = partial(save_fz, Path(folder) / "a.fz")
        peer = {"crackle": each(partial(save_crackle, Path(folder) / "a.ckl"), [dense])}
        for name, form, array in [
            ("save a volume", "RLE, beside dense", fillz.asarray(dense)),
            ("compress a volume and save it", "dense", dense),
        ]:
            session.compare(name, form, each(save, [array]), peer, check=check)
