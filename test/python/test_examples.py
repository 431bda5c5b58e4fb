"""Each example runs on files that the test makes, and agrees with today's tool on real ones."""

import gzip
import itertools
import json

import cv2
import nibabel
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pytest
import scipy.ndimage
import skimage.measure
from PIL import Image
from pycocotools import mask as coco
from support import DATA, assert_same, example, needs_data, run_example, runs

import fillz
from fillz import masks, tracks


def test_demo(tmp_path):
    assert "equals NumPy's" in run_example("demo", tmp_path / "blend.png")
    demo = example("demo")
    expected = demo.blend(demo.draw_rings(), demo.draw_waves(), 0.7)
    assert_same(np.asarray(Image.open(tmp_path / "blend.png")), expected)


def test_instance_masks(tmp_path):
    square, strip = np.zeros((2, 8, 8), bool)
    square[1:5, 1:5] = strip[4:6] = True
    polygon = {"image_id": 7, "segmentation": [[1, 1, 5, 1, 5, 5, 1, 5]], "iscrowd": 0}
    truth = {"images": [{"id": 7, "height": 8, "width": 8}], "annotations": [polygon]}
    found = [{"image_id": 7, "segmentation": masks.to_coco(mask)} for mask in (square, strip)]
    for name, content in [("truth", truth), ("found", found)]:
        (tmp_path / name).write_text(json.dumps(content))
    output = run_example("instance_masks", tmp_path / "truth", tmp_path / "found")
    assert output.splitlines()[1].split() == ["7", "2", "28", "4", "1,1,4,4", "1"]


@needs_data
def test_instance_masks_on_coco():
    job = example("instance_masks")
    truths = job.read(DATA / "masks/coco/instances_val2014_100.json")
    images = job.read(DATA / "masks/coco/instances_val2014_fakesegm100_results.json")
    assert sum(map(len, images.values())) == 734
    for image, detections in images.items():
        result = job.compare(detections, truths[image])
        found = [one["segmentation"] for one in detections]
        true = [one["segmentation"] for one in truths[image]]
        true = [
            coco.frPyObjects(r, *r["size"]) if isinstance(r["counts"], list) else r for r in true
        ]
        assert result["areas"].tolist() == coco.area(found).tolist()
        assert_same(result["boxes"], coco.toBbox(found))
        assert_same(result["iou"], coco.iou(found, true, [one["iscrowd"] for one in truths[image]]))
        for name, intersect in [("union", False), ("intersection", True)]:
            expected = coco.merge(found, intersect)["counts"].decode()
            assert masks.to_coco(result[name])["counts"] == expected


def test_coverage_tracks(tmp_path):
    files = {"reads": "c 2 6\n" * 7 + "c 8 9", "control": "c 0 4 1", "peaks": "c 4 8"}
    for name, content in files.items():
        (tmp_path / name).write_text(content)
    output = run_example("coverage_tracks", *(tmp_path / name for name in [*files, "ratio"]))
    assert "2 bases in 1 intervals" in output
    assert "1 peaks: 3.5" in output
    assert tracks.read_bedgraph(tmp_path / "ratio")["c"].tolist() == [-1, -1, 2, 2, 3, 3, 0, 0, 1]


@needs_data
def test_coverage_tracks_on_ctcf():
    folder = DATA / "genomics"
    reads, control = folder / "ctcf_reads_chr22.bed.gz", folder / "ctcf_control_chr22.bedgraph.gz"
    peaks = tracks.read_bed(folder / "ctcf_peaks_chr22.narrowPeak")["chr22"]
    depth = tracks.coverage(reads)["chr22"]
    job = example("coverage_tracks")
    result = job.analyse(depth, tracks.read_bedgraph(control)["chr22"], peaks, 2, 100_000)

    signal, background = np.zeros((2, len(result["ratio"])))
    for path, track in [(reads, signal), (control, background)]:
        for _, start, end, *rest in map(
            bytes.split, gzip.decompress(path.read_bytes()).splitlines()
        ):
            track[int(start) : int(end)] += 1 if path == reads else float(rest[0])
    assert np.array_equal(depth.to_numpy(), signal[: len(depth)])
    ratio = np.log2((signal + 1) / (background + 1))
    assert abs(result["ratio"].to_numpy() - ratio).max() < 1e-14
    edges = np.flatnonzero(np.diff(ratio > 2, prepend=False, append=False))
    assert_same(result["enriched"], (edges[::2], edges[1::2]))
    assert result["per peak"].tolist() == [signal[a:b].mean() for a, b in zip(*peaks, strict=True)]
    bins = range(0, len(signal), 100_000)
    assert result["per bin"].tolist() == [signal[a : a + 100_000].mean() for a in bins]


def test_label_volumes(tmp_path):
    atlas, other = np.zeros((2, 6, 5, 4), np.uint8)
    atlas[:2, 1:4, 2], other[:4, 1:4, 2] = 3, 9
    paths = [tmp_path / f"{name}.nii" for name in ("atlas", "other", "scan")]
    for path, volume in zip(paths, (atlas, other, atlas * 5), strict=True):
        nibabel.save(nibabel.Nifti1Image(volume, np.eye(4)), path)
    output = run_example("label_volumes", *paths, "--output", tmp_path / "out.fz")
    assert output.splitlines()[2].split() == ["3", "6", "0.5,2.0,2.0", "15.00", "9", "0.667"]
    assert_same(fillz.load(tmp_path / "out.fz"), atlas * 3)


