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

value: ${ noncoherent.ldpc_decoder(info_bits, code_bits) }

asserts:
- ${ info_bits > 0 and info_bits % 8 == 0 }
- ${ 10 * info_bits <= 9 * code_bits and code_bits <= 16 * info_bits }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.ldpc_decoder(${info_bits}, ${code_bits})

documentation: |-
    The 5G NR LDPC code, for the Decoder Object of one of the stock FEC decoder blocks. Set it as
    the encoder's definition is set. It takes log-likelihood ratios, positive for 1, as a soft
    Demodulator gives them. Give each block a definition of its own.

file_format: 1
