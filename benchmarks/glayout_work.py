"""glayout's side of each comparison. It runs in glayout's own environment, without neurolna."""

import json
import sys
import time
from pathlib import Path

from glayout import mimcap_array, sky130
from glayout.cells.composite import opamp
from glayout.cells.elementary import diff_pair

if __name__ == "__main__":
    works = {
        "pair": lambda: diff_pair(sky130, width=10, length=2, fingers=20, n_or_p_fet=False),
        "capacitors": lambda: mimcap_array(sky130, 10, 10, size=(10.0, 10.0)),
        "amplifier": lambda: opamp(sky130),
    }
    start = time.perf_counter()
    component = works[sys.argv[1]]()
    seconds = time.perf_counter() - start
    component.write_gds("drawn.gds")
    Path("facts.json").write_text(json.dumps({"seconds": seconds}))
