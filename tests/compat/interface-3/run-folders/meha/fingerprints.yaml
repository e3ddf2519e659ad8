# The code and data that the run used. An empty fingerprint is unknown.
- {kind: problem, name: expression, fingerprint: 'a0dd18dc2876f064', shipped: true}
- {kind: manifold, name: box, fingerprint: 'fee1cd5c36c4fa56', shipped: true}
- {kind: retraction, name: box/clip, fingerprint: '102cacb0b5137116', shipped: true}
- {kind: manifold, name: euclidean, fingerprint: '7bc88c0d06420b66', shipped: true}
- {kind: retraction, name: euclidean/additive, fingerprint: '0370013e0b6e8efd', shipped: true}
- {kind: estimator, name: meha, fingerprint: 'bffe089905cc64df', shipped: true}
- {kind: optimizer, name: gradient, fingerprint: 'f019421966fbfad6', shipped: true}
- {kind: stepsize, name: constant, fingerprint: '28bdc2ae656441cd', shipped: true}
- {kind: library, name: librblo, fingerprint: '05bd9b5b75a5d4fa', shipped: true}
