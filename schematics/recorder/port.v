// The serial port, its registers and the multiplexer's address. SPI mode 0, 16-bit words.
//
// A word takes effect as chip select rises, and only after exactly 16 clocks. Its answer leaves
// during the next word but one. Nothing here depends on how long a pause lasts.
module port #(
    parameter CHANNELS = 2
) (
    input  wire rst_n,
    input  wire sck,
    input  wire cs_n,
    input  wire sdi,
    output wire sdo,
    output wire sdo_on,  // enables the pad's driver
    // The converter
    output wire idle,
    input  wire [11:0] code,
    input  wire done,
    // The channels
    output wire [CHANNELS-1:0] select,
    output wire [CHANNELS-1:0] awake,
    output wire [CHANNELS-1:0] tested,
    output wire run,  // low settles the amplifiers
    output wire wider,  // shorts a part of the anti-alias filters' resistors
    output wire full,   // low halves the amplifiers' current
    output wire spikes_n,
    // The impedance test
    output wire [7:0] level,
    output wire large_cap,
    output wire large_cap_n
);
  localparam ADDRESS = $clog2(CHANNELS);
  localparam [1:0] NOTHING = 0, SAMPLE = 1, WRITTEN = 2, READ = 3;
  localparam [39:0] MAKER = "NEURO";
  localparam [63:0] CHIP = "RECORDER";
  localparam [7:0] REVISION = 1, NUMBER = 78;

  // Each clock copies `closed` to `opened`, and the end of a word makes them differ again. So no
  // flip-flop is reset by chip select while another is clocked by it.
  wire shift = sck & ~cs_n;
  reg opened, closed_n;
  wire closed = ~closed_n;
  assign idle = opened != closed;

  reg [4:0] count;  // of this word's clocks; it stops at 17
  reg [15:0] word;
  reg [ADDRESS-1:0] channel;
  reg connected;
  wire [4:0] so_far = idle ? 5'd0 : count;
  wire last = channel == CHANNELS - 1;

  // The multiplexer moves during a word, while the converter is still busy with the last sample.
  always @(posedge shift or negedge rst_n)
    if (!rst_n) {opened, count, word, channel, connected} <= 0;
    else begin
      opened <= closed;
      count <= so_far + !(so_far[4] & so_far[0]);
      word <= {word[14:0], sdi};
      connected <= so_far != 7 && so_far != 8;
      if (so_far == 8 && word[7:6] == 0)
        if (word[5:0] == 63) channel <= last ? 0 : channel + 1;
        else if (word[5:0] < CHANNELS) channel <= word[ADDRESS-1:0];
    end

  wire whole = !idle && count[4] && !count[0];
  wire [5:0] address = word[13:8];
  wire [7:0] data = word[7:0];
  wire converts = word[15:14] == 0 && (address < CHANNELS || address == 63);

  reg fast_settle, always_driven, twos_complement, dac_on, large_chosen, test_on, spikes_chosen;
  reg [1:0] band;
  reg [7:0] dac;
  reg [ADDRESS-1:0] under_test;
  reg [CHANNELS-1:0] off;
  wire [CHANNELS-1:0] on = ~off;
  wire [31:0] powered = on;
  integer k;

  always @(posedge cs_n or negedge rst_n)
    if (!rst_n) begin
      {fast_settle, always_driven, twos_complement, dac_on, large_chosen, test_on} <= 0;
      {spikes_chosen, band, dac, under_test, off} <= 0;
    end else if (whole && word[15:14] == 2) begin
      case (address)
        0: fast_settle <= data[5];
        4: {always_driven, twos_complement} <= data[7:6];
        5: {dac_on, large_chosen, test_on} <= {data[6], data[3], data[0]};
        6: dac <= data;
        7: under_test <= data[ADDRESS-1:0];
        8: band <= data[1:0];
        12: spikes_chosen <= data[0];
      endcase
      for (k = 0; k < CHANNELS; k = k + 1) if (address == 14 + k / 8) off[k] <= ~data[k%8];
    end

  reg [7:0] value;
  always @* begin
    case (address)
      0: value = {2'b0, fast_settle, 5'b0};
      4: value = {always_driven, twos_complement, 6'b0};
      5: value = {1'b0, dac_on, 2'b0, large_chosen, 2'b0, test_on};
      6: value = dac;
      7: value = under_test;
      8: value = band;
      12: value = spikes_chosen;
      14: value = powered[7:0];
      15: value = powered[15:8];
      16: value = powered[23:16];
      17: value = powered[31:24];
      60: value = REVISION;
      61: value = 1;
      62: value = CHANNELS;
      63: value = NUMBER;
      default: value = 0;
    endcase
    if (address >= 40 && address <= 44) value = MAKER >> 8 * (4 - address[2:0]);
    if (address[5:3] == 6) value = CHIP >> 8 * (7 - address[2:0]);
  end

  reg [1:0] kind;  // of the last word, whose sample is being converted
  reg [7:0] kept;
  reg [15:0] answer;

  always @(posedge cs_n or negedge rst_n)
    if (!rst_n) {closed_n, kind, kept, answer} <= 0;
    else begin
      closed_n <= opened;
      kind <= !whole ? NOTHING : word[15] ? word[15:14] : converts ? SAMPLE : NOTHING;
      kept <= word[14] ? value : data;
      if (kind == SAMPLE && done) answer <= {code[11] ^ twos_complement, code[10:0], 4'b0};
      else if (kind[1]) answer <= {{8{kind == WRITTEN}}, kept};
      else answer <= {~twos_complement, 15'b0};
    end

  // The first bit stands from the fall of chip select, and each other from a falling clock.
  reg shown, next_bit;
  always @(negedge shift or negedge rst_n)
    if (!rst_n) {shown, next_bit} <= 0;
    else {shown, next_bit} <= {opened, answer[~count[3:0]]};

  assign sdo = shown == closed ? next_bit : answer[15];
  assign sdo_on = ~cs_n | always_driven;
  assign select = connected ? 1 << channel : 0;
  assign awake = on;
  assign tested = test_on ? 1 << under_test : 0;
  assign run = ~fast_settle & rst_n;
  assign {full, wider} = band ^ 2;
  assign spikes_n = ~spikes_chosen;
  assign level = dac_on ? dac : 0;
  assign large_cap = large_chosen;
  assign large_cap_n = ~large_chosen;
endmodule
