// All of a recorder's logic, with the lines to its analog parts as ports.
module recorder #(
    parameter CHANNELS = 2
) (
    input  wire rst_n,
    input  wire sck,
    input  wire cs_n,
    input  wire sdi,
    output wire sdo,
    output wire sdo_on,
    input  wire above,
    output wire strobe,
    output wire track_n,
    output wire hold,
    output wire hold_n,
    output wire [11:0] low,
    output wire [5:0] high,
    output wire [CHANNELS-1:0] select,
    output wire [CHANNELS-1:0] awake,
    output wire [CHANNELS-1:0] tested,
    output wire run,
    output wire wider,
    output wire full,
    output wire spikes_n,
    output wire [7:0] level,
    output wire large_cap,
    output wire large_cap_n
);
  wire idle, done;
  wire [11:0] code;

  port #(.CHANNELS(CHANNELS)) port (
      .rst_n(rst_n), .sck(sck), .cs_n(cs_n), .sdi(sdi), .sdo(sdo), .sdo_on(sdo_on),
      .idle(idle), .code(code), .done(done),
      .select(select), .awake(awake), .tested(tested), .run(run),
      .wider(wider), .full(full), .spikes_n(spikes_n),
      .level(level), .large_cap(large_cap), .large_cap_n(large_cap_n)
  );
  sar sar (
      .sck(sck), .cs_n(cs_n), .idle(idle), .above(above), .strobe(strobe), .track_n(track_n),
      .hold(hold), .hold_n(hold_n), .low(low), .high(high), .code(code), .done(done)
  );
endmodule
