# RLIM against RLL by importance sampling, each point at its best threshold and to within 5%.
name: best-thresholds
method: importance
repetitions: 1
stop_precision: 0.05
panels:
  - name: molecules
    title: k = 16
    molecules: [300, 500, 800, 1500, 3000, 5000]
    schemes: [{scheme: rlim, order: [3, 4, 5]}, {scheme: rll, order: [3, 4, 5]}]
  - name: k
    title: 500 molecules, 0.25 s
    interval: 0.25
    k: [4, 8, 12, 16, 24, 40, 60]
    schemes: [{scheme: rlim, order: [3, 4]}, {scheme: rll, order: 4}]
