"""What runs beside a recorder, under CPython or MicroPython. A package has it as `recorder`."""
