id: noncoherent_link
label: Link
category: '[Noncoherent]/Packets'
flags: [show_id, python]

parameters:
-   id: mode
    label: Mode
    dtype: string
    default: 'custom'
    options: ['standard', 'robust', 'fast', 'fastest', 'custom']
    option_labels: ['Standard', 'Robust', 'Fast', 'Fastest', 'Custom']
-   id: modem
    label: Modem
    dtype: raw
    default: 'None'
    hide: ${ 'none' if mode == 'custom' else 'all' }
-   id: fec
    label: FEC
    dtype: string
    default: 'conv'
    hide: ${ 'none' if mode == 'custom' else 'all' }
    options: ['ldpc:1/5', 'ldpc:1/3', 'ldpc:1/2', 'ldpc:2/3', 'ldpc:3/4', 'ldpc:5/6', 'conv', 'none']
    option_labels: ['LDPC, rate 1/5', 'LDPC, rate 1/3', 'LDPC, rate 1/2', 'LDPC, rate 2/3',
        'LDPC, rate 3/4', 'LDPC, rate 5/6', 'Convolutional, rate 1/2', 'None']
-   id: sps
    label: Samples/Symbol
    dtype: int
    default: '2'
-   id: single_antenna
    label: Single Antenna
    dtype: bool
    default: 'False'
    hide: ${ 'part' if mode == 'custom' else 'all' }
    options: ['False', 'True']
    option_labels: ['No', 'Yes']

value: >-
    ${ noncoherent.Link(modem, fec, sps, single_antenna) if mode == 'custom'
    else noncoherent.Link(mode=mode, sps=sps) }

asserts:
- ${ 2 <= sps <= 16 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        % if mode == "'custom'":
        self.${id} = ${id} = noncoherent.Link(${modem}, ${fec}, ${sps}, ${single_antenna})
        % else:
        self.${id} = ${id} = noncoherent.Link(mode=${mode}, sps=${sps})
        % endif
    # Without keywords, which GRC would take for any variable of the same name.
    callbacks:
    - |-
        % if mode == "'custom'":
        self.set_${id}(noncoherent.Link(${modem}, ${fec}, ${sps}, ${single_antenna}))\
        % else:
        self.set_${id}(noncoherent.Link(None, 'conv', ${sps}, False, ${mode}))\
        % endif

documentation: |-
    The settings that a Packet Transmitter and a Packet Receiver share.

    Mode sets the modem and the code. Start with Standard. Robust reaches further, and Fast and Fastest carry more. Every receiver hears all four. Mode may also be the ID of a variable, such as a QT GUI Chooser of these names in lower case.

    Custom lets you choose both. Modem is then the ID of a modem block, a modem's text in quotes, or None for phasor blocks, and the receiver needs the same. Single Antenna sends a space-time waveform from one port.

file_format: 1
