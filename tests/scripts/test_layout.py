"""The folders of src/ use each other in one direction only, as docs/architecture.md says."""
import graphlib
import re
import unittest
from pathlib import Path

SOURCE = Path(__file__).resolve().parents[2] / "src"
LAYERS = """petsc linalg factor system shifted methods assess synthesis report driver tasks io models api
            cli""".split()


def includes():
    """Pairs of a file and one of src/ that it includes."""
    for file in sorted(SOURCE.rglob("*.?pp")):
        for name in re.findall(r'^#include "(.+)"', file.read_text(), re.MULTILINE):
            if (SOURCE / name).exists():
                yield file.relative_to(SOURCE), Path(name)


class Layout(unittest.TestCase):
    def test_each_layer_uses_only_those_before_it(self):
        for file, header in includes():
            self.assertLessEqual(LAYERS.index(header.parts[0]), LAYERS.index(file.parts[0]),
                                 f"{file}: {header}")

    def test_no_folders_include_each_other_at_any_depth(self):
        uses = {}
        for file, header in includes():
            uses.setdefault(file.parent, set()).update({header.parent} - {file.parent})
        self.assertGreater(len(list(graphlib.TopologicalSorter(uses).static_order())), len(LAYERS))

    def test_no_task_names_a_success(self):
        """They return what they have found, and only `finish` turns that into a reason."""
        naming = {str(file.relative_to(SOURCE)) for file in SOURCE.rglob("*.?pp")
                  if "Reason::converged_" in file.read_text()}
        self.assertEqual(naming, {"driver/finish.cpp", "api/names.cpp"})
        for file in (SOURCE / "tasks").rglob("*.?pp"):
            self.assertNotRegex(file.read_text(), r"Reason::diverged_(?!gamma_too_small)|\.reason = ", file)


if __name__ == "__main__":
    unittest.main()
