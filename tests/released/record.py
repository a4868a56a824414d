#!/usr/bin/env python3
"""Has $HADAL, which must be release 0.1.0, write the files that the tests here hold."""
import json
import os
import re
import shutil
import subprocess
from pathlib import Path

from interface import Observer
from product import HADAL, SEAHORSE, sql
from stored import FILES, FIND, RENDER, ZOOM

# Checkpoints keep their outputs' absolute paths.
FOLDER = Path("/tmp/pictures")

KEYS = ["title=Seahorse “valley”", "view.rotate=30", "view.mirror=true", "view.stretch=1.25",
        "view.stretch_angle=10", "view.escape_radius=100", "colour.palette=ember",
        "colour.offset=0.25", "colour.slopes=0.5"]


def hadal(*arguments: object) -> None:
    subprocess.run([HADAL, *map(str, arguments), "--quiet"], check=True)


def keep_half(kind: str, blob: str, lost: str) -> None:
    """Leaves the checkpoint as a kill would have, with part of the work saved."""
    sql(kind, f"DELETE FROM blobs WHERE name = ? AND {lost}", blob)
    sql(kind, "VACUUM")
    shutil.move(kind, FILES / f"{kind}-checkpoint")


def record_files() -> None:
    hadal("render", *SEAHORSE, "--size", "72x20", "--samples", 1, "-o", "picture.png",
          "-o", "raw.exr", "-o", "counts.npy", *(f"--set={key}" for key in KEYS))
    hadal("convert", "picture.png", FILES / "scene.toml")
    hadal("render", "--real", "-0.16", "--imag", "1.035", "--zoom", 60, "--size", "64x36",
          "-o", "defaults.png")
    hadal(*RENDER, "-o", "antialiased.png", "--checkpoint", "render")
    keep_half("render", "tile", "number = 0")
    hadal(*ZOOM, "-o", "frame%d.png", "--checkpoint", "zoom")
    keep_half("zoom", "tile", "number % 2 = 0")
    hadal(*FIND, "-o", "minibrot.toml", "--checkpoint", "find")
    keep_half("find", "trace", "number > 3")
    for name in os.listdir():
        shutil.move(name, FILES / name)


def record_interface() -> None:
    observer = Observer()
    observer.setUp()
    parts = {"flags": observer.flags(), "answers": observer.answers(), "routes": observer.routes()}
    observer.doCleanups()
    for names in parts["answers"], parts["routes"]:
        for found in names.values():
            # A path implies those that lead to it.
            found -= {path[:step.start()] for path in found for step in re.finditer("[ /[]", path)}
    (FILES / "interface.json").write_text(json.dumps(parts, indent=1, default=sorted) + "\n")


if __name__ == "__main__":
    FOLDER.mkdir()
    os.chdir(FOLDER)
    record_files()
    record_interface()
    FOLDER.rmdir()
