"""The cocotb bench that test_decoder.py runs in Icarus Verilog."""

import cocotb
from cocotb.triggers import Timer


@cocotb.test()
async def every_code(dut):
    pins = (dut.low0, dut.low1, dut.low2, dut.high0, dut.high1)
    for code in range(32):
        for bit, pin in enumerate(pins):
            pin.value = code >> bit & 1
        await Timer(1, "step")
        # As text, so that a floating or contested output is a failure too.
        shorts = "".join(str(getattr(dut, f"short{k}").value) for k in range(1, 8))
        assert shorts == "0" * (code % 8) + "1" * (7 - code % 8), code
        assert f"{dut.high1_in.value}{dut.high0_in.value}" == f"{code // 8:02b}", code
