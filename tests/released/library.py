#!/usr/bin/env python3
"""Programs written for, or already linked with, the library of release 0.1.0 keep working."""
import os
import re
import shlex
import subprocess
import unittest
from pathlib import Path

from product import HADAL, PATIENCE, SOURCE, ProductTest

FILES = SOURCE / "tests/released/files"
PROGRAM = SOURCE / "tests/released/program.c"
SYMBOLS = (FILES / "symbols.txt").read_text().split()
HEADER = re.sub(r"/\*.*?\*/", "", (FILES / "hadal.h").read_text(), flags=re.S)
LIBRARY = max((Path(HADAL).parent / "lib").glob("libhadal.so.0.*"), key=os.path.getmtime)


class Library(ProductTest):
    def succeed(self, *command, **options):
        done = subprocess.run(list(map(str, command)), capture_output=True, text=True,
                              timeout=PATIENCE, **options)
        self.assertEqual(done.returncode, 0, done.stdout + done.stderr)
        return done

    def compile(self, *arguments):
        self.succeed(*shlex.split(os.environ["HADAL_COMPILE"]), *arguments)

    def run_program(self):
        os.mkdir("today")
        os.symlink(LIBRARY, "today/libhadal.so.0")
        done = self.succeed("./program", FILES / "scene.toml", FILES / "counts.npy",
                            env={**os.environ, "LD_LIBRARY_PATH": "today", "LD_BIND_NOW": "1"})
        self.assertEqual((done.stdout, done.stderr), ("all is as it was\n", ""))

    def test_every_symbol_is_exported(self):
        listed = self.succeed("nm", "--dynamic", "--defined-only", LIBRARY).stdout
        self.assertEqual(set(SYMBOLS) - set(re.findall(r"hadal_\w+", listed)), set())

    def test_prototypes_and_enum_values_are_the_same(self):
        prototypes = re.findall(r"^HADAL_API [^;]*;|^typedef void [^;]*;", HEADER, re.M)
        values = [f'_Static_assert({name} == {value}, "{name}");'
                  for members in re.findall(r"typedef enum \w+ \{(.*?)\}", HEADER, re.S)
                  for value, name in enumerate(re.findall(r"\w+", members))]
        limits = [f'_Static_assert({name} >= {value}, "{name}");' for name, value in
                  re.findall(r"#define (HADAL_(?:ALL|MAX|LIVE)_\w+) (.*)", HEADER)]
        self.assertEqual((len(prototypes), len(limits)), (len(SYMBOLS) + 2, 3))
        self.assertGreater(len(values), 80)
        Path("same.c").write_text("\n".join(["#include <hadal.h>", *prototypes, *values, *limits]))
        self.compile("-std=c11", "-fsyntax-only", "-I", SOURCE / "src", "same.c")

    def test_an_old_program_builds_today(self):
        self.compile("-Wall", "-Werror", "-I", SOURCE / "src", PROGRAM, LIBRARY, "-o", "program")
        self.run_program()

    def test_an_old_binary_runs_today(self):
        """It is linked as it was then, with a library whose symbols have no version."""
        Path("then.c").write_text("".join(f"void {name}(void) {{}}\n" for name in SYMBOLS))
        self.compile("-shared", "-fPIC", "-Wl,-soname,libhadal.so.0", "then.c", "-o", "then.so")
        self.compile("-I", FILES, PROGRAM, "./then.so", "-o", "program")
        self.run_program()


if __name__ == "__main__":
    unittest.main()
