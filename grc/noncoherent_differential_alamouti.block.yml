id: noncoherent_differential_alamouti
label: Differential Alamouti Modem
category: '[Noncoherent]/Modems'
flags: [show_id, python]

parameters:
-   id: order
    label: PSK Order
    dtype: int
    default: '4'
    options: ['2', '4', '8', '16', '32', '64']
    option_labels: ['2-PSK', '4-PSK', '8-PSK', '16-PSK', '32-PSK', '64-PSK']

value: >-
    ${ noncoherent.DifferentialAlamouti(order) }

asserts:
- ${ order in (2, 4, 8, 16, 32, 64) }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.DifferentialAlamouti(${order})

documentation: |-
    Alamouti's space-time code for two transmit antennas, made differential so that the receiver needs no channel estimate. It sends one PSK symbol a sample, to 1 to 8 receive antennas. It does not tolerate a carrier offset.

    This is a variable with no ports. Enter its ID as the Modem of a Modulator or a Demodulator. It is written in Python, so a Link does not take it; use the Symbol Link between radios.

file_format: 1
