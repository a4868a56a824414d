#!/usr/bin/env python3
"""A newcomer's first steps: the run script, and mistyped options."""
import os
import shutil
import subprocess
import unittest
from pathlib import Path

from product import SOURCE, ProductTest


class Usage(ProductTest):
    def test_a_suggestion_is_near_in_spelling_or_in_meaning(self):
        for typed, meant in [("--aa", "--samples"), ("--width=8", "--size"), ("--sise", "--size"),
                             ("--maxiter", "--iterations"), ("--is", "--isa")]:
            self.assertIn(f"did you mean {meant}?", self.hadal("render", typed, status=2).stderr)
        for typed in ["--ab", "--x", "--duration"]:
            self.assertNotIn("did you mean", self.hadal("render", typed, status=2).stderr)

    def test_the_run_script_installs_ffmpeg_only_for_a_video_file(self):
        for folder in ["scripts", "build", "bin"]:
            os.mkdir(folder)
        shutil.copy(SOURCE / "scripts/run", "scripts")
        for tool in ["bash", "dirname", "readlink", "grep"]:
            os.symlink(shutil.which(tool), f"bin/{tool}")
        for path, body in [("scripts/setup", 'echo "$@"'),
                           ("build/hadal", '[ "$*" != "info film" ] || echo "output /a.mkv"')]:
            Path(path).write_text(f"#!/bin/sh\n{body}\n")
            Path(path).chmod(0o755)
        for words, needed in [("zoom a", True), ("zoom a -o b.WEBM", True), ("resume film", True),
                              ("zoom a -o f/%d.png -ob.mov", True), ("zoom a -o f/%d.png", False),
                              ("zoom --help", False), ("resume still", False), ("render a", False)]:
            done = subprocess.run(["scripts/run", *words.split()], capture_output=True, text=True,
                                  env={"PATH": os.path.abspath("bin")}, check=True)
            self.assertEqual("ffmpeg" in done.stdout, needed, words)


if __name__ == "__main__":
    unittest.main()
