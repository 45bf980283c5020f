# Whether non-enhanced codes and the adaptive receiver help when the flow wanders.
name: wandering
geometry: line
flow: 40
molecules: 100
memory: 20
wander_flow: [0, 20, 40]
stop_block_errors: 300
max_bits: 1e6
repetitions: 2
schemes: [{order: 2, non_enhanced: [false, true]}]
receivers: [threshold, adaptive]
