# All 16 schemes on a small grid with short tests: a first look, in a few seconds.
name: quick
train_bits: 27720
test_bits: 221760
repetitions: 3
schemes:
  - uncoded
  - hamming
  - isi-free
  - reed-solomon
  - mec
  - isi-mitigating
  - {scheme: rlim, order: [1, 2, 3, 4, 5]}
  - {scheme: rll, order: [1, 2, 3, 4, 5]}
panels:
  - name: molecules
    molecules: [200, 500, 800]
  - name: noise
    noise_variance: [0, 5, 20]
