id: noncoherent_link_status
label: Link Status
category: '[Noncoherent]/Instruments'
flags: [python]

parameters:
-   id: timeout
    label: Timeout (s)
    dtype: real
    default: '2'
-   id: gui_hint
    label: GUI Hint
    dtype: gui_hint
    default: ''
    hide: part

inputs:
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: measurements

asserts:
- ${ timeout > 0 }

templates:
    imports: from gnuradio import noncoherent
    make: |-
        noncoherent.link_status(${timeout})
        if hasattr(self, 'top_layout'):
            self._${id}_win = self.${id}.widget()
            ${(gui_hint() % 'self._{}_win'.format(id)).replace('\n', '\n    ')}

documentation: |-
    A panel for a QT GUI flowgraph. It says whether the link works, and shows the counts of packets, the latest burst's SNR, offset, DC and echoes, and the latest payloads as text.

    Join its two inputs to the Packet Receiver's outputs of the same names. After Timeout seconds without a burst it turns red.

file_format: 1
