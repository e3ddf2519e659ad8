# An L2 penalty for each feature, learned from a CSV file whose last column is the target. In the answer,
# log_penalty is large for the features that do not help. For your own file:
#   rblo run feature-ridge problem.data.table=FILE
#
# feature-ridge.csv is synthetic: target = 2 x1 - 1.5 x2 + x3 - x4 + noise of deviation 1, and the other
# 26 features are noise.
problem:
  use: expression
  data: {table: feature-ridge.csv}
  upper_blocks:
    log_penalty: {manifold: {use: box, min: -8, max: 1}, shape: [features], start: 0}
  lower_blocks:
    beta: {manifold: euclidean, shape: [features], start: 0}
  let:
    features: size(table, 1) - 1
    # Columns are standardized, by way of [-1, 1] so that no square overflows. A constant one becomes 0.
    span: max(table, 0) - min(table, 0)
    unit: where(span > 0, (table - table[0]) / span, 0)
    scaled: where(span > 0, (unit - mean(unit, 0)) / std(unit, 0), 0)
    # The rows take turns in training, validation and test.
    train: scaled[0::3, :-1] @ beta - scaled[0::3, -1]
    validation: scaled[1::3, :-1] @ beta - scaled[1::3, -1]
    test: scaled[2::3, :-1] @ beta - scaled[2::3, -1]
  lower: mean(train ** 2) / 2 + sum(exp(log_penalty) * beta ** 2) / 2
  upper: mean(validation ** 2) / 2
  metrics:
    test_error: sqrt(mean(test ** 2))
    features_kept: sum(log_penalty < -1)
# Stop early. With a penalty for each feature, lowering F further would only fit the noise in the validation rows.
upper: {reduction: 0.1}
