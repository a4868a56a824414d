#!/usr/bin/env python3
"""Times a zoom video against another build, and from kept keyframes against the encoder alone. Then
holds both builds' last frames to a direct render, ring by ring.

Usage: bench/zoom.py HADAL OTHER_HADAL [WIDTHxHEIGHT [SECONDS [SCENE.toml]]]

The keyframes go to $TMPDIR, and take 2.1 GB at the default size.
"""
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

HARBOUR = str(Path(__file__).resolve().parent.parent / "scenes/harbour.toml")
DENSE = ["--real", "-0.743643887037158704752", "--imag", "0.131825904205311970493",
         "--zoom", "2e5", "--iterations", "3000"]

# These depend on the count alone, so every build gives a frame the colours of its still.
FIXED_COLOURS = [word for key in ("edges=0", "relief=0", "transfer=log", "period=1")
                 for word in ("--set", f"colour.{key}")]
RINGS = {"middle": (0.0, 0.25), "halfway": (0.25, 0.5), "sides": (0.5, 0.75),
         "corners": (0.75, 1.0)}
ROUNDS = 3


def timed(*words: object) -> float:
    start = time.monotonic()
    subprocess.run([str(word) for word in words], check=True, stderr=subprocess.DEVNULL)
    return time.monotonic() - start


def best_times(*commands: list[object]) -> list[float]:
    """The commands take turns, so that a slow spell of the machine does not fall on one alone."""
    rounds = [[timed(*command) for command in commands] for _ in range(ROUNDS)]
    return [min(times) for times in zip(*rounds)]


def compare_speed(hadal: str, other: str, film: list[str], folder: Path) -> None:
    video = folder / "video.mp4"
    theirs, ours = best_times([other, "zoom", *film, "-o", video],
                              [hadal, "zoom", *film, "-o", video])
    print(f"this build {ours:.1f} s, the other {theirs:.1f} s: {theirs / ours:.2f} times as fast")
    keeping = timed(hadal, "zoom", *film, "-o", video, "--keep-data", folder / "data")
    kept, encoder = best_times(
        [hadal, "zoom", folder / "data", *film[1:], "-o", video],
        ["ffmpeg", "-nostdin", "-y", "-i", video, "-c:v", "libx264", "-threads", 8,
         "-preset", "veryfast", "-crf", 20, folder / "again.mp4"])
    print(f"keeping keyframes {keeping:.1f} s; from them {kept:.1f} s, and encoding it again "
          f"{encoder:.1f} s: {kept / encoder:.2f} times the encoder's time")


def green(path: Path) -> bytes:
    return subprocess.run(["ffmpeg", "-v", "error", "-i", str(path), "-f", "rawvideo", "-pix_fmt",
                           "rgb24", "-"], capture_output=True, check=True).stdout[1::3]


def compare_sharpness(hadal: str, other: str, size: str, folder: Path) -> None:
    """Error is the root mean square, in codes of 255. Contrast is between neighbouring pixels, as a
    share of the reference's: under 1 is soft, and over 1 is grainy."""
    place = [*DENSE, *FIXED_COLOURS, "--size", size]
    film = ["zoom", *place, "--from", "1e5", "--seconds", 1, "--fps", 2, "-o"]
    timed(hadal, "render", *place, "--samples", 64, "-o", folder / "reference.png")
    timed(hadal, "render", *place, "--samples", 1, "-o", folder / "still1.png")
    timed(hadal, *film, folder / "this%d.png")
    timed(hadal, *film, folder / "kept%d.png", "--keep-data", folder / "dense")
    timed(other, *film, folder / "other%d.png")
    width, height = map(int, size.split("x"))
    radii = [2 * math.hypot(x - width / 2, y - height / 2) / math.hypot(width, height)
             for y in range(height) for x in range(width)]
    rings = [[i for i, radius in enumerate(radii) if low <= radius < high and (i + 1) % width]
             for low, high in RINGS.values()]
    reference = green(folder / "reference.png")
    print(f"{'error, contrast':16}" + "".join(f"{name:>14}" for name in RINGS))
    for name in "this", "kept", "other", "still":
        frame, line = green(folder / f"{name}1.png"), f"{name:16}"
        for ring in rings:
            error = math.sqrt(sum((frame[i] - reference[i]) ** 2 for i in ring) / len(ring))
            seen, given = (sum(abs(codes[i + 1] - codes[i]) for i in ring)
                           for codes in (frame, reference))
            line += f"{error:8.1f}, {seen / given:4.2f}"
        print(line)


def main(hadal: str, other: str, size: str = "1280x720", seconds: str = "10",
         scene: str = HARBOUR) -> None:
    with tempfile.TemporaryDirectory(prefix="hadal-bench-") as name:
        compare_speed(hadal, other, [scene, "--size", size, "--seconds", seconds], Path(name))
        compare_sharpness(hadal, other, "320x180", Path(name))


if __name__ == "__main__":
    if not 3 <= len(sys.argv) <= 6:
        sys.exit(__doc__)
    main(*sys.argv[1:])
