# The loss of 200-byte messages on the default channel, at 5 bit/s of payload.
name: frames
title: 200-byte messages at 5 bit/s
payload_bytes: 200
parity: 32
molecules: [150, 170, 185, 200, 230]
test_bits: 160000 # 100 frames a repetition
repetitions: 1
stop_block_errors: 20
max_bits: 8000000
schemes:
  - {scheme: rlim, order: 1, k: 8, n: 16}
  - {scheme: rlim, order: 1, k: 16, n: 32}
  - uncoded
  - {strength: frugal, molecules: [90, 95, 100, 104, 108, 112]}
  - {strength: balanced, molecules: [105, 115, 120, 125, 130, 135]}
  - {strength: quick, molecules: [130, 140, 150, 155, 160, 170]}
  - {strength: sturdy, molecules: [135, 145, 155, 160, 165, 170]}
