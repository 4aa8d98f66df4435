id: noncoherent_ldpc_encoder
label: 5G LDPC Encoder Definition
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
-   id: copies
    label: Copies
    dtype: int
    default: '1'
    hide: part

value: ${ noncoherent.ldpc_encoder(info_bits, code_bits) }

asserts:
- ${ info_bits > 0 and info_bits % 8 == 0 }
- ${ 10 * info_bits <= 9 * code_bits and code_bits <= 16 * info_bits }
- ${ copies >= 1 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        % if str(copies) == '1':
        self.${id} = ${id} = noncoherent.ldpc_encoder(${info_bits}, ${code_bits})
        % else:
        self.${id} = ${id} = [noncoherent.ldpc_encoder(${info_bits}, ${code_bits}) for _ in range(${copies})]
        % endif

documentation: |-
    Defines an encoder for the low-density parity-check (LDPC) code of 5G. This is a variable with no ports. Enter its ID as the Encoder Object of one of GNU Radio's FEC encoder blocks.

    It turns each frame of Info Bits, which must be a multiple of 8, into Code Bits. The Tagged and Async encoders instead code each packet whole, at the same code rate.

    Each FEC block needs a definition of its own. Copies above 1 makes a list of definitions, for threading or for the points of a BER Curve Generator.

file_format: 1
