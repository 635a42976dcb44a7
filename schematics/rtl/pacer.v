// Eight clocks make a slot. `sample` rises in the last but one, and the last is the break.
module pacer (
    input  wire rst_n,
    input  wire clk,
    input  wire blank,
    input  wire token_back,
    output wire run,
    output wire settle,
    output reg  step,
    output wire token,
    output reg  sample,
    output reg  frame        // high for channel 0's slot
);
  reg [2:0] phase;
  reg started, launch;

  always @(posedge clk or negedge rst_n)
    if (!rst_n) {phase, sample, step} <= 0;
    else begin
      phase  <= phase + 1;
      sample <= phase == 5 || phase == 6;
      step   <= phase == 6;
    end

  // After a reset, the ring of channels is handed its one token.
  always @(posedge step or negedge rst_n)
    if (!rst_n) launch <= 0;
    else launch <= ~started;

  always @(negedge step or negedge rst_n)
    if (!rst_n) {started, frame} <= 0;
    else {started, frame} <= {started | launch, token};

  assign token = launch | token_back;
  assign run = rst_n;
  assign settle = blank | ~rst_n;
endmodule
