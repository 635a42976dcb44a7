"""SPICE's expressions, as a campaign's threads read them."""

import gc
import time
from concurrent.futures import ThreadPoolExecutor

from neurolna.schematics import spice_numbers


def test_threads_may_parse_at_once():
    """Python 3.11 mixes up two threads' depths if a collection switches them inside `ast.parse`."""

    def parsed(depth):
        return parsed(depth - 1) if depth else spice_numbers._parse("+".join(["w*2u"] * 20))

    def switch(*_):
        time.sleep(1e-5)

    thresholds = gc.get_threshold()
    gc.callbacks.append(switch)
    gc.set_threshold(10, 10**6, 10**6)
    try:
        with ThreadPoolExecutor(4) as pool:
            trees = list(pool.map(parsed, range(40)))
    finally:
        gc.set_threshold(*thresholds)
        gc.callbacks.remove(switch)
    assert [tree.right.right.value for tree in trees] == [2e-6] * 40
