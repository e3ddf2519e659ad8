name: hyper-cleaning
kind: problem
interface: 2
library: hyper-cleaning.so
summary: learn how far to trust each row of noisily labelled data, from a small clean set
provides: [second, metrics, write]
parameters:
  dataset: {type: dataset, optional: true, summary: IDX files to split at random; or give the tables below}
  train_size: {type: integer, default: 5000, min: 1, summary: training rows drawn from the dataset}
  validation_size: {type: integer, default: 5000, min: 1, summary: validation rows drawn from it; the rest are for test}
  rows: {type: path, optional: true, summary: "an array of the dataset's training rows, then its validation rows, in place of the draw"}
  train: {type: path, optional: true, summary: the table with noisy labels}
  validation: {type: path, optional: true, summary: the table with clean labels}
  test: {type: path, optional: true, summary: a table for test_accuracy}
  label_column: {type: any, optional: true, summary: "the labels' heading, or index from 0; otherwise the column headed label, or the last"}
  standardize: {type: boolean, default: false, summary: give each feature of the tables mean 0 and deviation 1 on the training rows}
  corruption: {type: real, default: 0, min: 0, max: 1, summary: share of training rows to give a random wrong label}
  upper_ridge: {type: real, default: 1.0e-4, min: 0, summary: ridge on the head in the upper objective}
  limit: {type: real, default: 8, above: 0, summary: weights stay within ±limit}
  baseline: {type: boolean, default: false, summary: "also train with no cleaning, and report baseline_test_accuracy"}
  precision: {type: choice, choices: [double, single], default: double, summary: arithmetic inside the problem}
