foreach name : ['answers', 'auto', 'batches', 'claims', 'combinations', 'constraints', 'implicit', 'meha', 'newton', 'optimizers', 'stepsizes', 'thresholds', 'unrolled', 'verdicts']
  suites += {name: files(name + '.c')}
endforeach
suites += {'solver-edges': files('solver_edges.c')}
suites += {'single-loop': files('single_loop.c')}
suites += {'far-moves': files('far_moves.c')}
