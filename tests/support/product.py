"""Running hadal as a user would, each test in an empty folder of its own."""
import array
import contextlib
import json
import os
import sqlite3
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

HADAL = os.environ["HADAL"]
SOURCE = Path(os.environ["HADAL_SOURCE"])

# Only so that a hang ends; no test depends on speed.
PATIENCE = 300

SEAHORSE = ["--real", "-0.743643887037158704752", "--imag", "0.131825904205311970493",
            "--zoom", "3e4", "--iterations", "3000"]


def read_counts(path):
    """The smooth counts in a .npy file, row by row."""
    data = Path(path).read_bytes()
    return array.array("d", data[10 + int.from_bytes(data[8:10], "little"):])


def sql(path, statement, *values):
    """Runs one statement on a checkpoint, which must exist, and returns its rows."""
    address = Path(path).resolve().as_uri() + "?mode=rw"
    with contextlib.closing(sqlite3.connect(address, uri=True, timeout=PATIENCE)) as database:
        with database:
            return database.execute(statement, values).fetchall()


def saved(path, name):
    """How many blobs of this name a checkpoint holds; 0 if there is none yet."""
    if not os.path.exists(path):
        return 0
    return sql(path, "SELECT count(*) FROM blobs WHERE name = ?", name)[0][0]


class ProductTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(prefix="hadal-test-")
        self.addCleanup(folder.cleanup)
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(folder.name)

    def hadal(self, *arguments, status=0, **options):
        """Runs it to the end, and checks the exit status."""
        done = subprocess.run([HADAL, *map(str, arguments)], capture_output=True, text=True,
                              timeout=PATIENCE, **options)
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def facts(self, *arguments, **options):
        return json.loads(self.hadal(*arguments, "--json", **options).stdout)

    def start(self, *arguments, **options):
        """Starts it in the background. It does not outlive the test."""
        process = subprocess.Popen([HADAL, *map(str, arguments)], stdout=subprocess.PIPE,
                                   stderr=subprocess.PIPE, text=True, **options)
        self.addCleanup(process.__exit__, None, None, None)
        self.addCleanup(process.kill)
        return process

    def wait_until(self, condition, process):
        deadline = time.monotonic() + PATIENCE
        while not condition():
            if process.poll() is not None:
                self.fail(f"it ended first: {process.stderr.read()}")
            self.assertLess(time.monotonic(), deadline)
            time.sleep(0.01)

    def assert_same_file(self, first, second):
        self.assertTrue(Path(first).read_bytes() == Path(second).read_bytes(),
                        f"{first} differs from {second}")
