// The block RAM does what its stand-in in the other proofs does: a read gives the word last
// written to its address, unless that is being written, and the data stand until the next read.
module ram_proof (
    input wire clk, write, read,
    input wire [1:0] write_address, read_address,
    input wire [2:0] write_data
);

  wire [2:0] read_data;

  starfold_ram #(.WORDS(4), .BITS(3)) dut (
      clk, write, write_address, write_data, read, read_address, read_data
  );

  (* anyconst *) reg [1:0] address;
  reg stored = 0, fetched = 0;
  reg [2:0] word, wanted;

  wire written = write && write_address == address;

  always @(posedge clk) begin
    if (written) {stored, word} <= {1'b1, write_data};
    if (read) {fetched, wanted} <= {stored && read_address == address && !written, word};
  end

  (* keep *) wire [2:0] observed = fetched ? read_data : 0;

  (* hierconn *) wire [2:0] \dut.words[0] , \dut.words[1] , \dut.words[2] , \dut.words[3] ;
  wire [11:0] words = {\dut.words[3] , \dut.words[2] , \dut.words[1] , \dut.words[0] };

  always @* begin
    if (fetched) reads_what_was_written: assert (read_data == wanted);
    if (stored) word_is_kept: assert (words[3*address+:3] == word);

    read_and_overwritten: cover (fetched && wanted != word);
  end

endmodule
