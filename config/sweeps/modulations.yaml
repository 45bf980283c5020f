# RLIM beside the other ways to send a bit, at equal time and molecules a bit.
name: modulations
stop_block_errors: 100
max_bits: 10000000
test_bits: 10000
molecules: [25, 50, 100, 200, 400, 800]
schemes:
  - {scheme: uncoded, label: on/off}
  - {scheme: rlim, order: 1, label: RLIM 1}
  - {scheme: rlim, order: 3, label: RLIM 3}
  - {levels: 4, label: 4 levels}
  - {scheme: ppm, k: 3, label: 8 positions}
  - {kinds: 4, keying: shift, crosstalk: 0.02, label: "4 kinds, shift"}
  - {kinds: 4, scheme: uncoded, crosstalk: 0.02, label: "4 kinds, parallel"}
  - {kinds: 4, order: 1, crosstalk: 0.02, label: "4 kinds, parallel RLIM 1"}
panels:
  - {name: a, title: "plain detectors, 0.2 s a bit"}
  - {name: b, title: "sequence receiver, 0.2 s a bit", receiver: sequence}
  - {name: c, title: "plain detectors, 2 s a bit", interval: 2, molecules: [5, 10, 20, 40, 80, 160]}
  - name: d
    title: sequence receiver, 2 s a bit
    receiver: sequence
    interval: 2
    molecules: [5, 10, 20, 40, 80, 160]
