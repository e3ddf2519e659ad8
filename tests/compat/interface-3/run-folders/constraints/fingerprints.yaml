# The code and data that the run used. An empty fingerprint is unknown.
- {kind: problem, name: expression, fingerprint: 'a0dd18dc2876f064', shipped: true}
- {kind: manifold, name: box, fingerprint: 'fee1cd5c36c4fa56', shipped: true}
- {kind: retraction, name: box/clip, fingerprint: '102cacb0b5137116', shipped: true}
- {kind: manifold, name: euclidean, fingerprint: '7bc88c0d06420b66', shipped: true}
- {kind: retraction, name: euclidean/additive, fingerprint: '0370013e0b6e8efd', shipped: true}
- {kind: estimator, name: auto, fingerprint: '85749b6d61c0c958', shipped: true}
- {kind: optimizer, name: lbfgs, fingerprint: 'e3f2845e723f59d8', shipped: true}
- {kind: optimizer, name: newton, fingerprint: 'bbf4f30c2d7510f3', shipped: true}
- {kind: library, name: librblo, fingerprint: '05bd9b5b75a5d4fa', shipped: true}
