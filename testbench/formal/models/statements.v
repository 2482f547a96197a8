// A map for Yosys that turns each labelled statement into a wire, named after its label and kind.
(* techmap_celltype = "$assert" *)
module assertion (input wire A, EN);
  (* keep, statement *) wire \_TECHMAP_REPLACE_.asserted = EN & ~A;
endmodule

(* techmap_celltype = "$assume" *)
module assumption (input wire A, EN);
  (* keep, statement *) wire \_TECHMAP_REPLACE_.assumed = EN & ~A;
endmodule

(* techmap_celltype = "$cover" *)
module coverage (input wire A, EN);
  (* keep, statement *) wire \_TECHMAP_REPLACE_.covered = EN & A;
endmodule
