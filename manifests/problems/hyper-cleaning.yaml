name: hyper-cleaning
kind: problem
interface: 2
library: hyper-cleaning.so
summary: learn how far to trust each row of noisily labelled data, from a small clean set
provides: [second, metrics, write]
parameters:
  dataset: {type: dataset, optional: true,
            summary: "a dataset of IDX files to split at random; give this, or train and validation"}
  train_size: {type: integer, default: 5000, min: 1, summary: the number of training rows to draw from the dataset}
  validation_size: {type: integer, default: 5000, min: 1,
                    summary: the number of validation rows; the remaining rows are for testing}
  rows: {type: path, optional: true,
         summary: "the numbers of the training rows and then of the validation rows, in place of a random split"}
  train: {type: path, optional: true, summary: the table with noisy labels}
  validation: {type: path, optional: true, summary: the table with clean labels}
  test: {type: path, optional: true, summary: a table for test_accuracy}
  label_column: {type: any, optional: true,
                 summary: "the column of labels, by heading or by index from 0; by default the column headed label, or else the last"}
  standardize: {type: boolean, default: false,
                summary: give each feature of the tables mean 0 and standard deviation 1 on the training rows}
  corruption: {type: real, default: 0, min: 0, max: 1,
               summary: the fraction of the training rows that get a random wrong label}
  upper_ridge: {type: real, default: 1.0e-4, min: 0, summary: the L2 penalty on the classifier in the upper objective}
  limit: {type: real, default: 8, above: 0,
          summary: "the block weights, whose sigmoids weight the rows, stays within ±limit"}
  baseline: {type: boolean, default: false, summary: "also train with no cleaning, and report baseline_test_accuracy"}
  precision: {type: choice, choices: [double, single], default: double,
              summary: the floating-point precision of the problem's computations}
