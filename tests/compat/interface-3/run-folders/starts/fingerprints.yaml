# The code and data that the run used. An empty fingerprint is unknown.
- {kind: problem, name: expression, fingerprint: '6141c19e9bf53249', shipped: true}
- {kind: manifold, name: box, fingerprint: 'e47fa5fec67e27b3', shipped: true}
- {kind: retraction, name: box/clip, fingerprint: '102cacb0b5137116', shipped: true}
- {kind: manifold, name: euclidean, fingerprint: '7bc88c0d06420b66', shipped: true}
- {kind: retraction, name: euclidean/additive, fingerprint: '0370013e0b6e8efd', shipped: true}
- {kind: estimator, name: auto, fingerprint: '82be3fd01cc4dc2e', shipped: true}
- {kind: optimizer, name: lbfgs, fingerprint: '5c56aaf782707f89', shipped: true}
- {kind: optimizer, name: newton, fingerprint: '599c416b7021a38c', shipped: true}
- {kind: library, name: librblo, fingerprint: '778ccea7500944c4', shipped: true}
