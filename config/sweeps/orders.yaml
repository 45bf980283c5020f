# Uncoded transmission against RLIM orders 1 to 5, at the paper's default point.
name: orders
schemes:
  - uncoded
  - {scheme: rlim, order: [1, 2, 3, 4, 5]}
