"""One spelling for devices that tools and people write in several ways."""

import re
from collections.abc import Collection
from dataclasses import replace

from ...pdk.errors import InputError
from ...pdk.primitives import SHORTS
from ...pdk.repairs import WELL_DIODES
from ...schematics.netlist import WIRE_CAPACITANCE, Instance, Netlist

_SIZES = {"mos": "w l", "mim": "w l", "resistor": "w l", "diode": "area", "bjt": ""}


def without_sizes(reference: Netlist) -> set[str]:
    """The models of its shorts that have no size, as in CDL. Only their number is compared."""
    bare = (i for i in reference.instances if not {"w", "l"} & set(i.values))
    return {instance.model for instance in bare if instance.model in SHORTS}


def normalised(netlist: Netlist, unsized: Collection[str] = ()) -> Netlist:
    """Without parasitic capacitors and well diodes, and with only the sizes that LVS compares."""
    real = (i for i in netlist.instances if i.model not in (WIRE_CAPACITANCE, *WELL_DIODES))
    sized = (i.with_values(w=1, l=1) if i.model in unsized else i for i in real)
    return netlist.with_instances(map(_normalised, sized))


def _normalised(instance: Instance) -> Instance:
    model, values = (
        instance.model.removeprefix("special_").removeprefix("rf_"),
        dict(instance.values),
    )
    if fixed := re.fullmatch(r"(res_x?high_po)_(\d)p(\d\d)", model):
        model, values["w"] = fixed[1], float(f"{fixed[2]}.{fixed[3]}")
    while 0 < values.get("area", 0) < 1e6:  # the models take µm² × 1e12; tools write µm², or m²
        values["area"] *= 1e12
    instance = replace(instance, model=model)
    if instance.family == "wire":
        raise InputError(
            f"R{instance.name} is an ideal resistor, which no layout holds; "
            "give LVS the schematic's netlist, not an extracted one"
        )
    wanted = _SIZES.get(instance.family, "w l" if "w" in values else "").split()
    if missing := [size for size in wanted if size not in values]:
        raise InputError(f"{instance.name} ({model}) gives no {missing[0]}=; add it to the netlist")
    sizes = {size: values[size] for size in wanted}
    if instance.family == "mim":  # a plate turned on its side is the same capacitor
        sizes["l"], sizes["w"] = sorted(sizes.values())
    nets = instance.nets[:3] if instance.family == "bjt" else instance.nets
    return replace(instance, nets=nets, values={**sizes, "m": instance.count})
