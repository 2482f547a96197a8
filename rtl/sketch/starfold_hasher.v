`timescale 1ns / 1ps
`default_nettype none

// The address generators of starfold_sketch with their settings: turns framed pixels into one
// signed update a clock for each layer, seven clocks later.
// The number in a name is its stage: the clocks since the pixel came in.
module starfold_hasher #(
    parameter integer LAYERS            = 2,
    parameter integer PIXEL_BITS        = 16,
    parameter integer COLUMN_BITS       = 5,  // and as many for the row
    parameter integer WITH_CELLS        = 1,
    parameter integer WITH_COUNT_SKETCH = 1
) (
    input  wire                             clk_i,
    input  wire                             rst_i,

    // Two windows of sixteen words: the shared settings (low), and those of one layer (high).
    // A write is legal only while idle_i is high, so nothing here needs a second copy.
    input  wire                             idle_i,
    input  wire [3:0]                       reg_index_i,
    input  wire [31:0]                      reg_wdata_i,
    input  wire [1:0]                       reg_write_i,
    output reg  [1:0]                       reg_legal_o,
    output wire [63:0]                      reg_rdata_o,

    // These two are sampled as the open token passes, and must stand from open_i to open_o.
    input  wire [LAYERS-1:0]                layers_i,
    // verilator lint_off UNUSEDSIGNAL
    input  wire [32*LAYERS-1:0]             shapes_i,  // the bits above each maximum are zero
    // verilator lint_on UNUSEDSIGNAL

    input  wire                             open_i,
    input  wire                             close_i,
    input  wire                             valid_i,
    input  wire                             sof_i,
    // verilator lint_off UNUSEDSIGNAL
    input  wire                             sol_i,     // only with the cells
    // verilator lint_on UNUSEDSIGNAL
    input  wire [PIXEL_BITS-1:0]            pixel_i,   // signed

    output wire                             open_o,
    output wire                             close_o,   // with the packet's last update, or later
    output wire [LAYERS-1:0]                update_o,
    output wire [LAYERS*COLUMN_BITS-1:0]    row_o,
    output wire [LAYERS*COLUMN_BITS-1:0]    column_o,
    output wire [LAYERS*(PIXEL_BITS+1)-1:0] value_o
);

  localparam integer ADDRESS_BITS = 2 * COLUMN_BITS;
  localparam integer VALUE_BITS   = PIXEL_BITS + 1;

  localparam [3:0]  SCHEME = 4'd0;  // in the shared window
  localparam [3:0]  ID = 4'd0, LAYER = 4'd1, COUNT_MASK = 4'd4;  // in the layer's
  localparam [31:0] ID_VALUE = {16'h534B, 6'd0, WITH_COUNT_SKETCH[0], WITH_CELLS[0], 8'd1};

  reg       count_sketch_q;
  reg [1:0] layer_q;

  wire [4:0] cell_bits;
  wire       for_count = reg_index_i[3:2] == 2'b01;
  wire [4:0] layer_bits = for_count && reg_index_i != COUNT_MASK ? 5'd31 : ADDRESS_BITS[4:0];

  assign reg_rdata_o[31:0]  = {31'd0, reg_index_i == SCHEME && count_sketch_q};
  assign reg_rdata_o[63:32] = reg_index_i == ID ? ID_VALUE :
                              reg_index_i == LAYER ? {30'd0, layer_q} : 32'd0;

  always @(posedge clk_i) begin
    if (reg_index_i == SCHEME)
      reg_legal_o[0] <= idle_i && reg_wdata_i[31:1] == 0 &&
                        (reg_wdata_i[0] ? WITH_COUNT_SKETCH[0] : WITH_CELLS[0]);
    else
      reg_legal_o[0] <= idle_i && WITH_CELLS[0] && reg_wdata_i >> cell_bits == 0;

    if (reg_index_i == ID || reg_index_i == LAYER)
      reg_legal_o[1] <= idle_i && reg_index_i == LAYER && reg_wdata_i < LAYERS;
    else
      reg_legal_o[1] <= idle_i && (for_count ? WITH_COUNT_SKETCH[0] : WITH_CELLS[0]) &&
                        reg_wdata_i >> layer_bits == 0;

    if (reg_write_i[0] && reg_index_i == SCHEME) count_sketch_q <= reg_wdata_i[0];
    if (reg_write_i[1] && reg_index_i == LAYER) layer_q <= reg_wdata_i[1:0];
    if (rst_i) {count_sketch_q, layer_q} <= {!WITH_CELLS[0], 2'd0};
  end

  reg [6:1]              open_q, close_q, valid_q;
  // verilator lint_off UNUSEDSIGNAL
  reg [4:1]              sof_q;  // only with Count-Sketch
  // verilator lint_on UNUSEDSIGNAL
  reg [5*PIXEL_BITS-1:0] pixels_q;

  always @(posedge clk_i) begin
    open_q   <= {open_q[5:1], open_i};
    close_q  <= {close_q[5:1], close_i};
    valid_q  <= {valid_q[5:1], valid_i};
    sof_q    <= {sof_q[3:1], sof_i};
    pixels_q <= {pixels_q[4*PIXEL_BITS-1:0], pixel_i};
    if (rst_i) {open_q, close_q, valid_q} <= 0;
  end

  wire [VALUE_BITS-1:0] pixel5 = {pixels_q[5*PIXEL_BITS-1], pixels_q[4*PIXEL_BITS +: PIXEL_BITS]};

  assign open_o  = open_q[6];
  assign close_o = close_q[6];

  wire [LAYERS-1:0]              write_layer = {LAYERS{reg_write_i[1]}} & 1 << layer_q;
  wire [LAYERS*ADDRESS_BITS-1:0] cell_address5, count_address5;
  wire [LAYERS-1:0]              negate5;

  genvar layer;
  generate
    if (WITH_CELLS != 0) begin : g_cells
      wire [3:0]              move3;
      wire [2:0]              wraps3;
      wire [ADDRESS_BITS-1:0] slot5;

      starfold_cell_hash #(
          .ADDRESS_BITS(ADDRESS_BITS)
      ) u_hash (
          .clk_i   (clk_i),
          .write_i (reg_write_i[0]),
          .index_i (reg_index_i),
          .wdata_i (reg_wdata_i[30:0]),
          .bits_o  (cell_bits),
          .valid_i (valid_i && !count_sketch_q),
          .sof_i   (sof_i),
          .sol_i   (sol_i),
          .move3_o (move3),
          .wraps3_o(wraps3),
          .slot5_o (slot5)
      );

      for (layer = 0; layer < LAYERS; layer = layer + 1) begin : g_layer
        starfold_cell_layer #(
            .ADDRESS_BITS(ADDRESS_BITS)
        ) u_layer (
            .clk_i     (clk_i),
            .write_i   (write_layer[layer]),
            .index_i   (reg_index_i),
            .wdata_i   (reg_wdata_i[ADDRESS_BITS-1:0]),
            .move3_i   (move3),
            .wraps3_i  (wraps3),
            .slot5_i   (slot5),
            .address5_o(cell_address5[layer*ADDRESS_BITS+:ADDRESS_BITS])
        );
      end
    end else begin : g_no_cells
      assign {cell_bits, cell_address5} = 0;
    end

    if (WITH_COUNT_SKETCH != 0) begin : g_count_sketch
      for (layer = 0; layer < LAYERS; layer = layer + 1) begin : g_layer
        starfold_count_layer #(
            .ADDRESS_BITS(ADDRESS_BITS)
        ) u_layer (
            .clk_i     (clk_i),
            .write_i   (write_layer[layer]),
            .index_i   (reg_index_i),
            .wdata_i   (reg_wdata_i[30:0]),
            .valid4_i  (valid_q[4] && count_sketch_q),
            .sof4_i    (sof_q[4]),
            .address5_o(count_address5[layer*ADDRESS_BITS+:ADDRESS_BITS]),
            .negate5_o (negate5[layer])
        );
      end
    end else begin : g_no_count_sketch
      assign {count_address5, negate5} = 0;
    end

    // A bucket outside the layer's shape would be neither sent nor zeroed, so it gets no update.
    for (layer = 0; layer < LAYERS; layer = layer + 1) begin : g_update
      wire counting = WITH_CELLS == 0 || (WITH_COUNT_SKETCH != 0 && count_sketch_q);

      reg                   in_use_q, update7_q;
      reg [COLUMN_BITS:0]   rows_q, columns_q;
      reg [COLUMN_BITS-1:0] row6_q, column6_q, row7_q, column7_q;
      reg [VALUE_BITS-1:0]  value6_q, value7_q;

      always @(posedge clk_i) begin
        if (open_q[5]) begin
          in_use_q  <= layers_i[layer];
          columns_q <= shapes_i[32*layer +: COLUMN_BITS+1];
          rows_q    <= shapes_i[32*layer+16 +: COLUMN_BITS+1];
        end
        {row6_q, column6_q} <= counting ? count_address5[layer*ADDRESS_BITS +: ADDRESS_BITS]
                                        : cell_address5[layer*ADDRESS_BITS +: ADDRESS_BITS];
        value6_q <= counting && negate5[layer] ? -pixel5 : pixel5;

        {row7_q, column7_q, value7_q} <= {row6_q, column6_q, value6_q};
        update7_q <= !rst_i && valid_q[6] && in_use_q &&
                     {1'b0, row6_q} < rows_q && {1'b0, column6_q} < columns_q;
      end

      assign update_o[layer]                            = update7_q;
      assign row_o[layer*COLUMN_BITS +: COLUMN_BITS]    = row7_q;
      assign column_o[layer*COLUMN_BITS +: COLUMN_BITS] = column7_q;
      assign value_o[layer*VALUE_BITS +: VALUE_BITS]    = value7_q;
    end
  endgenerate

endmodule

`default_nettype wire
