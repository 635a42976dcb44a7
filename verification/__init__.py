"""DRC, LVS, extraction and benches, for any SKY130 layout or netlist."""