@needs_data
def test_label_volumes_on_atlases():
    job = example("label_volumes")
    paths = [DATA / "mri" / f"{name}.nii.gz" for name in ("aal", "brodmann", "ch2bet")]
    atlas, other, scan = map(fillz.load, paths, [job.ALONG_X, job.ALONG_X, "auto"])
    x, y, z = (np.asarray(nibabel.load(path).dataobj) for path in paths)
    labels, counts = np.unique(x, return_counts=True)
    *centroid, mean = (
        np.bincount(x.ravel(), values.ravel())[labels] / counts
        for values in (*np.indices(x.shape, "u1"), z)
    )
    assert_same(job.measure(atlas, scan), (labels, counts, np.column_stack(centroid), mean))
    matrix = np.zeros((x.max() + 1, y.max() + 1), int)
    np.add.at(matrix, (x, y), 1)
    assert_same(job.confusion(atlas, other), matrix)
    assert job.dice(matrix)[1, 6] == 2 * ((x == 1) & (y == 6)).sum() / (
        (x == 1).sum() + (y == 6).sum()
    )
    table = matrix.argmax(axis=1).astype("u1")
    assert_same(job.remap(atlas, table), table[x])


def test_arrow_columns(tmp_path):
    (tmp_path / "a.csv").write_text("price,count\n2,0\n2,3\n2,3\n,5\n4,1\n")
    output = run_example("arrow_columns", tmp_path / "a.csv", "price", "count", "--null", "0")
    assert output.split("\n")[:3] == ["kept 4 of 5 rows, in 3 runs", "sum\t16.0", "mean\t4.0"]


@needs_data
@pytest.mark.parametrize("names", [("month", "Ir"), ("pm2.5", "TEMP")])
def test_arrow_columns_on_weather(names):
    job = example("arrow_columns")
    table = job.read(str(DATA / "columns/beijing_pm25.csv.gz"))
    kept, aggregates = job.query(*(job.as_runs(table[name], 0) for name in names), 0.5)
    first, second = (table[name].fill_null(0).cast(pa.float64()) for name in names)
    expected = pc.multiply(first, second).filter(pc.greater(second, 0.5))
    assert pc.run_end_decode(kept).equals(expected.combine_chunks())
    names = ("sum", "mean", "min", "max")
    assert aggregates == pytest.approx({n: getattr(pc, n)(expected).as_py() for n in names}, 1e-12)


def test_screen_video(tmp_path):
    frames = np.full((2, 90, 200, 3), 20, np.uint8)
    frames[1, :4, :5] = 240, 0, 10
    first, second = map(Image.fromarray, frames)
    first.save(tmp_path / "a.gif", save_all=True, append_images=[second])
    output = run_example("screen_video", tmp_path / "a.gif", tmp_path)
    assert [line.split()[2] for line in output.splitlines()[1:]] == ["0", "20"]
    edited = np.asarray(Image.open(tmp_path / "00001.png"))
    assert {*map(tuple, edited.reshape(-1, 3))} == {(50, 50, 50), (255, 30, 40), (255, 255, 255)}


@needs_data
def test_screen_video_on_a_terminal():
    job = example("screen_video")
    frames = list(itertools.islice(job.frames(DATA / "video/terminal_install.gif"), 0, None, 4))
    assert len(frames) == 10
    mask = job.draw_subtitle("Fillz", *frames[0].shape[:2])
    for before, pixels in itertools.pairwise(frames):
        previous, frame = (fillz.asarray(x, job.PIXEL_RUNS) for x in (before, pixels))
        assert_same(job.brighten(frame, 30), cv2.add(pixels, (30, 30, 30, 0)))
        titled = cv2.copyTo(np.full_like(pixels, 255), mask.view("u1"), pixels.copy())
        assert_same(job.subtitle(frame, fillz.asarray(mask, "rle")), titled)
        assert_same(job.difference(frame, previous), cv2.absdiff(pixels, before))


def test_clean_mask(tmp_path):
    rows = run_example("clean_mask", tmp_path / "steps.png").splitlines()
    opened = scipy.ndimage.binary_opening(example("clean_mask").draw_mask(), np.ones((3, 3)))
    objects, _ = scipy.ndimage.label(scipy.ndimage.binary_fill_holes(opened))
    assert [int(row.split()[1]) for row in rows] == np.bincount(objects.ravel())[1:].tolist()
    assert Image.open(tmp_path / "steps.png").size == (1000, 200)


def test_smooth_track(tmp_path):
    rows = run_example("smooth_track", tmp_path / "track.png").splitlines()
    starts, ends = example("smooth_track").draw_reads()
    depth = np.cumsum(np.bincount(starts, minlength=ends.max() + 1) - np.bincount(ends))[:-1]
    windows = np.lib.stride_tricks.sliding_window_view(depth, 201)
    expected = [depth.max(), windows.mean(1).max(), np.median(windows, 1).max()]
    assert [float(row.split()[-1]) for row in rows] == pytest.approx(expected)


def test_tiled_volume(tmp_path):
    tile = runs((5, 6, 30), "u1", 0) % 3
    fillz.save(tmp_path / "tile.fz", fillz.asarray(tile, "rle"))
    rows = run_example("tiled_volume", tmp_path / "tile.fz", "--tiles", "2").splitlines()
    whole = np.pad(tile, [(0, size) for size in tile.shape], "symmetric")
    sizes = np.bincount(skimage.measure.label(whole, connectivity=1).ravel())[1:]
    assert [int(row.split()[-1]) for row in rows[:3]] == [whole.size, len(sizes), sizes.max()]
