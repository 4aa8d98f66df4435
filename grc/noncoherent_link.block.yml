id: noncoherent_link
label: Link
category: '[Noncoherent]/Packets'
flags: [show_id, python]

parameters:
-   id: modem
    label: Modem
    dtype: raw
    default: 'None'
-   id: fec
    label: FEC
    dtype: string
    default: 'conv'
    options: ['conv', 'none']
    option_labels: ['Convolutional, rate 1/2', 'None']
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '2'

value: >-
    ${ noncoherent.Link(modem, fec, sps) }

asserts:
- ${ 2 <= sps <= 16 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.Link(${modem}, ${fec}, ${sps})

documentation: |-
    The settings that a Packet Transmitter and a Packet Receiver share. Modem is the ID of a
    modem block, a modem's text in quotes, or None for the best one for general use.

file_format: 1
