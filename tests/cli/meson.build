foreach name : ['ending', 'errors', 'manual', 'outputs', 'resume', 'shipped']
  suites += {'cli-' + name: files(name + '.c')}
endforeach
