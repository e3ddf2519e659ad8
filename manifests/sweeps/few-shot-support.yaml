# Five methods on few-shot with 1 to 10 shots. With more shots, the lower problem has fewer solutions to select from.
extends: few-shot
title: "Few-shot: the size of the support"
seeds: 1
only: [CG (Tikhonov), NS, AD, RF²SA, RBDA]
grid:
  problem.shots: [1, 2, 5, 10]
report:
  columns: [{show: test_accuracy, best: high}, {show: upper_objective, best: low}]
  plots: [test_accuracy]
  across: problem.shots
  names: {problem.shots: shots}
