name: few-shot
kind: problem
interface: 2
library: few-shot.so
summary: learn an orthonormal embedding in which classifiers need few examples
provides: [second, metrics]
parameters:
  dataset: {type: dataset, optional: true, summary: a dataset of IDX files to draw episodes from; give this or data}
  data: {type: path, optional: true, summary: a table to draw episodes from}
  label_column: {type: any, optional: true,
                 summary: "the column of labels, by heading or by index from 0; by default the column headed label, or else the last"}
  episodes: {type: integer, default: 100, min: 1,
             summary: the number of training episodes; each is a small classification task}
  test_episodes: {type: integer, default: 50, min: 0, summary: "the number of further episodes, for test_accuracy"}
  ways: {type: integer, default: 5, min: 2, summary: the number of classes in an episode}
  shots: {type: integer, default: 1, min: 1,
          summary: the rows of each class on which an episode's classifier is trained}
  queries: {type: integer, default: 15, min: 1, summary: the rows of each class on which that classifier is scored}
  episode_rows: {type: path, optional: true,
                 summary: "an array (episodes, ways, shots + queries) of row numbers, in place of a random choice"}
  r: {type: integer, default: 32, min: 1, summary: the dimension of the embedding}
  upper_ridge: {type: real, default: 1.0e-4, min: 0, summary: the L2 penalty on the classifiers in the upper objective}
  lower_ridge: {type: real, default: 0, min: 0, summary: the L2 penalty on the classifiers in the lower objective}
  refit_steps: {type: integer, default: 100, min: 0,
                summary: the number of gradient steps that train a test episode's classifier}
  refit_size: {type: real, default: 0.5, above: 0, summary: the stepsize of those steps}
  precision: {type: choice, choices: [double, single], default: double,
              summary: the floating-point precision of the problem's computations}
