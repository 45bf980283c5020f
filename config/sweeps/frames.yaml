# The loss of 200-byte messages on the default channel, at 5 bit/s of payload.
name: frames
title: 200-byte frames at 5 bit/s
payload_bytes: 200
molecules: [140, 155, 170, 185, 200, 230]
test_bits: 160000 # 100 frames a repetition
repetitions: 2
schemes:
  - {scheme: rlim, order: 1, k: 8, n: 16, parity: 32}
  - {scheme: rlim, order: 1, k: 8, n: 24, parity: 48}
  - {scheme: uncoded, parity: 32}
