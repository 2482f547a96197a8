// The counter equals the coordinate modulo p, for every p and coordinate of these sizes.
module residue_proof #(
    parameter integer STEP            = 1,
    parameter integer BITS            = 5,
    parameter integer COORDINATE_BITS = 10
) (
    input wire          clk,
    input wire          load,
    input wire [BITS:0] new_modulus,
    input wire          step,
    input wire          restart
);

  wire [BITS-1:0] residue;

  starfold_residue #(.BITS(BITS), .STEP(STEP)) dut (clk, load, new_modulus, step, restart, residue);

  (* hierconn *) wire [BITS-1:0] \dut.stride_q ;
  (* hierconn *) wire [BITS:0] \dut.stride_less_modulus_q ;

  reg loaded = 0, counting = 0;
  reg [BITS:0] modulus;
  reg [COORDINATE_BITS-1:0] coordinate;

  wire [COORDINATE_BITS:0] next = coordinate + STEP;

  always @(posedge clk) begin
    if (load) {loaded, counting, modulus} <= {2'b10, new_modulus};
    if (step && restart) {counting, coordinate} <= {loaded || load, {COORDINATE_BITS{1'b0}}};
    if (step && !restart) coordinate <= next;
    if (step && !restart && next[COORDINATE_BITS]) counting <= 0;
  end

  wire [BITS:0] stride = modulus < STEP ? STEP - modulus : STEP;
  wire [BITS:0] stride_less_modulus = stride - modulus;

  always @* begin
    modulus_is_legal: assume (new_modulus >= 2 && new_modulus <= 1 << BITS);

    if (counting) residue_is_coordinate_mod_p: assert (loaded && residue == coordinate % modulus);
    if (loaded) modulus_is_kept: assert (modulus >= 2 && modulus <= 1 << BITS &&
        \dut.stride_q == stride && \dut.stride_less_modulus_q == stride_less_modulus);

    wraps: cover (counting && coordinate > modulus && modulus == 3 && residue == 1);
  end

endmodule
