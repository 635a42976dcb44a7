"""The datasheet's sections, made from the data that benches and campaigns return."""
