#!/usr/bin/env python3
"""Times a zoom video against rendering its frames one by one with 4 samples in every pixel.

Usage: bench/zoom.py HADAL [SCENE]
"""
import subprocess
import sys
import tempfile
import time
from pathlib import Path

SIZE, SECONDS, FPS = "1280x720", 60, 30
SAMPLED_FRAMES = 20


def timed(hadal: str, *arguments: object) -> float:
    start = time.monotonic()
    subprocess.run([hadal, *map(str, arguments), "--quiet"], check=True)
    return time.monotonic() - start


def main(hadal: str, scene: str = "minibrot-1e30") -> None:
    with tempfile.TemporaryDirectory(prefix="hadal-bench-") as name:
        folder = Path(name)
        zoom = ["zoom", scene, "--seconds", SECONDS, "--samples", 1]
        video = timed(hadal, *zoom, "--size", SIZE, "--fps", FPS, "-o", folder / "video.mp4")
        # Each of these thumbnails carries the scene of its moment in the video.
        timed(hadal, *zoom, "--size", "32x18", "--fps", SAMPLED_FRAMES / SECONDS,
              "-o", folder / "%d.png")
        frames = [timed(hadal, "render", folder / f"{number}.png", "--size", SIZE, "--samples", 4,
                        "--set", "image.adaptive=false", "-o", folder / "still.png")
                  for number in range(SAMPLED_FRAMES)]
    stills = sum(frames) / len(frames) * SECONDS * FPS
    print(f"video, with its encoding: {video:.1f} s")
    print(f"frame by frame, estimated from {len(frames)} that took "
          f"{min(frames):.2f} to {max(frames):.2f} s: {stills:.0f} s")
    print(f"ratio: {stills / video:.1f}")


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
