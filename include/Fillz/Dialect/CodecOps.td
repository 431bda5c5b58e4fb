// The data-parallel stages of the lzss and mode codecs. lib/Conversion/GPU lowers them.

#ifndef FILLZ_CODECOPS_TD
#define FILLZ_CODECOPS_TD

include "Fillz/Dialect/FillzBase.td"
include "mlir/Interfaces/SideEffectInterfaces.td"

class Fillz_CodecOp<string mnemonic, int outputRank> : Fillz_Op<mnemonic> {
  let arguments = (ins Arg<MemRefRankOf<[I8], [1]>, "", [MemRead]>:$input,
                       Arg<MemRefRankOf<[I32], [outputRank]>, "", [MemWrite]>:$output);
  let assemblyFormat = "$input `into` $output attr-dict `:` type($input) `,` type($output)";
  let hasVerifier = 1;
}

def Fillz_LzssMatchOp : Fillz_CodecOp<"lzss_match", 1> {
  let summary = "Finds the longest LZSS match at every position";
  let description = [{
    The input is 4096 bytes of history, a byte for each output element, and any bytes that follow;
    under 2 GiB in all. For element i, the bytes from i to i + 4095 are a ring, and the bytes from
    i + 4096 on are sought in it. The element becomes 4096 * length + start, where start counts from
    the ring's oldest byte, or 0 if no match has 3 bytes. A match has at most 18 bytes and ends
    with the input. Among the longest, the oldest wins.

    ```mlir
    fillz.lzss_match %text into %matches : memref<?xi8>, memref<?xi32>
    ```
  }];
}

def Fillz_ModeEncodeOp : Fillz_CodecOp<"mode_encode", 2> {
  let summary = "Encodes blocks of 128 bytes with the mode codec";
  let description = [{
    The input is a block for each output row; under 2 GiB in all. A row has 34 words: the size of
    the encoded block, and then its bytes, lowest first and padded with zeros.

    ```mlir
    fillz.mode_encode %blocks into %rows : memref<?xi8>, memref<?x34xi32>
    ```
  }];
}

#endif // FILLZ_CODECOPS_TD
