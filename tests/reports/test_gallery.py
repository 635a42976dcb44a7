"""The gallery, as a browser shows it."""

import html
import json
import os
import re
import shutil
import subprocess
from pathlib import Path
from urllib.parse import unquote

from neurolna import cells
from support import neurolna, refused

# Added to a copy of a page, it writes down what the browser made of that.
PROBE = """<script>addEventListener("load", () => { document.title = JSON.stringify({
  broken: [...document.images].filter(image => !image.naturalWidth).map(image => image.alt),
  images: document.images.length,
  links: [...document.links].map(link => link.href),
  headings: [...document.querySelectorAll("h2")].map(heading => heading.textContent),
  overflows: document.documentElement.scrollWidth > innerWidth,
  text: document.body.innerText }) })</script>"""
FLAGS = "--headless --disable-gpu --no-first-run --disable-background-networking --disable-sync"
FLAGS += " --disable-quic --disable-component-update --window-size=500,900 --dump-dom"


def shown(page, profile):
    probed = page.with_name("probed.html")
    probed.write_text(page.read_text() + PROBE)
    flags = [*FLAGS.split(), f"--user-data-dir={profile}", *["--no-sandbox"] * (os.geteuid() == 0)]
    done = subprocess.run(["chromium", *flags, probed.as_uri()], capture_output=True, timeout=120)
    return json.loads(html.unescape(re.search("<title>(.*?)</title>", done.stdout.decode())[1]))


def test_every_page_shows_its_pictures_and_every_link_leads_to_a_file(out, tmp_path):
    done = neurolna("gallery", "dbs", "dbs_paper", "--out", out)
    assert done.returncode == 0, done.stdout + done.stderr
    site = shutil.move(out / "gallery", tmp_path / "moved #1")
    pages = ("index.html", "cells.html", "designs/dbs/datasheet.html")
    index, library, datasheet = found = [shown(site / p, tmp_path / "profile") for p in pages]
    for page in found:
        assert page["images"] > 2 and not page["broken"] and not page["overflows"]
        assert all(Path(unquote(a.removeprefix("file://"))).is_file() for a in page["links"])
    assert index["headings"] == ["dbs", "dbs_paper"] and "none is measured" in index["text"]
    assert {link.rpartition(".")[2] for link in index["links"]} >= {"gds", "lyp", "html"}
    assert set(library["headings"]) == {n for n in cells.__all__ if n.islower()} - {"write_gds"}
    assert "opening_um" in library["text"] and "Schematic" in datasheet["headings"]
    (site / "efficiency.png").unlink()
    assert shown(site / "index.html", tmp_path / "profile")["broken"]


def test_a_folder_that_is_not_a_gallery_is_left_alone(tmp_path):
    (tmp_path / "gallery").mkdir()
    assert refused(neurolna("gallery", "dbs", "--out", tmp_path), "not a gallery")
    assert refused(neurolna("gallery", "dbs", "dbs", "--out", tmp_path), "name dbs is taken")
