"""What people read: the datasheet, schematic drawings, plots and the gallery."""
