"""The links of the manual, and those of the source into it, lead somewhere."""
import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


def anchors_of(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text("utf-8"))
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


class Manual(unittest.TestCase):
    def test_every_link_has_its_page_and_heading(self):
        for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]:
            for name, anchor in re.findall(r"\]\((?!http)([\w./-]*)#?([\w–-]*)\)", page.read_text("utf-8")):
                with self.subTest(page.name, link=f"{name}#{anchor}"):
                    target = page.parent / name if name else page
                    self.assertTrue(target.exists())
                    self.assertTrue(not anchor or anchor in anchors_of(target))

    def test_the_source_names_pages_that_exist(self):
        for file in [*ROOT.glob("src/**/*.?pp"), *ROOT.glob("include/**/*.hpp")]:
            for name in re.findall(r"docs/[\w-]+\.md", file.read_text("utf-8")):
                self.assertTrue((ROOT / name).exists(), f"{file}: {name}")


if __name__ == "__main__":
    unittest.main()
