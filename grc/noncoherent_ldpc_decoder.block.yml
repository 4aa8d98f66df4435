id: noncoherent_ldpc_decoder
label: 5G LDPC Decoder Definition
category: '[Noncoherent]/Error Coding'
flags: [show_id, python]

parameters:
-   id: info_bits
    label: Info Bits
    dtype: int
    default: '2048'
-   id: code_bits
    label: Code Bits
    dtype: int
    default: '4096'
-   id: scale
    label: LLR Scale
    dtype: real
    default: '1'
-   id: copies
    label: Copies
    dtype: int
    default: '1'
    hide: part

value: ${ noncoherent.ldpc_decoder(info_bits, code_bits, scale) }

asserts:
- ${ info_bits > 0 and info_bits % 8 == 0 }
- ${ 10 * info_bits <= 9 * code_bits and code_bits <= 16 * info_bits }
- ${ scale > 0 }
- ${ copies >= 1 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        % if str(copies) == '1':
        self.${id} = ${id} = noncoherent.ldpc_decoder(${info_bits}, ${code_bits}, ${scale})
        % else:
        self.${id} = ${id} = [noncoherent.ldpc_decoder(${info_bits}, ${code_bits}, ${scale}) for _ in range(${copies})]
        % endif

documentation: |-
    Defines a decoder for the low-density parity-check (LDPC) code of 5G. This is a variable with no ports. Enter its ID as the Decoder Object of one of GNU Radio's FEC decoder blocks. Info Bits and Code Bits must match the encoder's.

    The input times LLR Scale must be log-likelihood ratios (LLRs), positive for 1. For a Demodulator's LLRs, leave the scale at 1. For soft symbols of about +1 and -1, set it to 2 divided by their noise variance, or to 4 if that is unknown.

    Each FEC block needs a definition of its own. Copies above 1 makes a list of definitions, for threading or for the points of a BER Curve Generator.

file_format: 1
