id: noncoherent_space_time_modem
label: Space-Time Modem
category: '[Noncoherent]/Modems'
flags: [show_id, python]

parameters:
-   id: scheme
    label: Scheme
    dtype: enum
    default: 'Mdustm'
    options: ['Mdustm', 'Dustm', 'Ddustm']
    option_labels: ['Modified (immune to offset)', 'Conventional', 'Double differential']
-   id: tx_antennas
    label: Transmit Antennas
    dtype: int
    default: '2'
-   id: order
    label: Group Order
    dtype: int
    default: '4'
-   id: code
    label: Code
    dtype: raw
    default: 'None'
    hide: part
-   id: window
    label: Window
    dtype: int
    default: '2'
    hide: ${ 'none' if scheme == 'Mdustm' else 'all' }
-   id: detector
    label: Detector
    dtype: string
    default: 'glrt'
    options: ['glrt', 'bid', 'msd1', 'msd2', 'exhaustive']
    option_labels: ['GLRT (exact)', 'Bound intersection', 'MSD1', 'MSD2', 'Exhaustive']
    hide: ${ 'none' if scheme == 'Mdustm' else 'all' }
-   id: doppler
    label: Doppler (cycles/symbol)
    dtype: real
    default: '0'
    hide: ${ 'part' if scheme == 'Mdustm' and window > 2 else 'all' }

value: >-
    ${ getattr(noncoherent, scheme)(tx_antennas, order, code,
    *([window, detector, doppler] if scheme == 'Mdustm' else [])) }

asserts:
- ${ 2 <= tx_antennas <= 8 }
- ${ 2 <= order <= 65536 }
- ${ code is None or len(code) == tx_antennas }
- ${ 2 <= window <= 16 }
- ${ scheme != 'Mdustm' or detector != 'bid' or window == 2 }

templates:
    imports: from gnuradio import noncoherent
    var_make: |-
        self.${id} = ${id} = noncoherent.${scheme}(${tx_antennas}, ${order}, ${code}${ f', {window}, {detector}, {doppler}' if scheme == 'Mdustm' else '' })

documentation: |-
    Differential unitary space-time modulation. Give this block's ID to a Modulator, a
    Demodulator or a Link. Code is a list of one number an antenna, or None for the best known.

file_format: 1
