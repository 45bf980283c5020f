# The loss of 200-byte messages on the default channel, at 5 bit/s of payload.
name: frames
title: 200-byte messages at 5 bit/s
payload_bytes: 200
parity: 32
molecules: [150, 170, 185, 200, 230]
test_bits: 160000 # 100 frames a repetition
repetitions: 1
stop_block_errors: 10
max_bits: 800000
schemes:
  - {scheme: rlim, order: 1, k: 8, n: 16}
  - {scheme: rlim, order: 1, k: 16, n: 32}
  - uncoded
