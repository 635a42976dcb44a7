// The host's shift register and an ideal converter round the recorder's logic, for recorder_bench.py.
module harness #(
    parameter CHANNELS = 2
);
  reg rst_n = 1, sck = 0, cs_n = 1, sdi = 0, above = 0;
  wire sdo, sdo_on, strobe, track_n, hold, hold_n, run, wider, full, spikes_n, large_cap, large_cap_n;
  wire [11:0] low;
  wire [5:0] high;
  wire [7:0] level;
  wire [CHANNELS-1:0] select, awake, tested;
  recorder dut (.*);

  // A change of `start` sends the upper `clocks` bits of `sent`, with a `pause` before one of them.
  reg start = 0, finished = 0, selected = 1;
  reg [63:0] sent, received;
  integer clocks = 16, pause_before = -1, k;
  always @(start)
    if ($time > 0) begin
      #100 cs_n = ~selected;
      for (k = 0; k < clocks; k = k + 1) begin
        sdi = sent[63-k];
        if (k == pause_before) #1_000_000;
        #50 received = {received[62:0], sdo};
        sck = 1;
        #50 sck = 0;
      end
      #50 cs_n = 1;
      #50 finished = ~finished;
    end

  // Each channel's output, as the code that it should give. A broken rule counts as a fault.
  reg [16*CHANNELS-1:0] outputs = 0;
  reg [11:0] held;
  wire [11:0] dac = ~low;
  integer faults = 0, n;
  always @(posedge track_n) begin
    held = 0;
    for (n = 0; n < CHANNELS; n = n + 1) if (select[n]) held = outputs[16*n+:12];
    if (rst_n && (hold || low != 0)) faults = faults + 1;  // the top plate must let go first
  end
  always @(posedge strobe) begin
    #5 above = strobe && dac > held;
    if (strobe && rst_n && (!hold || hold_n || !track_n || high != dac[5:0])) faults = faults + 1;
  end
  always @(negedge strobe) #1 above = 0;
  reg [CHANNELS-1:0] last = 0;
  always @(select) begin
    #5 if (rst_n && (select & (select - 1) || last && select && select != last)) faults = faults + 1;
    last = select;
  end
endmodule
