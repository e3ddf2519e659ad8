plugin_sources += {'hyper-cleaning': files('baseline.c', 'problem.c', 'scale.c', 'split.c', 'suspects.c', 'weights.c')}
