"""Draw the guides' pictures from the guides' own examples.

A guide that shows ``pictures/GUIDE-FIGURE.png`` has its examples run, in order, until a command
makes that figure. Name guides on the command line to draw only theirs.
"""

import contextlib
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
SHRINK, COLOURS = 3, 256  # from 450 dots an inch, and from millions


def made(guide, figure):
    for language, code in re.findall(r"^```(sh|python)\n(.*?)^```", guide, re.M | re.S):
        if language == "python":
            exec(code, {})
            continue
        for line in code.replace("\\\n", " ").splitlines():
            words = shlex.split(line)
            if "--out" in words:
                command = [sys.executable, "-m", *words, "--figures", "png"]
                subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
                path = Path(words[words.index("--out") + 1], "figures", f"{figure}.png")
                if path.exists():
                    return path
    raise SystemExit(f"no example makes the figure {figure}")


def draw(page):
    guide = page.read_text(encoding="utf-8")
    for figure in re.findall(rf"\(pictures/{page.stem}-(\w+)\.png\)", guide):
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            Path("examples").symlink_to(ROOT / "examples")
            with Image.open(made(guide, figure)) as image:
                small = image.convert("RGB").reduce(SHRINK)
        small = small.quantize(COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE)
        small.save(page.parent / "pictures" / f"{page.stem}-{figure}.png", optimize=True)


if __name__ == "__main__":
    for page in sorted(ROOT.glob("docs/*.md")):
        if page.stem in (sys.argv[1:] or [page.stem]):
            draw(page)
