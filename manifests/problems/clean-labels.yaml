name: clean-labels
kind: problem
interface: 2
library: clean-labels.so
summary: find the wrong labels in a table, with a probability for each row and nothing to tune
provides: [second, metrics, write]
parameters:
  train: {type: path, summary: the table whose labels are in doubt}
  validation: {type: path, optional: true,
               summary: a table of rows whose labels you trust; without it the result is weaker}
  label_column: {type: any, optional: true,
                 summary: "the column of labels, by heading or by index from 0; by default the column headed label, or else the last"}
  id_column: {type: any, optional: true,
              summary: "the column that identifies a row in suspects.csv; by default one with a heading such as id or customer_id"}
  ignore: {type: any, optional: true, summary: "a column to leave out, or a list of them"}
  categorical: {type: any, optional: true,
                summary: "a column whose numbers are codes and not quantities, or a list of them"}
  header: {type: boolean, optional: true,
           summary: "whether the tables' first line holds headings; by default this is detected"}
  delimiter: {type: text, optional: true,
              summary: "comma, semicolon, tab, space or a sign such as |; by default it is detected"}
  precision: {type: choice, choices: [single, double], default: single,
              summary: the floating-point precision of the computations on the rows}
example:
  parameters: [{train: clean-labels-example.csv, precision: double}]
