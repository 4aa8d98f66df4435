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
-   id: single_antenna
    label: Single Antenna
    dtype: bool
    default: 'False'
    hide: part
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

value: >-
    ${ noncoherent.Link(modem, fec, sps, single_antenna) }

asserts:
- ${ 2 <= sps <= 16 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.Link(${modem}, ${fec}, ${sps}, ${single_antenna})

documentation: |-
    The settings that a Packet Transmitter and a Packet Receiver share. Modem is the ID of a
    modem block, a modem's text in quotes, or None for the best one for general use. Single
    Antenna sends a space-time waveform from one port.

file_format: 1
