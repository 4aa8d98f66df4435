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
    The 5G NR LDPC code, for the Decoder Object of one of the stock FEC decoder blocks. Set it as
    the encoder's definition is set. It takes log-likelihood ratios, positive for 1, as a soft
    Demodulator gives them. Give each block a definition of its own.

    Amplitudes of +-1 decode badly as they are. Set LLR Scale to 2 over their noise variance, or
    to 4 if that is unknown.

    Copies above 1 makes a list, for threading or for the points of a BER Curve Generator.

file_format: 1
