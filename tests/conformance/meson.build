# Plugins with faults to order, for the tests that drive the rblo program.
foreach name : ['specimen_problem', 'specimen_retraction']
  plugins += shared_module(name, name + '.c', name_prefix: '', dependencies: kit, gnu_symbol_visibility: 'hidden')
endforeach

suites += {
  'cases': files('cases.c'),
  'conformance': files('findings.c', 'shipped.c'),
  'check-command': files('command.c'),
  'check-faults': files('findings.c', 'planted.c'),
  'check-estimators': files('findings.c', 'planted_estimators.c'),
  'check-optimizers': files('findings.c', 'planted_optimizers.c'),
}
suites += {'untuned': files('untuned.c')}
suites += {'planted-rows': files('findings.c', 'planted_rows.c')}
suites += {'planted-constraints': files('findings.c', 'planted_constraints.c')}
suites += {'planted-riemannian': files('findings.c', 'planted_riemannian.c')}
suites += {'generated': files('generated.c', 'generated_families.c', 'generated_problems.c', 'generated_truth.c')}
