// The whole control of an array. The layout repeats its modules in the same way.
module control #(
    parameter CHANNELS = 64
) (
    input  wire clk,
    input  wire rst_n,
    input  wire blank,
    input  wire sck,
    input  wire cs_n,
    input  wire sdi,
    output wire sdo,
    output wire sample,
    output wire frame,
    output wire [2:0] trim,
    output wire [CHANNELS-1:0] gain,
    output wire [CHANNELS-1:0] awake,
    output wire [CHANNELS-1:0] reset,
    output wire [CHANNELS-1:0] select,
    output wire [CHANNELS-1:0] select_n
);
  wire run, settle, shift, load, step;
  wire [CHANNELS:0] data, token;

  serial #(.BITS((3 * (CHANNELS + 1) + 7) / 8 * 8)) serial (
      .rst_n(rst_n), .sck(sck), .cs_n(cs_n), .sdi(sdi), .sdo(sdo),
      .shift(shift), .load(load), .data(data[0]), .data_back(data[CHANNELS])
  );
  pacer pacer (
      .rst_n(rst_n), .clk(clk), .blank(blank), .sample(sample), .frame(frame),
      .run(run), .settle(settle), .step(step), .token(token[0]), .token_back(token[CHANNELS])
  );

  trim bias (
      .run(run), .shift(shift), .load(load), .data_back(data[CHANNELS]),
      .trim0(trim[0]), .trim1(trim[1]), .trim2(trim[2])
  );

  genvar k;
  for (k = 0; k < CHANNELS; k = k + 1) begin : channel
    site site (
        .run(run), .settle(settle), .shift(shift), .load(load), .step(step),
        .data_in(data[k]), .data_out(data[k+1]), .token_in(token[k]), .token_out(token[k+1]),
        .gain(gain[k]), .awake(awake[k]), .reset(reset[k]),
        .select(select[k]), .select_n(select_n[k])
    );
  end
endmodule
