# The code and data that the run used. An empty fingerprint is unknown.
- {kind: problem, name: expression, fingerprint: '6141c19e9bf53249', shipped: true}
- {kind: manifold, name: box, fingerprint: 'e47fa5fec67e27b3', shipped: true}
- {kind: retraction, name: box/clip, fingerprint: '102cacb0b5137116', shipped: true}
- {kind: manifold, name: euclidean, fingerprint: '7bc88c0d06420b66', shipped: true}
- {kind: retraction, name: euclidean/additive, fingerprint: '0370013e0b6e8efd', shipped: true}
- {kind: estimator, name: meha, fingerprint: 'be78c513068cad4e', shipped: true}
- {kind: optimizer, name: gradient, fingerprint: 'f019421966fbfad6', shipped: true}
- {kind: stepsize, name: constant, fingerprint: '28bdc2ae656441cd', shipped: true}
- {kind: library, name: librblo, fingerprint: '778ccea7500944c4', shipped: true}
