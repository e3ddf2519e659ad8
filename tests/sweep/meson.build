foreach name : ['changes', 'comparing', 'design', 'report', 'running', 'shards', 'shipped', 'typeset']
  suites += {'sweep-' + name: files(name + '.c')}
endforeach
