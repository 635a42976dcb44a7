// One channel's share of the control. Every channel is the same, and speaks only to its neighbours.
//
// Whatever passes from channel to channel leaves on one clock edge and is taken on the other, so no
// skew along the array can break a hold time.
module site (
    input  wire run,       // low resets
    input  wire settle,
    input  wire shift,
    input  wire load,
    input  wire data_in,
    input  wire step,      // high during the break between two slots
    input  wire token_in,
    output reg  data_out,
    output reg  token_out,
    output wire gain,
    output wire awake,
    output wire reset,
    output wire select,
    output wire select_n
);
  reg [2:0] shifted, setting;  // stay, off, gain
  reg token;

  always @(posedge shift or negedge run)
    if (!run) shifted <= 0;
    else shifted <= {shifted[1:0], data_in};

  always @(negedge shift or negedge run)
    if (!run) data_out <= 0;
    else data_out <= shifted[2];

  always @(posedge load or negedge run)
    if (!run) setting <= 0;
    else setting <= shifted;

  // This one flip-flop decides whether the token leaves, so a setting that changes at any moment
  // can neither lose the token nor double it.
  always @(posedge step or negedge run)
    if (!run) token_out <= 0;
    else token_out <= token & ~setting[2];

  always @(negedge step or negedge run)
    if (!run) token <= 0;
    else token <= token_in | (token & ~token_out);

  assign select = token & ~token_out;
  assign select_n = ~select;
  assign gain = setting[0];
  assign awake = ~setting[1];
  assign reset = settle | setting[1];
endmodule
