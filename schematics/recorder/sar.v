// The converter's logic. A word's falling clocks 2 to 13 each decide one bit, and from then on the
// converter tracks its input until chip select falls.
module sar (
    input  wire sck,
    input  wire cs_n,
    input  wire idle,         // from the end of a word to the first rising clock of the next
    input  wire above,        // the comparator: the DAC stands above the sample
    output wire strobe,
    output wire track_n,      // low puts the top plates on the reference
    output wire hold,         // high takes the sampling capacitor from the input to the reference
    output wire hold_n,
    output wire [11:0] low,   // a bit's bottom plates are on ground
    output wire [5:0] high,   // the scaled bits' switches are all NMOS, and need both senses
    output wire [11:0] code,
    output wire done
);
  // The bits so far, then a 1 for the bit on trial. That 1 moves right until it leaves the code.
  reg [12:0] bits;
  reg started;
  wire busy = ~idle;
  wire [13:0] rest_clear;  // no 1 stands to the right of this place
  wire [13:0] on_trial = {~started, bits & rest_clear[12:0]};

  assign rest_clear[0] = 1;
  genvar k;
  for (k = 0; k < 13; k = k + 1) assign rest_clear[k+1] = rest_clear[k] & ~bits[k];

  wire [12:0] refused = {on_trial[12:1] & {12{above}}, 1'b0};

  always @(negedge sck or negedge busy)
    if (!busy) {started, bits} <= 0;
    else {started, bits} <= {busy, bits & ~refused | on_trial[13:1]};

  assign done = bits[0];
  assign code = bits[12:1];
  assign hold = busy & ~done;
  assign hold_n = ~hold;
  assign track_n = ~(cs_n | done);
  assign strobe = sck & started & ~done;
  // The first trial stands from the first rising clock on, since it is the largest step.
  assign low = {12{hold}} & ~{code[11] | ~started, code[10:0]};
  assign high = ~low[5:0];
endmodule
