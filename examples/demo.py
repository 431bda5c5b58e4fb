"""Draws two images, blends them without expanding them, and checks the result against NumPy."""

import argparse
import timeit
from pathlib import Path

import numpy as np

import fillz

SIZE = 2000


def draw_rings():
    y, x = np.ogrid[:SIZE, :SIZE]
    ring = np.hypot(x - 0.4 * SIZE, y - 0.45 * SIZE) // (SIZE / 14)
    return np.where(ring < 5, 30 + 45 * ring, 255).astype(np.uint8)


def draw_waves():
    y, x = np.ogrid[:SIZE, :SIZE]
    band = (y + SIZE / 16 * np.sin(x * 9 / SIZE)) // (SIZE / 8)
    return np.where(band % 2, 60, 255).astype(np.uint8)


def blend(a, b, alpha):
    return (alpha * a.astype("f4") + (1 - alpha) * b.astype("f4")).astype("u1")


def seconds(function, *arguments):
    return min(timeit.repeat(lambda: function(*arguments), number=1, repeat=20))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", nargs="?", type=Path, default=Path("build/demo.png"))
    output = parser.parse_args().output

    fillz.set_num_threads(1)
    images = draw_rings(), draw_waves()
    runs = [fillz.asarray(image, "rle") for image in images]
    kernel = fillz.jit(blend)
    result = kernel(*runs, 0.7)
    if not np.array_equal(result.to_numpy(), blend(*images, 0.7)):
        raise SystemExit("the blend differs from NumPy's")
    output.parent.mkdir(parents=True, exist_ok=True)
    fillz.save(output, result)

    print(f"Two {SIZE} x {SIZE} images, blended as runs. The result equals NumPy's, bit for bit.\n")
    for name, array in zip(["rings", "waves", "blend"], [*runs, result], strict=True):
        print(f"  {name}  {array.size:,} bytes dense, {array.nbytes:7,} in {array.stored:,} runs")
    fastest = seconds(kernel, *runs, 0.7)
    print(f"\n  {'Fillz on runs':<22}{fastest * 1e6:8,.0f} us on one thread")
    for name, function in [("Fillz on dense images", kernel), ("NumPy", blend)]:
        time = seconds(function, *images, 0.7)
        print(f"  {name:<22}{time * 1e6:8,.0f} us, {time / fastest:,.0f} times as long")
    print(f"\nWrote {output}")


if __name__ == "__main__":
    main()
