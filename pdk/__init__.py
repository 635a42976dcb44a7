"""SKY130: installing and finding it, its layers, rules, devices and models."""
