// SPI mode 0. The channels hold the register; this loads it only after exactly BITS clocks.
module serial #(
    parameter BITS = 192
) (
    input  wire rst_n,
    input  wire sck,
    input  wire cs_n,
    input  wire sdi,
    input  wire data_back,
    output wire sdo,
    output wire shift,
    output wire load,
    output wire data
);
  reg [$clog2(BITS+1)-1:0] count;
  reg whole;
  wire selected = rst_n & ~cs_n;

  // It stops at BITS, so that no longer frame can wrap round to look whole.
  always @(posedge shift or negedge selected)
    if (!selected) count <= 0;
    else if (count != BITS) count <= count + 1;

  always @(posedge shift or negedge rst_n)
    if (!rst_n) whole <= 0;
    else whole <= count == BITS - 1;

  assign shift = sck & ~cs_n;
  assign load = cs_n & whole;
  assign data = sdi;
  assign sdo = data_back;
endmodule
