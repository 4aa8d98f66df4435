id: noncoherent_link
label: Link
category: '[Noncoherent]/Packets'
flags: [show_id, python]

parameters:
-   id: mode
    label: Mode
    dtype: string
    # Flowgraphs of release 1.0 have no mode, and GRC gives them this one.
    default: 'custom'
    options: ['standard', 'robust', 'fast', 'fastest', '4psk-1/5', '4psk-1/4', '4psk-1/3',
        '4psk-1/2', '4psk-2/3', '4psk-3/4', '16qam-1/2', '16qam-3/5', '16qam-2/3', '16qam-3/4',
        '16qam-5/6', '64qam-2/3', '64qam-3/4', '64qam-5/6', 'custom']
    option_labels: ['Standard', 'Robust', 'Fast', 'Fastest', '4-PSK, rate 1/5', '4-PSK, rate 1/4',
        '4-PSK, rate 1/3', '4-PSK, rate 1/2', '4-PSK, rate 2/3', '4-PSK, rate 3/4',
        '16-QAM, rate 1/2', '16-QAM, rate 3/5', '16-QAM, rate 2/3', '16-QAM, rate 3/4',
        '16-QAM, rate 5/6', '64-QAM, rate 2/3', '64-QAM, rate 3/4', '64-QAM, rate 5/6', 'Custom']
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
-   id: tx_antennas
    label: TX Antennas
    dtype: int
    default: '1'
    hide: ${ 'all' if mode == 'custom' else 'part' if tx_antennas == 1 else 'none' }
    options: ['1', '2']

value: >-
    ${ noncoherent.Link(modem, fec, sps, single_antenna) if mode == 'custom'
    else noncoherent.Link(mode=mode, sps=sps, tx_antennas=tx_antennas) }

asserts:
- ${ 2 <= sps <= 16 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        % if mode == "'custom'":
        self.${id} = ${id} = noncoherent.Link(${modem}, ${fec}, ${sps}, ${single_antenna})
        % else:
        self.${id} = ${id} = noncoherent.Link(mode=${mode}, sps=${sps}, tx_antennas=${tx_antennas})
        % endif
    # Without keywords, which GRC would take for any variable of the same name.
    callbacks:
    - |-
        % if mode == "'custom'":
        self.set_${id}(noncoherent.Link(${modem}, ${fec}, ${sps}, ${single_antenna}))\
        % else:
        self.set_${id}(noncoherent.Link(None, 'conv', ${sps}, False, ${mode}, ${tx_antennas}))\
        % endif

documentation: |-
    The settings that a Packet Transmitter and a Packet Receiver share.

    Mode sets the modem and the code. Start with Standard. Robust reaches further, and Fast and Fastest carry more. The others go in finer steps, and survive the loss of a burst's start. Every receiver hears them all. Mode may also be the ID of a variable, such as a QT GUI Chooser of names like "standard" and "16qam-1/2".

    TX Antennas of 2 sends the mode from two ports, which helps where paths fade. A receiver need not know.

    Custom lets you choose both. Modem is then the ID of a modem block, a modem's text in quotes, or None for phasor blocks, and the receiver needs the same. Single Antenna sends a space-time waveform from one port.

file_format: 1
