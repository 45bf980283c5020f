# Which code and receiver to choose where, and what a wrong channel model costs.
name: receivers
stop_block_errors: 100
max_bits: 300000000
schemes:
  - uncoded
  - {scheme: rlim, order: [1, 3, 5]}
receivers: [threshold, sequence]
panels:
  - name: molecules
    title: interval 0.2 s
    molecules: [100, 200, 300, 400, 500]
  - name: interval
    title: 100 molecules
    interval: [0.2, 0.4, 0.6, 0.8, 1.0]
    molecules: 100
  - name: default
    schemes: [uncoded, rlim]
    stop_block_errors: 300
    max_bits: 2000000000
    receivers: [threshold, adaptive, estimate, sequence, {receiver: sequence, learn_taps: true}]
  - name: distance
    assumed_distance: [9, 9.5, 10.5, 11]
    schemes: [uncoded, rlim]
    receivers: [sequence]
  - name: diffusion
    assumed_diffusion: [71.46, 87.34]
    schemes: [uncoded, rlim]
    receivers: [sequence]
