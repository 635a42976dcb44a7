// The bias trim's code. It takes the bits that come out of the last channel.
module trim (
    input  wire run,  // low resets
    input  wire shift,
    input  wire load,
    input  wire data_back,
    output wire trim0,
    output wire trim1,
    output wire trim2
);
  reg [2:0] shifted, code;

  always @(posedge shift or negedge run)
    if (!run) shifted <= 0;
    else shifted <= {shifted[1:0], data_back};

  always @(posedge load or negedge run)
    if (!run) code <= 0;
    else code <= shifted;

  assign {trim2, trim1, trim0} = code;
endmodule
