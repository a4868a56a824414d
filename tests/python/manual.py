#!/usr/bin/env python3
"""The Python in the manual runs as it stands, and its plot shows what the text says."""
import math
import os
import re
import unittest

import binding
from product import SOURCE, ProductTest

os.environ["MPLBACKEND"] = "agg"
binding.load("matplotlib")


class Manual(ProductTest):
    def test_examples(self):
        page = (SOURCE / "docs/python.md").read_text()
        names = {}
        for code in re.findall(r"^```python\n(.*?)^```", page, re.M | re.S):
            exec(compile(code, "docs/python.md", "exec"), names)
        self.assertGreater(os.path.getsize("error.png"), 10000)
        for mode, tolerance in ("default", 1e-3), ("exact", 1e-8):
            resolved = names["distance"] > tolerance
            moves = (names["errors"][mode] - 1e-6) * names["distance"] * math.log(2)
            self.assertGreater(resolved.sum(), 40)
            self.assertLess(moves[resolved].max(), tolerance)
        self.assertGreater(names["errors"]["default"].max(), 1e-6)


if __name__ == "__main__":
    unittest.main()
