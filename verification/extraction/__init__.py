"""From geometry to a netlist: devices, junctions, capacitance and wire resistance."""
