#!/usr/bin/env python3
"""Renders killed at random moments, again and again, end with the bytes of unbroken ones."""
import collections
import os
import random
import signal
import subprocess
import time
import unittest
from pathlib import Path

from product import SEAHORSE, ProductTest

OUTPUTS = ("a.png", "a.npy")
CHECKPOINT = "a.png.checkpoint"


class Kills(ProductTest):
    def check_outputs(self, unbroken, finished):
        """An output is whole or absent, whenever the kill came."""
        for name, content in unbroken.items():
            if finished or os.path.exists(name):
                self.assertTrue(Path(name).read_bytes() == content, f"{name} differs")

    def kill_often(self, least_kills, phases, *scene):
        command = ["render", *scene, "--checkpoint-every", 0.01, "--threads", 2]
        command += [word for name in OUTPUTS for word in ("-o", name)]
        started = time.monotonic()
        self.hadal(*command)
        duration = time.monotonic() - started
        unbroken = {name: Path(name).read_bytes() for name in OUTPUTS}

        chance, seen = random.Random(4), collections.Counter()
        while seen["kills"] < least_kills or not all(seen[phase] for phase in phases):
            self.assertLess(seen["runs"], 20 * least_kills, seen)
            seen["runs"] += 1
            by_name = os.path.exists(CHECKPOINT) and chance.random() < 0.5
            process = self.start(*(["resume", CHECKPOINT] if by_name else command))
            try:
                process.wait(duration * chance.random() ** 2)
            except subprocess.TimeoutExpired:
                process.kill()
            message = process.communicate()[1]
            self.assertIn(process.returncode, (0, -signal.SIGKILL), message)
            self.assertNotIn("damaged", message)
            self.check_outputs(unbroken, finished=process.returncode == 0)
            seen["kills"] += process.returncode != 0
            # The machine's speed may change, so the span follows: about one run in seven ends.
            duration *= 1.1 if process.returncode else 0.56
            if "resuming" in message:
                seen["tiles" if " tiles" in message else "orbit"] += 1
            if process.returncode == 0:
                self.assertFalse(os.path.exists(CHECKPOINT))
                for name in OUTPUTS:
                    os.remove(name)
        self.hadal(*command)
        self.check_outputs(unbroken, finished=True)

    def test_through_orbit_tiles_and_outputs(self):
        self.kill_often(80, ("orbit", "tiles"), "--real", "0", "--imag", "1", "--zoom", "1e5000",
                        "--size", "480x320", "--samples", 2)

    def test_with_new_references(self):
        self.kill_often(15, ("tiles",), *SEAHORSE, "--size", "400x300", "--samples", 2,
                        "--glitches", "rereference")

    def test_in_full_mpfr(self):
        self.kill_often(15, ("tiles",), *SEAHORSE, "--size", "80x64", "--method", "mpfr")


if __name__ == "__main__":
    unittest.main()
