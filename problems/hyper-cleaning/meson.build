plugin_sources += {'hyper-cleaning': files('problem.c', 'scale.c', 'split.c', 'suspects.c', 'weights.c')}
